//! What a mixer has decided about a programme besides its sound and its pan values.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Bed, Channel, Content, ElementId, Headphones, Playback, Role};

const DIALOGUE: &str = "Dialogue";
const MUSIC: &str = "Music";
const EFFECTS: &str = "Effects";
/// Music alone (ST 2098-2 Table 22).
const MUSIC_CONTENT: Content = Content(0x04);

/// The groups of a programme, its first frame of action, and how players are to treat it.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Intent {
    /// Its named groups. A bed or object need not be in one.
    pub groups: Vec<Group>,
    /// The settings of single objects and bed channels. One that is not here has the defaults.
    pub sounds: BTreeMap<Sound, SoundSettings>,
    /// The name of a bed's or object's channel layout, where that is not its own name.
    pub layout_names: BTreeMap<ElementId, String>,
    /// How players are to fold it down.
    pub playback: Playback,
    /// Where the picture begins after any leader, in seconds from the programme's first sample.
    pub first_frame_of_action: Option<f64>,
    /// Data of the input that only a writer of the same format can use.
    pub opaque: Vec<Opaque>,
}

impl Intent {
    /// The index of the first group that has a bed or object.
    pub fn group_of(&self, element: ElementId) -> Option<usize> {
        let mut groups = self.groups.iter();
        groups.position(|group| group.members.contains(&element))
    }

    /// The opaque data of this name.
    pub fn opaque_bytes(&self, name: &str) -> Option<&[u8]> {
        let opaque = self.opaque.iter().find(|opaque| opaque.name == name)?;
        Some(&opaque.bytes)
    }

    /// Forgets the beds and objects that do not stay, and any group that this leaves empty.
    pub fn retain(&mut self, stays: impl Fn(ElementId) -> bool) {
        self.sounds.retain(|sound, _| stays(sound.element()));
        self.layout_names.retain(|&element, _| stays(element));
        self.groups.retain_mut(|group| {
            let was_empty = group.members.is_empty();
            group.members.retain(|&member| stays(member));
            was_empty || !group.members.is_empty()
        });
    }
}

/// Beds and objects that belong together, such as all the dialogue.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Group {
    /// Its name.
    pub name: String,
    /// The language that is spoken in it.
    pub language: Option<String>,
    /// What is in it.
    pub members: BTreeSet<ElementId>,
}

impl Group {
    /// The groups that sounds are in by default.
    pub const USUAL_NAMES: [&str; 3] = [DIALOGUE, MUSIC, EFFECTS];

    /// The group that a role and a kind of content give a sound.
    pub fn usual_name(role: &Role, content: Content) -> &'static str {
        if role.with_content(content).class.is_speech() {
            DIALOGUE
        } else if content == MUSIC_CONTENT {
            MUSIC
        } else {
            EFFECTS
        }
    }

    /// A group that has no members yet.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            ..Self::default()
        }
    }
}

/// One channel of audio in a scene.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Sound {
    /// A channel of a bed.
    BedChannel {
        /// The bed's id.
        bed: u32,
        /// The channel.
        channel: Channel,
    },
    /// An object, by its id.
    Object(u32),
}

impl Sound {
    /// The channels of a bed, in order.
    pub fn all_of(bed: &Bed) -> impl Iterator<Item = Self> {
        bed.channels.iter().map(|entry| Self::BedChannel {
            bed: bed.id,
            channel: entry.channel,
        })
    }

    /// Its channel, if it is of a bed.
    pub fn channel(self) -> Option<Channel> {
        match self {
            Self::BedChannel { channel, .. } => Some(channel),
            Self::Object(_) => None,
        }
    }

    /// Whether it is an LFE channel.
    pub fn is_lfe(self) -> bool {
        self.channel().is_some_and(Channel::is_lfe)
    }

    /// The bed that it is a channel of, or the object that it is.
    pub fn element(self) -> ElementId {
        match self {
            Self::BedChannel { bed, .. } => ElementId::Bed(bed),
            Self::Object(id) => ElementId::Object(id),
        }
    }
}

/// How players are to treat one object or bed channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SoundSettings {
    /// Its headphone mode. If that is not indicated, the one in its element's role applies.
    pub headphones: Headphones,
    /// What it stays fixed to when a listener's head turns.
    pub head_tracking: HeadTracking,
    /// Whether the trims of a fold-down change its level.
    pub trims: TrimUse,
}

/// What a sound on headphones stays fixed to when the listener's head turns.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum HeadTracking {
    /// The player decides.
    #[default]
    NotIndicated,
    /// The room, like a loudspeaker.
    Scene,
    /// The head, like a narrator.
    Head,
}

impl fmt::Display for HeadTracking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotIndicated => "not indicated",
            Self::Scene => "fixed to the scene",
            Self::Head => "fixed to the head",
        })
    }
}

/// Whether the trims of a fold-down apply to a sound.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum TrimUse {
    /// They do.
    #[default]
    Applied,
    /// They do not.
    Bypassed,
    /// The player decides.
    NotIndicated,
}

impl fmt::Display for TrimUse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Applied => "applied",
            Self::Bypassed => "bypassed",
            Self::NotIndicated => "not indicated",
        })
    }
}

/// Bytes of an input that pass through the scene unread.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Opaque {
    /// What its format calls it. A writer finds its own data by this.
    pub name: String,
    /// The data.
    pub bytes: Vec<u8>,
}

impl Opaque {
    /// Data under a name.
    pub fn new(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self {
            name: name.into(),
            bytes,
        }
    }
}
