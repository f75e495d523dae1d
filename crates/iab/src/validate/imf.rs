//! The bitstream limits of ST 2067-201.

use std::collections::HashMap;

use soffit_scene::UseCase;

use super::{Check, FRAME, bed_shapes, shall, should};
use crate::element::{Element, Frame, id};

const CLAUSE: &str = "ST 2067-201";

/// Whether each object seen so far was conditional.
#[derive(Default)]
pub(super) struct History(HashMap<u32, bool>);

/// More objects than this are not remembered, so that memory stays bounded.
const REMEMBERED: usize = 1 << 16;

pub(super) fn frame(frame: &Frame, first: &Frame, history: &mut History, check: &mut Check) {
    shall!(
        check,
        frame.bits == 24,
        FRAME,
        CLAUSE,
        "the audio has {} bits, not 24",
        frame.bits
    );
    shall!(
        check,
        bed_shapes(frame) == bed_shapes(first),
        FRAME,
        CLAUSE,
        "the beds differ from the first frame's"
    );
    for element in frame.descendants() {
        let subject = Some(element);
        let always = element
            .use_case()
            .is_none_or(|use_case| use_case == UseCase::ALWAYS);
        shall!(
            check,
            always,
            subject,
            CLAUSE,
            "it is meant for one kind of room only"
        );
        match element {
            Element::Dlc { .. } => shall!(check, false, subject, CLAUSE, "audio must be PCM"),
            Element::Remap(_) => shall!(check, false, subject, CLAUSE, "BedRemap is not allowed"),
            Element::Bed(bed) => {
                shall!(
                    check,
                    bed.children.is_empty(),
                    subject,
                    CLAUSE,
                    "it has child elements"
                )
            }
            Element::Object(object) => {
                let nested = object.children.iter().any(|child| child.id() == id::OBJECT);
                shall!(check, !nested, subject, CLAUSE, "it holds another object");
                let conditional = object.use_case.is_some();
                if history.0.len() < REMEMBERED {
                    history.0.entry(object.meta_id).or_insert(conditional);
                }
                let kept = history
                    .0
                    .get(&object.meta_id)
                    .is_none_or(|&before| before == conditional);
                shall!(
                    check,
                    kept,
                    subject,
                    CLAUSE,
                    "ConditionalObject differs from an earlier frame"
                );
            }
            Element::Unknown { .. } => should!(check, false, subject, CLAUSE, "it is not defined"),
            _ => {}
        }
    }
}
