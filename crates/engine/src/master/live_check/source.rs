//! One source in the live mix check.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use soffit_link::{Finding, Moment, Reader};

use super::streak::Streak;
use crate::master::ring_reading::{read_unbroken, skip_unbroken};
use crate::master::shared_source::SharedSource;
use crate::mix::{Presence, Signal};

/// A source that an effect delays seems absent until its sound arrives. So one that has not been
/// heard to play is dropped only after so many windows.
const WINDOWS_TO_DROP: usize = 3;

pub(super) struct CheckedSource {
    pub shared: Arc<SharedSource>,
    reader: Reader,
    /// Whether the reader stands at the next window.
    has_place: bool,
    /// The chosen rows of each window that is kept.
    lanes: Vec<Vec<f32>>,
    /// Whether the host played it when it last had sound.
    was_played: bool,
    /// For how many windows in a row it has been absent from the host's mix.
    absent_windows: usize,
    streak: Streak,
    latest_finding: Option<Finding>,
}

impl CheckedSource {
    pub fn new(shared: Arc<SharedSource>) -> Self {
        Self {
            reader: Reader::new(shared.ring.clone()),
            has_place: false,
            lanes: vec![Vec::new(); shared.ring.lanes()],
            shared,
            was_played: false,
            absent_windows: 0,
            streak: Streak::default(),
            latest_finding: None,
        }
    }

    pub fn lose_place(&mut self) {
        self.has_place = false;
    }

    pub fn clear(&mut self) {
        for lane in &mut self.lanes {
            lane.clear();
        }
    }

    /// Whether the last sample that the source has sent is at one of these positions.
    pub fn has_only_reached(&self, positions: &Range<i64>) -> bool {
        match self.reader.latest_moment() {
            Moment::Playing(position) => positions.contains(&position),
            Moment::Stopped => false,
        }
    }

    /// Adds some `rows` of its samples at these positions. All of them pass through `scratch`,
    /// which stays in the processor's cache.
    pub fn read(&mut self, positions: Range<i64>, rows: &[usize], scratch: &mut [Vec<f32>]) {
        let carried = self.read_into(positions, rows[0], &mut scratch[..self.lanes.len()]);
        for (index, (lane, samples)) in self.lanes.iter_mut().zip(&*scratch).enumerate() {
            if index < carried {
                lane.extend(rows.iter().map(|&row| samples[row]));
            } else {
                lane.resize(lane.len() + rows.len(), 0.0);
            }
        }
    }

    /// Fills lanes from the sample `first` on, and gives their number. What is not there is
    /// silence.
    fn read_into(&mut self, positions: Range<i64>, first: usize, lanes: &mut [Vec<f32>]) -> usize {
        let len = (positions.end - positions.start) as usize;
        // Unless the source runs far ahead, the way back from its end has fewer runs than the way
        // on.
        let is_just_ahead = self.has_only_reached(&(positions.end..positions.end + len as i64));
        let mut done = 0;
        if is_just_ahead || !self.has_place {
            if !self.reader.seek_latest(positions.start + first as i64) {
                self.has_place = false;
                return 0;
            }
            self.reader.prefetch(len - first);
            done = first;
        }
        let position_of = |index: usize| positions.start + index as i64;
        done += skip_unbroken(&mut self.reader, position_of(done)..position_of(first));
        let read = read_unbroken(
            &mut self.reader,
            position_of(done)..positions.end,
            lanes,
            done,
        );
        done += read.len;
        for lane in &mut lanes[..read.lane_count] {
            lane[done..len].fill(0.0);
        }
        self.has_place = done == len;
        read.lane_count
    }

    /// What it holds, from a sample on.
    pub fn signal(&self, first: usize) -> Signal<'_> {
        let controls = self.reader.controls();
        let carried = self.carried();
        Signal {
            lanes: self.lanes[..carried]
                .iter()
                .map(|lane| &lane[first..])
                .collect(),
            right: controls.right.min(carried - 1),
            sides: self.reader.remarks().sides,
        }
    }

    /// How many of its lanes can have sound.
    pub fn carried(&self) -> usize {
        self.reader.controls().carried().clamp(1, self.lanes.len())
    }

    pub fn is_muted(&self) -> bool {
        self.shared.is_muted_in_host.load(Relaxed)
    }

    /// Takes the word of a fit that explains the mix.
    pub fn follow(&mut self, presence: Presence) {
        self.absent_windows = if presence == Presence::Absent {
            self.absent_windows + 1
        } else {
            0
        };
        let is_muted = match presence {
            Presence::Silent | Presence::Faint => return,
            Presence::Absent => {
                self.is_muted() || self.was_played || self.absent_windows >= WINDOWS_TO_DROP
            }
            Presence::Plays | Presence::Inverted | Presence::Alike | Presence::Unknown => false,
        };
        self.was_played = presence == Presence::Plays;
        self.shared.is_muted_in_host.store(is_muted, Relaxed);
    }

    /// Whether it has been absent, but not yet for long enough to be dropped.
    pub fn is_about_to_drop(&self) -> bool {
        self.absent_windows > 0 && !self.is_muted()
    }

    /// Notes a window that settles nothing.
    pub fn note_doubt(&mut self) {
        self.absent_windows = 0;
    }

    /// Lets it play, whatever the host does.
    pub fn release_mute(&self) {
        if self.shared.is_muted_in_host.swap(false, Relaxed) {
            self.publish();
        }
    }

    /// Takes what a comparison has found. While it is silent, the last finding stands.
    pub fn note_comparison(&mut self, presence: Presence, finding: Option<Finding>) {
        if self.is_muted() {
            self.streak = Streak::default();
        } else if presence != Presence::Silent {
            self.streak.note(finding.is_some());
            self.latest_finding = finding.or(self.latest_finding);
        }
    }

    /// Tells the editors.
    pub fn publish(&self) {
        let difference = self.latest_finding.filter(|_| self.streak.is_told());
        let finding = if self.is_muted() {
            Some(Finding::Muted)
        } else {
            difference
        };
        self.shared.ring.set_finding(finding);
    }
}

impl Drop for CheckedSource {
    /// A source that is no longer watched must not stay muted.
    fn drop(&mut self) {
        self.shared.is_muted_in_host.store(false, Relaxed);
    }
}
