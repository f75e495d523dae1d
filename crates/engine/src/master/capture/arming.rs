//! One armed export, from arming to the pass that ends it.
//!
//! A mixer who has armed with a range may listen first. A pass that does not cover the range is
//! then abandoned, and the audio thread goes on to a fresh take in the same block, since a jump can
//! land right on the start. So a few takes are made in advance, and are used in turn.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize};

use crossbeam::atomic::AtomicCell;
use soffit_link::Moment;

use super::take::{Block, Bookmark, OPEN_END, Phase, Take};
use crate::clock::slip_allowance;

/// How many passes the audio thread can be ahead of the thread that clears up after them.
const TAKES: usize = 8;

/// What an export is to capture, in frames from the host's first sample.
#[derive(Debug, Clone, Copy)]
pub struct FrameRange {
    pub start: Option<u64>,
    /// The frame after the last.
    pub end: Option<u64>,
}

pub struct Arming {
    pub range: FrameRange,
    /// Whether a pass that does not cover the range leaves it armed. In a batch that is a failure.
    outlasts_short_passes: bool,
    takes: [Take; TAKES],
    /// The number of the pass that the audio thread is at.
    pass: AtomicUsize,
    /// The takes of all passes before this one can be used again.
    cleared: AtomicUsize,
    /// How it has been told to end; `Waiting` until then.
    ending: AtomicCell<Phase>,
    is_cancelled: AtomicBool,
    /// How many samples after the Master a source may deliver.
    pub patience: AtomicI64,
    /// Goes up as long as the audio thread is at work.
    pub signs_of_life: AtomicU64,
    /// The host has deactivated the Master, and may yet go on where it left off.
    pub is_paused: AtomicBool,
    /// The transport played, but from after the start.
    pub has_missed_start: AtomicBool,
}

impl Arming {
    pub fn new(range: FrameRange, outlasts_short_passes: bool) -> Self {
        Self {
            range,
            outlasts_short_passes,
            takes: std::array::from_fn(|_| Take::new()),
            pass: 0.into(),
            cleared: 0.into(),
            ending: AtomicCell::new(Phase::Waiting),
            is_cancelled: false.into(),
            patience: 0.into(),
            signs_of_life: 0.into(),
            is_paused: false.into(),
            has_missed_start: false.into(),
        }
    }

    /// The number of the current pass.
    pub fn pass(&self) -> usize {
        self.pass.load(Acquire)
    }

    pub fn take_of(&self, pass: usize) -> &Take {
        &self.takes[pass % TAKES]
    }

    /// The take of the current pass.
    pub fn take(&self) -> &Take {
        self.take_of(self.pass())
    }

    /// Whether a take has ended without covering the range, and counts for nothing.
    pub fn is_abandoned(&self, take: &Take) -> bool {
        self.outlasts_short_passes && take.phase().is_ended_by_host() && take.falls_short()
    }

    /// Goes on to the next pass if the current one is abandoned and a take is free.
    fn move_on(&self) {
        let pass = self.pass();
        let has_free_take = pass + 1 < self.cleared.load(Acquire) + TAKES;
        if has_free_take && self.is_abandoned(self.take_of(pass)) {
            // The export's thread may have moved on first, which does just as well.
            let _ = self.pass.compare_exchange(pass, pass + 1, AcqRel, Acquire);
        }
    }

    /// For the export's thread: it is done with an abandoned pass.
    pub fn clear(&self, pass: usize) {
        // The take must not look new while it is still the current one.
        self.pass.fetch_max(pass + 1, AcqRel);
        self.take_of(pass).reset();
        self.cleared.store(pass + 1, Release);
    }

    /// Ends the current pass, and lets no other follow.
    pub fn end(&self, how: Phase) {
        self.is_cancelled.fetch_or(how == Phase::Cancelled, Relaxed);
        // Only the first reason counts.
        let _ = self.ending.compare_exchange(Phase::Waiting, how);
        self.enforce_ending(self.take());
    }

    /// Ends a take if the export has been told to end. The audio thread may have moved on just
    /// then.
    pub fn enforce_ending(&self, take: &Take) {
        let ending = self.ending.load();
        if ending != Phase::Waiting {
            take.close_and_settle(ending);
        }
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }

    /// For the audio thread: notes a block. Says whether capture begins with it.
    pub fn advance<'a>(
        &self,
        block: &Block,
        bookmarks: impl Iterator<Item = Bookmark<'a>> + Clone,
    ) -> bool {
        self.signs_of_life.fetch_add(1, Relaxed);
        if self.take().phase() != Phase::Waiting {
            self.take().advance(block, bookmarks.clone());
            self.move_on();
        }
        let take = self.take();
        let (Phase::Waiting, Moment::Playing(position)) = (take.phase(), block.moment) else {
            return false;
        };

        let sample_of = |frame: u64| block.timing.frame_start(frame as i64);
        let start = self.range.start.map_or(position.max(0), sample_of);
        let end = self.range.end.map_or(OPEN_END, sample_of);
        // A render of the same range can miss its start as it can its end, by the host's rounding.
        let allowance = if self.range.end.is_some() {
            slip_allowance(block.timing.sample_rate)
        } else {
            0
        };
        let has_missed_start = position > start + allowance || start >= end;
        self.has_missed_start.store(has_missed_start, Relaxed);
        if has_missed_start || position + block.len as i64 <= start {
            return false;
        }
        take.begin(start..end, position, block, bookmarks)
    }
}
