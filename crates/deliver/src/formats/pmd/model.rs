//! The PMD model of a programme that has been through the [`Packer`](super::packer::Packer).

use std::ops::Range;

use soffit_pmd::payload::{self, Name, Place, PresentationName, Route, UNITY, Update, Updates};
use soffit_pmd::{Model, limits};
use soffit_scene::{Bed, ElementId, Object, Position, Presentation};

use crate::pipeline::Note;
use crate::{Programme, text};

// These are speaker_config codes, from Table 3 of the Professional Metadata Specification.
const CONFIG_5_1: u16 = 2;
const CONFIG_9_1_6: u16 = 6;

/// The samples in one step of an update's `sample_time`.
const UPDATE_TIME_STEP: u16 = 32;

/// Where an object is until the first frame places it.
const FRONT_CENTRE: Position = [0.5, 0.0, 0.0];

/// What stays the same in every frame.
pub(super) fn describe(programme: &Programme, title: &str) -> Model {
    let mut model = Model::default();
    model.set_title(&text::clip(title, limits::NAME_BYTES));
    for bed in &programme.roster.beds {
        add_bed(&mut model, programme, bed);
    }
    // The objects' tracks follow those of the beds.
    let bed_tracks: u16 = model.beds.iter().map(|bed| bed.routes.len() as u16).sum();
    for ((&id, description), track) in programme.roster.objects.iter().zip(bed_tracks + 1..) {
        let member = ElementId::Object(id);
        add_name_and_headphones(&mut model, programme, member, description.name.as_deref());
        model.objects.push(payload::Object {
            id: id as u16,
            class: programme.role(member).class as u16,
            place: Place::of(FRONT_CENTRE),
            source: track,
            gain: UNITY,
            ..Default::default()
        });
    }
    for presentation in &programme.cast.presentations {
        add_presentation(&mut model, presentation);
    }
    model
}

/// What [`describe`] has to change in the title, and in the presentations' names and languages.
pub(super) fn text_changes(programme: &Programme, title: &str) -> Vec<Note> {
    let model = describe(programme, title);
    let mut notes = text::changes("the title", title, model.title().unwrap_or_default());
    let presentations = programme.cast.presentations.iter();
    for (wanted, carried) in presentations.zip(&model.presentation_names) {
        let subject = format!("the name of presentation {}", wanted.number);
        notes.extend(text::changes(&subject, &wanted.name, &carried.name));
        if let Some(tag) = &wanted.language
            && !tag.eq_ignore_ascii_case(&carried.lang)
        {
            notes.push(Note {
                message: "PMD holds only a code of ISO 639, so a region or script is left out, and any other language is undetermined",
                ..text::language_not_carried(tag)
            });
        }
    }
    notes
}

/// Beds and objects share one range of ids, in which the packer has numbered them.
fn element_id(member: ElementId) -> u16 {
    match member {
        ElementId::Bed(id) | ElementId::Object(id) => id as u16,
    }
}

fn add_name_and_headphones(
    model: &mut Model,
    programme: &Programme,
    member: ElementId,
    name: Option<&str>,
) {
    let id = element_id(member);
    let name = text::clip(name.unwrap_or_default(), limits::NAME_BYTES);
    if !name.is_empty() {
        model.element_names.push(Name { id, name });
    }
    let is_bed = matches!(member, ElementId::Bed(_));
    let mode = programme.role(member).headphones;
    if let Some(headphones) = payload::Headphones::of(id, is_bed, mode) {
        model.headphones.push(headphones);
    }
}

fn add_bed(model: &mut Model, programme: &Programme, bed: &Bed) {
    let member = ElementId::Bed(bed.id);
    add_name_and_headphones(model, programme, member, bed.description.name.as_deref());

    let mut routes = Vec::new();
    for entry in &bed.channels {
        if let Some(target) = soffit_pmd::target_of(entry.channel)
            && let Some(track) = entry.track
        {
            routes.push(Route {
                target,
                source: track as u16,
                gain: UNITY,
            });
        }
    }
    let channels: Vec<_> = bed.channels.iter().map(|entry| entry.channel).collect();
    model.beds.push(payload::Bed {
        id: element_id(member),
        speaker_config: soffit_pmd::speaker_config(&channels).unwrap_or(CONFIG_9_1_6),
        source_abd_id: None,
        routes,
    });
}

/// The model must have its beds already, since a presentation has the layout of its largest.
fn add_presentation(model: &mut Model, presentation: &Presentation) {
    let id = presentation.number as u16;
    let lang = language_code(presentation.language.as_deref());
    let members = presentation.members.iter().copied();
    let elements: Vec<u16> = members.map(element_id).collect();
    let speaker_config = elements
        .iter()
        .filter_map(|&element| model.bed(element))
        .map(|bed| bed.speaker_config)
        .max()
        .unwrap_or(CONFIG_5_1);
    model.presentation_names.push(PresentationName {
        id,
        lang: lang.clone(),
        name: text::clip(&presentation.name, limits::NAME_BYTES),
    });
    model.presentations.push(payload::Presentation {
        id,
        speaker_config,
        lang,
        elements,
    });
}

/// The ISO 639 code with which an RFC 5646 tag starts, or else the code for "undetermined".
fn language_code(tag: Option<&str>) -> String {
    tag.and_then(|tag| tag.split('-').next())
        .map(str::to_lowercase)
        .filter(|code| soffit_pmd::is_language(code))
        .unwrap_or_else(|| "und".into())
}

/// Gives the model the positions and sizes of a frame's objects, which are in the model's order.
/// An object that moves, now or since the frame before, is dynamic from then on.
pub(super) fn move_objects(
    model: &mut Model,
    objects: &[Object],
    sub_blocks: impl Iterator<Item = Range<usize>>,
    is_first_frame: bool,
) {
    let no_updates = |sub_block: Range<usize>| Updates {
        sample_time: sub_block.start as u16 / UPDATE_TIME_STEP,
        records: Vec::new(),
    };
    model.updates = sub_blocks.map(no_updates).collect();

    for (coded, object) in model.objects.iter_mut().zip(objects) {
        let mut place_before = coded.place;
        coded.set_pan(&object.pans[0]);
        if is_first_frame {
            place_before = coded.place;
        }
        let places: Vec<Place> = object
            .pans
            .iter()
            .map(|pan| Place::of(pan.position))
            .collect();
        // The first sub block needs no update, because its place is in the object's description.
        for (pair, updates) in places.windows(2).zip(&mut model.updates[1..]) {
            if pair[0] != pair[1] {
                updates.records.push(Update {
                    id: coded.id,
                    place: pair[1],
                });
            }
        }
        if places.iter().any(|&place| place != place_before) {
            coded.dynamic = 1;
        }
    }
    model.updates.retain(|updates| !updates.records.is_empty());
}
