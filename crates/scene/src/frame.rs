//! One frame of the scene.

use std::fmt;

use crate::{Channel, Pan};

/// Everything that sounds during one frame.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Frame {
    /// The audio. Several channels or objects may share a track.
    pub tracks: Vec<Track>,
    /// The beds, which all play together.
    pub beds: Vec<Bed>,
    /// The objects.
    pub objects: Vec<Object>,
    /// Data that travels with the frame and makes no sound.
    pub annotations: Vec<Annotation>,
}

impl Frame {
    /// The samples of a track. `None` stands for silence, as argument and as result.
    pub fn samples(&self, track: Option<u32>) -> Option<&[f32]> {
        let id = track?;
        let has_id = |track: &&Track| track.id == id;
        // Tracks are usually numbered in order from 1, which saves the search.
        let usual_index = (id as usize).wrapping_sub(1);
        let at_usual_index = self.tracks.get(usual_index).filter(has_id);
        let found = at_usual_index.or_else(|| self.tracks.iter().find(has_id))?;
        Some(&found.samples)
    }
}

/// One frame of one waveform.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    /// Not 0, and unique in the frame.
    pub id: u32,
    /// As many samples as the frame is long.
    pub samples: Vec<f32>,
}

/// The room that a bed, remap or object is meant for (ST 2098-2 Table 1).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct UseCase(pub u8);

impl UseCase {
    /// 5.1.
    pub const SURROUND_5_1: Self = Self(0x01);
    /// 7.1DS.
    pub const SURROUND_7_1: Self = Self(0x02);
    /// 9.1OH, which is 7.1.2.
    pub const OVERHEAD_9_1: Self = Self(0x06);
    /// BS.2051 system A, which is 2.0.
    pub const SYSTEM_A: Self = Self(0x30);
    /// BS.2051 system D, which is 5.1.4.
    pub const SYSTEM_D: Self = Self(0x31);
    /// BS.2051 system J, which is 7.1.4.
    pub const SYSTEM_J: Self = Self(0x32);
    /// Every room. As a target, a room that no other code names.
    pub const ALWAYS: Self = Self(0xFF);

    /// Every code that Table 1 defines.
    pub fn defined() -> impl Iterator<Item = Self> {
        (0x01..=0x06).chain(0x30..=0x32).chain([0xFF]).map(Self)
    }

    /// Whether an element with this use case is activated in the `target` room.
    pub fn applies_to(self, target: Self) -> bool {
        self == Self::ALWAYS || self == target
    }
}

/// A group of channels that each go to a loudspeaker.
#[derive(Debug, Clone, PartialEq)]
pub struct Bed {
    /// Links this bed to the same one in other frames.
    pub id: u32,
    /// The room in which it plays.
    pub use_case: UseCase,
    /// Its channels.
    pub channels: Vec<BedChannel>,
    /// What it holds.
    pub description: Description,
    /// Beds that replace it in particular rooms.
    pub alternatives: Vec<Bed>,
    /// Matrices that remix it for particular rooms.
    pub remaps: Vec<Remap>,
}

impl Bed {
    /// A bed for every room.
    pub fn new(id: u32, channels: Vec<BedChannel>) -> Self {
        Self {
            id,
            use_case: UseCase::ALWAYS,
            channels,
            description: Description::default(),
            alternatives: Vec::new(),
            remaps: Vec::new(),
        }
    }

    /// The bed that plays in the `target` room, if any, and its remap (ST 2098-2 10.3.2).
    pub fn select(&self, target: UseCase) -> Option<(&Self, Option<&Remap>)> {
        if !self.use_case.applies_to(target) {
            return None;
        }
        if let Some(alternative) = self.alternatives.iter().find_map(|bed| bed.select(target)) {
            return Some(alternative);
        }
        let remap = self
            .remaps
            .iter()
            .find(|remap| remap.use_case.applies_to(target));
        Some((self, remap))
    }
}

/// One channel of a bed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BedChannel {
    /// Where it goes.
    pub channel: Channel,
    /// Its audio; `None` is silence.
    pub track: Option<u32>,
    /// Linear gain.
    pub gain: f32,
    /// Decorrelation, from 0 to 1.
    pub decorrelation: f32,
}

impl BedChannel {
    /// A channel at unity gain.
    pub fn new(channel: Channel, track: Option<u32>) -> Self {
        Self {
            channel,
            track,
            gain: 1.0,
            decorrelation: 0.0,
        }
    }
}

/// A matrix from a bed's channels to other channels.
#[derive(Debug, Clone, PartialEq)]
pub struct Remap {
    /// Links this remap to the same one in other frames.
    pub id: u32,
    /// The room in which it applies.
    pub use_case: UseCase,
    /// The matrix in each sub block.
    pub sub_blocks: Vec<Vec<RemapRow>>,
}

/// One output of a remap.
#[derive(Debug, Clone, PartialEq)]
pub struct RemapRow {
    /// The output channel.
    pub channel: Channel,
    /// The gain from each of the bed's channels.
    pub gains: Vec<f32>,
}

/// A sound with a place in the room.
#[derive(Debug, Clone, PartialEq)]
pub struct Object {
    /// Links this object to the same one in other frames.
    pub id: u32,
    /// The room in which it plays.
    pub use_case: UseCase,
    /// Its audio; `None` is silence.
    pub track: Option<u32>,
    /// Its pan values in each sub block.
    pub pans: Vec<Pan>,
    /// What it holds.
    pub description: Description,
    /// Objects that replace it in particular rooms.
    pub alternatives: Vec<Object>,
}

impl Object {
    /// An object for every room.
    pub fn new(id: u32, track: Option<u32>, pans: Vec<Pan>) -> Self {
        Self {
            id,
            use_case: UseCase::ALWAYS,
            track,
            pans,
            description: Description::default(),
            alternatives: Vec::new(),
        }
    }

    /// The object that plays in the `target` room, if any (ST 2098-2 10.5.1).
    pub fn select(&self, target: UseCase) -> Option<&Self> {
        if !self.use_case.applies_to(target) {
            return None;
        }
        let alternative = self
            .alternatives
            .iter()
            .find_map(|object| object.select(target));
        Some(alternative.unwrap_or(self))
    }
}

/// The kind and name of a bed or object.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Description {
    /// Its kind.
    pub content: Content,
    /// Its name.
    pub name: Option<String>,
}

/// Kinds of content, as the low seven bits of AudioDescription (ST 2098-2 Table 22).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Content(pub u8);

impl Content {
    /// No kind is given. This bit overrides the others.
    pub const NOT_INDICATED: Self = Self(0x01);
    /// Dialogue alone.
    pub const DIALOGUE: Self = Self(0x02);
    /// The kinds and their names.
    pub const KINDS: [(Self, &str); 6] = [
        (Self::NOT_INDICATED, "Not indicated"),
        (Self::DIALOGUE, "Dialogue"),
        (Self(0x04), "Music"),
        (Self(0x08), "Effects"),
        (Self(0x10), "Foley"),
        (Self(0x20), "Ambience"),
    ];

    /// Whether any kind is given.
    pub fn is_indicated(self) -> bool {
        /// The bits from dialogue to ambience.
        const KIND_BITS: u8 = 0x3E;
        self.0 & Self::NOT_INDICATED.0 == 0 && self.0 & KIND_BITS != 0
    }
}

impl Default for Content {
    fn default() -> Self {
        Self::NOT_INDICATED
    }
}

impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = if self.is_indicated() {
            self.0
        } else {
            Self::NOT_INDICATED.0
        };
        let names: Vec<_> = Self::KINDS
            .iter()
            .filter(|(kind, _)| bits & kind.0 != 0)
            .map(|&(_, name)| name)
            .collect();
        f.pad(&names.join(", "))
    }
}

/// Data in a frame that makes no sound.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Annotation {
    /// The URI of the tool that made the frame.
    AuthoringTool(String),
    /// Private data under a SMPTE label.
    UserData {
        /// The label.
        id: [u8; 16],
        /// The data.
        data: Vec<u8>,
    },
    /// An element of this ElementID was there, which the reader does not know. Writers drop it.
    Unknown(u32),
}
