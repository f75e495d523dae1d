//! Cases for the rules of ST 2098-2.

use soffit_scene::Channel;

use super::frames::*;
use super::{Case, case, later_case};
use crate::code::WALL;
use crate::dlc::range_tests::{base_that_wraps_alone, pack};
use crate::element::Element;
use crate::validate::st2098::*;

pub const CASES: &[Case] = &[
    later_case(
        CONSTANT_FORMAT,
        "IAFrame: sample rate, bit depth or frame rate differs from the first frame",
        |frame| frame.bits = 16,
    ),
    case(
        RENDERED_LIMIT,
        "IAFrame: 129 channels and objects; at most 128 are allowed",
        |frame| fill_with_objects(frame, 119),
    ),
    case(
        RENDERED_LIMIT,
        "IAFrame: 65 channels and objects; at most 64 are allowed",
        |frame| {
            without_audio(frame).timing.sample_rate = 96_000;
            fill_with_objects(frame, 55);
        },
    ),
    case(
        MAX_RENDERED,
        "IAFrame: MaxRendered is 12, but 11 can be rendered",
        |frame| frame.max_rendered += 1,
    ),
    case(
        DLC_FILLS_ELEMENT,
        "DLC audio 1: 2 bytes follow its audio",
        |frame| dlc_data(frame).extend([0, 0]),
    ),
    case(
        DLC_BASE_IN_RANGE,
        "DLC audio 1: its 48 kHz base layer passes full scale, and wraps where it is played alone",
        |frame| {
            frame.timing.sample_rate = 96_000;
            *dlc_data(frame) = pack(8, &base_that_wraps_alone());
        },
    ),
    case(
        AUDIO_ID_NOT_ZERO,
        "DLC audio 0: an audio element may not have AudioDataID 0",
        |frame| renumber_audio(frame, 0),
    )
    .also(&[AUDIO_USED]),
    case(
        AUDIO_ID_UNIQUE,
        "DLC audio 1: its AudioDataID is used twice",
        |frame| add(frame, frame.elements[AUDIO].clone()),
    ),
    case(
        AUDIO_USED,
        "DLC audio 1: no bed or object uses it",
        |frame| object(frame).audio_data_id = 0,
    ),
    case(
        AUDIO_EXISTS,
        "bed 0: AudioDataID 2 has no audio element",
        |frame| bed(frame).channels[0].audio_data_id = 2,
    ),
    case(
        META_ID_UNIQUE,
        "object 1: its MetaID is used twice",
        |frame| add(frame, new_object(1, ALWAYS, Vec::new())),
    ),
    case(
        USE_CASE_DEFINED,
        "object 2: UseCase 0x07 is reserved",
        |frame| add(frame, new_object(2, 0x07, Vec::new())),
    ),
    case(
        BED_CHANNEL_DEFINED,
        "bed 0: ChannelID 0x18 is reserved",
        |frame| set_bed_channels(frame, &[Channel(0x18)]),
    )
    .also(&[BED_SOUNDFIELD]),
    case(
        BED_CHANNEL_UNIQUE,
        "bed 0: channel L is there twice",
        |frame| set_bed_channels(frame, &[Channel::L, Channel::L]),
    ),
    case(
        BED_SOUNDFIELD,
        "bed 0: its channels are not all of one soundfield group in Table 1",
        |frame| set_bed_channels(frame, &[Channel::LS, Channel::LSS]),
    ),
    case(
        BED_SYSTEM_H,
        "bed 0: it has channels of system H, which are in Table 19 but in no group of Table 1",
        |frame| set_bed_channels(frame, &[Channel::L, Channel::LW]),
    ),
    case(
        REMAP_SYSTEM_H,
        "remap 1: it has channels of system H, which are in Table 19 but in no group of Table 1",
        |frame| add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::LTM])),
    ),
    case(
        REMAP_SOURCES,
        "remap 1: it has 10 sources for 1 channels",
        |frame| {
            set_bed_channels(frame, &[Channel::C]);
            add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::C]));
        },
    ),
    case(
        REMAP_CHANNEL_DEFINED,
        "remap 1: ChannelID 0x18 is reserved",
        |frame| add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel(0x18)])),
    )
    .also(&[REMAP_SOUNDFIELD]),
    case(
        REMAP_CHANNEL_UNIQUE,
        "remap 1: channel L is there twice",
        |frame| add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::L, Channel::L])),
    ),
    case(
        REMAP_SOUNDFIELD,
        "remap 1: its channels are not all of one soundfield group in Table 1",
        |frame| add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::LS, Channel::LSS])),
    ),
    case(
        INSIDE_ROOM,
        "object 1: an X or Y code is below 32767, outside the room",
        |frame| pan(frame).position[0] = WALL - 1,
    ),
    case(
        INSIDE_ROOM,
        "object 1: an X or Y code is below 32767, outside the room",
        |frame| pan(frame).position[1] = WALL - 1,
    ),
    case(
        DESCRIPTION_RESERVED_BIT,
        "bed 0: the reserved bit of AudioDescription is set",
        |frame| bed(frame).description.kinds = 0x40,
    ),
    case(
        DESCRIPTION_ASCII,
        "object 1: its description is not ASCII",
        |frame| object(frame).description.text = Some("Café".into()),
    ),
    case(
        DESCRIPTION_LENGTH,
        "object 1: its description takes 65 bytes; at most 64 are allowed",
        |frame| object(frame).description.text = Some(vec![b'a'; 64]),
    ),
    case(BED_NESTING, "bed 0: it is nested three deep", |frame| {
        let grandchild = new_bed(2, ROOM_5_1, Vec::new());
        add_to_bed(frame, new_bed(1, ROOM_5_1, vec![grandchild]));
    }),
    case(
        OBJECT_NESTING,
        "object 1: it is nested three deep",
        |frame| {
            let grandchild = new_object(3, ROOM_5_1, Vec::new());
            add_to_object(frame, new_object(2, ROOM_5_1, vec![grandchild]));
        },
    ),
    case(
        ONE_BED_PER_ROOM,
        "bed 0: bed 1 and bed 2 apply to the same room",
        |frame| {
            add_to_bed(frame, new_bed(1, ROOM_5_1, Vec::new()));
            add_to_bed(frame, new_bed(2, ROOM_5_1, Vec::new()));
        },
    ),
    case(
        ONE_REMAP_PER_ROOM,
        "bed 0: remap 1 and remap 2 apply to the same room",
        |frame| {
            add_to_bed(frame, new_remap(1, ROOM_7_1, &[Channel::C]));
            add_to_bed(frame, new_remap(2, ALWAYS, &[Channel::C]));
        },
    ),
    case(
        BED_OR_REMAP_PER_ROOM,
        "bed 0: bed 1 and remap 1 apply to the same room",
        |frame| {
            add_to_bed(frame, new_bed(1, ROOM_5_1, Vec::new()));
            add_to_bed(frame, new_remap(1, ROOM_5_1, &[Channel::C]));
        },
    ),
    case(
        ONE_OBJECT_PER_ROOM,
        "object 1: object 2 and object 3 apply to the same room",
        |frame| {
            add_to_object(frame, new_object(2, ROOM_5_1, Vec::new()));
            add_to_object(frame, new_object(3, ROOM_5_1, Vec::new()));
        },
    ),
    case(
        TOOL_URI,
        "AuthoringToolInfo: its text is not an ASCII URI with a domain name",
        |frame| add(frame, Element::AuthoringTool("https://tool/v1.0".into())),
    ),
    case(
        USER_ID_LABEL,
        "UserData: its UserID is not a SMPTE Universal Label",
        |frame| {
            let user_id = *b"not a label, 16B";
            let data = vec![1];
            add(frame, Element::UserData { user_id, data });
        },
    ),
    case(
        ALLOWED_UNDER_PARENT,
        "19-zone definition: it is not allowed under its parent, so decoders skip it",
        |frame| add_to_bed(frame, new_zone19()),
    ),
    case(
        ELEMENT_ID_DEFINED,
        "element 0x99: its ElementID is reserved, so decoders skip it",
        |frame| add(frame, new_unknown()),
    ),
];
