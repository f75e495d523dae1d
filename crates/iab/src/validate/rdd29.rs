//! RDD 29. Its syntax is that of ST 2098-2 with many fields reserved at a fixed value.

use soffit_scene::{Channel, FrameRate, UseCase};

use super::Report;
use crate::element::{Bed, Element, Frame, Level, Object, Snap, Spread};
use crate::rule::rules;

rules! {
    // The frame and its children.
    BIT_DEPTH: Error, "RDD 29 5.2.3";
    FRAME_RATE: Error, "RDD 29 5.2.4";
    NO_PCM: Error, "RDD 29 5.1.1";
    NO_AUTHORING_TOOL: Error, "RDD 29 5.1.1";
    // The clause has decoders skip such an element, and does not forbid it.
    ELEMENT_DEFINED: Warning, "RDD 29 5.1.1";

    // Beds.
    BED_UNCONDITIONAL: Error, "RDD 29 4.3";
    BED_CHANNEL_COUNT: Error, "RDD 29 4.3";
    BED_DESCRIPTION: Error, "RDD 29 4.3";
    NO_BED_CHILDREN: Error, "RDD 29 4.3";
    CHANNEL_ALLOWED: Error, "RDD 29 5.3.3";
    CHANNEL_UNALTERED: Error, "RDD 29 4.3";

    // Objects.
    OBJECT_USE_CASE: Error, "RDD 29 4.4";
    NO_OBJECT_CHILDREN: Error, "RDD 29 4.4";
    NO_OBJECT_GAIN: Error, "RDD 29 4.4";
    NO_SNAP_TOLERANCE: Error, "RDD 29 4.4";
    ZONES_ON_OR_OFF: Error, "RDD 29 5.4.7";
    SPREAD_MODE: Error, "RDD 29 5.4.8";
}

const BED_CHANNELS: usize = 10;
/// The fixed value that stands where ST 2098-2 has a bed's AudioDescription.
const BED_DESCRIPTION_KINDS: u8 = 0x05;
/// The channel with the highest ChannelID that is defined.
const LAST_CHANNEL: Channel = Channel::LFE;

pub(super) fn check_frame(frame: &Frame, report: &mut Report) {
    if frame.bits != 24 {
        let message = format!("the audio has {} bits, not 24", frame.bits);
        report.frame(BIT_DEPTH, message);
    }
    if frame.timing.frame_rate == FrameRate::Fps23_976 {
        report.frame(FRAME_RATE, "23.976 fps is not allowed");
    }
    for element in &frame.elements {
        match element {
            Element::Bed(bed) => check_bed(element, bed, report),
            Element::Object(object) => check_object(element, object, report),
            Element::Dlc { .. } => {}
            Element::Pcm { .. } => {
                report.element(element, NO_PCM, "decoders skip PCM, so it would be silent");
            }
            Element::AuthoringTool(_) => {
                report.element(element, NO_AUTHORING_TOOL, "its ElementID is reserved");
            }
            _ => {
                let message = "its ElementID is not defined, so decoders skip it";
                report.element(element, ELEMENT_DEFINED, message);
            }
        }
    }
}

fn check_bed(element: &Element, bed: &Bed, report: &mut Report) {
    if bed.use_case.is_some() {
        report.element(element, BED_UNCONDITIONAL, "ConditionalBed is not 0");
    }
    if bed.channels.len() != BED_CHANNELS {
        let message = format!("it has {} channels, not {BED_CHANNELS}", bed.channels.len());
        report.element(element, BED_CHANNEL_COUNT, message);
    }
    if bed.description.kinds != BED_DESCRIPTION_KINDS || bed.description.text.is_some() {
        let message = "its AudioDescription is not the fixed value 0x05";
        report.element(element, BED_DESCRIPTION, message);
    }
    if !bed.children.is_empty() {
        report.element(element, NO_BED_CHILDREN, "it has child elements");
    }
    for coded in &bed.channels {
        let channel = Channel(coded.channel_id);
        if channel > LAST_CHANNEL {
            let message = format!("channel {channel} is not allowed");
            report.element(element, CHANNEL_ALLOWED, message);
        }
        if coded.gain != Level::Prefix0 || coded.decor.is_some() {
            let message = format!("channel {channel} has a gain or decorrelation information");
            report.element(element, CHANNEL_UNALTERED, message);
        }
    }
}

fn check_object(element: &Element, object: &Object, report: &mut Report) {
    if object.use_case != Some(UseCase::ALWAYS.0) {
        let message = "it lacks the fixed value 0x7FE (use case 0xFF)";
        report.element(element, OBJECT_USE_CASE, message);
    }
    if !object.children.is_empty() {
        report.element(element, NO_OBJECT_CHILDREN, "it has child elements");
    }
    for pan in object.sub_blocks.iter().flatten() {
        if pan.gain != Level::Prefix0 {
            report.element(element, NO_OBJECT_GAIN, "it has a gain");
        }
        if matches!(pan.snap, Snap::Within(_)) {
            report.element(element, NO_SNAP_TOLERANCE, "it has a snap tolerance");
        }
        if let Some(zones) = &pan.zones
            && zones.iter().any(|gain| matches!(gain, Level::Code(_)))
        {
            report.element(element, ZONES_ON_OR_OFF, "a zone gain is neither 0 nor 1");
        }
        if !matches!(pan.spread, Spread::LowResolution(_) | Spread::OneD(_)) {
            report.element(element, SPREAD_MODE, "ObjectSpreadMode is neither 0 nor 2");
        }
    }
}
