//! Beds and objects, which together are the elements, and the records that describe them further.

use std::collections::BTreeSet;

use serde::Serialize;
use soffit_fields::{Coder, Result};

use super::{ELEMENT_ID_BITS, Record, SPEAKER_CONFIG_BITS, unsigned};

const SOURCE_BITS: u32 = 8;
const GAIN_BITS: u32 = 6;

/// An audio bed description (ABD, 5.4).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Bed {
    /// From 1 to 4095. Beds and objects share one range of ids.
    pub id: u16,
    /// Its layout (Table 3).
    pub speaker_config: u16,
    /// For a derived bed, the bed whose channels are its sources.
    pub source_abd_id: Option<u16>,
    /// What feeds its loudspeakers. Routes to the same target are mixed.
    pub routes: Vec<Route>,
}

/// One signal that feeds one loudspeaker of a bed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default, Serialize)]
pub struct Route {
    /// The loudspeaker (Table 5).
    pub target: u16,
    /// A track, or a channel of the source bed in the order of its targets. Both count from 1.
    pub source: u16,
    /// See [`UNITY`](super::UNITY).
    pub gain: u16,
}

impl Bed {
    /// The targets that it has, in order.
    pub fn targets(&self) -> Vec<u16> {
        let targets: BTreeSet<u16> = self.routes.iter().map(|route| route.target).collect();
        targets.into_iter().collect()
    }
}

impl Record for Bed {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, ELEMENT_ID_BITS)?;
        coder.field(&mut self.speaker_config, SPEAKER_CONFIG_BITS)?;
        coder.optional(&mut self.source_abd_id, unsigned(ELEMENT_ID_BITS))?;
        coder.list(&mut self.routes, |coder, route| {
            coder.field(&mut route.target, 6)?;
            coder.field(&mut route.source, SOURCE_BITS)?;
            coder.field(&mut route.gain, GAIN_BITS)
        })
    }
}

/// A place in the room. Each code is 1 at the left, back or bottom, 512 in the middle, and at most 1023.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize)]
pub struct Place {
    /// From left to right.
    pub x: u16,
    /// From back to front.
    pub y: u16,
    /// From floor to ceiling. The middle is ear height.
    pub z: u16,
}

impl Place {
    pub(crate) const LOWEST: u16 = 1;
    pub(crate) const MIDDLE: u16 = 512;
    pub(crate) const HIGHEST: u16 = 1023;
}

impl Record for Place {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.x, 10)?;
        coder.field(&mut self.y, 10)?;
        coder.field(&mut self.z, 10)
    }
}

/// An audio object description (AOD, 5.5).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Object {
    /// From 1 to 4095. Beds and objects share one range of ids.
    pub id: u16,
    /// What it is for, such as dialogue (Table 7).
    pub class: u16,
    /// Whether [`Updates`] may move it.
    pub dynamic: u16,
    /// Where it is at the start of the frame.
    #[serde(flatten)]
    pub place: Place,
    /// From 0 for a point to 31 for the whole room.
    pub size: u16,
    /// Whether its size is also a height.
    pub size_3d: u16,
    /// Whether a clone, mirrored from left to right, plays with it (5.5.3.9).
    pub diverge: u16,
    /// Its track, counted from 1.
    pub source: u16,
    /// See [`UNITY`](super::UNITY).
    pub gain: u16,
}

impl Object {
    pub(crate) const LARGEST_SIZE: u16 = 31;
}

impl Record for Object {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, ELEMENT_ID_BITS)?;
        coder.field(&mut self.class, 4)?;
        coder.field(&mut self.dynamic, 1)?;
        self.place.code(coder)?;
        coder.field(&mut self.size, 5)?;
        coder.field(&mut self.size_3d, 1)?;
        coder.field(&mut self.diverge, 1)?;
        coder.field(&mut self.source, SOURCE_BITS)?;
        coder.field(&mut self.gain, GAIN_BITS)
    }
}

/// The name of an element (AEN, 5.8), with an id of 12 bits, or of a stream (ESN, 5.10), with one of 4.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Name<const BITS: u32> {
    /// What it names. The stream name with the id 0 holds the title.
    pub id: u16,
    /// At most [`NAME_BYTES`](crate::limits::NAME_BYTES) long.
    pub name: String,
}

impl<const BITS: u32> Record for Name<BITS> {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, BITS)?;
        coder.text(&mut self.name)
    }
}

/// A headphone element description (HED, 5.6).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Headphones {
    /// The bed or object.
    pub id: u16,
    /// Whether it stays in its place when the listener's head turns.
    pub head_tracking: u16,
    /// How much of a room is heard, from 0 for none to 127.
    pub render_mode: u16,
    /// A bit for each target that is rendered binaurally, with target 1 lowest. Only a bed has this.
    pub channel_mask: Option<u16>,
}

impl Headphones {
    /// Reads or writes it. Nothing in the record says whether it has a mask, so `is_bed` must.
    pub(crate) fn code_among(&mut self, coder: &mut Coder, is_bed: impl Fn(u16) -> bool) -> Result {
        coder.field(&mut self.id, ELEMENT_ID_BITS)?;
        coder.field(&mut self.head_tracking, 1)?;
        coder.field(&mut self.render_mode, 7)?;
        coder.when(is_bed(self.id), &mut self.channel_mask, unsigned(16))
    }
}

impl Record for Headphones {
    /// Reading needs to know the beds, and so goes through [`Headphones::code_among`].
    fn code(&mut self, coder: &mut Coder) -> Result {
        let is_bed = self.channel_mask.is_some();
        self.code_among(coder, |_| is_bed)
    }
}

/// The position updates at one time (XYZ, 5.7).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Updates {
    /// In steps of 32 samples from the start of the frame.
    pub sample_time: u16,
    /// The objects that move then.
    pub records: Vec<Update>,
}

impl Updates {
    /// The width of `sample_time`, which comes once before the records.
    pub(crate) const TIME_BITS: u32 = 6;
    /// The samples in one step of `sample_time`.
    pub(crate) const TIME_STEP: u16 = 32;
}

/// An object's new place.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Update {
    /// The object.
    pub id: u16,
    /// Where it goes.
    #[serde(flatten)]
    pub place: Place,
}

impl Record for Update {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, ELEMENT_ID_BITS)?;
        self.place.code(coder)
    }
}
