//! Writes the loudness of a presentation.

use super::{data_node, word_node};
use crate::payload::Loudness;
use crate::words::{CORRECTIONS, DIALGATES, PRACTICES, word};
use crate::xml::node::Node;

pub(super) fn loudness_node(loudness: &Loudness) -> Node {
    let mut node = Node::new("Presentation");
    node.push_leaf("PresentationId", loudness.presentation);
    if let Some(correction) = loudness.corr_type {
        let practice = word_node("PracticeType", PRACTICES, loudness.practice)
            .with_optional_attribute("dialgate", dialgate_word(loudness.corr_dialgate))
            .with_optional_attribute("correction_type", word(CORRECTIONS, correction));
        node.push(practice);
    }
    push_level(&mut node, "LoudnessRelativeGated", loudness.rel_gated);
    if let Some(level) = loudness.speech_gated {
        let speech = level_node("LoudnessSpeechGated", level)
            .with_optional_attribute("dialgate", dialgate_word(loudness.speech_dialgate));
        node.push(speech);
    }
    push_level(&mut node, "Loudness3Seconds", loudness.short_term);
    push_level(&mut node, "MaxLoudness3Seconds", loudness.max_short_term);
    push_level(&mut node, "TruePeak", loudness.true_peak);
    push_level(&mut node, "MaxTruePeak", loudness.max_true_peak);
    if let Some(log2) = loudness.boundary_log2 {
        let sign: i32 = if loudness.boundary_upcoming == Some(1) {
            1
        } else {
            -1
        };
        let boundary = Node::leaf("ProgramBoundary", sign << log2)
            .with_optional_attribute("offset", loudness.boundary_offset);
        node.push(boundary);
    }
    if let Some(tenths) = loudness.lra {
        let range = Node::leaf("LoudnessRange", format!("{:.1}", f64::from(tenths) / 10.0))
            .with_optional_attribute("practice", loudness.lra_practice);
        node.push(range);
    }
    push_level(&mut node, "MomentaryLoudness", loudness.momentary);
    push_level(&mut node, "MaxMomentaryLoudness", loudness.max_momentary);
    if let Some(digits) = &loudness.extension_bits
        && !digits.is_empty()
    {
        node.push(extension_node(digits));
    }
    node
}

fn dialgate_word(code: Option<u16>) -> Option<&'static str> {
    word(DIALGATES, code?)
}

fn level_node(name: &str, level: u16) -> Node {
    Node::leaf(name, format!("{:.1}", Loudness::decibels(level)))
}

fn push_level(node: &mut Node, name: &str, level: Option<u16>) {
    if let Some(level) = level {
        node.push(level_node(name, level));
    }
}

/// The bits are padded to whole bytes, and then an attribute says how many of them count.
fn extension_node(digits: &str) -> Node {
    let mut bytes = vec![0; digits.len().div_ceil(8)];
    for (index, digit) in digits.bytes().enumerate() {
        bytes[index / 8] |= (digit & 1) << (7 - index % 8);
    }
    let is_padded = !digits.len().is_multiple_of(8);
    data_node("Extension", &bytes)
        .with_optional_attribute("bits", is_padded.then_some(digits.len()))
}
