//! Reads the loudness of a presentation.

use soffit_fields::Result;

use super::values::{MOST_DATA_BYTES, MOST_SAMPLES, data, one_of, presentation_id, up_to};
use crate::payload::Loudness;
use crate::words::{CORRECTIONS, DIALGATES, PRACTICES};
use crate::xml::node::Node;

/// The code for a practice or a dialogue gate that is not indicated.
const NOT_INDICATED: u16 = 0;

pub(super) fn read_loudness(node: &mut Node) -> Result<Loudness> {
    let mut loudness = Loudness {
        presentation: node.child("PresentationId", presentation_id)?,
        ..Loudness::default()
    };
    node.optional_child("PracticeType", |practice| {
        add_practice(practice, &mut loudness)
    })?;
    loudness.rel_gated = node.optional_child("LoudnessRelativeGated", read_level)?;
    node.optional_child("LoudnessSpeechGated", |speech| {
        add_speech(speech, &mut loudness)
    })?;
    loudness.short_term = node.optional_child("Loudness3Seconds", read_level)?;
    loudness.max_short_term = node.optional_child("MaxLoudness3Seconds", read_level)?;
    loudness.true_peak = node.optional_child("TruePeak", read_level)?;
    loudness.max_true_peak = node.optional_child("MaxTruePeak", read_level)?;
    loudness.momentary = node.optional_child("MomentaryLoudness", read_level)?;
    loudness.max_momentary = node.optional_child("MaxMomentaryLoudness", read_level)?;
    node.optional_child("ProgramBoundary", |boundary| {
        add_boundary(boundary, &mut loudness)
    })?;
    node.optional_child("LoudnessRange", |range| add_range(range, &mut loudness))?;
    loudness.extension_bits = node.optional_child("Extension", read_extension)?;
    Ok(loudness)
}

fn read_level(node: &mut Node) -> Result<u16> {
    let decibels = node.number(-102.4..=102.3)?;
    Ok(Loudness::level(decibels))
}

fn add_practice(node: &mut Node, loudness: &mut Loudness) -> Result {
    let dialgate = node.optional_attribute("dialgate", one_of(DIALGATES))?;
    let correction = node.attribute("correction_type", one_of(CORRECTIONS))?;
    loudness.practice = node.code(PRACTICES)?;
    // Without a practice, the bitstream has no place for the other two.
    if loudness.practice != NOT_INDICATED {
        loudness.corr_dialgate = dialgate;
        loudness.corr_type = Some(correction);
    }
    Ok(())
}

fn add_speech(node: &mut Node, loudness: &mut Loudness) -> Result {
    let dialgate = node.optional_attribute("dialgate", one_of(DIALGATES))?;
    loudness.speech_dialgate = Some(dialgate.unwrap_or(NOT_INDICATED));
    loudness.speech_gated = Some(read_level(node)?);
    Ok(())
}

/// The text is the number of frames to the boundary, which is negative if that has passed.
fn add_boundary(node: &mut Node, loudness: &mut Loudness) -> Result {
    loudness.boundary_offset = node.optional_attribute("offset", up_to(MOST_SAMPLES))?;
    let frames: i16 = node.number(-512..=512)?;
    let log2 = (1..=Loudness::FURTHEST_BOUNDARY_LOG2)
        .find(|log2| frames.abs() == 1 << log2)
        .ok_or_else(|| node.fault("it must be a power of two from 2 to 512"))?;
    loudness.boundary_log2 = Some(log2);
    loudness.boundary_upcoming = Some(u16::from(frames > 0));
    Ok(())
}

fn add_range(node: &mut Node, loudness: &mut Loudness) -> Result {
    const HIGHEST_PRACTICE: u16 = 7;
    loudness.lra_practice = Some(node.attribute("practice", up_to(HIGHEST_PRACTICE))?);
    let loudness_units: f64 = node.number(0.0..=102.3)?;
    loudness.lra = Some((10.0 * loudness_units).round() as u16);
    Ok(())
}

/// The data is whole bytes, and the attribute says how many of their bits count.
fn read_extension(node: &mut Node) -> Result<String> {
    let bytes = data(node, MOST_DATA_BYTES)?;
    let mut digits: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
    if let Some(count) = node.optional_attribute("bits", |bits| bits.number(1..=digits.len()))? {
        digits.truncate(count);
    }
    Ok(digits)
}
