//! What must be known of a whole stream before its first frame is written.

mod roster;
mod stems;
mod tags;
mod time;

use std::collections::BTreeSet;

pub use roster::Roster;
use soffit_scene::{
    Cast, Description, Diagnostic, ElementId, Headphones, Intent, Presentation, Role, Sound,
    SoundSettings, Timing, UseCase,
};
pub(crate) use stems::Stem;
pub use tags::Tags;
pub use time::Labelling;

use crate::Performer;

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
    /// Its groups, its first frame of action, and how players are to treat it.
    pub intent: Intent,
    /// How its timecode is counted.
    pub labelling: Labelling,
    /// What is amiss in it. Every job that reads it passes these on to the user.
    pub warnings: Vec<Diagnostic>,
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
            intent: Intent::default(),
            labelling: Labelling::default(),
            warnings: Vec::new(),
        }
    }

    /// How many samples of a frame are the programme's and not padding.
    pub(crate) fn samples_in(&self, frame: i64) -> usize {
        let whole = self.timing.frame_len(frame);
        let Some(samples) = self.samples else {
            return whole;
        };
        let left = samples.saturating_sub(self.timing.frame_start(frame) as u64);
        left.min(whole as u64) as usize
    }

    pub(crate) fn description(&self, element: ElementId) -> Option<&Description> {
        match element {
            ElementId::Bed(id) => {
                let bed = self.roster.beds.iter().find(|bed| bed.id == id)?;
                Some(&bed.description)
            }
            ElementId::Object(id) => self.roster.objects.get(&id),
        }
    }

    /// The name of a bed or object, which is `Bed` or `Object 3` if it has none.
    pub fn name(&self, element: ElementId) -> String {
        if let Some(description) = self.description(element)
            && let Some(name) = &description.name
        {
            return name.clone();
        }
        match element {
            ElementId::Bed(_) => "Bed".into(),
            ElementId::Object(id) => format!("Object {id}"),
        }
    }

    /// What a bed or object is for. Without a class, its kind of content says whether it is dialogue.
    pub fn role(&self, element: ElementId) -> Role {
        let stated = self.cast.roles.get(&element).cloned().unwrap_or_default();
        let description = self.description(element);
        let content = description.map(|description| description.content);
        stated.with_content(content.unwrap_or_default())
    }

    /// How players are to treat an object or a bed channel.
    pub fn settings(&self, sound: Sound) -> SoundSettings {
        let mut settings = self.intent.sounds.get(&sound).copied().unwrap_or_default();
        if settings.headphones == Headphones::NotIndicated {
            settings.headphones = self.role(sound.element()).headphones;
        }
        settings
    }

    /// The channels of a bed, or an object by itself.
    pub(crate) fn sounds_of(&self, element: ElementId) -> Vec<Sound> {
        match element {
            ElementId::Bed(id) => {
                let beds = self.roster.beds.iter().filter(|bed| bed.id == id);
                beds.flat_map(Sound::all_of).collect()
            }
            ElementId::Object(id) => vec![Sound::Object(id)],
        }
    }

    /// The channels of each bed, and then the objects. Those are the tracks of a flat programme.
    pub(crate) fn sounds(&self) -> Vec<Sound> {
        let channels = self.roster.beds.iter().flat_map(Sound::all_of);
        let objects = self.roster.objects.keys().copied().map(Sound::Object);
        channels.chain(objects).collect()
    }

    /// Its beds and objects.
    pub(crate) fn members(&self) -> BTreeSet<ElementId> {
        let mut elements = BTreeSet::new();
        for bed in &self.roster.beds {
            elements.insert(ElementId::Bed(bed.id));
        }
        for &id in self.roster.objects.keys() {
            elements.insert(ElementId::Object(id));
        }
        // A presentation may list a bed that the roster has no entry for.
        for presentation in &self.cast.presentations {
            elements.extend(&presentation.members);
        }
        elements
    }

    /// Each of its beds and objects, as a source for a [`Rule`](crate::Rule) to choose from.
    pub(crate) fn performers(&self) -> Vec<Performer> {
        let performer = |element| Performer {
            name: self.name(element),
            role: self.role(element),
            members: vec![element],
        };
        self.members().into_iter().map(performer).collect()
    }

    /// Its presentations, or else the one of everything.
    pub(crate) fn presentations(&self) -> Vec<Presentation> {
        if !self.cast.presentations.is_empty() {
            return self.cast.presentations.clone();
        }
        vec![Presentation {
            number: 1,
            name: "Main".into(),
            language: self.tags.language.clone(),
            members: self.members(),
        }]
    }

    /// It with only one of its presentations.
    pub(crate) fn select(&self, chosen: &Presentation) -> Self {
        let mut selected = self.clone();
        selected.cast.presentations = vec![chosen.clone()];

        let plays = |element| chosen.members.contains(&element);
        selected.intent.retain(plays);
        let roster = &mut selected.roster;
        roster.beds.retain(|bed| plays(ElementId::Bed(bed.id)));
        roster.objects.retain(|&id, _| plays(ElementId::Object(id)));
        roster.most_objects = roster.most_objects.min(roster.objects.len());
        // A remapped bed feeds channels that it does not list, so with one they must all stay.
        let has_remap = roster.beds.iter().any(|bed| !bed.remaps.is_empty());
        if roster.beds.len() < self.roster.beds.len() && !has_remap {
            let bed_channels = roster.beds.iter().flat_map(|bed| &bed.channels);
            let in_use: Vec<_> = bed_channels.map(|used| used.channel).collect();
            roster.bed.retain(|channel| in_use.contains(channel));
        }

        if chosen.language.is_some() {
            selected.tags.language.clone_from(&chosen.language);
        }
        // A mix that has had its speech taken out is music and effects.
        let loses_speech = self.has_speech(&self.members()) && !self.has_speech(&chosen.members);
        if loses_speech && selected.tags.content.is_none() {
            selected.tags.content = Some("ME".into());
        }
        selected
    }

    fn has_speech(&self, elements: &BTreeSet<ElementId>) -> bool {
        let is_speech = |&element: &ElementId| self.role(element).class.is_speech();
        elements.iter().any(is_speech)
    }

    /// Its length in frames, if known.
    pub fn frames(&self) -> Option<u64> {
        self.samples
            .map(|samples| self.timing.frames_for(samples as i64) as u64)
    }
}
