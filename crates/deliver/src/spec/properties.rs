//! Judges a master's format and metadata.

use std::collections::BTreeMap;

use soffit_scene::{ElementId, FrameRate, Headphones, SurroundDownmix};

use super::Facts;
use super::rule::any_of;
use super::verdict::Judgement;
use crate::Format;

/// How many beds and objects a verdict names.
const NAMED_ELEMENTS: usize = 4;

pub(super) fn format(facts: &Facts, allowed: &[Format]) -> Judgement {
    let passes = facts.format.is_some_and(|format| allowed.contains(&format));
    let remedy = format!("Export or convert it as {}.", any_of(allowed));
    if !facts.keeps_to_format {
        let measured = "an ADM that departs from the Dolby Atmos master profile";
        return Judgement::new(false, measured, remedy);
    }
    Judgement::new(passes, &facts.kind, remedy)
}

pub(super) fn sample_rate(facts: &Facts, allowed: &[u32]) -> Judgement {
    let rate = facts.sample_rate;
    let remedy = format!("Export it from a project at {} Hz.", any_of(allowed));
    Judgement::new(allowed.contains(&rate), format!("{rate} Hz"), remedy)
}

pub(super) fn bit_depth(facts: &Facts, allowed: &[u32]) -> Judgement {
    let bits = facts.bits;
    let remedy = format!("Export it at {} bit.", any_of(allowed));
    Judgement::new(allowed.contains(&bits), format!("{bits} bit"), remedy)
}

pub(super) fn frame_rate(facts: &Facts, allowed: &[FrameRate]) -> Judgement {
    let remedy = format!("Export or convert it at {} fps.", any_of(allowed));
    match facts.frame_rate {
        Some(rate) => Judgement::new(allowed.contains(&rate), format!("{rate} fps"), remedy),
        None => Judgement::new(false, "not stated", remedy),
    }
}

pub(super) fn downmix(facts: &Facts, allowed: &[SurroundDownmix]) -> Judgement {
    let remedy = format!("Set the master's downmix to {}.", any_of(allowed));
    match facts.programme.intent.playback.surround_downmix {
        Some(way) => Judgement::new(allowed.contains(&way), way.to_string(), remedy),
        None => Judgement::new(false, "not stated, so a player decides", remedy),
    }
}

pub(super) fn groups(facts: &Facts, allowed: &[String]) -> Judgement {
    if facts.format != Some(Format::Adm) {
        return Judgement::not_checked("only an ADM master has groups");
    }
    let is_allowed = |name: &str| {
        let name = name.trim().to_lowercase();
        allowed.iter().any(|known| known.to_lowercase() == name)
    };
    let groups = &facts.programme.intent.groups;
    let mut strays = facts.programme.members();
    // A master must have a bed, even if nothing is in it.
    strays.retain(|element| !facts.silent.contains(element));
    let mut names = Vec::new();
    for group in groups.iter().filter(|group| is_allowed(&group.name)) {
        for member in &group.members {
            strays.remove(member);
        }
        names.push(group.name.as_str());
    }
    if strays.is_empty() {
        return Judgement::new(true, some_of(&names, names.len()), "");
    }
    let measured = format!(
        "{} in none of these",
        elements(facts, strays.iter().copied())
    );
    let remedy = format!("Put each in a group named {}.", any_of(allowed));
    Judgement::new(false, measured, remedy)
}

pub(super) fn no_first_frame_of_action(facts: &Facts) -> Judgement {
    let Some(seconds) = facts.programme.intent.first_frame_of_action else {
        return Judgement::new(true, "none", "");
    };
    let remedy = "Export it with no first frame of action, and with no leader.";
    Judgement::new(false, format!("{seconds:.3} s after the start"), remedy)
}

pub(super) fn binaural_not_all_off(facts: &Facts) -> Judgement {
    let remedy = "Set beds and objects to near, mid or far.";
    binaural_not_all(facts, "off", remedy)
}

pub(super) fn binaural_not_all_mid(facts: &Facts) -> Judgement {
    let remedy =
        "Listen on headphones, and choose near, mid or far for each bed channel and object.";
    binaural_not_all(facts, "mid", remedy)
}

fn binaural_not_all(facts: &Facts, unwanted: &str, remedy: &str) -> Judgement {
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    for sound in facts.programme.sounds() {
        // The LFE is always off, and the mode of what never sounds makes no difference.
        if sound.is_lfe() || facts.silent.contains(&sound.element()) {
            continue;
        }
        let mode = match facts.programme.settings(sound).headphones {
            Headphones::Stereo => "off",
            Headphones::Near => "near",
            // Mid is what a player takes if it is told nothing.
            Headphones::Mid | Headphones::NotIndicated => "mid",
            Headphones::Far => "far",
        };
        *counts.entry(mode).or_default() += 1;
    }
    if counts.is_empty() {
        return Judgement::not_checked("nothing sounds");
    }
    let passes = counts.keys().any(|&mode| mode != unwanted);
    let parts: Vec<String> = counts
        .iter()
        .map(|(mode, count)| format!("{count} {mode}"))
        .collect();
    Judgement::new(passes, parts.join(", "), remedy)
}

pub(super) fn no_empty_objects(facts: &Facts) -> Judgement {
    if !facts.is_measured {
        return Judgement::pending();
    }
    let silent = facts.silent.iter().copied();
    let empty = silent.filter(|element| matches!(element, ElementId::Object(_)));
    let passes = empty.clone().next().is_none();
    Judgement::new(
        passes,
        elements(facts, empty),
        "Remove the objects that never sound.",
    )
}

/// The names of the first few.
fn elements(facts: &Facts, elements: impl Iterator<Item = ElementId> + Clone) -> String {
    let named = elements.clone().take(NAMED_ELEMENTS);
    let names: Vec<String> = named.map(|element| facts.programme.name(element)).collect();
    some_of(&names, elements.count())
}

/// Such as `a, b and 3 more`, given the first names of so many.
fn some_of(names: &[impl AsRef<str>], count: usize) -> String {
    let named: Vec<&str> = names
        .iter()
        .take(NAMED_ELEMENTS)
        .map(AsRef::as_ref)
        .collect();
    match count - named.len() {
        _ if named.is_empty() => "none".into(),
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}
