//! One pass of the transport over an export's range, as the audio thread and the aggregator share
//! it.
//!
//! The audio thread says where capture starts, how far the transport has got, and how it ended. The
//! aggregator says how far it has got. Positions are samples on the host's timeline.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU32};

use atomic_float::AtomicF32;
use crossbeam::atomic::AtomicCell;
use crossbeam::queue::ArrayQueue;
use soffit_link::{Cursor, Moment};
use soffit_scene::Timing;

use crate::clock::slip_allowance;
use crate::master::host_mix::Pass;
use crate::master::shared_source::{MAX_SOURCES, NOT_EXPORTED, SharedSource};

/// The end of a take that has no range to end it.
pub(super) const OPEN_END: i64 = i64::MAX;

/// Where a take stands. Every phase after `Rolling` is a way in which it has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Waiting,
    Rolling,
    /// The transport reached the end of the range.
    Complete,
    Stopped,
    Jumped,
    Deactivated,
    /// The host went quiet, with no word of stopping.
    WentQuiet,
    Cancelled,
    /// The audio thread or the aggregator could not go on.
    Broken,
}

// The audio thread must not meet a lock inside the cell.
const _: () = assert!(AtomicCell::<Phase>::is_lock_free());

impl Phase {
    /// Whether it is the host that ended the take, and not the range, the user or a fault.
    pub fn is_ended_by_host(self) -> bool {
        matches!(
            self,
            Self::Stopped | Self::Jumped | Self::Deactivated | Self::WentQuiet
        )
    }
}

/// A block of the Master's, as a take sees it.
#[derive(Debug, Clone, Copy)]
pub struct Block {
    pub moment: Moment,
    pub len: usize,
    pub timing: Timing,
    /// By how many samples the host's own position is off.
    pub slip: i16,
    /// The number of its first sample in the host's mix.
    pub mix_index: i64,
    /// The factor of Master gain.
    pub master_gain: f32,
}

/// Where the monitor stands in a source's ring.
#[derive(Clone, Copy)]
pub struct Bookmark<'a> {
    pub source: &'a SharedSource,
    pub cursor: Cursor,
}

/// Where the monitor stood in a source's ring when capture began.
pub struct StartingPoint {
    /// The source's runtime id.
    pub runtime: u64,
    pub cursor: Cursor,
}

/// The largest slip of the host's position that was absorbed, and where.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Slip {
    pub samples: i64,
    pub position: i64,
}

pub struct Take {
    phase: AtomicCell<Phase>,
    /// The rate at which capture began; 0 before that.
    pub sample_rate: AtomicU32,
    pub start: AtomicI64,
    end: AtomicI64,
    /// The first position that the host played. It can be just after the start.
    first_played: AtomicI64,
    /// The Master has played the range up to here.
    pub reached: AtomicI64,
    /// Where the transport jumped to.
    pub landed: AtomicI64,
    /// Samples that the Master has processed since the start, whatever the transport did.
    pub elapsed: AtomicI64,
    /// The factor of Master gain when it began, which holds to its end.
    pub master_gain: AtomicF32,
    /// The aggregator has read every source up to here.
    pub consumed: AtomicI64,
    /// No more blocks will come.
    pub is_settled: AtomicBool,
    /// The host has been seen to keep time with the clock, so somebody may be listening.
    pub is_live: AtomicBool,
    /// The audio thread no longer waits for the aggregator.
    is_released: AtomicBool,
    /// A position, less the number of its sample in the host's mix.
    mix_offset: AtomicI64,
    slip_samples: AtomicI64,
    slip_position: AtomicI64,
    pub starting_points: ArrayQueue<StartingPoint>,
}

impl Take {
    pub fn new() -> Self {
        Self {
            phase: AtomicCell::new(Phase::Waiting),
            sample_rate: 0.into(),
            start: 0.into(),
            end: OPEN_END.into(),
            first_played: 0.into(),
            reached: 0.into(),
            landed: 0.into(),
            elapsed: 0.into(),
            master_gain: 1.0.into(),
            consumed: 0.into(),
            is_settled: false.into(),
            is_live: false.into(),
            is_released: false.into(),
            mix_offset: 0.into(),
            slip_samples: 0.into(),
            slip_position: 0.into(),
            starting_points: ArrayQueue::new(MAX_SOURCES),
        }
    }

    /// Makes a take that has ended wait again. [`Take::begin`] sets all that is not set here.
    pub fn reset(&self) {
        while self.starting_points.pop().is_some() {}
        self.sample_rate.store(0, Relaxed);
        self.slip_samples.store(0, Relaxed);
        for flag in [&self.is_settled, &self.is_live, &self.is_released] {
            flag.store(false, Relaxed);
        }
        self.phase.store(Phase::Waiting);
    }

    pub fn phase(&self) -> Phase {
        self.phase.load()
    }

    pub fn has_begun(&self) -> bool {
        self.sample_rate.load(Acquire) != 0
    }

    /// Moves to another phase, unless a different thread has just done so.
    fn change_phase(&self, from: Phase, to: Phase) -> bool {
        self.phase.compare_exchange(from, to).is_ok()
    }

    /// Ends it, if it has not ended yet.
    pub fn close(&self, how: Phase) {
        if !self.change_phase(Phase::Waiting, how) {
            self.change_phase(Phase::Rolling, how);
        }
    }

    /// Ends it, and says that no source will deliver any more.
    pub fn close_and_settle(&self, how: Phase) {
        self.close(how);
        self.is_settled.store(true, Release);
    }

    /// The end of its range, once it has begun.
    pub fn end(&self) -> Option<i64> {
        Some(self.end.load(Relaxed)).filter(|&end| end != OPEN_END)
    }

    /// Whether more of its range is still to be played than can be padded.
    pub fn falls_short(&self) -> bool {
        let allowance = slip_allowance(self.sample_rate.load(Acquire));
        self.has_begun()
            && self
                .end()
                .is_some_and(|end| end - self.reached.load(Acquire) > allowance)
    }

    /// The part of the range that the host has played, for reading its mix.
    pub fn played(&self) -> Pass {
        let positions = self.first_played.load(Relaxed)..self.reached.load(Acquire);
        Pass {
            positions,
            offset: self.mix_offset.load(Relaxed),
        }
    }

    pub fn slip(&self) -> Option<Slip> {
        let samples = self.slip_samples.load(Relaxed);
        (samples != 0).then(|| Slip {
            samples,
            position: self.slip_position.load(Relaxed),
        })
    }

    /// For the audio thread: begins capture of `range`, with a block that plays from `position`.
    /// Says whether the take was still waiting.
    pub fn begin<'a>(
        &self,
        range: Range<i64>,
        position: i64,
        block: &Block,
        bookmarks: impl Iterator<Item = Bookmark<'a>>,
    ) -> bool {
        for Bookmark { source, cursor } in bookmarks {
            let has_left = source.ring.is_closed();
            source.left_before_capture.store(has_left, Relaxed);
            let run = if has_left { NOT_EXPORTED } else { cursor.run };
            source.exported_run.store(run, Relaxed);
            // The queue has room for as many sources as the monitor can have.
            let _ = self.starting_points.push(StartingPoint {
                runtime: source.runtime(),
                cursor,
            });
        }
        let reached = (position + block.len as i64).min(range.end);
        self.start.store(range.start, Relaxed);
        self.end.store(range.end, Relaxed);
        self.first_played.store(position.max(range.start), Relaxed);
        self.consumed.store(range.start, Relaxed);
        self.master_gain.store(block.master_gain, Relaxed);
        self.reached.store(reached, Relaxed);
        self.elapsed.store(reached - range.start, Relaxed);
        self.mix_offset.store(position - block.mix_index, Relaxed);
        self.note_slip(block.slip, position.max(range.start));
        // Other threads take the rate as the sign that all the rest is there, so it comes last.
        self.sample_rate.store(block.timing.sample_rate, Release);
        let phase = if reached == range.end {
            Phase::Complete
        } else {
            Phase::Rolling
        };
        self.change_phase(Phase::Waiting, phase)
    }

    /// For the audio thread: notes a block after the first.
    pub fn advance<'a>(&self, block: &Block, bookmarks: impl Iterator<Item = Bookmark<'a>>) {
        match block.moment {
            _ if self.phase() != Phase::Rolling => {}
            Moment::Playing(position) if position == self.reached.load(Relaxed) => {
                for Bookmark { source, .. } in bookmarks {
                    if source.ring.is_closed() {
                        source.left_at.fetch_min(position, Release);
                    }
                }
                self.note_slip(block.slip, position);
                let end = self.end.load(Relaxed);
                let reached = (position + block.len as i64).min(end);
                self.reached.store(reached, Release);
                if reached == end {
                    self.close(Phase::Complete);
                }
            }
            Moment::Playing(position) => {
                self.landed.store(position, Relaxed);
                self.close(Phase::Jumped);
            }
            Moment::Stopped => self.close(Phase::Stopped),
        }
        self.elapsed.fetch_add(block.len as i64, Release);
    }

    fn note_slip(&self, slip: i16, position: i64) {
        let samples = i64::from(slip).abs();
        if samples > self.slip_samples.load(Relaxed) {
            self.slip_position.store(position, Relaxed);
            self.slip_samples.store(samples, Relaxed);
        }
    }

    /// Lets the audio thread run freely from now on.
    pub fn release(&self) {
        self.is_released.store(true, Relaxed);
    }

    pub fn is_released(&self) -> bool {
        self.is_released.load(Relaxed)
    }
}
