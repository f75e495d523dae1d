//! Divides a programme into stems, so that every bed and object is in exactly one.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Bed, Code, Content, Diagnostic, ElementId, Frame, Group, Object, Role};

use super::ROOM;
use crate::pipeline::conform::groups_that_matter;
use crate::{Error, Programme};

const EMPTY_STEM: Code = Code::new("empty-stem");
/// An error lists no more groups than this.
const MOST_NAMES_LISTED: usize = 32;

/// One group of a programme.
#[derive(Debug, Clone)]
pub(crate) struct Stem {
    /// Its name, as the programme spells it.
    pub name: String,
    /// Whether each bed and object that the programme lists is in it.
    membership: BTreeMap<ElementId, bool>,
    /// Whether it has those that are not listed, such as one that plays only in a 5.1 room.
    has_unlisted: bool,
}

/// The form in which names are compared.
fn key(name: &str) -> String {
    name.trim().to_lowercase()
}

impl Programme {
    /// The names of its stems: its own groups, and Dialogue, Music and Effects unless all of it is
    /// grouped in some other way. Groups whose names differ only in letter case are one stem.
    pub fn stem_names(&self) -> Vec<String> {
        let groups = groups_that_matter(self);
        let mut names: Vec<&str> = groups.iter().map(|group| group.name.as_str()).collect();
        let members = groups.iter().flat_map(|group| &group.members);
        let grouped: BTreeSet<ElementId> = members.copied().collect();
        let is_usual = |name: &&str| Group::USUAL_NAMES.map(key).contains(&key(name));
        // Beside a group "Dialog", a silent stem "Dialogue" would be a trap.
        if names.iter().all(is_usual) || !self.members().is_subset(&grouped) {
            names.extend(Group::USUAL_NAMES);
        }
        let mut seen = BTreeSet::new();
        names.retain(|name| seen.insert(key(name)));
        names.into_iter().map(str::to_owned).collect()
    }

    /// Each bed and object is in its first group, or else in the one that its role gives it.
    fn stem_of_each(&self) -> BTreeMap<ElementId, &str> {
        let mut stems = BTreeMap::new();
        for group in groups_that_matter(self) {
            for &member in &group.members {
                stems.entry(member).or_insert(group.name.as_str());
            }
        }
        for element in self.members() {
            let description = self.description(element);
            let content = description.map(|description| description.content);
            let usual = Group::usual_name(&self.role(element), content.unwrap_or_default());
            stems.entry(element).or_insert(usual);
        }
        stems
    }
}

impl Stem {
    /// The stem of this name, in any letter case.
    pub fn find(programme: &Programme, wanted: &str) -> Result<Self, Error> {
        let names = programme.stem_names();
        let wanted_key = key(wanted);
        let Some(name) = names.iter().find(|name| key(name) == wanted_key) else {
            let listed = names.iter().take(MOST_NAMES_LISTED);
            let mut listed: Vec<String> = listed.map(|name| format!("{name:?}")).collect();
            if names.len() > listed.len() {
                listed.push(format!("and {} more", names.len() - listed.len()));
            }
            return Err(Error::Refused(format!(
                "there is no group {wanted:?}: use one of {}",
                listed.join(", ")
            )));
        };
        let mut membership = BTreeMap::new();
        for (element, stem) in programme.stem_of_each() {
            membership.insert(element, key(stem) == wanted_key);
        }
        let of_unlisted = Group::usual_name(&Role::default(), Content::default());
        Ok(Self {
            name: name.clone(),
            membership,
            has_unlisted: key(of_unlisted) == wanted_key,
        })
    }

    /// The warning for a stem that has nothing in it.
    pub fn warning(&self) -> Option<Diagnostic> {
        if self.membership.values().any(|&is_member| is_member) {
            return None;
        }
        let message = format!("no bed or object is in the group {:?}", self.name);
        Some(Diagnostic::warning(EMPTY_STEM, message))
    }

    /// Takes the audio from all else in a frame. The silent beds and objects stay, so that a format
    /// arranges each stem as it does the whole mix, and the stems add up to that.
    pub fn isolate(&self, frame: &mut Frame) {
        for bed in &mut frame.beds {
            // The roster knows a bed by the id of the version that plays.
            let id = bed.select(ROOM).map_or(bed.id, |(version, _)| version.id);
            if !self.has(ElementId::Bed(id)) {
                silence_bed(bed);
            }
        }
        for object in &mut frame.objects {
            if !self.has(ElementId::Object(object.id)) {
                silence_object(object);
            }
        }
        frame.drop_unplayed_tracks();
    }

    fn has(&self, element: ElementId) -> bool {
        let listed = self.membership.get(&element);
        listed.copied().unwrap_or(self.has_unlisted)
    }
}

fn silence_bed(bed: &mut Bed) {
    for channel in &mut bed.channels {
        channel.track = None;
    }
    for alternative in &mut bed.alternatives {
        silence_bed(alternative);
    }
}

fn silence_object(object: &mut Object) {
    object.track = None;
    for alternative in &mut object.alternatives {
        silence_object(alternative);
    }
}
