//! Reads presentations and their names.

use std::collections::BTreeSet;

use soffit_fields::{Result, require};

use super::values::{element_id, language, presentation_id};
use crate::payload::{Presentation, PresentationName};
use crate::words::{self, SPEAKER_CONFIGS};
use crate::xml::config_text;
use crate::xml::node::Node;
use crate::{Model, limits};

/// As many as there are ids.
const MOST_PRESENTATIONS: usize = 511;

/// Gives a model, which must already have its elements, its presentations and their names.
pub(super) fn add_presentations(metadata: &mut Node, model: &mut Model) -> Result {
    let mut name_lists = Vec::new();
    model.presentations = metadata.list("Presentations", "Presentation", |node| {
        read_presentation(node, model, &mut name_lists)
    })?;
    // Dolby's tools write the last presentation's names first.
    model.presentation_names = name_lists.into_iter().rev().flatten().collect();
    Ok(())
}

/// `name_lists` has the names of each earlier presentation, and is given those of this one.
fn read_presentation(
    node: &mut Node,
    model: &Model,
    name_lists: &mut Vec<Vec<PresentationName>>,
) -> Result<Presentation> {
    let id = node.attribute("id", presentation_id)?;
    let config = node.take_child("Config")?;
    let names = node.each_child("Name", |name| {
        Ok(PresentationName {
            id,
            lang: name.attribute("language", language)?,
            name: name.string()?,
        })
    })?;
    name_lists.push(names);
    let presentation = Presentation {
        id,
        speaker_config: speaker_config_of(&config)?,
        lang: node.child("Language", language)?,
        elements: node.each_child("Element", element_id)?,
    };

    // These limits also bound the time that the searches below can take.
    require!(
        presentation.elements.len() <= limits::LIST && name_lists.len() <= MOST_PRESENTATIONS,
        "presentation {id} is past the limit of {} elements or {MOST_PRESENTATIONS} presentations",
        limits::LIST
    );
    for &element in &presentation.elements {
        if model.bed(element).is_none() && model.object(element).is_none() {
            return Err(node.fault(format!("it refers to element {element}, which is missing")));
        }
    }
    let expected = config_text(model, &presentation);
    if object_counts(&config.text) != object_counts(&expected) {
        return Err(config.fault(format!("its elements make \"{expected}\"")));
    }
    Ok(presentation)
}

/// The layout is the whole text, as in `Portable Speaker`, or else its first word.
fn speaker_config_of(config: &Node) -> Result<u16> {
    let first_word = config
        .text
        .trim()
        .split([' ', '+'])
        .next()
        .unwrap_or_default();
    words::code(SPEAKER_CONFIGS, &config.text)
        .or_else(|_| words::code(SPEAKER_CONFIGS, first_word))
        .map_err(|why| config.fault(why))
}

/// The terms of a `Config` after its layout, in a form where `1d` and `D` are the same.
fn object_counts(config: &str) -> BTreeSet<String> {
    let terms = config.split('+').skip(1);
    terms
        .map(|term| term.trim().trim_start_matches('1').to_uppercase())
        .collect()
}
