//! What is kept of a file's elements, for the checks that span several of them.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use soffit_wav::Spec;

use super::common;
use super::ids::{AudioType, Id, Kind};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reference {
    /// What it must refer to.
    pub kind: Kind,
    pub id: Id,
}

pub(super) struct Element {
    pub kind: Kind,
    pub id: Id,
    pub name: Option<String>,
    /// The references to what it is made of, in order.
    pub links: Vec<Reference>,
    /// Its other references, such as those to alternatives.
    pub mentions: BTreeSet<Reference>,
    /// For an object, its duration in seconds.
    pub duration: Option<f64>,
    /// For a channel, when its last block ends, in seconds from the start of its object.
    pub blocks_end: Option<f64>,
    /// For a channel, the speakerLabel of its first block.
    pub speaker_label: Option<String>,
}

impl Element {
    pub fn new(kind: Kind, id: Id) -> Self {
        Self {
            kind,
            id,
            name: None,
            links: Vec::new(),
            mentions: BTreeSet::new(),
            duration: None,
            blocks_end: None,
            speaker_label: None,
        }
    }

    pub fn links_to(&self, kind: Kind) -> impl Iterator<Item = &Id> {
        let links = self.links.iter().filter(move |link| link.kind == kind);
        links.map(|link| &link.id)
    }

    pub fn first_link(&self, kind: Kind) -> Option<&Id> {
        self.links_to(kind).next()
    }

    /// The type of a pack or a channel, as its id gives it.
    pub fn audio_type(&self) -> Option<AudioType> {
        self.id.audio_type()
    }
}

/// What an audioTrackUID is, by the `chna` chunk or else by the XML.
#[derive(Default)]
pub(super) struct TrackUse {
    /// The channel of the file, from 1.
    pub track: Option<u16>,
    pub channel: Option<Id>,
    pub pack: Option<Id>,
}

pub(super) struct Model {
    pub spec: Spec,
    /// The length of the audio.
    pub seconds: f64,
    /// In the order of the file.
    pub elements: Vec<Element>,
    /// Where the first element with each id is in `elements`.
    pub indices: HashMap<Id, usize>,
    /// The references of elements that have no id, such as a list of tags.
    pub loose_references: BTreeSet<Reference>,
    /// By their audioTrackUIDs.
    pub tracks: BTreeMap<Id, TrackUse>,
    /// Whether a programme has the name by which checkers know the Dolby Atmos master profile.
    pub claims_profile: bool,
}

impl Model {
    pub fn new(spec: Spec, seconds: f64) -> Self {
        Self {
            spec,
            seconds,
            elements: Vec::new(),
            indices: HashMap::new(),
            loose_references: BTreeSet::new(),
            tracks: BTreeMap::new(),
            claims_profile: false,
        }
    }

    /// Where the element of this kind and id is in `elements`.
    pub fn index_of(&self, kind: Kind, id: &Id) -> Option<usize> {
        let index = *self.indices.get(id)?;
        (self.elements[index].kind == kind).then_some(index)
    }

    pub fn get(&self, kind: Kind, id: &Id) -> Option<&Element> {
        Some(&self.elements[self.index_of(kind, id)?])
    }

    /// The elements of a kind, each after its index.
    pub fn all(&self, kind: Kind) -> impl Iterator<Item = (usize, &Element)> {
        let elements = self.elements.iter().enumerate();
        elements.filter(move |(_, element)| element.kind == kind)
    }

    pub fn defines(&self, kind: Kind, id: &Id) -> bool {
        self.get(kind, id).is_some() || common::defines(kind, id)
    }

    /// The channel of an audioTrackUID, if its references lead to one.
    pub fn channel_of(&self, uid: &Id) -> Option<&Id> {
        let channel = self.tracks.get(uid)?.channel.as_ref()?;
        (uid.is_of(Kind::Uid) && channel.is_of(Kind::Channel)).then_some(channel)
    }

    /// For each element, the name of the first object that plays it, which is what a mixer knows.
    pub fn source_names(&self) -> Vec<Option<&str>> {
        let mut names = vec![None; self.elements.len()];
        for (_, object) in self.all(Kind::Object) {
            let mut unvisited: Vec<&Id> = object.links.iter().map(|link| &link.id).collect();
            while let Some(id) = unvisited.pop() {
                unvisited.extend(self.channel_of(id));
                let Some(&index) = self.indices.get(id) else {
                    continue;
                };
                let element = &self.elements[index];
                let has_own_name = matches!(element.kind, Kind::Object | Kind::Content);
                if names[index].is_none() && !has_own_name {
                    names[index] = Some(object.name.as_deref().unwrap_or(object.id.as_str()));
                    unvisited.extend(element.links.iter().map(|link| &link.id));
                }
            }
        }
        names
    }
}
