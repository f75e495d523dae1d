//! The bitstream limits of ST 2067-201.

use std::collections::HashMap;

use super::{Report, bed_layouts, is_for_one_room};
use crate::element::{Element, Frame, Object, id};
use crate::rule::rules;

rules! {
    BIT_DEPTH: Error, "ST 2067-201";
    CONSTANT_BEDS: Error, "ST 2067-201";
    FOR_EVERY_ROOM: Error, "ST 2067-201";
    NO_DLC: Error, "ST 2067-201";
    NO_REMAP: Error, "ST 2067-201";
    NO_BED_CHILDREN: Error, "ST 2067-201";
    NO_NESTED_OBJECT: Error, "ST 2067-201";
    CONSTANT_CONDITIONAL_OBJECT: Error, "ST 2067-201";
    ELEMENT_DEFINED: Warning, "ST 2067-201";
}

/// More objects than this are not remembered, so that memory stays bounded.
const MAX_REMEMBERED_OBJECTS: usize = 1 << 16;

/// What is remembered of earlier frames.
#[derive(Default)]
pub(super) struct History {
    /// Whether each object was conditional when it first appeared, by its MetaID.
    was_conditional: HashMap<u32, bool>,
}

pub(super) fn check_frame(
    frame: &Frame,
    first: &Frame,
    history: &mut History,
    report: &mut Report,
) {
    if frame.bits != 24 {
        let message = format!("the audio has {} bits, not 24", frame.bits);
        report.frame(BIT_DEPTH, message);
    }
    if bed_layouts(frame) != bed_layouts(first) {
        report.frame(CONSTANT_BEDS, "the beds differ from the first frame's");
    }
    for element in frame.descendants() {
        if is_for_one_room(element) {
            let message = "it is meant for one kind of room only";
            report.element(element, FOR_EVERY_ROOM, message);
        }
        match element {
            Element::Dlc { .. } => report.element(element, NO_DLC, "audio must be PCM"),
            Element::Remap(_) => report.element(element, NO_REMAP, "BedRemap is not allowed"),
            Element::Bed(bed) if !bed.children.is_empty() => {
                report.element(element, NO_BED_CHILDREN, "it has child elements");
            }
            Element::Object(object) => check_object(element, object, history, report),
            Element::Unknown { .. } => {
                report.element(element, ELEMENT_DEFINED, "it is not defined")
            }
            _ => {}
        }
    }
}

fn check_object(element: &Element, object: &Object, history: &mut History, report: &mut Report) {
    if object.children.iter().any(|child| child.id() == id::OBJECT) {
        report.element(element, NO_NESTED_OBJECT, "it holds another object");
    }
    let is_conditional = object.use_case.is_some();
    if let Some(&was_conditional) = history.was_conditional.get(&object.meta_id) {
        if is_conditional != was_conditional {
            let message = "ConditionalObject differs from an earlier frame";
            report.element(element, CONSTANT_CONDITIONAL_OBJECT, message);
        }
    } else if history.was_conditional.len() < MAX_REMEMBERED_OBJECTS {
        history
            .was_conditional
            .insert(object.meta_id, is_conditional);
    }
}
