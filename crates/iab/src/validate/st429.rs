//! The bitstream limits of ST 429-18.

use std::ops::RangeInclusive;

use soffit_scene::{Channel, FrameRate};

use super::Report;
use crate::element::{Element, Frame};
use crate::rule::rules;

rules! {
    BIT_DEPTH: Error, "ST 429-18";
    FRAME_SIZE: Error, "ST 429-18";
    NO_PCM: Error, "ST 429-18";
    FRAME_RATE: Error, "ST 429-18";
    ELEMENT_KIND: Error, "ST 429-18";
    CINEMA_USE_CASE: Error, "ST 429-18";
    CINEMA_CHANNELS: Error, "ST 429-18";
}

/// 150 Mbit/s.
const MAX_BYTES_PER_SECOND: usize = 18_750_000;
/// The use cases and channels of BS.2051 start at these codes. Those below are the cinema's.
const NON_CINEMA_USE_CASES: RangeInclusive<u8> = 0x30..=0xFE;
const FIRST_NON_CINEMA_CHANNEL: Channel = Channel::LTF;

/// The largest ElementSize of an IAFrame in a cinema track file.
pub fn frame_limit(rate: FrameRate) -> usize {
    MAX_BYTES_PER_SECOND.div_ceil(rate.nominal() as usize)
}

pub(super) fn check_frame(frame: &Frame, report: &mut Report) {
    check_audio_and_size(frame, report);
    if frame.timing.frame_rate == FrameRate::Fps23_976 {
        report.frame(FRAME_RATE, "23.976 fps is not allowed");
    }
    for element in frame.descendants() {
        check_element(element, report);
    }
}

/// The rules that RDD 57 takes over as they are.
pub(super) fn check_audio_and_size(frame: &Frame, report: &mut Report) {
    if frame.bits != 24 {
        let message = format!("the audio has {} bits, not 24", frame.bits);
        report.frame(BIT_DEPTH, message);
    }
    let rate = frame.timing.frame_rate;
    let size = frame.origin.element_size;
    let limit = frame_limit(rate);
    if size > limit {
        let message = format!("it takes {size} bytes; at most {limit} are allowed at {rate} fps");
        report.frame(FRAME_SIZE, message);
    }
    for element in &frame.elements {
        if matches!(element, Element::Pcm { .. }) {
            report.element(element, NO_PCM, "audio must be DLC");
        }
    }
}

fn check_element(element: &Element, report: &mut Report) {
    if matches!(element, Element::UserData { .. } | Element::Unknown { .. }) {
        report.element(element, ELEMENT_KIND, "this kind of element is not allowed");
    }
    if let Some(use_case) = element.use_case()
        && NON_CINEMA_USE_CASES.contains(&use_case.0)
    {
        report.element(element, CINEMA_USE_CASE, "its use case is not a cinema's");
    }
    if let Element::Bed(bed) = element {
        let mut channels = bed.channels.iter().map(|coded| Channel(coded.channel_id));
        if channels.any(|channel| channel >= FIRST_NON_CINEMA_CHANNEL) {
            let message = "it has a channel that is not a cinema's";
            report.element(element, CINEMA_CHANNELS, message);
        }
    }
}
