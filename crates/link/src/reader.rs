//! A Master's end of a ring. It never waits or allocates.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::fence;

use soffit_simd::{SimdBase, vectorised};

use crate::check::{sum_of_stamps, weight};
use crate::ring::Word;
use crate::run::{MAX_COUNT, Run};
use crate::samples::{read_lane, sum_checks};
use crate::{Controls, Moment, Remarks, Ring, packing};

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
    /// The number of the next sample.
    sample: u64,
    /// The pass of that run.
    pass: u64,
    /// The pass of the last sample that was read or skipped.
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

/// A piece, and the cursor at its start.
struct FoundPiece {
    start: Cursor,
    piece: Piece,
}

/// How much a source has written. Every run that holds one of the samples is counted.
struct Counts {
    written: u64,
    runs: u64,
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
        // If the run is lost, the first read will say so.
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
        soffit_simd::prefetch(std::slice::from_ref(self.ring.word(Word::SamplesWritten)));
        soffit_simd::prefetch(self.ring.record(self.cursor.run).words);
        self.ring.prefetch(
            self.cursor.run.wrapping_add(1),
            self.controls.carried(),
            self.cursor.sample,
            len,
        );
    }

    fn counts(&self) -> Counts {
        // The writer counts a run before its samples, so they are loaded in the opposite order.
        let written = self.ring.word(Word::SamplesWritten).load(Acquire);
        let runs = self.ring.word(Word::Runs).load(Acquire);
        Counts { written, runs }
    }

    #[inline(always)]
    fn run(&self, number: u64) -> Result<Run, Lost> {
        self.ring.record(number).read_run()
    }

    fn load_controls(&mut self) -> Result<(), Lost> {
        if self.controls_run != Some(self.cursor.run) {
            let words = self.ring.record(self.cursor.run).read_control_words()?;
            self.controls = packing::unpack_controls(&words);
            self.remarks = packing::unpack_remarks(&words);
            self.controls_run = Some(self.cursor.run);
        }
        Ok(())
    }

    /// Moves to the newest sample.
    pub fn skip_all(&mut self) {
        let Counts { written, runs } = self.counts();
        self.cursor.run = runs.saturating_sub(1);
        // The last run may have begun after the samples were counted.
        self.cursor.sample = match self.run(self.cursor.run) {
            Ok(run) => run.first_sample.max(written),
            Err(Lost) => written,
        };
        // If the run is lost, the next read will say so.
        let _ = self.load_controls();
    }

    /// Moves on to the oldest samples that are in no danger of being overwritten. Use after [`Lost`].
    pub fn recover(&mut self) {
        let Counts { written, runs } = self.counts();
        let oldest_safe_sample = written.saturating_sub(self.ring.sample_capacity / 2);
        self.cursor = Cursor::default();
        self.skip_all();
        for number in (runs.saturating_sub(self.ring.run_capacity / 2)..runs).rev() {
            let Ok(run) = self.run(number) else { break };
            self.cursor.run = number;
            self.cursor.sample = run.first_sample.max(oldest_safe_sample);
            if run.first_sample <= oldest_safe_sample {
                break;
            }
        }
    }

    /// Moves to a position in the last pass that the source has played, even backwards. Stays put, and
    /// says so, if that pass lacks the position or the ring no longer holds it.
    pub fn seek_latest(&mut self, position: i64) -> bool {
        let Counts { written, runs } = self.counts();
        let oldest_sample = written.saturating_sub(self.ring.sample_capacity);
        let mut run_end = written;
        let mut last_played_pass = None;
        for number in (runs.saturating_sub(self.ring.run_capacity)..runs).rev() {
            let Ok(run) = self.run(number) else {
                return false;
            };
            if let Moment::Playing(start) = run.moment {
                if last_played_pass.is_some_and(|pass| pass != run.pass) {
                    return false;
                }
                last_played_pass = Some(run.pass);
                if let Ok(offset) = u64::try_from(position - start)
                    && (oldest_sample..run_end).contains(&(run.first_sample + offset))
                {
                    self.cursor = Cursor {
                        run: number,
                        sample: run.first_sample + offset,
                        ..Cursor::default()
                    };
                    return self.load_controls().is_ok();
                }
            }
            if run.first_sample <= oldest_sample {
                return false;
            }
            run_end = run_end.min(run.first_sample);
        }
        false
    }

    /// Where the last sample that the source has written ends.
    pub fn latest_moment(&self) -> Moment {
        let Counts { written, runs } = self.counts();
        let Ok(last_run) = self.run(runs.saturating_sub(1)) else {
            return Moment::Stopped;
        };
        let len = written.saturating_sub(last_run.first_sample).min(MAX_COUNT);
        last_run.moment.after(len as usize)
    }

    /// How far the source has got.
    pub fn mark(&self) -> Mark {
        let Counts { written, runs } = self.counts();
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
                written: self.counts().written,
            };
        }
    }

    /// The first unread piece from `cursor` on that is not stale.
    #[inline(always)]
    fn find_piece(&self, mut cursor: Cursor) -> Result<Option<FoundPiece>, Lost> {
        let Counts { written, runs } = self.counts();
        if runs == 0 {
            return Ok(None);
        }
        // A cursor that is ahead of the writer makes this wrap, and so is lost too.
        let later_runs = runs.wrapping_sub(cursor.run).wrapping_sub(1);
        if written > MAX_COUNT || later_runs >= self.ring.run_capacity {
            return Err(Lost);
        }
        let stale = cursor.stale;
        let mut run = self.run(cursor.run)?;
        loop {
            let next_run = if cursor.run + 1 < runs {
                Some(self.run(cursor.run + 1)?)
            } else {
                None
            };
            let run_end = next_run.map_or(written, |next| next.first_sample.min(written));
            let offset = cursor.sample.checked_sub(run.first_sample).ok_or(Lost)?;
            if cursor.sample < run_end {
                // A pass that was marked stale counts again once the source has added to it.
                let may_go_on = run.pass == stale.pass && self.run(runs - 1)?.pass == run.pass;
                let has_gone_on = may_go_on && written > stale.written;
                if run.pass > stale.pass || has_gone_on {
                    if written - cursor.sample > self.ring.sample_capacity {
                        return Err(Lost);
                    }
                    cursor.pass = run.pass;
                    let piece = Piece {
                        moment: run.moment.after(offset as usize),
                        len: (run_end - cursor.sample) as usize,
                    };
                    return Ok(Some(FoundPiece {
                        start: cursor,
                        piece,
                    }));
                }
                if may_go_on {
                    return Ok(None);
                }
            }
            // Nothing is left to read in this run, or it is stale.
            match next_run {
                Some(next) if next.first_sample < cursor.sample => return Err(Lost),
                Some(next) if next.first_sample <= written => {
                    cursor.run += 1;
                    cursor.sample = next.first_sample;
                    run = next;
                }
                _ => return Ok(None),
            }
        }
    }

    /// The next unread piece, if there is one yet.
    pub fn peek(&mut self) -> Result<Option<Piece>, Lost> {
        let Some(found) = self.find_piece(self.cursor)? else {
            return Ok(None);
        };
        self.cursor = found.start;
        Ok(Some(found.piece))
    }

    /// Moves to the oldest unread piece in which `find` names an offset, and to that offset.
    /// Stays put, and says so, if there is none.
    pub fn seek(&mut self, find: impl Fn(Piece) -> Option<usize>) -> Result<bool, Lost> {
        let mut cursor = self.cursor;
        // The bound keeps a source that writes without pause from holding up this thread.
        for _ in 0..self.ring.run_capacity {
            let Some(found) = self.find_piece(cursor)? else {
                break;
            };
            cursor = found.start;
            if let Some(offset) = find(found.piece) {
                cursor.sample += offset as u64;
                self.cursor = cursor;
                return Ok(true);
            }
            cursor.sample += found.piece.len as u64;
        }
        Ok(false)
    }

    /// Moves to the oldest unread sample that lies in `window` on the timeline.
    pub fn seek_within(&mut self, window: Range<i64>) -> Result<bool, Lost> {
        self.seek(|piece| match piece.moment {
            Moment::Playing(start) if start < window.end => {
                let offset = (window.start - start).max(0) as usize;
                (offset < piece.len).then_some(offset)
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
        let ring = &*self.ring;
        let carried_lanes = self.controls.carried().min(ring.lanes());
        let mut nan_count = 0;
        // The check words less all that went into them, which is 0 if the samples are right.
        let mut balance = 0u32;
        let mut done = 0;
        while done < len {
            let first_sample = self.cursor.sample + done as u64;
            let location = ring.locate(first_sample);
            let count = (len - done).min(location.until_wrap);
            vectorised!(simd => {
                let mut sums = sum_checks(simd, ring.checks(location), count);
                for (lane, samples) in lanes.iter_mut().enumerate().take(carried_lanes) {
                    let samples = &mut samples[offset + done..];
                    let totals = read_lane(simd, ring.lane(lane, location), samples, count);
                    sums -= totals.bits * weight(lane);
                    // A further lane is carried, but is not in the mix.
                    if lane < self.controls.lanes {
                        nan_count += totals.nan_count;
                    }
                }
                balance = sums.to_array().into_iter().fold(balance, u32::wrapping_add);
            });
            balance = balance.wrapping_sub(sum_of_stamps(first_sample as u32, count));
            done += count;
        }
        // This pairs with the fence in `Writer::write_parts`: if a sample of a later write has been
        // copied, the count below includes that write.
        fence(Acquire);
        let begun = ring.word(Word::SamplesBegun).load(Relaxed);
        let was_overtaken = begun.wrapping_sub(self.cursor.sample) > ring.sample_capacity;
        if balance != 0 || was_overtaken {
            return Err(Lost);
        }
        self.skip(len);
        Ok(nan_count as usize)
    }
}
