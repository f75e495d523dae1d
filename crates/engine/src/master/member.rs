//! A source as the Master's threads share it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

use atomic_float::AtomicF32;
use soffit_link::{Controls, Cursor, Mark, Reader, Ring};
use soffit_scene::Position;

use crate::Meter;

pub(crate) struct Member {
    pub ring: Arc<Ring>,
    /// Where its ring stood when it joined.
    pub joined_at: Cursor,
    /// Whether it is in the mix. A refused source is followed, but not heard.
    pub heard: AtomicBool,
    /// Whether it has left.
    pub gone: AtomicBool,
    /// Whether it had already been removed when capture began.
    pub absent: AtomicBool,
    /// The run that the aggregator has reached, or `u64::MAX` while that is not reading it.
    pub drained: AtomicU64,
    /// By how many samples the monitor plays it late, because the host runs it after the Master.
    pub lag: AtomicU32,
    /// Its level after gain.
    pub meter: Meter,
    /// How far it had got when the export was armed.
    armed: [AtomicU64; 2],
    /// Both positions, then spread.
    place: [AtomicF32; 7],
}

impl Member {
    pub fn new(ring: Arc<Ring>) -> Self {
        ring.prepare();
        let reader = Reader::new(ring.clone());
        let member = Self {
            joined_at: reader.cursor(),
            ring,
            heard: false.into(),
            gone: false.into(),
            absent: false.into(),
            drained: u64::MAX.into(),
            lag: 0.into(),
            meter: Meter::default(),
            armed: Default::default(),
            place: Default::default(),
        };
        member.show(reader.controls());
        member
    }

    pub fn runtime(&self) -> u64 {
        self.ring.entry().runtime
    }

    pub fn note_arming(&self) {
        let Mark { pass, written } = Reader::new(self.ring.clone()).mark();
        self.armed.iter().zip([pass, written]).for_each(|(word, value)| word.store(value, Relaxed));
    }

    pub fn mark_at_arming(&self) -> Mark {
        Mark { pass: self.armed[0].load(Relaxed), written: self.armed[1].load(Relaxed) }
    }

    /// Tells the editor where it is.
    pub fn show(&self, controls: &Controls) {
        let spread = controls.pan.spread.into_iter().fold(0.0, f32::max);
        let values = controls.pan.position.into_iter().chain(controls.second).chain([spread]);
        self.place.iter().zip(values).for_each(|(slot, value)| slot.store(value, Relaxed));
    }

    pub fn place(&self) -> ([Position; 2], f32) {
        let [x, y, z, x2, y2, z2, spread] = self.place.each_ref().map(|slot| slot.load(Relaxed));
        ([[x, y, z], [x2, y2, z2]], spread)
    }
}
