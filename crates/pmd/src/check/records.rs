//! Applies the rules to each kind of record in a model.

use std::collections::BTreeMap;

use super::checker::{Checker, Ids, Report};
use super::rules::Rule;
use crate::payload::{Bed, Substream, Turn};
use crate::scene::channels_of_config;
use crate::words::{CLASSES, DIALGATES, PROGRAMS, RATES, SPEAKER_CONFIGS, TARGETS};
use crate::{Model, limits, target_of};

// These are the limits of Dolby's PMD tools.
const MOST_UPDATES: usize = 2048;
const MOST_HEADPHONE_DESCRIPTIONS: usize = 255;
const MOST_NAMES_OF_PRESENTATION: usize = 16;
const MOST_PRESENTATIONS_OF_ENCODER: usize = 15;

/// The most beds in a row that are each derived from the next.
const MOST_DERIVATIONS: usize = 8;

/// Reports each rule that a model breaks, in the order of its records.
pub(super) fn check_model<'a>(
    model: &Model,
    is_in_stream: bool,
    is_audio_track: &'a dyn Fn(u16) -> bool,
    report: Report<'a>,
) {
    let checker = &mut Checker::new(is_audio_track, report);
    check_totals(checker, model);
    let element_ids = check_elements(checker, model);
    check_updates(checker, model);
    let presentation_ids = check_presentations(checker, model, &element_ids);
    check_headphones(checker, model, &element_ids);
    let encoding_ids = check_encodings(checker, model, &presentation_ids);
    check_turnarounds(checker, model, &presentation_ids, encoding_ids);
    if let Some(substream) = &model.substream {
        check_substream(checker, substream);
    }
    check_loudness(checker, model);
    check_names(checker, model);
    // In a stream, names and loudness outlive their frame, and so may outlive what they describe.
    if !is_in_stream {
        check_described_records_exist(checker, model, &element_ids, &presentation_ids);
    }
}

fn check_totals(checker: &mut Checker, model: &Model) {
    checker.turn_to("model");
    for tag in &model.unknown {
        checker.fail(
            Rule::PayloadIsKnown,
            format!("a payload has the unknown tag {tag:#04x}"),
        );
    }
    if model.presentations.is_empty() {
        checker.fail(Rule::HasPresentation, "it has no presentation");
    }
    let update_count = model
        .updates
        .iter()
        .map(|updates| updates.records.len())
        .sum();
    checker.at_most(
        Rule::UpdateCount,
        "position updates",
        update_count,
        MOST_UPDATES,
    );
    checker.at_most(
        Rule::HeadphonesCount,
        "headphone descriptions",
        model.headphones.len(),
        MOST_HEADPHONE_DESCRIPTIONS,
    );
}

/// Checks beds and objects, and gives their ids.
fn check_elements(checker: &mut Checker, model: &Model) -> Ids {
    let mut ids = Ids::new();
    let beds_by_id = model.beds.iter().map(|bed| (bed.id, bed)).collect();
    for bed in &model.beds {
        checker.turn_to_record("bed", bed.id, &mut ids);
        check_bed(checker, bed, &beds_by_id);
    }
    for object in &model.objects {
        checker.turn_to_record("object", object.id, &mut ids);
        checker.code(Rule::ObjectClass, "class", CLASSES, object.class);
        checker.place(Rule::ObjectPlace, object.place);
        checker.track(Rule::ObjectTrack, object.source);
    }
    ids
}

fn check_bed(checker: &mut Checker, bed: &Bed, beds_by_id: &BTreeMap<u16, &Bed>) {
    checker.code(
        Rule::BedConfig,
        "speaker_config",
        SPEAKER_CONFIGS,
        bed.speaker_config,
    );
    checker.at_most(
        Rule::BedRouteCount,
        "routes",
        bed.routes.len(),
        limits::LIST,
    );

    let parent_of = |bed: &Bed| beds_by_id.get(&bed.source_abd_id?).copied();
    let parent = parent_of(bed);
    // A circle has no end of ancestors, so the one limit finds that too.
    let mut ancestors = std::iter::successors(parent, |ancestor| parent_of(ancestor));
    if ancestors.nth(MOST_DERIVATIONS).is_some() {
        let message = format!(
            "it is derived from itself, or through more than {MOST_DERIVATIONS} other beds"
        );
        checker.fail(Rule::BedDerivationEnds, message);
    }
    if let Some(id) = bed.source_abd_id
        && parent.is_none()
    {
        checker.fail(
            Rule::BedParentExists,
            format!("it is derived from bed {id}, which is missing"),
        );
    }

    let parent_channel_count = parent.map_or(0, |parent| parent.targets().len());
    for route in &bed.routes {
        check_target(checker, route.target, bed.speaker_config);
        if bed.source_abd_id.is_none() {
            checker.track(Rule::RouteTrack, route.source);
        } else if let Some(parent) = parent
            && !(1..=parent_channel_count).contains(&route.source.into())
        {
            let message = format!(
                "it plays channel {} of bed {}, which has {parent_channel_count}",
                route.source, parent.id
            );
            checker.fail(Rule::RouteParentChannel, message);
        }
    }
}

fn check_target(checker: &mut Checker, target: u16, speaker_config: u16) {
    checker.code(Rule::RouteTarget, "target", TARGETS, target);
    let Some(channels) = channels_of_config(speaker_config) else {
        return;
    };
    if !channels
        .iter()
        .any(|&channel| target_of(channel) == Some(target))
    {
        checker.fail(
            Rule::RouteTargetIsInLayout,
            format!("its speaker_config has no target {target}"),
        );
    }
}

fn check_updates(checker: &mut Checker, model: &Model) {
    let object_ids = model.objects.iter().map(|object| object.id).collect();
    checker.turn_to("position update");
    for update in model.updates.iter().flat_map(|updates| &updates.records) {
        checker.reference(Rule::UpdateObjectExists, "object", update.id, &object_ids);
        checker.place(Rule::UpdatePlace, update.place);
    }
}

/// Checks presentations, and gives their ids.
fn check_presentations(checker: &mut Checker, model: &Model, element_ids: &Ids) -> Ids {
    let mut ids = Ids::new();
    for presentation in &model.presentations {
        checker.turn_to_record("presentation", presentation.id, &mut ids);
        let config = presentation.speaker_config;
        checker.code(
            Rule::PresentationConfig,
            "speaker_config",
            SPEAKER_CONFIGS,
            config,
        );
        checker.language(&presentation.lang);
        let element_count = presentation.elements.len();
        checker.at_most(
            Rule::PresentationElementCount,
            "elements",
            element_count,
            limits::LIST,
        );
        let name_count = model.names_of_presentation(presentation.id).count();
        checker.at_most(
            Rule::PresentationNameCount,
            "names",
            name_count,
            MOST_NAMES_OF_PRESENTATION,
        );
        for &id in &presentation.elements {
            checker.reference(Rule::PresentationElementExists, "element", id, element_ids);
        }
    }
    ids
}

fn check_headphones(checker: &mut Checker, model: &Model, element_ids: &Ids) {
    checker.turn_to("headphone description");
    for headphones in &model.headphones {
        checker.reference(
            Rule::HeadphonesElementExists,
            "element",
            headphones.id,
            element_ids,
        );
    }
}

/// Checks E-AC-3 encoding parameters, and gives their ids.
fn check_encodings(checker: &mut Checker, model: &Model, presentation_ids: &Ids) -> Ids {
    let mut ids = Ids::new();
    for encoding in &model.encodings {
        checker.turn_to_record("E-AC-3 parameters", encoding.id, &mut ids);
        for (setting, code) in encoding.settings() {
            checker.code(Rule::EncodingSetting, setting.field, setting.words, code);
        }
        checker.at_most(
            Rule::EncodingPresentationCount,
            "presentations",
            encoding.presentations.len(),
            MOST_PRESENTATIONS_OF_ENCODER,
        );
        for &id in &encoding.presentations {
            checker.reference(
                Rule::EncodingPresentationExists,
                "presentation",
                id,
                presentation_ids,
            );
        }
    }
    ids
}

fn check_turnarounds(
    checker: &mut Checker,
    model: &Model,
    presentation_ids: &Ids,
    mut encoding_ids: Ids,
) {
    // A turnaround may give a presentation no parameters, by the id 0.
    encoding_ids.insert(0);
    let mut ids = Ids::new();
    for turnaround in &model.turnarounds {
        checker.turn_to_record("turnaround", turnaround.id, &mut ids);
        for turn in turnaround.ed2.iter().chain(&turnaround.dolby_e) {
            check_turn(checker, turn, presentation_ids, &encoding_ids);
        }
    }
}

fn check_turn(checker: &mut Checker, turn: &Turn, presentation_ids: &Ids, encoding_ids: &Ids) {
    checker.code(Rule::TurnRate, "frame rate", RATES, turn.rate);
    if let Some(config) = turn.pgmconfig {
        checker.code(Rule::TurnProgramConfig, "pgmconfig", PROGRAMS, config);
    }
    checker.at_most(
        Rule::TurnPresentationCount,
        "presentations",
        turn.list.len(),
        MOST_PRESENTATIONS_OF_ENCODER,
    );
    for pair in &turn.list {
        checker.reference(
            Rule::TurnPresentationExists,
            "presentation",
            pair.presentation,
            presentation_ids,
        );
        checker.reference(
            Rule::TurnEncodingExists,
            "E-AC-3 parameters",
            pair.eep,
            encoding_ids,
        );
    }
}

fn check_substream(checker: &mut Checker, substream: &Substream) {
    checker.turn_to("ED2 substream");
    checker.code(Rule::SubstreamRate, "frame rate", RATES, substream.rate);
    checker.code(
        Rule::SubstreamConfig,
        "stream_config",
        PROGRAMS,
        substream.config,
    );
    if substream.index > substream.count_minus1 {
        checker.fail(Rule::SubstreamIndex, "its index is past the last substream");
    }
}

fn check_loudness(checker: &mut Checker, model: &Model) {
    for loudness in &model.loudness {
        checker.turn_to(format!(
            "loudness of presentation {}",
            loudness.presentation
        ));
        for &dialgate in loudness
            .corr_dialgate
            .iter()
            .chain(&loudness.speech_dialgate)
        {
            checker.code(Rule::LoudnessDialgate, "dialgate", DIALGATES, dialgate);
        }
    }
}

fn check_names(checker: &mut Checker, model: &Model) {
    checker.turn_to("name");
    for name in &model.presentation_names {
        checker.language(&name.lang);
    }
    let of_elements = model.element_names.iter().map(|record| &record.name);
    let of_streams = model.stream_names.iter().map(|record| &record.name);
    let of_presentations = model.presentation_names.iter().map(|record| &record.name);
    for name in of_elements.chain(of_streams).chain(of_presentations) {
        checker.at_most(Rule::NameLength, "bytes", name.len(), limits::NAME_BYTES);
    }
}

fn check_described_records_exist(
    checker: &mut Checker,
    model: &Model,
    element_ids: &Ids,
    presentation_ids: &Ids,
) {
    checker.turn_to("name or loudness");
    for name in &model.element_names {
        checker.reference(Rule::NamedElementExists, "element", name.id, element_ids);
    }
    for name in &model.presentation_names {
        checker.reference(
            Rule::NamedPresentationExists,
            "presentation",
            name.id,
            presentation_ids,
        );
    }
    for loudness in &model.loudness {
        let id = loudness.presentation;
        checker.reference(
            Rule::LoudnessPresentationExists,
            "presentation",
            id,
            presentation_ids,
        );
    }
}
