//! What a PMD model says about its programme, whether it came from bursts, KLV or XML.

use soffit_pmd::Model;
use soffit_pmd::payload::Loudness;
use soffit_scene::Frame;

use crate::Programme;

/// Notes in a programme what a model has. Its presentations and title become the model's.
pub(super) fn add_to_programme(model: &Model, programme: &mut Programme) -> Result<(), String> {
    let mut frame = Frame::default();
    model.fill(&mut frame, |object| vec![object.place]);
    programme.roster.add(&frame)?;
    // The roster keeps an object's first description, but its name may come some frames later.
    for object in frame.objects {
        if object.description.name.is_some() {
            programme
                .roster
                .objects
                .insert(object.id, object.description);
        }
    }
    let cast = model.cast();
    programme.cast.roles.extend(cast.roles);
    programme.cast.presentations = cast.presentations;
    programme.tags.title = model.title().map(str::to_owned);
    Ok(())
}

/// The lines of a report about a model, each after its heading.
pub(super) fn facts(model: &Model) -> Vec<(&'static str, String)> {
    let mut facts = Vec::new();
    for loudness in &model.loudness {
        let levels = stated_levels(loudness).join(", ");
        if !levels.is_empty() {
            let line = format!("presentation {}: {levels}", loudness.presentation);
            facts.push(("Stated", line));
        }
    }

    let mut encoders = Vec::new();
    if !model.encodings.is_empty() {
        encoders.push(format!("E-AC-3 parameter sets: {}", model.encodings.len()));
    }
    if !model.turnarounds.is_empty() {
        encoders.push(format!("turnarounds: {}", model.turnarounds.len()));
    }
    if !encoders.is_empty() {
        facts.push(("Encoders", encoders.join(", ")));
    }
    facts
}

fn stated_levels(loudness: &Loudness) -> Vec<String> {
    let mut levels = Vec::new();
    for (level, unit) in [
        (loudness.rel_gated, "LUFS"),
        (loudness.speech_gated, "LUFS of speech"),
        (loudness.max_true_peak, "dBTP"),
    ] {
        if let Some(level) = level {
            levels.push(format!("{:.1} {unit}", Loudness::decibels(level)));
        }
    }
    levels
}
