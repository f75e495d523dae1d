//! Cases for the rules of RDD 29.

use soffit_scene::{Channel, FrameRate};

use super::frames::*;
use super::{Case, case};
use crate::Coding;
use crate::element::{Level, Snap, Spread};
use crate::validate::rdd29::*;
use crate::validate::st2098;

pub const CASES: &[Case] = &[
    case(
        BIT_DEPTH,
        "IAFrame: the audio has 16 bits, not 24",
        |frame| without_audio(frame).bits = 16,
    ),
    case(FRAME_RATE, "IAFrame: 23.976 fps is not allowed", |frame| {
        without_audio(frame).timing.frame_rate = FrameRate::Fps23_976
    }),
    case(
        NO_PCM,
        "PCM audio 1: decoders skip PCM, so it would be silent",
        |frame| *frame = valid(Coding::Pcm),
    ),
    case(
        NO_AUTHORING_TOOL,
        "AuthoringToolInfo: its ElementID is reserved",
        |frame| add(frame, new_authoring_tool()),
    ),
    case(
        ELEMENT_DEFINED,
        "UserData: its ElementID is not defined, so decoders skip it",
        |frame| add(frame, new_user_data()),
    ),
    case(
        BED_UNCONDITIONAL,
        "bed 0: ConditionalBed is not 0",
        |frame| bed(frame).use_case = Some(ALWAYS),
    ),
    case(
        BED_CHANNEL_COUNT,
        "bed 0: it has 8 channels, not 10",
        |frame| set_bed_channels(frame, &Channel::BED[..8]),
    ),
    case(
        BED_DESCRIPTION,
        "bed 0: its AudioDescription is not the fixed value 0x05",
        |frame| bed(frame).description.kinds = 0x04,
    ),
    case(
        BED_DESCRIPTION,
        "bed 0: its AudioDescription is not the fixed value 0x05",
        |frame| bed(frame).description.text = Some("Music".into()),
    ),
    case(NO_BED_CHILDREN, "bed 0: it has child elements", |frame| {
        add_to_bed(frame, new_bed(1, ROOM_5_1, Vec::new()))
    }),
    case(
        CHANNEL_ALLOWED,
        "bed 0: channel Lh is not allowed",
        |frame| bed(frame).channels[0].channel_id = Channel::LH.0,
    )
    .also(&[st2098::BED_SOUNDFIELD]),
    case(
        CHANNEL_UNALTERED,
        "bed 0: channel L has a gain or decorrelation information",
        |frame| bed(frame).channels[0].gain = Level::Code(64),
    ),
    case(
        CHANNEL_UNALTERED,
        "bed 0: channel R has a gain or decorrelation information",
        |frame| bed(frame).channels[1].decor = Some(Level::Prefix0),
    ),
    case(
        OBJECT_USE_CASE,
        "object 1: it lacks the fixed value 0x7FE (use case 0xFF)",
        |frame| object(frame).use_case = None,
    ),
    case(
        NO_OBJECT_CHILDREN,
        "object 1: it has child elements",
        |frame| add_to_object(frame, new_zone19()),
    ),
    case(NO_OBJECT_GAIN, "object 1: it has a gain", |frame| {
        pan(frame).gain = Level::Code(64)
    }),
    case(
        NO_SNAP_TOLERANCE,
        "object 1: it has a snap tolerance",
        |frame| pan(frame).snap = Snap::Within(100),
    ),
    case(
        ZONES_ON_OR_OFF,
        "object 1: a zone gain is neither 0 nor 1",
        |frame| pan(frame).zones = Some([Level::Code(512); 9]),
    ),
    case(
        SPREAD_MODE,
        "object 1: ObjectSpreadMode is neither 0 nor 2",
        |frame| pan(frame).spread = Spread::None,
    ),
    case(
        SPREAD_MODE,
        "object 1: ObjectSpreadMode is neither 0 nor 2",
        |frame| pan(frame).spread = Spread::ThreeD([1, 2, 3]),
    ),
];
