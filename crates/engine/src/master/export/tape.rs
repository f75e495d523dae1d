//! One source in an export: everything that it sent for the range, in order and exactly once.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

use soffit_link::{Controls, Cursor, Lost, Moment, Reader, Remarks, Sides};
use soffit_scene::Timing;

use super::take::Slip;
use crate::master::member::Member;
use crate::mix::Signal;

/// Data that is lost, and the position at which it is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fault {
    /// Its ring was overwritten or is damaged.
    Overrun(i64),
    /// It sent samples for a position that was already captured.
    WentBack(i64),
    Died(i64),
    Removed(i64),
}

/// The most gaps that are kept for one source; later ones are joined to the last.
const GAPS: usize = 64;

pub(super) struct Tape {
    pub member: Arc<Member>,
    reader: Reader,
    timing: Timing,
    /// The start of capture, which is the origin of the sub block grid.
    start: i64,
    /// Each lane's samples from `first` to `position`.
    lanes: Vec<Vec<f32>>,
    first: i64,
    /// How many of them the source has ever filled. The others are silence.
    used_lanes: usize,
    pub position: i64,
    /// The controls of the sub blocks that have begun and are not yet taken.
    sub_blocks: VecDeque<Controls>,
    /// What its inputs were like from each position on at which that changed. The first also holds before.
    sides: VecDeque<(i64, Sides)>,
    next_sub_block: i64,
    started: bool,
    /// Where the host did not run it.
    pub gaps: Vec<Range<i64>>,
    /// From where to where OSC overrode its position.
    pub steered: Option<Range<i64>>,
    /// How many samples were NaN, and where the first was.
    pub not_numbers: Option<(usize, i64)>,
    pub slip: Option<Slip>,
    /// What the mean of its inputs has cost, if the user did not ask for the mean.
    pub unasked_mean: Option<Sides>,
}

impl Tape {
    /// A tape that begins at `frame` of a capture that began at `start`. It holds silence from `first` to there.
    pub fn new(
        member: Arc<Member>,
        cursor: Cursor,
        timing: Timing,
        start: i64,
        frame: i64,
        first: i64,
    ) -> Self {
        let position = start + timing.frame_start(frame);
        Self {
            reader: Reader::at(member.ring.clone(), cursor),
            lanes: vec![vec![0.0; (position - first) as usize]; member.ring.lanes()],
            member,
            timing,
            start,
            first,
            used_lanes: 1,
            position,
            sub_blocks: VecDeque::new(),
            sides: VecDeque::new(),
            next_sub_block: frame * timing.frame_rate.sub_blocks() as i64,
            started: false,
            gaps: (frame > 0).then_some(start..position).into_iter().collect(),
            steered: None,
            not_numbers: None,
            slip: None,
            unasked_mean: None,
        }
    }

    /// Reads on until it is at or past `enough`, but not past `reached`. What has not come for
    /// positions before `settled` never will.
    pub fn pump(&mut self, enough: i64, reached: i64, settled: i64) -> Result<(), Fault> {
        let result = self.read(enough, reached, settled.min(reached));
        self.member.drained.store(self.reader.cursor().run, Relaxed);
        result
    }

    fn read(&mut self, enough: i64, reached: i64, settled: i64) -> Result<(), Fault> {
        while self.position < enough {
            let position = self.position;
            let lost = |Lost| Fault::Overrun(position);
            if !self.started {
                // Pre-roll, and whatever an earlier pass left, comes before the first sample that counts.
                self.reader.seek_within(position..reached).map_err(lost)?;
            }
            let gone = self.member.left_at.load(Acquire) < reached;
            let Some(piece) = self.reader.peek().map_err(lost)? else {
                return self.starve(gone, reached, settled);
            };
            let Moment::Playing(found) = piece.moment else {
                self.reader.skip(piece.len);
                continue;
            };
            if found == position {
                // Within one frame of the timeline, so that a NaN is reported at its own timecode.
                let until =
                    reached.min(self.timing.frame_start(self.timing.frame_at(position) + 1));
                let len = piece.len.min((until - position) as usize);
                let offset = (position - self.first) as usize;
                self.lanes
                    .iter_mut()
                    .for_each(|lane| lane.resize(offset + len, 0.0));
                let not_numbers = self
                    .reader
                    .read(len, &mut self.lanes, offset)
                    .map_err(lost)?;
                self.used_lanes = self
                    .reader
                    .controls()
                    .carried()
                    .clamp(self.used_lanes, self.lanes.len());
                if not_numbers > 0 {
                    self.not_numbers.get_or_insert((0, position)).0 += not_numbers;
                }
                if self.reader.controls().steered {
                    self.steered.get_or_insert(position..position).end = position + len as i64;
                }
                self.note_remarks(self.reader.remarks(), position..position + len as i64);
                self.started = true;
                self.extend(position + len as i64);
            } else if found > position {
                // Before the first sample, a piece beyond the Master may be left from an earlier pass.
                let until = found.min(if self.started || found < reached {
                    reached
                } else {
                    settled
                });
                if until <= position {
                    break;
                }
                self.gap(until);
            } else if found + piece.len as i64 <= self.start
                || (found < self.start && !self.started)
            {
                self.reader
                    .skip(piece.len.min((self.start - found) as usize));
            } else {
                return Err(Fault::WentBack(found.max(self.start)));
            }
        }
        Ok(())
    }

    fn note_remarks(&mut self, remarks: Remarks, positions: Range<i64>) {
        if self
            .sides
            .back()
            .is_none_or(|&(_, sides)| sides != remarks.sides)
        {
            self.sides.push_back((positions.start, remarks.sides));
        }
        let samples = i64::from(remarks.slip).abs();
        if samples > self.slip.map_or(0, |slip| slip.samples) {
            self.slip = Some(Slip {
                samples,
                position: positions.start,
            });
        }
        // Until a pass has sound, a Panner still tells what it found in the one before. And a stereo
        // track can begin on one side, which is why a fold is never taken back.
        if remarks.loses_unasked()
            && self.unasked_mean != Some(Sides::Folded)
            && !soffit_scene::sample::is_silent(self.lane(0, positions))
        {
            self.unasked_mean = Some(remarks.sides);
        }
    }

    /// Nothing is there to read: wait for it, call it a gap, or find that the source is no more.
    fn starve(&mut self, gone: bool, reached: i64, settled: i64) -> Result<(), Fault> {
        let ring = &self.member.ring;
        let frame = if settled == reached {
            1
        } else {
            self.timing.frame_len(0) as i64 / 2
        };
        if settled - self.position >= frame && !ring.entry().is_alive() && !ring.is_closed() {
            return Err(Fault::Died(self.position));
        }
        // Hosts also remove sources as they shut down, but then the Master does not play on.
        if gone {
            return Err(Fault::Removed(self.position));
        }
        // Whole frames at a time, so that a sleeping source costs little.
        let whole = self.start
            + self
                .timing
                .frame_start(self.timing.frame_at(settled - self.start));
        self.gap(if settled == reached { reached } else { whole });
        Ok(())
    }

    fn gap(&mut self, until: i64) {
        if until > self.position {
            let full = self.gaps.len() >= GAPS;
            match self.gaps.last_mut() {
                Some(last) if last.end == self.position || full => last.end = until,
                _ => self.gaps.push(self.position..until),
            }
            self.extend(until);
        }
    }

    /// Moves on to `position`, with silence where nothing was read, under the reader's controls.
    pub fn extend(&mut self, position: i64) {
        self.lanes
            .iter_mut()
            .for_each(|lane| lane.resize((position - self.first) as usize, 0.0));
        while self.start + self.timing.sub_block_start(self.next_sub_block) < position {
            let controls = self.reader.controls();
            let controls = Controls {
                lanes: controls.lanes.min(self.lanes.len()),
                right: controls.right.min(self.lanes.len() - 1),
                ..*controls
            };
            self.sub_blocks.push_back(controls);
            self.next_sub_block += 1;
        }
        self.position = position;
    }

    /// The controls of the next sub block, or the latest if that has not begun.
    pub fn first_controls(&self) -> &Controls {
        self.sub_blocks.front().unwrap_or(self.reader.controls())
    }

    pub fn next_sub_block(&mut self) -> Controls {
        self.sub_blocks.pop_front().unwrap_or_default()
    }

    /// A lane's samples at these positions.
    pub fn lane(&self, lane: usize, range: Range<i64>) -> &[f32] {
        &self.lanes[lane][(range.start - self.first) as usize..(range.end - self.first) as usize]
    }

    /// What it passed on to the host at these positions.
    pub fn signal(&self, positions: Range<i64>) -> Signal<'_> {
        let in_force = self
            .sides
            .iter()
            .rfind(|(from, _)| *from < positions.end)
            .or(self.sides.front());
        Signal {
            lanes: (0..self.used_lanes)
                .map(|lane| self.lane(lane, positions.clone()))
                .collect(),
            right: self.first_controls().right.min(self.used_lanes - 1),
            sides: in_force.map(|&(_, sides)| sides).unwrap_or_default(),
        }
    }

    /// Whether a Panner changed its mind about its inputs at these positions, and so its level.
    pub fn sides_change_within(&self, positions: &Range<i64>) -> bool {
        self.sides
            .iter()
            .skip(1)
            .any(|(from, _)| positions.contains(from))
    }

    /// Forgets the samples before `position`.
    pub fn discard(&mut self, position: i64) {
        let len = (position - self.first) as usize;
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            if index < self.used_lanes {
                lane.drain(..len);
            } else {
                lane.truncate(lane.len() - len);
            }
            if lane.capacity() > 4 * (lane.len() + len) {
                lane.shrink_to(2 * (lane.len() + len));
            }
        }
        self.first = position;
        while self.sides.get(1).is_some_and(|&(from, _)| from < position) {
            self.sides.pop_front();
        }
    }
}

impl Drop for Tape {
    fn drop(&mut self) {
        self.member.drained.store(u64::MAX, Relaxed);
    }
}
