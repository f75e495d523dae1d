//! What the writing of an ADM master changes in the words and numbers that it is given.

use soffit_adm::{Details, MAX_NAME_CHARACTERS, nearest_text, stated_frame_rate};

use crate::conform::Kind;
use crate::formats::Output;
use crate::pipeline::Note;
use crate::pipeline::conform::{element_subject, group_subject};

const UNPRINTABLE: &str = "XML cannot hold its control characters, so they become spaces";
const TOOL_REPLACED: &str = "the file names Soffit as the tool that made it instead";
const RATE_STATED: &str =
    "the format can state only the lower rate; the sound and its times stay the same";

pub(super) fn notes(output: &Output, details: &Details) -> Vec<Note> {
    let mut notes = notes_on_names(output);
    if let Some(tool) = details.replaced_tool() {
        notes.push(Note {
            kind: Kind::Annotation,
            subject: format!("tool {tool:?}"),
            message: TOOL_REPLACED,
        });
    }
    let rate = output.programme.timing.frame_rate;
    let stated = stated_frame_rate(rate);
    if stated != rate {
        notes.push(Note {
            kind: Kind::FrameRate,
            subject: format!("programme, from {rate} to {stated} fps"),
            message: RATE_STATED,
        });
    }
    notes
}

fn notes_on_names(output: &Output) -> Vec<Note> {
    let programme = output.programme;
    let intent = &programme.intent;
    let mut notes = Vec::new();
    let mut has_ungrouped = false;
    for element in programme.members() {
        let subject = element_subject(programme, element);
        note_name(&programme.name(element), subject, &mut notes);
        has_ungrouped |= intent.group_of(element).is_none();
    }
    for group in &intent.groups {
        note_name(&group.name, group_subject(group), &mut notes);
    }
    // What is in no group goes into one that has the title as its name.
    let title = output.title();
    let subject = format!("title {title:?}");
    if has_ungrouped {
        note_name(&title, subject, &mut notes);
    } else {
        note_text(&title, subject, &mut notes);
    }
    notes
}

fn note_name(name: &str, subject: String, notes: &mut Vec<Note>) {
    if name.chars().count() > MAX_NAME_CHARACTERS {
        notes.push(Note::new(Kind::NameShortened, subject.clone()));
    }
    note_text(name, subject, notes);
}

fn note_text(text: &str, subject: String, notes: &mut Vec<Note>) {
    if nearest_text(text) != text {
        notes.push(Note {
            kind: Kind::Description,
            subject,
            message: UNPRINTABLE,
        });
    }
}
