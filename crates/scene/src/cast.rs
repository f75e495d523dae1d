//! What each bed and object is for, and which of them play together.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Frame, ParseError};

/// What a sound is for, in the order of PMD's codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
#[allow(missing_docs)]
pub enum Class {
    Dialogue,
    /// Audio description.
    Description,
    VoiceOver,
    /// Music and effects.
    #[default]
    Generic,
    SpokenSubtitle,
    EmergencyAlert,
    EmergencyInformation,
}

impl Class {
    /// Every class.
    pub const ALL: [Self; 7] = [
        Self::Dialogue,
        Self::Description,
        Self::VoiceOver,
        Self::Generic,
        Self::SpokenSubtitle,
        Self::EmergencyAlert,
        Self::EmergencyInformation,
    ];

    /// Whether it is anything but music and effects.
    pub fn is_speech(self) -> bool {
        self != Self::Generic
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            [
                "dialogue",
                "description",
                "voice-over",
                "generic",
                "spoken subtitle",
                "emergency alert",
                "emergency information",
            ][*self as usize],
        )
    }
}

impl FromStr for Class {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("class", text, &Self::ALL)
    }
}

crate::serde_as_text!(Class);

/// How a player is to put a sound on headphones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Headphones {
    /// As it sees fit.
    #[default]
    NotIndicated,
    /// As plain stereo, fixed to the head.
    Stereo,
    /// Binaurally, with little room.
    Near,
    /// Binaurally, with some room.
    Mid,
    /// Binaurally, with much room.
    Far,
}

impl Headphones {
    /// Every mode.
    pub const ALL: [Self; 5] = [
        Self::NotIndicated,
        Self::Stereo,
        Self::Near,
        Self::Mid,
        Self::Far,
    ];
}

impl fmt::Display for Headphones {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            [
                "not indicated",
                "stereo",
                "binaural, near",
                "binaural, mid",
                "binaural, far",
            ][*self as usize],
        )
    }
}

/// What a bed or object is for.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Role {
    /// Its class.
    pub class: Class,
    /// Its language, as an RFC 5646 tag.
    pub language: Option<String>,
    /// Its headphone mode.
    pub headphones: Headphones,
}

impl Role {
    /// The same, but of the class dialogue if it has no other and this kind of content is that.
    pub fn with_content(&self, content: crate::Content) -> Self {
        let spoken = self.class == Class::Generic && content == crate::Content::DIALOGUE;
        Self {
            class: if spoken { Class::Dialogue } else { self.class },
            ..self.clone()
        }
    }
}

/// A bed or an object, by its id.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs)]
pub enum ElementId {
    Bed(u32),
    Object(u32),
}

/// One mix that a listener can choose.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Presentation {
    /// Its number in the file.
    pub number: u32,
    /// Its name.
    pub name: String,
    /// The language that is spoken in it.
    pub language: Option<String>,
    /// What plays in it.
    pub members: BTreeSet<ElementId>,
}

impl Presentation {
    /// Takes out of a frame whatever is not in it, with its audio.
    pub fn select(&self, frame: &mut Frame) {
        frame
            .beds
            .retain(|bed| self.members.contains(&ElementId::Bed(bed.id)));
        frame
            .objects
            .retain(|object| self.members.contains(&ElementId::Object(object.id)));
        let (mut beds, mut objects) = (Vec::from_iter(&frame.beds), Vec::from_iter(&frame.objects));
        let mut played = BTreeSet::new();
        while let Some(bed) = beds.pop() {
            played.extend(bed.channels.iter().filter_map(|channel| channel.track));
            beds.extend(&bed.alternatives);
        }
        while let Some(object) = objects.pop() {
            played.extend(object.track);
            objects.extend(&object.alternatives);
        }
        frame.tracks.retain(|track| played.contains(&track.id));
    }
}

/// The roles and presentations of a stream.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Cast {
    /// The roles that are known.
    pub roles: BTreeMap<ElementId, Role>,
    /// With none, there is one mix, of everything.
    pub presentations: Vec<Presentation>,
}

impl Cast {
    /// The presentation of this name, in any letter case, or else of this number. Without a name it is
    /// the first, if there is one.
    pub fn choose(&self, wanted: Option<&str>) -> Result<Option<&Presentation>, ParseError> {
        let (all, Some(wanted)) = (&self.presentations, wanted.map(str::trim)) else {
            return Ok(self.presentations.first());
        };
        let named = all
            .iter()
            .find(|own| own.name.to_lowercase() == wanted.to_lowercase());
        named
            .or(all.iter().find(|own| wanted.parse() == Ok(own.number)))
            .map(Some)
            .ok_or_else(|| {
                let names: Vec<String> = all
                    .iter()
                    .map(|own| format!("{} {:?}", own.number, own.name))
                    .collect();
                let there = if all.is_empty() {
                    "there is only one mix".to_owned()
                } else {
                    format!("use one of {}", names.join(", "))
                };
                ParseError(format!("there is no presentation {wanted:?}: {there}"))
            })
    }
}
