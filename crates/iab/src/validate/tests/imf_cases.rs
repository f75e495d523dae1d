//! Cases for the rules of ST 2067-201.

use soffit_scene::Channel;

use super::frames::*;
use super::{Case, case, later_case};
use crate::Coding;
use crate::validate::imf::*;
use crate::validate::st2098;

pub const CASES: &[Case] = &[
    case(
        BIT_DEPTH,
        "IAFrame: the audio has 16 bits, not 24",
        |frame| without_audio(frame).bits = 16,
    ),
    later_case(
        CONSTANT_BEDS,
        "IAFrame: the beds differ from the first frame's",
        |frame| set_bed_channels(frame, &Channel::BED[..8]),
    ),
    case(
        FOR_EVERY_ROOM,
        "object 1: it is meant for one kind of room only",
        |frame| object(frame).use_case = Some(ROOM_5_1),
    ),
    case(NO_DLC, "DLC audio 1: audio must be PCM", |frame| {
        *frame = valid(Coding::Dlc)
    }),
    case(NO_REMAP, "remap 1: BedRemap is not allowed", |frame| {
        add_to_bed(frame, new_remap(1, ALWAYS, &[Channel::C]))
    })
    .also(&[NO_BED_CHILDREN]),
    case(NO_BED_CHILDREN, "bed 0: it has child elements", |frame| {
        add_to_bed(frame, new_bed(1, ALWAYS, Vec::new()))
    }),
    case(
        NO_NESTED_OBJECT,
        "object 1: it holds another object",
        |frame| add_to_object(frame, new_object(2, ALWAYS, Vec::new())),
    ),
    later_case(
        CONSTANT_CONDITIONAL_OBJECT,
        "object 1: ConditionalObject differs from an earlier frame",
        |frame| object(frame).use_case = None,
    ),
    case(
        ELEMENT_DEFINED,
        "element 0x99: it is not defined",
        |frame| add(frame, new_unknown()),
    )
    .also(&[st2098::ELEMENT_ID_DEFINED]),
];
