//! The references between elements.

use std::collections::{BTreeSet, HashSet};

use super::blocks::length;
use super::ids::{Id, Kind};
use super::log::{Log, Subject};
use super::model::{Element, Model, Reference};
use super::rules::Rule;
use super::values::TIME_TOLERANCE;

pub(super) fn check(model: &Model, log: &mut Log) {
    check_targets(model, log);
    for (index, element) in model.elements.iter().enumerate() {
        check_counts(element, Subject::Element(index), log);
    }
    check_cycles(Kind::Object, model, log);
    check_cycles(Kind::Pack, model, log);
    check_streams(model, log);
    check_membership(model, log);
    check_object_ends(model, log);
}

pub(super) struct ReferenceFault {
    pub rule: Rule,
    /// What is said of whatever holds the reference, such as "refers to …".
    pub predicate: String,
}

pub(super) fn fault_of_reference(kind: Kind, id: &Id, model: &Model) -> Option<ReferenceFault> {
    let is_track = kind == Kind::Uid && (id.is_silent_track() || model.tracks.contains_key(id));
    if is_track || model.defines(kind, id) {
        return None;
    }
    Some(if id.is_of(kind) {
        ReferenceFault {
            rule: Rule::ReferenceIsDefined,
            predicate: format!("refers to the {kind} {id}, which is not defined"),
        }
    } else {
        let form = kind.id_form();
        ReferenceFault {
            rule: Rule::ReferenceForm,
            predicate: format!("refers to \"{id}\" as an {kind}, whose ids have the form {form}"),
        }
    })
}

fn check_targets(model: &Model, log: &mut Log) {
    let mut check = |subject, reference: &Reference| {
        if let Some(fault) = fault_of_reference(reference.kind, &reference.id, model) {
            log.add(fault.rule, subject, format!("it {}", fault.predicate));
        }
    };
    for (index, element) in model.elements.iter().enumerate() {
        let references: BTreeSet<_> = element.links.iter().chain(&element.mentions).collect();
        for reference in references {
            check(Subject::Element(index), reference);
        }
    }
    for reference in &model.loose_references {
        check(Subject::Axml, reference);
    }
}

/// Checks that an element has neither too many links nor none.
fn check_counts(element: &Element, subject: Subject, log: &mut Log) {
    let single_kinds: &[Kind] = match element.kind {
        Kind::Stream => &[Kind::Channel, Kind::Pack],
        Kind::Track => &[Kind::Stream],
        Kind::Uid => &[Kind::Track, Kind::Channel, Kind::Pack],
        _ => &[],
    };
    for &kind in single_kinds {
        if element.links_to(kind).count() > 1 {
            let message = format!("it refers to more than one {kind}");
            log.add(Rule::ReferenceIsSingle, subject, message);
        }
    }

    let mut seen = HashSet::new();
    for Reference { kind, id } in &element.links {
        // An object may hold two of a pack, and any number of silent tracks.
        let may_repeat = *kind == Kind::Pack || id.is_silent_track() || single_kinds.contains(kind);
        if !may_repeat && !seen.insert(id) {
            let message = format!("it refers to {id} twice");
            log.add(Rule::ReferenceIsNotRepeated, subject, message);
        }
    }

    let parts: &[Kind] = match element.kind {
        Kind::Programme => &[Kind::Content],
        Kind::Content => &[Kind::Object],
        Kind::Object => &[Kind::Pack, Kind::Object],
        Kind::Pack | Kind::Stream => &[Kind::Channel, Kind::Pack],
        _ => return,
    };
    if !element.links.iter().any(|link| parts.contains(&link.kind)) {
        let message = format!("it refers to no {}", parts[0]);
        log.add(Rule::IsNotEmpty, subject, message);
    }
}

/// Finds the elements of a kind that hold themselves. It does not recurse, so any depth will do.
fn check_cycles(kind: Kind, model: &Model, log: &mut Log) {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        NotYet,
        OnPath,
        Done,
    }
    let mut visits = vec![Visit::NotYet; model.elements.len()];
    let with_children = |index: usize| (index, model.elements[index].links_to(kind));
    for (root, _) in model.all(kind) {
        if visits[root] != Visit::NotYet {
            continue;
        }
        visits[root] = Visit::OnPath;
        let mut path = vec![with_children(root)];
        while let Some((parent, children)) = path.last_mut() {
            let parent = *parent;
            let Some(id) = children.next() else {
                visits[parent] = Visit::Done;
                path.pop();
                continue;
            };
            let Some(child) = model.index_of(kind, id) else {
                continue;
            };
            match visits[child] {
                Visit::NotYet => {
                    visits[child] = Visit::OnPath;
                    path.push(with_children(child));
                }
                Visit::OnPath => {
                    let message = format!("it holds itself, by way of its reference to {id}");
                    log.add(Rule::NoCycle, Subject::Element(parent), message);
                }
                Visit::Done => {}
            }
        }
    }
}

/// A stream format and a track format that refer to each other must agree.
fn check_streams(model: &Model, log: &mut Log) {
    let stream_of_track: Vec<Option<&Id>> = (model.elements.iter())
        .map(|element| element.first_link(Kind::Stream))
        .collect();
    for (index, stream) in model.all(Kind::Stream) {
        for track in stream.links_to(Kind::Track) {
            if let Some(track_index) = model.index_of(Kind::Track, track)
                && let Some(other) = stream_of_track[track_index]
                && *other != stream.id
                && model.defines(Kind::Stream, other)
            {
                let message = format!("it refers to {track}, which belongs to {other}");
                log.add(
                    Rule::StreamAgreesWithTrack,
                    Subject::Element(index),
                    message,
                );
            }
        }
    }
}

/// Finds the contents and objects that nothing refers to, in a file that has programmes.
fn check_membership(model: &Model, log: &mut Log) {
    if model.all(Kind::Programme).next().is_none() {
        return;
    }
    let mut targets = HashSet::new();
    for element in &model.elements {
        let references = element.links.iter().chain(&element.mentions);
        targets.extend(references.map(|reference| &reference.id));
    }
    for (index, element) in model.all(Kind::Content).chain(model.all(Kind::Object)) {
        if !targets.contains(&element.id) {
            let message = "it is in no programme, so it is not heard";
            log.add(Rule::IsInProgramme, Subject::Element(index), message);
        }
    }
}

fn check_object_ends(model: &Model, log: &mut Log) {
    for (index, object) in model.all(Kind::Object) {
        let Some(duration) = object.duration else {
            continue;
        };
        for uid in object.links_to(Kind::Uid) {
            if let Some(id) = model.channel_of(uid)
                && let Some(channel) = model.get(Kind::Channel, id)
                && let Some(end) = channel.blocks_end
                && end > duration + TIME_TOLERANCE
            {
                let excess = length(end - duration);
                let message = format!("the blocks of {id} go on for {excess} after its end");
                log.within(index)
                    .add(Rule::BlocksEndWithObject, "", message);
            }
        }
    }
}
