//! What must be known of a whole stream before its first frame is written.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use soffit_scene::{
    Bed, Cast, Channel, Description, ElementId, Frame, ParseError, Presentation, Role, Timing,
    UseCase,
};

use crate::{Error, Performer};

/// The room whose version of a scene goes into formats that hold only one.
pub(crate) const ROOM: UseCase = UseCase::OVERHEAD_9_1;

/// A stream of frames, described.
#[derive(Debug, Clone, PartialEq)]
pub struct Programme {
    /// Its sample rate and frame rate.
    pub timing: Timing,
    /// The depth that holds its audio: 16 or 24.
    pub bits: u32,
    /// Its first frame, counted from 00:00:00:00.
    pub start: u64,
    /// Its length in samples, if known. The last frame may be padded beyond it.
    pub samples: Option<u64>,
    /// What is in it.
    pub roster: Roster,
    /// What each thing in it is for, and its presentations.
    pub cast: Cast,
    /// What it is called.
    pub tags: Tags,
    /// What had to change to read it: what, and how.
    pub notes: Vec<(String, &'static str)>,
}

/// The words that identify a programme. Each format carries those that it has a place for.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize)]
pub struct Tags {
    /// The title of the work.
    pub title: Option<String>,
    /// Its version, such as `Theatrical`.
    pub title_version: Option<String>,
    /// The spoken language, as an RFC 5646 tag.
    pub language: Option<String>,
    /// What the mix holds: one of [`Tags::CONTENTS`].
    pub content: Option<String>,
}

impl Tags {
    /// The MCA content symbols: a full mix, music and effects, dialogue, music, effects.
    pub const CONTENTS: [&str; 5] = ["PRM", "ME", "DX", "MX", "FX"];

    /// Refuses what the user cannot have meant.
    pub fn check(&self) -> Result<(), Error> {
        Self::check_language(self.language.as_deref())?;
        if [&self.title, &self.title_version]
            .into_iter()
            .flatten()
            .any(|text| text.chars().count() > 256)
        {
            return Err(Error::Refused(
                "a title or its version is longer than the limit of 256 characters".into(),
            ));
        }
        self.content.iter().try_for_each(|content| {
            ParseError::choose("content", content, &Self::CONTENTS).map(drop)
        })?;
        Ok(())
    }

    /// Refuses a language that is not an RFC 5646 tag.
    pub fn check_language(tag: Option<&str>) -> Result<(), Error> {
        let refuse = |tag| {
            Err(Error::Refused(format!(
                "\"{tag}\" is not a language tag: write one such as en or pt-BR"
            )))
        };
        tag.filter(|tag| !soffit_mxf::is_language_tag(tag))
            .map_or(Ok(()), refuse)
    }

    /// These, with `others` where these have none.
    pub(crate) fn or(&self, others: &Self) -> Self {
        let either =
            |own: &Option<String>, other: &Option<String>| own.clone().or_else(|| other.clone());
        Self {
            title: either(&self.title, &others.title),
            title_version: either(&self.title_version, &others.title_version),
            language: either(&self.language, &others.language),
            content: either(&self.content, &others.content),
        }
    }
}

impl Programme {
    /// A 24-bit programme from 00:00:00:00, of unknown length.
    pub fn new(timing: Timing, roster: Roster) -> Self {
        Self {
            timing,
            bits: 24,
            start: 0,
            samples: None,
            roster,
            cast: Cast::default(),
            tags: Tags::default(),
            notes: Vec::new(),
        }
    }

    /// How many samples of a frame are the programme's and not padding.
    pub(crate) fn samples_in(&self, frame: i64) -> usize {
        let left = self
            .samples
            .unwrap_or(u64::MAX)
            .saturating_sub(self.timing.frame_start(frame) as u64);
        left.min(self.timing.frame_len(frame) as u64) as usize
    }

    fn description(&self, member: ElementId) -> Option<&Description> {
        match member {
            ElementId::Bed(id) => self
                .roster
                .beds
                .iter()
                .find(|bed| bed.id == id)
                .map(|bed| &bed.description),
            ElementId::Object(id) => self.roster.objects.get(&id),
        }
    }

    /// The name of a bed or object, which is `Bed` or `Object 3` if it has none.
    pub fn name(&self, member: ElementId) -> String {
        let name = self.description(member).and_then(|own| own.name.clone());
        name.unwrap_or_else(|| {
            if let ElementId::Object(id) = member {
                format!("Object {id}")
            } else {
                "Bed".into()
            }
        })
    }

    /// What a bed or object is for. Without a class, its kind of content says whether it is dialogue.
    pub fn role(&self, member: ElementId) -> Role {
        self.cast
            .roles
            .get(&member)
            .cloned()
            .unwrap_or_default()
            .with_content(
                self.description(member)
                    .map(|own| own.content)
                    .unwrap_or_default(),
            )
    }

    /// Its beds and objects.
    pub(crate) fn members(&self) -> BTreeSet<ElementId> {
        let listed = self
            .cast
            .presentations
            .iter()
            .flat_map(|own| own.members.iter().copied());
        self.roster
            .beds
            .iter()
            .map(|bed| ElementId::Bed(bed.id))
            .chain(self.roster.objects.keys().copied().map(ElementId::Object))
            .chain(listed)
            .collect()
    }

    pub(crate) fn performers(&self) -> Vec<Performer> {
        self.members()
            .into_iter()
            .map(|member| Performer {
                name: self.name(member),
                role: self.role(member),
                members: vec![member],
            })
            .collect()
    }

    /// Its presentations, or else the one of everything.
    pub(crate) fn presentations(&self) -> Vec<Presentation> {
        let whole = || Presentation {
            number: 1,
            name: "Main".into(),
            language: self.tags.language.clone(),
            members: self.members(),
        };
        self.cast
            .presentations
            .iter()
            .cloned()
            .chain(self.cast.presentations.is_empty().then(whole))
            .collect()
    }

    /// It with only one of its presentations.
    pub(crate) fn select(&self, chosen: &Presentation) -> Self {
        let (mut own, has_speech) = (self.clone(), |members: &BTreeSet<ElementId>| {
            members
                .iter()
                .any(|&member| self.role(member).class.is_speech())
        });
        let roster = &mut own.roster;
        roster
            .beds
            .retain(|bed| chosen.members.contains(&ElementId::Bed(bed.id)));
        if roster.beds.len() < self.roster.beds.len()
            && roster.beds.iter().all(|bed| bed.remaps.is_empty())
        {
            roster.bed.retain(|&channel| {
                roster
                    .beds
                    .iter()
                    .flat_map(|bed| &bed.channels)
                    .any(|own| own.channel == channel)
            });
        }
        roster
            .objects
            .retain(|&id, _| chosen.members.contains(&ElementId::Object(id)));
        roster.most_objects = roster.most_objects.min(roster.objects.len());
        own.tags.language = chosen.language.clone().or(own.tags.language);
        own.tags.content = own
            .tags
            .content
            .or((has_speech(&self.members()) && !has_speech(&chosen.members)).then(|| "ME".into()));
        own.cast.presentations = vec![chosen.clone()];
        own
    }

    /// Its length in frames, if known.
    pub fn frames(&self) -> Option<u64> {
        self.samples
            .map(|samples| self.timing.frames_for(samples as i64) as u64)
    }
}

/// Everything that occurs in any frame of a stream, as played in a 7.1.2 room.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Roster {
    /// The channels of all its beds.
    pub bed: Vec<Channel>,
    /// Its beds, each as it first is, but without audio.
    pub beds: Vec<Bed>,
    /// Its objects, each as first described.
    pub objects: BTreeMap<u32, Description>,
    /// The most objects in one frame.
    pub most_objects: usize,
    /// Its tracks.
    pub tracks: BTreeSet<u32>,
}

impl Roster {
    /// The most different objects, and likewise tracks, in a stream.
    pub const LIMIT: usize = 1 << 16;

    /// Notes what is in a frame. Fails past [`Roster::LIMIT`].
    pub fn add(&mut self, frame: &Frame) -> Result<(), String> {
        for (bed, remap) in frame.beds.iter().filter_map(|bed| bed.select(ROOM)) {
            if self.beds.len() < 128 && !self.beds.iter().any(|known| known.id == bed.id) {
                self.beds.push(bed.clone());
            }
            let channels: Vec<Channel> = match remap {
                Some(remap) => remap
                    .sub_blocks
                    .iter()
                    .flatten()
                    .map(|row| row.channel)
                    .collect(),
                None => bed.channels.iter().map(|channel| channel.channel).collect(),
            };
            for channel in channels {
                if channel.is_defined() && !self.bed.contains(&channel) {
                    self.bed.push(channel);
                }
            }
        }
        let mut count = 0;
        for (id, object) in frame
            .objects
            .iter()
            .filter_map(|top| Some((top.id, top.select(ROOM)?)))
        {
            self.objects
                .entry(id)
                .or_insert_with(|| object.description.clone());
            count += 1;
        }
        self.most_objects = self.most_objects.max(count);
        self.tracks
            .extend(frame.tracks.iter().map(|track| track.id));
        if self.objects.len().max(self.tracks.len()) > Self::LIMIT {
            return Err(format!(
                "it has more than {} different objects or tracks",
                Self::LIMIT
            ));
        }
        Ok(())
    }
}
