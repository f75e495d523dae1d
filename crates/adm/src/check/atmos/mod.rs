//! The Dolby Atmos master profile, element by element, as MediaInfo holds a file to it.
//!
//! What concerns the file as a whole is in [`crate::profile`], and holds for any file.

mod blocks;
mod structure;

pub(super) use blocks::{check_object_block, check_speaker_block};
pub(super) use structure::check_model;

use super::blocks::length;
use super::ids::Kind;
use super::log::{Place, shortened};
use super::rules::Rule;
use super::values::{self, TIME_TOLERANCE};
use super::xml::Node;

const MAX_NAME_CHARACTERS: usize = 64;

/// What an element must have, besides its id and its name.
struct Shape {
    attributes: &'static [&'static str],
    children: &'static [&'static str],
    /// Whether it may have more than that.
    is_open: bool,
}

fn shape_of(kind: Kind) -> Shape {
    const TYPE: &[&str] = &["typeLabel", "typeDefinition"];
    const FORMAT: &[&str] = &["formatLabel", "formatDefinition"];
    const PACK: &str = "audioPackFormatIDRef";
    const CHANNEL: &str = "audioChannelFormatIDRef";
    const TRACK: &str = "audioTrackFormatIDRef";
    let open = |attributes, children| Shape {
        attributes,
        children,
        is_open: true,
    };
    let closed = |attributes, children| Shape {
        is_open: false,
        ..open(attributes, children)
    };
    match kind {
        Kind::Programme => open(&["start", "end"], &[]),
        Kind::Content => closed(&[], &["audioObjectIDRef", "dialogue"]),
        Kind::Object => closed(&["start", "duration"], &[PACK, "audioTrackUIDRef"]),
        Kind::Pack => closed(TYPE, &[CHANNEL]),
        Kind::Channel => closed(TYPE, &[]),
        Kind::Stream => open(FORMAT, &[CHANNEL, PACK, TRACK]),
        Kind::Track => open(FORMAT, &["audioStreamFormatIDRef"]),
        Kind::Uid => open(&["sampleRate", "bitDepth"], &[TRACK, PACK]),
        Kind::ValueSet => open(&[], &[]),
    }
}

/// Reports an element or an attribute that the profile does not have.
pub(super) fn lacks(name: &str, place: &mut Place) {
    let message = format!(
        "it has {}, which the profile does not allow",
        shortened(name)
    );
    place.add(Rule::ProfileLacks, name, message);
}

fn requires(name: &str, place: &mut Place) {
    let message = format!("it has no {name}, which the profile requires");
    place.add(Rule::ProfileRequires, name, message);
}

/// Checks an element but for its blocks. The audio is so many seconds long.
pub(super) fn check_element(kind: Kind, node: Node, seconds: f64, place: &mut Place) {
    check_shape(kind, node, place);
    if let Some(attribute) = kind.name_attribute()
        && let Some(name) = node.attribute(&attribute)
        && name.chars().count() > MAX_NAME_CHARACTERS
    {
        let count = name.chars().count();
        let message =
            format!("its name has {count} characters, and the limit is {MAX_NAME_CHARACTERS}");
        place.add(Rule::ProfileNameLength, "", message);
    }
    let start = values::seconds(node, "start");
    match kind {
        Kind::Programme => {
            if let (Some(start), Some(end)) = (start, values::seconds(node, "end")) {
                check_length(end - start, seconds, place);
            }
        }
        Kind::Object => {
            if start.is_some_and(|start| start != 0.0) {
                let message = "it does not start at 00:00:00.00000, as every object must";
                place.add(Rule::ProfileSpan, "start", message);
            }
            if let Some(duration) = values::seconds(node, "duration") {
                check_length(duration, seconds, place);
            }
        }
        Kind::Content => {
            if let Some(dialogue) = node.child("dialogue")
                && (dialogue.text() != "2" || dialogue.attribute("mixedContentKind") != Some("0"))
            {
                let message = "its dialogue must be 2, with a mixedContentKind of 0";
                place.add(Rule::ProfileDialogue, "", message);
            }
        }
        _ => {}
    }
}

fn check_shape(kind: Kind, node: Node, place: &mut Place) {
    let shape = shape_of(kind);
    for name in shape.attributes {
        if node.attribute(name).is_none() {
            requires(name, place);
        }
    }
    for name in shape.children {
        if node.child(name).is_none() {
            requires(name, place);
        }
    }
    if shape.is_open {
        return;
    }
    let id_attribute = kind.id_attribute();
    let name_attribute = kind.name_attribute().unwrap_or_default();
    for name in node.attributes().map(|attribute| attribute.name) {
        if name != id_attribute && name != name_attribute && !shape.attributes.contains(&name) {
            lacks(name, place);
        }
    }
    for name in node.children().map(Node::name) {
        if !shape.children.contains(&name) {
            lacks(name, place);
        }
    }
}

fn check_length(stated: f64, actual: f64, place: &mut Place) {
    if stated >= 0.0 && (stated - actual).abs() > TIME_TOLERANCE {
        let (stated, actual) = (length(stated), length(actual));
        let message = format!("it lasts {stated}, and must last as long as the audio, {actual}");
        place.add(Rule::ProfileSpan, "length", message);
    }
}
