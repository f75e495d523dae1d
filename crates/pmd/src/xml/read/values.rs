//! The readers of single values. Each range is what the value's field in the bitstream can hold.

use soffit_fields::Result;

use crate::payload::{MUTED, Place, UNITY};
use crate::words::{self, BOOLEANS, Words};
use crate::xml::coordinate_code;
use crate::xml::node::Node;

/// The highest offset or duration, in samples, within a frame.
pub(super) const MOST_SAMPLES: u16 = 2047;
/// The most bytes of user data or of an extension.
pub(super) const MOST_DATA_BYTES: usize = 256;

/// The reader of a number from 0 to `highest`.
pub(super) fn up_to(highest: u16) -> impl Fn(&mut Node) -> Result<u16> {
    move |node| node.number(0..=highest)
}

/// The reader of a word, which gives its code.
pub(super) fn one_of(words: Words) -> impl Fn(&mut Node) -> Result<u16> {
    move |node| node.code(words)
}

pub(super) fn boolean(node: &mut Node) -> Result<u16> {
    node.code(BOOLEANS)
}

pub(super) fn signal_id(node: &mut Node) -> Result<u16> {
    node.number(1..=255)
}

pub(super) fn element_id(node: &mut Node) -> Result<u16> {
    node.number(1..=4095)
}

pub(super) fn presentation_id(node: &mut Node) -> Result<u16> {
    node.number(1..=511)
}

/// The id of some encoding parameters, or of a turnaround.
pub(super) fn encoder_id(node: &mut Node) -> Result<u16> {
    node.number(1..=255)
}

/// Passes over a `Name` that the bitstream has no place for.
pub(super) fn skip_name(node: &mut Node) -> Result {
    node.optional_child("Name", Node::string)?;
    Ok(())
}

pub(super) fn hexadecimal(node: &mut Node) -> Result<Vec<u8>> {
    let text = node.string()?;
    words::unhex(&text).map_err(|why| node.fault(why))
}

pub(super) fn language(node: &mut Node) -> Result<String> {
    let code = node.string()?.trim().to_lowercase();
    if !crate::check::has_language_form(&code) {
        return Err(node.fault(format!("\"{code}\" is not an ISO 639 language code")));
    }
    Ok(code)
}

pub(super) fn gain(node: &mut Node) -> Result<u16> {
    let text = node.string()?;
    match words::decibels(&text) {
        Some(f64::NEG_INFINITY) => Ok(MUTED),
        Some(level @ -25.0..=6.0) if (2.0 * level).fract() == 0.0 => {
            Ok((f64::from(UNITY) + 2.0 * level) as u16)
        }
        _ => Err(node.fault(format!(
            "\"{text}\" is not -infdB, or a gain from -25.0dB to 6.0dB in steps of 0.5"
        ))),
    }
}

/// The three coordinates among a node's children.
pub(super) fn place(node: &mut Node) -> Result<Place> {
    Ok(Place {
        x: node.child("X_Pos", coordinate)?,
        y: node.child("Y_Pos", coordinate)?,
        z: node.child("Z_Pos", coordinate)?,
    })
}

fn coordinate(node: &mut Node) -> Result<u16> {
    let code = coordinate_code(node.number(-1.0..=1.0)?);
    // A tie goes down, where Dolby's tools put it.
    Ok((code - 0.5).ceil() as u16)
}

/// A child of text or of hexadecimal digits, which makes 1 to `most_bytes` bytes.
pub(super) fn data(node: &mut Node, most_bytes: usize) -> Result<Vec<u8>> {
    let bytes = match node.optional_child("ascii", Node::string)? {
        Some(text) => text.into_bytes(),
        None => node.child("base16", hexadecimal)?,
    };
    if !(1..=most_bytes).contains(&bytes.len()) {
        return Err(node.fault(format!("it must have 1 to {most_bytes} bytes")));
    }
    Ok(bytes)
}
