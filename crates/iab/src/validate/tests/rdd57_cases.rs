//! Cases for the rules of RDD 57.

use soffit_scene::{Channel, FrameRate};

use super::frames::*;
use super::{Case, case, later_case};
use crate::element::{Frame, Level, Snap, Spread};
use crate::validate::rdd57::*;
use crate::validate::st2098;

pub const CASES: &[Case] = &[
    case(
        SAMPLE_RATE,
        "IAFrame: the sample rate is 96000 Hz, not 48000",
        |frame| without_audio(frame).timing.sample_rate = 96_000,
    ),
    case(
        FRAME_RATE,
        "IAFrame: 23.976 fps is not 24, 25, 30, 48, 50 or 60",
        |frame| without_audio(frame).timing.frame_rate = FrameRate::Fps23_976,
    ),
    case(
        MAX_RENDERED,
        "IAFrame: MaxRendered is 129; at most 128 is allowed",
        |frame| frame.max_rendered = 129,
    )
    .also(&[st2098::RENDERED_LIMIT, st2098::MAX_RENDERED]),
    case(
        BED_CHANNEL_COUNT,
        "IAFrame: 11 bed channels; at most 10 are allowed",
        |frame| {
            set_bed_channels(frame, &[Channel::L; 11]);
        },
    )
    .also(&[st2098::BED_CHANNEL_UNIQUE]),
    case(
        BED_COUNT,
        "IAFrame: 2 beds; at most one is allowed",
        add_second_bed,
    )
    .also(&[SIMULTANEOUS_BEDS]),
    case(
        SIMULTANEOUS_BEDS,
        "IAFrame: beds may not play together",
        add_second_bed,
    )
    .also(&[BED_COUNT]),
    case(
        BED_PRESENT,
        "IAFrame: there is no bed, where a composition has 7.1DS or 9.1OH",
        |frame| {
            frame.elements.remove(BED);
            recount(frame);
        },
    ),
    later_case(
        CONSTANT_BED,
        "IAFrame: the bed differs from the first frame's, which some cinema checks refuse",
        |frame| bed(frame).meta_id = 1,
    ),
    case(
        OBJECT_COUNT,
        "IAFrame: 119 objects; at most 118 are allowed",
        add_one_object_too_many,
    )
    .also(&[SIMULTANEOUS_OBJECTS, OBJECT_ID_RANGE]),
    case(
        SIMULTANEOUS_OBJECTS,
        "IAFrame: more than 118 objects play together",
        add_one_object_too_many,
    )
    .also(&[OBJECT_COUNT, OBJECT_ID_RANGE]),
    case(
        OBJECTS_NUMBERED_IN_TURN,
        "IAFrame: objects are not numbered from 1 without gaps, which some cinema checks refuse",
        |frame| object(frame).meta_id = 2,
    ),
    case(
        AUDIO_ID_RANGE,
        "DLC audio 65536: AudioDataID 65536 is above 65535",
        |frame| renumber_audio(frame, 65_536),
    )
    .also(&[AUDIO_ID_RANGE]),
    case(
        META_ID_RANGE,
        "bed 65536: its MetaID is above 65535",
        |frame| bed(frame).meta_id = 65_536,
    ),
    case(
        NO_REMAP,
        "remap 1: this kind of element is not allowed",
        |frame| add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::C])),
    )
    .also(&[NO_BED_CHILDREN]),
    case(
        NO_ZONE19,
        "19-zone definition: this kind of element is not allowed",
        |frame| add_to_object(frame, new_zone19()),
    )
    .also(&[NO_OBJECT_CHILDREN]),
    case(
        NO_UNKNOWN_ELEMENT,
        "element 0x99: this kind of element is not allowed",
        |frame| add(frame, new_unknown()),
    )
    .also(&[st2098::ELEMENT_ID_DEFINED]),
    case(
        NO_AUTHORING_TOOL,
        "AuthoringToolInfo: this kind of element is not allowed",
        |frame| add(frame, new_authoring_tool()),
    ),
    case(
        NO_USER_DATA,
        "UserData: this kind of element is not allowed",
        |frame| add(frame, new_user_data()),
    ),
    case(NO_BED_CHILDREN, "bed 0: it has child elements", |frame| {
        add_to_bed(frame, new_bed(1, ALWAYS, Vec::new()))
    }),
    case(
        BED_FOR_EVERY_ROOM,
        "bed 0: it is meant for one kind of room only",
        |frame| bed(frame).use_case = Some(ROOM_5_1),
    ),
    case(
        CHANNEL_ALLOWED,
        "bed 0: channel Ls is not allowed",
        |frame| set_bed_channels(frame, &[Channel::LS]),
    )
    .also(&[SOUNDFIELD]),
    case(
        SOUNDFIELD,
        "bed 0: its soundfield is not 7.1DS or 9.1OH",
        |frame| set_bed_channels(frame, &[Channel::LS]),
    )
    .also(&[CHANNEL_ALLOWED]),
    case(NO_CHANNEL_GAIN, "bed 0: channel L has a gain", |frame| {
        bed(frame).channels[0].gain = Level::Code(64)
    }),
    case(
        NO_CHANNEL_DECOR,
        "bed 0: channel L has decorrelation information",
        |frame| bed(frame).channels[0].decor = Some(Level::Prefix0),
    ),
    case(
        OBJECT_ID_RANGE,
        "object 119: its MetaID is above 118",
        |frame| object(frame).meta_id = 119,
    )
    .also(&[OBJECTS_NUMBERED_IN_TURN]),
    case(
        NO_OBJECT_CHILDREN,
        "object 1: it has child elements",
        |frame| add_to_object(frame, new_object(2, ALWAYS, Vec::new())),
    ),
    case(
        OBJECT_FOR_EVERY_ROOM,
        "object 1: it is meant for one kind of room only",
        |frame| object(frame).use_case = Some(ROOM_5_1),
    ),
    case(
        NO_SNAP_TOLERANCE,
        "object 1: it has a snap tolerance",
        |frame| pan(frame).snap = Snap::Within(100),
    ),
    case(
        ZONE_SET,
        "object 1: its zone gains are none of the sets in Table 4",
        |frame| pan(frame).zones = Some([Level::Prefix1; 9]),
    ),
    case(NO_OBJECT_GAIN, "object 1: it has a gain", |frame| {
        pan(frame).gain = Level::Code(64)
    }),
    case(
        SPREAD_MODE,
        "object 1: ObjectSpreadMode is not 2 (1D)",
        |frame| pan(frame).spread = Spread::LowResolution(0),
    ),
    case(
        NO_DECOR_COEFFICIENT,
        "object 1: it has a decorrelation coefficient",
        |frame| pan(frame).decor = Level::Code(128),
    ),
];

fn add_second_bed(frame: &mut Frame) {
    add(frame, new_bed(1, ALWAYS, Vec::new()));
}

fn add_one_object_too_many(frame: &mut Frame) {
    // A 7.1 bed keeps the total within 128.
    set_bed_channels(frame, &Channel::BED[..8]);
    fill_with_objects(frame, 119);
}
