//! One armed export, as the audio thread and the aggregator share it.
//!
//! The audio thread says where capture starts, how far the transport has got, and how it ended.
//! The aggregator says how far it has got, and the audio thread waits if that is far behind.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicU32};
use std::time::{Duration, Instant};

use crossbeam::queue::ArrayQueue;
use soffit_link::{Cursor, Moment};
use soffit_scene::Timing;

use crate::master::member::Member;
use crate::master::monitor::MAX_SOURCES;

/// The longest that the audio thread waits for the aggregator to move. After that it stops
/// waiting, and if a ring then overruns the export fails.
const WAIT_LIMIT: Duration = Duration::from_secs(20);

/// The samples of the Master's input that are kept.
const INPUT: i64 = 1 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    Waiting,
    Rolling,
    /// The transport reached the end of the range.
    Complete,
    Stopped,
    Jumped,
    Deactivated,
    Cancelled,
    /// The audio thread or the aggregator could not go on.
    Broken,
}

impl Phase {
    const ALL: [Self; 8] = [
        Self::Waiting,
        Self::Rolling,
        Self::Complete,
        Self::Stopped,
        Self::Jumped,
        Self::Deactivated,
        Self::Cancelled,
        Self::Broken,
    ];
}

/// Positions are samples on the host's timeline.
pub(crate) struct Take {
    /// The first frame and the frame after the last, where given.
    pub range: (Option<u64>, Option<u64>),
    phase: AtomicU8,
    /// The rate at which capture began; 0 before that.
    pub sample_rate: AtomicU32,
    pub start: AtomicI64,
    pub reached: AtomicI64,
    /// Where the transport jumped to.
    pub landed: AtomicI64,
    /// Samples that the Master has processed since the start, whatever the transport did.
    pub elapsed: AtomicI64,
    /// How many samples after the Master a source may deliver.
    pub patience: AtomicI64,
    /// The aggregator has made frames up to here.
    pub consumed: AtomicI64,
    /// The host has processed anything at all.
    pub ran: AtomicBool,
    /// The transport played, but from after the start.
    pub missed: AtomicBool,
    /// No more blocks will come.
    pub settled: AtomicBool,
    impatient: AtomicBool,
    /// The mean of the Master's two inputs, by position. It holds more than any source's ring.
    input: Box<[AtomicU32]>,
    /// Where the monitor stood in each source's ring when capture began.
    pub bookmarks: ArrayQueue<(u64, Cursor)>,
}

impl Take {
    pub fn new(range: (Option<u64>, Option<u64>)) -> Self {
        let (phase, sample_rate, start, reached, landed, elapsed, patience, consumed) = Default::default();
        let (ran, missed, settled, impatient) = Default::default();
        let bookmarks = ArrayQueue::new(MAX_SOURCES);
        Self {
            range,
            phase,
            sample_rate,
            start,
            reached,
            landed,
            elapsed,
            patience,
            consumed,
            ran,
            missed,
            settled,
            impatient,
            bookmarks,
            // Not zeros, which the system would hand over only when the audio thread touches them.
            input: (0..INPUT).map(|_| AtomicU32::new(1)).collect(),
        }
    }

    pub fn phase(&self) -> Phase {
        Phase::ALL[usize::from(self.phase.load(Acquire))]
    }

    /// Moves to another phase, unless a different thread has just done so.
    pub fn shift(&self, from: Phase, to: Phase) -> bool {
        self.phase.compare_exchange(from as u8, to as u8, AcqRel, Acquire).is_ok()
    }

    /// Ends it, if it has not ended yet.
    pub fn close(&self, how: Phase) {
        _ = self.shift(Phase::Waiting, how) || self.shift(Phase::Rolling, how);
    }

    /// For the audio thread: keeps the host's own mix of a block, before [`Take::advance`].
    pub fn note_input(&self, moment: Moment, left: &[f32], right: &[f32]) {
        let Moment::Playing(position) = moment else { return };
        if self.phase() == Phase::Waiting
            || (self.phase() == Phase::Rolling && position == self.reached.load(Relaxed))
        {
            for (at, (left, right)) in (position..).zip(left.iter().zip(right)) {
                self.input[(at & (INPUT - 1)) as usize].store(((left + right) * 0.5).to_bits(), Relaxed);
            }
        }
    }

    /// The host's own mix at positions that have been reached. It is tamed as the sources' samples are.
    pub fn input(&self, positions: std::ops::Range<i64>) -> impl Iterator<Item = f32> {
        let samples =
            positions.map(|at| f32::from_bits(self.input[(at & (INPUT - 1)) as usize].load(Relaxed)));
        samples.map(soffit_link::tame)
    }

    /// For the audio thread: notes a block. Gives the start of capture if that lies in it.
    pub fn advance<'a>(
        &self,
        moment: Moment,
        len: usize,
        timing: Timing,
        cursors: impl Iterator<Item = (&'a Member, Cursor)>,
    ) -> Option<i64> {
        self.ran.store(true, Relaxed);
        let at = |frame: u64| timing.frame_start(frame as i64);
        let (len, end) = (len as i64, self.range.1.map_or(i64::MAX, at));
        let mut begun = None;
        match (self.phase(), moment) {
            (Phase::Waiting, Moment::Stopped) => return None,
            (Phase::Waiting, Moment::Playing(position)) => {
                let start = self.range.0.map_or(position.max(0), at);
                self.missed.store(position > start || start >= end, Relaxed);
                if !(position..position + len).contains(&start) || start >= end {
                    return None;
                }
                for (member, cursor) in cursors {
                    let absent = member.ring.is_closed();
                    member.absent.store(absent, Relaxed);
                    member.drained.store(if absent { u64::MAX } else { cursor.run }, Relaxed);
                    let _ = self.bookmarks.push((member.runtime(), cursor));
                }
                [&self.start, &self.consumed].into_iter().for_each(|word| word.store(start, Relaxed));
                self.reached.store((position + len).min(end), Relaxed);
                self.sample_rate.store(timing.sample_rate, Release);
                begun = self.shift(Phase::Waiting, Phase::Rolling).then_some(start);
            }
            (Phase::Rolling, Moment::Playing(position)) if position == self.reached.load(Relaxed) => {
                cursors
                    .filter(|(member, _)| member.ring.is_closed())
                    .for_each(|(member, _)| _ = member.left_at.fetch_min(position, Release));
                self.reached.store((position + len).min(end), Release);
            }
            (Phase::Rolling, Moment::Playing(position)) => {
                self.landed.store(position, Relaxed);
                self.close(Phase::Jumped);
            }
            (Phase::Rolling, Moment::Stopped) => self.close(Phase::Stopped),
            _ => {}
        }
        if self.reached.load(Relaxed) == end {
            self.shift(Phase::Rolling, Phase::Complete);
        }
        self.elapsed.fetch_add(
            if begun.is_some() { self.reached.load(Relaxed) - self.start.load(Relaxed) } else { len },
            Release,
        );
        begun
    }

    /// For the audio thread: waits while the aggregator is over a second behind, or has a quarter of
    /// some source's runs unread. Healthy playback never is; a fast bounce is slowed to its pace.
    pub fn pace<'a>(&self, cursors: impl Iterator<Item = (&'a Member, Cursor)> + Clone) {
        let second = i64::from(self.sample_rate.load(Relaxed));
        let allowed = second.max(self.patience.load(Relaxed) + second / 2);
        let crowded = |(member, cursor): (&Member, Cursor)| {
            cursor.run.saturating_sub(member.drained.load(Relaxed)) > member.ring.capacity().1 / 4
        };
        let mut deadline = None;
        while matches!(self.phase(), Phase::Rolling | Phase::Complete | Phase::Stopped)
            && !self.impatient.load(Relaxed)
        {
            // Once the range has ended, the sources play on and could still overrun its last second.
            let now = self.start.load(Relaxed) + self.elapsed.load(Relaxed);
            if now.saturating_sub(self.consumed.load(Relaxed)) <= allowed && !cursors.clone().any(crowded) {
                return;
            }
            if Instant::now() > *deadline.get_or_insert_with(|| Instant::now() + WAIT_LIMIT) {
                self.release();
            }
            std::thread::sleep(Duration::from_micros(250));
        }
    }

    /// Lets the audio thread run freely from now on.
    pub fn release(&self) {
        self.impatient.store(true, Relaxed);
    }
}
