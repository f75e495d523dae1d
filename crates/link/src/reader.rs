//! A Master's end of a ring. It never waits or allocates.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, fence};

use crate::ring::{Word, seal, stamp, weight};
use crate::{Controls, Moment, Ring};

/// The data at the cursor was overwritten before it was read, or makes no sense.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Lost;

/// How far a source had got at some instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Mark {
    /// Its pass: the number of its current unbroken stretch of timeline.
    pub pass: u64,
    /// The samples that it had written.
    pub written: u64,
}

/// A reader's place, from which another reader can go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Cursor {
    /// The number of the run.
    pub run: u64,
    sample: u64,
    /// The pass of that run, and of the last sample that was read or skipped.
    pass: u64,
    used_pass: u64,
    /// Earlier passes are stale, and so is this one unless the source goes on with it.
    stale: Mark,
}

/// The unread part of one run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Piece {
    /// Where its first sample lies.
    pub moment: Moment,
    /// Its samples so far; not 0.
    pub len: usize,
}

#[derive(Clone, Copy)]
struct Run {
    first: u64,
    moment: Moment,
    pass: u64,
}

/// Follows a ring.
#[derive(Clone)]
pub struct Reader {
    ring: Arc<Ring>,
    cursor: Cursor,
    controls: Controls,
    /// The run that `controls` came from.
    controls_run: Option<u64>,
}

/// Samples are kept within this, +48 dBFS, so that no sum of them overflows.
const CEILING: f32 = 256.0;

/// A sample as the link delivers it: within +48 dBFS, and 0 for NaN or for one that would only turn
/// denormal later.
#[inline]
pub fn tame(sample: f32) -> f32 {
    if sample.abs() > 1e-20 { sample.clamp(-CEILING, CEILING) } else { 0.0 }
}

impl Reader {
    /// A reader of whatever is written from now on.
    pub fn new(ring: Arc<Ring>) -> Self {
        let mut reader = Self::at(ring, Cursor::default());
        reader.skip_all();
        reader
    }

    /// A reader that goes on from another's place.
    pub fn at(ring: Arc<Ring>, cursor: Cursor) -> Self {
        let mut reader = Self { ring, cursor, controls: Controls::default(), controls_run: None };
        let _ = reader.load_controls();
        reader
    }

    /// Its place.
    pub fn cursor(&self) -> Cursor {
        self.cursor
    }

    /// The controls of the samples last read; before any, those in force at the cursor.
    pub fn controls(&self) -> &Controls {
        &self.controls
    }

    /// Samples, then runs. In this order, every run that holds one of the samples is counted.
    fn counts(&self) -> (u64, u64) {
        (self.ring.word(Word::Written).load(Acquire), self.ring.word(Word::Runs).load(Acquire))
    }

    /// Reads some words of a run, if it is still there.
    fn fields<const N: usize>(&self, number: u64, offset: usize) -> Result<[u64; N], Lost> {
        let record = self.ring.run(number);
        let before = record[0].load(Acquire);
        let fields = std::array::from_fn(|index| record[offset + index].load(Relaxed));
        let whole = record[offset + N].load(Relaxed) == seal(number, &fields);
        fence(Acquire);
        if whole && before == number.wrapping_add(1) && record[0].load(Relaxed) == before {
            Ok(fields)
        } else {
            Err(Lost)
        }
    }

    fn run(&self, number: u64) -> Result<Run, Lost> {
        let [first, position, flags] = self.fields(number, 1)?;
        let position = position as i64;
        if first > 1 << 60 || position.unsigned_abs() > 1 << 60 {
            return Err(Lost);
        }
        Ok(Run {
            first,
            moment: if flags & 1 == 1 { Moment::Playing(position) } else { Moment::Stopped },
            pass: flags >> 1,
        })
    }

    fn load_controls(&mut self) -> Result<(), Lost> {
        if self.controls_run != Some(self.cursor.run) {
            self.controls = Controls::unpack(&self.fields(self.cursor.run, 5)?);
            self.controls_run = Some(self.cursor.run);
        }
        Ok(())
    }

    /// Moves to the newest sample.
    pub fn skip_all(&mut self) {
        let (written, runs) = self.counts();
        let run = runs.saturating_sub(1);
        self.cursor = Cursor {
            run,
            sample: self.run(run).map_or(written, |run| run.first.max(written)),
            ..self.cursor
        };
        let _ = self.load_controls();
    }

    /// Moves on to the oldest samples that are in no danger of being overwritten. Use after [`Lost`].
    pub fn recover(&mut self) {
        let (written, runs) = self.counts();
        let floor = written.saturating_sub(self.ring.sample_capacity / 2);
        self.cursor = Cursor::default();
        self.skip_all();
        for number in (runs.saturating_sub(self.ring.run_capacity / 2)..runs).rev() {
            let Ok(run) = self.run(number) else { break };
            (self.cursor.run, self.cursor.sample) = (number, run.first.max(floor));
            if run.first <= floor {
                break;
            }
        }
    }

    /// How far the source has got.
    pub fn mark(&self) -> Mark {
        let (written, runs) = self.counts();
        Mark { pass: self.run(runs.saturating_sub(1)).map_or(0, |run| run.pass), written }
    }

    /// Treats all that the source had written at `mark` as stale, unless it goes on with that pass.
    pub fn distrust(&mut self, mark: Mark) {
        self.cursor.stale = mark;
    }

    /// Treats the rest of the pass being read as stale. After a jump, a source that runs ahead
    /// has left samples there that the host will never play.
    pub fn abandon_pass(&mut self) {
        if self.cursor.used_pass >= self.cursor.stale.pass {
            self.cursor.stale = Mark { pass: self.cursor.used_pass, written: self.counts().0 };
        }
    }

    /// The first unread piece from `cursor` on that is not stale, and the cursor at its start.
    fn next(&self, mut cursor: Cursor) -> Result<Option<(Cursor, Piece)>, Lost> {
        let (written, runs) = self.counts();
        if runs == 0 {
            return Ok(None);
        }
        if written > 1 << 60 || runs.wrapping_sub(cursor.run).wrapping_sub(1) >= self.ring.run_capacity {
            return Err(Lost);
        }
        let mut run = self.run(cursor.run)?;
        loop {
            let following = (cursor.run + 1 < runs).then(|| self.run(cursor.run + 1)).transpose()?;
            let end = following.map_or(written, |next| next.first.min(written));
            let offset = cursor.sample.checked_sub(run.first).ok_or(Lost)?;
            if cursor.sample < end {
                let goes_on = || self.run(runs - 1).map(|last| last.pass == run.pass);
                let stale = cursor.stale;
                let live = run.pass == stale.pass && goes_on()?;
                if run.pass > stale.pass || (live && written > stale.written) {
                    if written - cursor.sample > self.ring.sample_capacity {
                        return Err(Lost);
                    }
                    let piece = Piece {
                        moment: run.moment.after(offset as usize),
                        len: (end - cursor.sample) as usize,
                    };
                    return Ok(Some((Cursor { pass: run.pass, ..cursor }, piece)));
                } else if live {
                    return Ok(None);
                }
            }
            match following {
                Some(next) if next.first < cursor.sample => return Err(Lost),
                Some(next) if next.first <= written => {
                    (run, cursor) = (next, Cursor { run: cursor.run + 1, sample: next.first, ..cursor });
                }
                _ => return Ok(None),
            }
        }
    }

    /// The next unread piece, if there is one yet.
    pub fn peek(&mut self) -> Result<Option<Piece>, Lost> {
        Ok(self.next(self.cursor)?.map(|(cursor, piece)| {
            self.cursor = cursor;
            piece
        }))
    }

    /// Moves to the oldest unread piece in which `find` names an offset, and to that offset.
    /// Stays put, and says so, if there is none.
    pub fn seek(&mut self, find: impl Fn(Piece) -> Option<usize>) -> Result<bool, Lost> {
        let mut from = self.cursor;
        for _ in 0..self.ring.run_capacity {
            let Some((cursor, piece)) = self.next(from)? else { break };
            if let Some(offset) = find(piece) {
                self.cursor = Cursor { sample: cursor.sample + offset as u64, ..cursor };
                return Ok(true);
            }
            from = Cursor { sample: cursor.sample + piece.len as u64, ..cursor };
        }
        Ok(false)
    }

    /// Moves to the oldest unread sample that lies in `window` on the timeline.
    pub fn seek_within(&mut self, window: Range<i64>) -> Result<bool, Lost> {
        self.seek(|piece| match piece.moment {
            Moment::Playing(start) if start < window.end => {
                Some((window.start - start).max(0) as usize).filter(|&offset| offset < piece.len)
            }
            _ => None,
        })
    }

    /// Passes over the first `len` samples of the piece that was just peeked.
    pub fn skip(&mut self, len: usize) {
        self.cursor.sample += len as u64;
        self.cursor.used_pass = self.cursor.pass;
    }

    /// Reads the first `len` samples of the piece that was just peeked into `lanes` at `offset`.
    /// There must be one for each of the ring's; those that the run does not use are left alone.
    /// NaN becomes 0, and the result counts those.
    pub fn read(&mut self, len: usize, lanes: &mut [Vec<f32>], offset: usize) -> Result<usize, Lost> {
        self.load_controls()?;
        let (mut not_numbers, first) = (0, self.cursor.sample);
        let checks = self.ring.lane(self.ring.lanes(), first, len);
        let sum =
            |part: &&[AtomicU32]| part.iter().fold(0u32, |sum, check| sum.wrapping_add(check.load(Relaxed)));
        let mut balance = (first..first + len as u64)
            .map(stamp)
            .fold(checks.iter().map(sum).fold(0, u32::wrapping_add), u32::wrapping_sub);
        for (index, lane) in lanes.iter_mut().enumerate().take(self.controls.carried().min(self.ring.lanes()))
        {
            let mut at = offset;
            for part in self.ring.lane(index, self.cursor.sample, len) {
                lane[at..]
                    .iter_mut()
                    .zip(part)
                    .for_each(|(sample, slot)| *sample = f32::from_bits(slot.load(Relaxed)));
                at += part.len();
            }
            let bits = lane[offset..at].iter().fold(0u32, |sum, sample| sum.wrapping_add(sample.to_bits()));
            balance = balance.wrapping_sub(bits.wrapping_mul(weight(index)));
            for sample in &mut lane[offset..at] {
                not_numbers += u32::from(sample.is_nan() && index < self.controls.lanes);
                *sample = tame(*sample);
            }
        }
        fence(Acquire);
        let claimed = self.ring.word(Word::Claimed).load(Relaxed);
        if balance != 0 || claimed.wrapping_sub(self.cursor.sample) > self.ring.sample_capacity {
            return Err(Lost);
        }
        self.skip(len);
        Ok(not_numbers as usize)
    }
}
