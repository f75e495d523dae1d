//! Cases for the rules of ST 429-18.

use soffit_scene::{Channel, FrameRate, UseCase};

use super::frames::*;
use super::{Case, case};
use crate::Coding;
use crate::element::{Element, Frame};
use crate::validate::st429::*;
use crate::validate::st2098;

pub const CASES: &[Case] = &[
    case(
        BIT_DEPTH,
        "IAFrame: the audio has 16 bits, not 24",
        |frame| without_audio(frame).bits = 16,
    ),
    case(
        FRAME_SIZE,
        "IAFrame: it takes 805464 bytes; at most 781250 are allowed at 24 fps",
        add_800_kilobytes,
    ),
    case(NO_PCM, "PCM audio 1: audio must be DLC", |frame| {
        *frame = valid(Coding::Pcm)
    }),
    case(FRAME_RATE, "IAFrame: 23.976 fps is not allowed", |frame| {
        without_audio(frame).timing.frame_rate = FrameRate::Fps23_976
    }),
    case(
        ELEMENT_KIND,
        "UserData: this kind of element is not allowed",
        |frame| add(frame, new_user_data()),
    ),
    case(
        ELEMENT_KIND,
        "element 0x99: this kind of element is not allowed",
        |frame| add(frame, new_unknown()),
    )
    .also(&[st2098::ELEMENT_ID_DEFINED]),
    case(
        CINEMA_USE_CASE,
        "object 1: its use case is not a cinema's",
        |frame| object(frame).use_case = Some(UseCase::SYSTEM_A.0),
    ),
    case(
        CINEMA_CHANNELS,
        "bed 0: it has a channel that is not a cinema's",
        |frame| set_bed_channels(frame, &[Channel::LTF]),
    ),
];

/// Long URIs make a frame large without breaking any other rule.
fn add_800_kilobytes(frame: &mut Frame) {
    let uri = format!("https://example.com/{}", "a".repeat(4000));
    for _ in 0..200 {
        add(frame, Element::AuthoringTool(uri.clone().into_bytes()));
    }
}
