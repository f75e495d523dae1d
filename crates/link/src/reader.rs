//! A Master's end of a ring. It never waits or allocates.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, fence};

use soffit_simd::{Select, Simd, SimdBase, SimdFloat, SimdMask, f32x16, u32x16, vectorised};

use crate::ring::{Word, seal, stamps, weight};
use crate::{Controls, Moment, Remarks, Ring, controls, memory};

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
    remarks: Remarks,
    /// The run that `controls` and `remarks` came from.
    controls_run: Option<u64>,
}

/// Samples are kept within this, +48 dBFS, so that no sum of them overflows.
const CEILING: f32 = 256.0;
const FLOOR: f32 = 1e-20;

/// A sample as the link delivers it: within +48 dBFS, and 0 for NaN or for one that would only turn
/// denormal later.
#[inline]
pub fn tame(sample: f32) -> f32 {
    if sample.abs() > FLOOR {
        sample.clamp(-CEILING, CEILING)
    } else {
        0.0
    }
}

/// The first `count` check words, summed in 16 lanes.
#[inline(always)]
fn sum_checks<S: Simd>(simd: S, slots: &[AtomicU32], count: usize) -> u32x16<S> {
    let (zero, index) = (
        u32x16::splat(simd, 0),
        u32x16::from_fn(simd, |lane| lane as u32),
    );
    let mut sum = zero;
    for at in (0..count).step_by(16) {
        sum += index
            .simd_lt((count - at) as u32)
            .select(u32x16::load_array(simd, memory::load(&slots[at..])), zero);
    }
    sum
}

/// Puts the first `count` samples through [`tame`]. Gives their bits, summed in 16 lanes, and how many were NaN.
#[inline(always)]
fn take<S: Simd>(
    simd: S,
    slots: &[AtomicU32],
    samples: &mut [f32],
    count: usize,
) -> (u32x16<S>, u32) {
    let (zero, index) = (
        u32x16::splat(simd, 0),
        u32x16::from_fn(simd, |lane| lane as u32),
    );
    let (mut sum, mut not_numbers) = (zero, 0);
    for at in (0..count).step_by(16) {
        let wanted = index.simd_lt((count - at) as u32);
        let bits = wanted.select(u32x16::load_array(simd, memory::load(&slots[at..])), zero);
        let raw = f32x16::from_bits(bits);
        let tamed = raw
            .abs()
            .simd_gt(FLOOR)
            .select(raw.max(-CEILING).min(CEILING), f32x16::splat(simd, 0.0));
        (sum, not_numbers) = (
            sum + bits,
            not_numbers + raw.is_nan().to_bitmask().count_ones(),
        );
        match samples[at..].first_chunk_mut() {
            Some(slot) => wanted
                .select(tamed, f32x16::load_array_ref(simd, slot))
                .store_array(slot),
            None => samples[at..count].copy_from_slice(&tamed.to_array()[..count - at]),
        }
    }
    (sum, not_numbers)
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
        let mut reader = Self {
            ring,
            cursor,
            controls: Controls::default(),
            remarks: Remarks::default(),
            controls_run: None,
        };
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

    /// The remarks that go with [`Reader::controls`].
    pub fn remarks(&self) -> Remarks {
        self.remarks
    }

    /// Starts to fetch what the next `len` samples will need, so that it is there when they are read.
    #[inline]
    pub fn prefetch(&self, len: usize) {
        soffit_simd::prefetch(std::slice::from_ref(self.ring.word(Word::Written)));
        soffit_simd::prefetch(self.ring.run(self.cursor.run));
        self.ring.prefetch(
            self.cursor.run.wrapping_add(1),
            self.controls.carried(),
            self.cursor.sample,
            len,
        );
    }

    /// Samples, then runs. In this order, every run that holds one of the samples is counted.
    fn counts(&self) -> (u64, u64) {
        (
            self.ring.word(Word::Written).load(Acquire),
            self.ring.word(Word::Runs).load(Acquire),
        )
    }

    /// Reads some words of a run, if it is still there.
    #[inline(always)]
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

    #[inline(always)]
    fn run(&self, number: u64) -> Result<Run, Lost> {
        let [first, position, flags] = self.fields(number, 1)?;
        let position = position as i64;
        if first > 1 << 60 || position.unsigned_abs() > 1 << 60 {
            return Err(Lost);
        }
        Ok(Run {
            first,
            moment: if flags & 1 == 1 {
                Moment::Playing(position)
            } else {
                Moment::Stopped
            },
            pass: flags >> 1,
        })
    }

    fn load_controls(&mut self) -> Result<(), Lost> {
        if self.controls_run != Some(self.cursor.run) {
            let words = self.fields(self.cursor.run, 5)?;
            self.controls = Controls::unpack(&words);
            self.remarks = Remarks::unpack(words[controls::WORDS - 1]);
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

    /// Moves to a position in the last pass that the source has played, even backwards. Stays put, and
    /// says so, if that pass lacks the position or the ring no longer holds it.
    pub fn seek_latest(&mut self, position: i64) -> bool {
        let (written, runs) = self.counts();
        let oldest_sample = written.saturating_sub(self.ring.sample_capacity);
        let mut end = written;
        let mut last_played_pass = None;
        for number in (runs.saturating_sub(self.ring.run_capacity)..runs).rev() {
            let Ok(run) = self.run(number) else {
                return false;
            };
            if run.moment != Moment::Stopped
                && *last_played_pass.get_or_insert(run.pass) != run.pass
            {
                return false;
            }
            if let Moment::Playing(start) = run.moment
                && let Ok(offset) = u64::try_from(position - start)
                && (oldest_sample..end).contains(&(run.first + offset))
            {
                self.cursor = Cursor {
                    run: number,
                    sample: run.first + offset,
                    ..Cursor::default()
                };
                return self.load_controls().is_ok();
            }
            if run.first <= oldest_sample {
                return false;
            }
            end = end.min(run.first);
        }
        false
    }

    /// Where the last sample that the source has written ends.
    pub fn latest_moment(&self) -> Moment {
        let (written, runs) = self.counts();
        match self.run(runs.saturating_sub(1)) {
            Ok(run) => run
                .moment
                .after(written.saturating_sub(run.first).min(1 << 60) as usize),
            Err(Lost) => Moment::Stopped,
        }
    }

    /// How far the source has got.
    pub fn mark(&self) -> Mark {
        let (written, runs) = self.counts();
        Mark {
            pass: self.run(runs.saturating_sub(1)).map_or(0, |run| run.pass),
            written,
        }
    }

    /// Treats all that the source had written at `mark` as stale, unless it goes on with that pass.
    pub fn distrust(&mut self, mark: Mark) {
        self.cursor.stale = mark;
    }

    /// Treats the rest of the pass being read as stale. After a jump, a source that runs ahead
    /// has left samples there that the host will never play.
    pub fn abandon_pass(&mut self) {
        if self.cursor.used_pass >= self.cursor.stale.pass {
            self.cursor.stale = Mark {
                pass: self.cursor.used_pass,
                written: self.counts().0,
            };
        }
    }

    /// The first unread piece from `cursor` on that is not stale, and the cursor at its start.
    #[inline(always)]
    fn next(&self, mut cursor: Cursor) -> Result<Option<(Cursor, Piece)>, Lost> {
        let (written, runs) = self.counts();
        if runs == 0 {
            return Ok(None);
        }
        if written > 1 << 60
            || runs.wrapping_sub(cursor.run).wrapping_sub(1) >= self.ring.run_capacity
        {
            return Err(Lost);
        }
        let mut run = self.run(cursor.run)?;
        loop {
            let following = (cursor.run + 1 < runs)
                .then(|| self.run(cursor.run + 1))
                .transpose()?;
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
                    return Ok(Some((
                        Cursor {
                            pass: run.pass,
                            ..cursor
                        },
                        piece,
                    )));
                } else if live {
                    return Ok(None);
                }
            }
            match following {
                Some(next) if next.first < cursor.sample => return Err(Lost),
                Some(next) if next.first <= written => {
                    (run, cursor) = (
                        next,
                        Cursor {
                            run: cursor.run + 1,
                            sample: next.first,
                            ..cursor
                        },
                    );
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
            let Some((cursor, piece)) = self.next(from)? else {
                break;
            };
            if let Some(offset) = find(piece) {
                self.cursor = Cursor {
                    sample: cursor.sample + offset as u64,
                    ..cursor
                };
                return Ok(true);
            }
            from = Cursor {
                sample: cursor.sample + piece.len as u64,
                ..cursor
            };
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
    pub fn read(
        &mut self,
        len: usize,
        lanes: &mut [Vec<f32>],
        offset: usize,
    ) -> Result<usize, Lost> {
        self.load_controls()?;
        let (ring, used) = (&*self.ring, self.controls.carried().min(self.ring.lanes()));
        let (mut not_numbers, mut balance, mut done) = (0, 0u32, 0);
        while done < len {
            let first = self.cursor.sample + done as u64;
            let (at, room) = ring.locate(first);
            let count = (len - done).min(room);
            vectorised!(simd => {
                let mut sum = sum_checks(simd, ring.lane(ring.lanes(), at), count);
                for (index, lane) in lanes.iter_mut().enumerate().take(used) {
                    let (bits, lost) = take(simd, ring.lane(index, at), &mut lane[offset + done..], count);
                    sum -= bits * weight(index);
                    not_numbers += if index < self.controls.lanes { lost } else { 0 };
                }
                balance = sum.to_array().into_iter().fold(balance.wrapping_sub(stamps(first, count)), u32::wrapping_add);
            });
            done += count;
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
