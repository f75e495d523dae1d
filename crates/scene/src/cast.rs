//! What each bed and object is for, and which of them play together.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{Bed, Content, Frame, Object, ParseError};

/// What a sound is for. Formats store a class by its place in this list, so the order is fixed.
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
        f.pad(match self {
            Self::Dialogue => "dialogue",
            Self::Description => "description",
            Self::VoiceOver => "voice-over",
            Self::Generic => "generic",
            Self::SpokenSubtitle => "spoken subtitle",
            Self::EmergencyAlert => "emergency alert",
            Self::EmergencyInformation => "emergency information",
        })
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
        f.pad(match self {
            Self::NotIndicated => "not indicated",
            Self::Stereo => "stereo",
            Self::Near => "binaural, near",
            Self::Mid => "binaural, mid",
            Self::Far => "binaural, far",
        })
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
    /// This role for a sound with the given content: dialogue content turns the generic class into dialogue.
    pub fn with_content(&self, content: Content) -> Self {
        let mut role = self.clone();
        if role.class == Class::Generic && content == Content::DIALOGUE {
            role.class = Class::Dialogue;
        }
        role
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
        frame.drop_unplayed_tracks();
    }
}

impl Frame {
    /// Takes out the tracks that no bed or object plays, in any room.
    pub fn drop_unplayed_tracks(&mut self) {
        let played = played_tracks(self);
        self.tracks.retain(|track| played.contains(&track.id));
    }
}

/// The ids of the tracks that a frame's beds and objects play, in any room.
fn played_tracks(frame: &Frame) -> BTreeSet<u32> {
    let mut played = BTreeSet::new();
    let mut beds: Vec<&Bed> = frame.beds.iter().collect();
    while let Some(bed) = beds.pop() {
        played.extend(bed.channels.iter().filter_map(|channel| channel.track));
        beds.extend(&bed.alternatives);
    }
    let mut objects: Vec<&Object> = frame.objects.iter().collect();
    while let Some(object) = objects.pop() {
        if let Some(track) = object.track {
            played.insert(track);
        }
        objects.extend(&object.alternatives);
    }
    played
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
        let Some(wanted) = wanted.map(str::trim) else {
            return Ok(self.presentations.first());
        };
        match self.named(wanted).or_else(|| self.numbered(wanted)) {
            Some(presentation) => Ok(Some(presentation)),
            None => Err(ParseError(format!(
                "there is no presentation {wanted:?}: {}",
                self.describe_choices()
            ))),
        }
    }

    fn named(&self, name: &str) -> Option<&Presentation> {
        let name = name.to_lowercase();
        self.presentations
            .iter()
            .find(|presentation| presentation.name.to_lowercase() == name)
    }

    fn numbered(&self, digits: &str) -> Option<&Presentation> {
        let number: u32 = digits.parse().ok()?;
        self.presentations
            .iter()
            .find(|presentation| presentation.number == number)
    }

    /// Tells the user what can be chosen.
    fn describe_choices(&self) -> String {
        if self.presentations.is_empty() {
            return "there is only one mix".to_owned();
        }
        let names: Vec<String> = self
            .presentations
            .iter()
            .map(|presentation| format!("{} {:?}", presentation.number, presentation.name))
            .collect();
        format!("use one of {}", names.join(", "))
    }
}
