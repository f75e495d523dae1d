//! Everything that one source has sent for the range of an export, in order and exactly once.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use soffit_link::{Controls, Cursor, Lost, Moment, Reader, Sides};
use soffit_scene::{Timing, sample};

use super::incidents::{Incidents, Loss, LossCause};
use crate::master::shared_source::{NOT_EXPORTED, SharedSource};
use crate::mix::Signal;

/// What a Panner's inputs were like from a position on.
struct SidesChange {
    position: i64,
    sides: Sides,
}

pub(super) struct SourceRecording {
    source: Arc<SharedSource>,
    reader: Reader,
    timing: Timing,
    /// The start of capture, which is the origin of the sub block grid.
    start: i64,
    /// Each lane's samples from `kept_from` to `position`.
    lanes: Vec<Vec<f32>>,
    kept_from: i64,
    /// How many of them the source has ever filled. The others are silence.
    used_lanes: usize,
    pub position: i64,
    /// The controls of the sub blocks that have begun and are not yet taken.
    sub_blocks: VecDeque<Controls>,
    /// The number of the first sub block that has not begun.
    next_sub_block: i64,
    /// The first of these also holds before its position.
    sides_changes: VecDeque<SidesChange>,
    /// Whether any sample has been read.
    has_started: bool,
    pub incidents: Incidents,
}

impl SourceRecording {
    /// A recording that begins at `frame` of a capture that began at `start`. It holds silence from
    /// `kept_from` to there.
    pub fn new(
        source: Arc<SharedSource>,
        cursor: Cursor,
        timing: Timing,
        start: i64,
        frame: i64,
        kept_from: i64,
    ) -> Self {
        let position = start + timing.frame_start(frame);
        let mut incidents = Incidents::default();
        if frame > 0 {
            incidents.note_gap(start..position);
        }
        Self {
            reader: Reader::at(source.ring.clone(), cursor),
            lanes: vec![vec![0.0; (position - kept_from) as usize]; source.ring.lanes()],
            source,
            timing,
            start,
            kept_from,
            used_lanes: 1,
            position,
            sub_blocks: VecDeque::new(),
            next_sub_block: frame * timing.frame_rate.sub_blocks() as i64,
            sides_changes: VecDeque::new(),
            has_started: false,
            incidents,
        }
    }

    /// Reads on until it is at or past `enough`, but not past `reached`. What has not come for
    /// positions before `settled` never will.
    pub fn read_on(&mut self, enough: i64, reached: i64, settled: i64) -> Result<(), Loss> {
        let result = self.read_pieces(enough, reached, settled.min(reached));
        let run = self.reader.cursor().run;
        self.source.exported_run.store(run, Relaxed);
        result
    }

    fn read_pieces(&mut self, enough: i64, reached: i64, settled: i64) -> Result<(), Loss> {
        while self.position < enough {
            let position = self.position;
            let overrun = |Lost| LossCause::Overrun.at(position);
            if !self.has_started {
                // Pre-roll, and whatever an earlier pass left, comes before the first sample that
                // counts.
                self.reader
                    .seek_within(position..reached)
                    .map_err(overrun)?;
            }
            // This is read before the ring, so that no sample can come in between and be missed.
            let has_left = self.source.left_at.load(Acquire) < reached;
            let Some(piece) = self.reader.peek().map_err(overrun)? else {
                return self.account_for_missing(has_left, reached, settled);
            };
            let Moment::Playing(found) = piece.moment else {
                self.reader.skip(piece.len);
                continue;
            };

            if found == position {
                self.read_piece(piece.len, reached).map_err(overrun)?;
            } else if found > position {
                // Before the first sample, a piece beyond the Master may be left from an earlier
                // pass.
                let may_be_stale = !self.has_started && found >= reached;
                let gap_end = found.min(if may_be_stale { settled } else { reached });
                if gap_end <= position {
                    break;
                }
                self.add_gap(gap_end);
            } else if self.is_pre_roll(found, piece.len) {
                let samples_before_start = (self.start - found) as usize;
                self.reader.skip(piece.len.min(samples_before_start));
            } else {
                return Err(LossCause::WentBack.at(found.max(self.start)));
            }
        }
        Ok(())
    }

    /// Whether a piece at `position` begins with samples that only lead up to the range.
    fn is_pre_roll(&self, position: i64, len: usize) -> bool {
        position + len as i64 <= self.start || (position < self.start && !self.has_started)
    }

    /// Reads from the piece that begins at its position, and has `piece_len` samples.
    fn read_piece(&mut self, piece_len: usize, reached: i64) -> Result<(), Lost> {
        let position = self.position;
        // It stays within one frame of the timeline, so that a NaN is reported at its own timecode.
        let frame_end = self.timing.frame_start(self.timing.frame_at(position) + 1);
        let len = piece_len.min((reached.min(frame_end) - position) as usize);
        let end = position + len as i64;
        self.resize_lanes(end);
        let offset = self.index_of(position);
        let not_numbers = self.reader.read(len, &mut self.lanes, offset)?;

        let controls = self.reader.controls();
        self.used_lanes = controls.carried().clamp(self.used_lanes, self.lanes.len());
        self.incidents.note_not_numbers(not_numbers, position);
        if controls.steered {
            self.incidents.note_steered(&(position..end));
        }
        self.note_remarks(position..end);
        self.has_started = true;
        self.extend_to(end);
        Ok(())
    }

    /// Notes what the source says of the samples that have just been read.
    fn note_remarks(&mut self, positions: Range<i64>) {
        let remarks = self.reader.remarks();
        let latest_sides = self.sides_changes.back().map(|change| change.sides);
        if latest_sides != Some(remarks.sides) {
            self.sides_changes.push_back(SidesChange {
                position: positions.start,
                sides: remarks.sides,
            });
        }
        let slip = i64::from(remarks.slip).abs();
        self.incidents.note_slip(slip, positions.start);
        // Until a pass has sound, a Panner still tells what it found in the one before. And a
        // stereo track can begin on one side, which is why a fold is never taken back.
        if remarks.loses_unasked()
            && self.incidents.unasked_mean != Some(Sides::Folded)
            && !sample::is_silent(self.samples(0, positions))
        {
            self.incidents.unasked_mean = Some(remarks.sides);
        }
    }

    /// Nothing is there to read. This waits for it, calls it a gap, or finds that the source is no
    /// more.
    fn account_for_missing(
        &mut self,
        has_left: bool,
        reached: i64,
        settled: i64,
    ) -> Result<(), Loss> {
        let is_all_settled = settled == reached;
        // Trying the source's lock costs a system call, so that waits until enough is overdue.
        let enough_overdue = if is_all_settled {
            1
        } else {
            self.timing.frame_len(0) as i64 / 2
        };
        let is_overdue = settled - self.position >= enough_overdue;
        let ring = &self.source.ring;
        if is_overdue && !ring.entry().is_alive() && !ring.is_closed() {
            return Err(LossCause::ProcessEnded.at(self.position));
        }
        // Hosts also remove sources as they shut down, but then the Master does not play on.
        if has_left {
            return Err(LossCause::Removed.at(self.position));
        }
        if is_all_settled {
            self.add_gap(reached);
        } else {
            // A gap grows by whole frames, so that a sleeping source costs little.
            let settled_frames = self.timing.frame_at(settled - self.start);
            self.add_gap(self.start + self.timing.frame_start(settled_frames));
        }
        Ok(())
    }

    fn add_gap(&mut self, end: i64) {
        if end > self.position {
            self.incidents.note_gap(self.position..end);
            self.extend_to(end);
        }
    }

    /// Moves on to `position`, with silence where nothing was read, under the reader's controls.
    pub fn extend_to(&mut self, position: i64) {
        self.resize_lanes(position);
        while self.start + self.timing.sub_block_start(self.next_sub_block) < position {
            // Nothing that comes over the link is trusted to fit the ring.
            let mut controls = *self.reader.controls();
            controls.lanes = controls.lanes.min(self.lanes.len());
            controls.right = controls.right.min(self.lanes.len() - 1);
            self.sub_blocks.push_back(controls);
            self.next_sub_block += 1;
        }
        self.position = position;
    }

    fn resize_lanes(&mut self, end: i64) {
        let len = self.index_of(end);
        for lane in &mut self.lanes {
            lane.resize(len, 0.0);
        }
    }

    /// Where a position is in each lane.
    fn index_of(&self, position: i64) -> usize {
        (position - self.kept_from) as usize
    }

    /// The controls of the next sub block, or the latest if that has not begun.
    pub fn next_controls(&self) -> &Controls {
        self.sub_blocks.front().unwrap_or(self.reader.controls())
    }

    /// Gives the controls of the next sub block, and forgets them.
    pub fn pop_controls(&mut self) -> Controls {
        self.sub_blocks.pop_front().unwrap_or_default()
    }

    /// A lane's samples at these positions.
    pub fn samples(&self, lane: usize, positions: Range<i64>) -> &[f32] {
        &self.lanes[lane][self.index_of(positions.start)..self.index_of(positions.end)]
    }

    /// What it passed on to the host at these positions.
    pub fn signal(&self, positions: Range<i64>) -> Signal<'_> {
        let in_force = self
            .sides_changes
            .iter()
            .rfind(|change| change.position < positions.end)
            .or(self.sides_changes.front());
        Signal {
            lanes: (0..self.used_lanes)
                .map(|lane| self.samples(lane, positions.clone()))
                .collect(),
            right: self.next_controls().right.min(self.used_lanes - 1),
            sides: in_force.map(|change| change.sides).unwrap_or_default(),
        }
    }

    /// Whether a Panner changed its mind about its inputs at these positions, and so its level.
    pub fn sides_change_within(&self, positions: &Range<i64>) -> bool {
        let mut changes = self.sides_changes.iter().skip(1);
        changes.any(|change| positions.contains(&change.position))
    }

    /// Forgets the samples before `position`.
    pub fn discard(&mut self, position: i64) {
        let len = self.index_of(position);
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            if index < self.used_lanes {
                lane.drain(..len);
            } else {
                // All of it is silence, so nothing has to move.
                lane.truncate(lane.len() - len);
            }
            // Memory that a late source made the others take up is given back.
            if lane.capacity() > 4 * (lane.len() + len) {
                lane.shrink_to(2 * (lane.len() + len));
            }
        }
        self.kept_from = position;
        while let Some(second) = self.sides_changes.get(1)
            && second.position < position
        {
            self.sides_changes.pop_front();
        }
    }
}

impl Drop for SourceRecording {
    fn drop(&mut self) {
        self.source.exported_run.store(NOT_EXPORTED, Relaxed);
    }
}
