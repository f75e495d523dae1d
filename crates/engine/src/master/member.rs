//! A source as the Master's threads share it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};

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
    /// Whether mute, solo and the presentation let the monitor play it.
    pub audible: AtomicBool,
    /// Whether the Master has found that the host mutes it, and follows that.
    pub muted_in_host: AtomicBool,
    /// Whether the track budget puts its objects into the bed.
    pub folded: AtomicBool,
    /// How far the export had got when it left; `i64::MAX` until then.
    pub left_at: AtomicI64,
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
    /// Both positions.
    place: [[AtomicF32; 3]; 2],
}

impl Member {
    /// An export reads it from `joined_at`, or else from where its ring is now.
    pub fn new(ring: Arc<Ring>, joined_at: Option<Cursor>) -> Self {
        ring.prepare();
        ring.release();
        ring.set_finding(None);
        let reader = Reader::new(ring.clone());
        let member = Self {
            joined_at: joined_at.unwrap_or(reader.cursor()),
            ring,
            heard: false.into(),
            audible: true.into(),
            muted_in_host: false.into(),
            folded: false.into(),
            left_at: i64::MAX.into(),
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
        self.armed
            .iter()
            .zip([pass, written])
            .for_each(|(word, value)| word.store(value, Relaxed));
    }

    pub fn mark_at_arming(&self) -> Mark {
        Mark {
            pass: self.armed[0].load(Relaxed),
            written: self.armed[1].load(Relaxed),
        }
    }

    /// Tells the editor where it is.
    pub fn show(&self, controls: &Controls) {
        let values = controls.pan.position.into_iter().chain(controls.second);
        self.place
            .iter()
            .flatten()
            .zip(values)
            .for_each(|(slot, value)| slot.store(value, Relaxed));
    }

    /// Where the monitor has its lanes.
    pub fn place(&self) -> [Position; 2] {
        self.place
            .each_ref()
            .map(|position| position.each_ref().map(|slot| slot.load(Relaxed)))
    }
}
