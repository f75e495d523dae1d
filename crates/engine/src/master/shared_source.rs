//! A source as the Master's threads share it. The audio thread may use all of it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64};

use atomic_float::AtomicF32;
use soffit_link::{Controls, Cursor, Mark, Reader, Ring};
use soffit_scene::Position;

use crate::Meter;

/// The most sources of one Master.
pub const MAX_SOURCES: usize = 1024;
/// Stands for the run that an export has reached while no export reads the source.
pub const NOT_EXPORTED: u64 = u64::MAX;

pub struct SharedSource {
    pub ring: Arc<Ring>,
    /// Where its ring stood when it joined.
    pub joined_at: Cursor,
    /// Whether it is in the mix. A refused source is followed, but not heard.
    pub is_in_mix: AtomicBool,
    /// Whether mute, solo and the presentation let the monitor play it.
    pub is_audible: AtomicBool,
    /// Whether the Master has found that the host mutes it, and follows that.
    pub is_muted_in_host: AtomicBool,
    /// Whether the track budget puts its objects into the bed.
    pub is_folded: AtomicBool,
    /// How far the export had got when it left; `i64::MAX` until then.
    pub left_at: AtomicI64,
    /// Whether it had already been removed when capture began.
    pub left_before_capture: AtomicBool,
    /// The run of its ring that the export has reached, or [`NOT_EXPORTED`].
    pub exported_run: AtomicU64,
    /// By how many samples the monitor plays it late, because the host runs it after the Master.
    pub lag: AtomicU32,
    /// Its level after gain.
    pub meter: Meter,
    /// These two are the [`Mark`] of how far it had got when the export was armed.
    pass_at_arming: AtomicU64,
    written_at_arming: AtomicU64,
    /// Where its first two lanes are in the room.
    positions: [[AtomicF32; 3]; 2],
}

impl SharedSource {
    /// An export reads it from `joined_at`, or else from where its ring is now.
    pub fn new(ring: Arc<Ring>, joined_at: Option<Cursor>) -> Self {
        ring.prepare();
        // An earlier Master may have left a position from OSC, or a finding about its mix.
        ring.release();
        ring.set_finding(None);
        let reader = Reader::new(ring.clone());
        let source = Self {
            joined_at: joined_at.unwrap_or(reader.cursor()),
            ring,
            is_in_mix: false.into(),
            is_audible: true.into(),
            is_muted_in_host: false.into(),
            is_folded: false.into(),
            left_at: i64::MAX.into(),
            left_before_capture: false.into(),
            exported_run: NOT_EXPORTED.into(),
            lag: 0.into(),
            meter: Meter::default(),
            pass_at_arming: 0.into(),
            written_at_arming: 0.into(),
            positions: Default::default(),
        };
        source.set_positions(reader.controls());
        source
    }

    /// The id that tells it from every other running plugin.
    pub fn runtime(&self) -> u64 {
        self.ring.entry().runtime
    }

    /// Notes how far it has got, as an export is armed.
    pub fn note_arming(&self) {
        let mark = Reader::new(self.ring.clone()).mark();
        self.pass_at_arming.store(mark.pass, Relaxed);
        self.written_at_arming.store(mark.written, Relaxed);
    }

    pub fn mark_at_arming(&self) -> Mark {
        Mark {
            pass: self.pass_at_arming.load(Relaxed),
            written: self.written_at_arming.load(Relaxed),
        }
    }

    /// Tells the editor and OSC where it is.
    pub fn set_positions(&self, controls: &Controls) {
        let positions = [controls.pan.position, controls.second];
        for (slots, position) in self.positions.iter().zip(positions) {
            for (slot, coordinate) in slots.iter().zip(position) {
                slot.store(coordinate, Relaxed);
            }
        }
    }

    /// Where the monitor has its first two lanes.
    pub fn positions(&self) -> [Position; 2] {
        self.positions
            .each_ref()
            .map(|slots| slots.each_ref().map(|slot| slot.load(Relaxed)))
    }
}
