//! The source's end of a ring. It never waits, allocates or fails.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::fence;

use soffit_simd::vectorised;

use crate::ring::{PART, Word, seal, stamp, weight};
use crate::{Controls, Remarks, Ring, controls, memory};

/// Where a block of samples lies on the host's timeline.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// The transport is stopped.
    Stopped,
    /// It plays, and the block starts at this sample.
    Playing(i64),
}

impl Moment {
    /// The moment that follows after `len` samples with no jump.
    pub fn after(self, len: usize) -> Self {
        match self {
            Self::Stopped => Self::Stopped,
            Self::Playing(position) => Self::Playing(position.saturating_add(len as i64)),
        }
    }
}

/// Writes runs. There must be only one at a time for a ring.
pub struct Writer {
    ring: Arc<Ring>,
    runs: u64,
    written: u64,
    /// Numbers each unbroken stretch of playing or of being stopped.
    pass: u64,
    /// What the next block must be to continue the last run.
    next: Option<(Moment, Controls)>,
    /// Those for the next block, and those of the last run.
    remarks: Remarks,
    written_remarks: Remarks,
}

impl Writer {
    /// A writer for a new ring, which starts by saying where the source rests.
    pub fn new(ring: Arc<Ring>, controls: &Controls) -> Self {
        let remarks = Remarks::default();
        let mut writer = Self {
            ring,
            runs: 0,
            written: 0,
            pass: 0,
            next: None,
            remarks,
            written_remarks: remarks,
        };
        writer.write(Moment::Stopped, controls, 0, |_, _| 0.0);
        writer
    }

    /// The ring that it writes.
    pub fn ring(&self) -> &Arc<Ring> {
        &self.ring
    }

    /// Sets the remarks for all that is written from now on.
    pub fn set_remarks(&mut self, remarks: Remarks) {
        self.remarks = remarks;
    }

    /// Whether the last block was played, and not passed on with the transport stopped.
    pub fn is_playing(&self) -> bool {
        matches!(self.next, Some((Moment::Playing(_), _)))
    }

    /// Appends `len` samples of each lane in use; `sample` is asked for each by lane and index.
    #[inline]
    pub fn write(
        &mut self,
        moment: Moment,
        controls: &Controls,
        len: usize,
        sample: impl Fn(usize, usize) -> f32,
    ) {
        self.write_parts(moment, controls, len, |lane, first, part| {
            part.iter_mut()
                .zip(first..)
                .for_each(|(slot, index)| *slot = sample(lane, index));
        });
    }

    /// As [`Writer::write`], but `fill` is asked for several samples of a lane, from an index on.
    #[inline]
    pub fn write_parts(
        &mut self,
        moment: Moment,
        controls: &Controls,
        len: usize,
        fill: impl Fn(usize, usize, &mut [f32]),
    ) {
        match &mut self.next {
            Some((next, same))
                if *next == moment && same == controls && self.remarks == self.written_remarks =>
            {
                *next = moment.after(len)
            }
            _ => {
                self.begin_run(moment, controls);
                self.next = Some((moment.after(len), *controls));
            }
        }
        let (ring, end) = (&*self.ring, self.written + len as u64);
        ring.word(Word::Claimed).store(end, Relaxed);
        fence(Release);
        let (mut samples, mut checks, mut done) = ([0.0; PART], [0.0; PART], 0);
        vectorised!(while done < len {
            let first = self.written + done as u64;
            let (at, room) = ring.locate(first);
            let count = (len - done).min(room).min(PART);
            let (samples, checks) = (&mut samples[..count], &mut checks[..count]);
            for (check, index) in checks.iter_mut().zip(0u32..) {
                *check = f32::from_bits(stamp((first as u32).wrapping_add(index).into()));
            }
            for lane in 0..controls.carried().min(ring.lanes()) {
                fill(lane, done, samples);
                memory::store(ring.lane(lane, at), samples);
                for (check, sample) in checks.iter_mut().zip(&*samples) {
                    *check = f32::from_bits(
                        check
                            .to_bits()
                            .wrapping_add(sample.to_bits().wrapping_mul(weight(lane))),
                    );
                }
            }
            memory::store(ring.lane(ring.lanes(), at), checks);
            done += count;
        });
        self.written = end;
        ring.word(Word::Written).store(end, Release);
        ring.prefetch(self.runs, controls.carried(), end, len.min(PART));
    }

    fn begin_run(&mut self, moment: Moment, controls: &Controls) {
        self.pass += u64::from(self.next.as_ref().is_none_or(|(next, _)| *next != moment));
        let (position, playing) = if let Moment::Playing(position) = moment {
            (position, 1)
        } else {
            (0, 0)
        };
        let record = self.ring.run(self.runs);
        record[0].store(0, Relaxed);
        fence(Release);
        let place = [self.written, position as u64, self.pass << 1 | playing];
        let mut packed = controls.pack();
        packed[controls::WORDS - 1] |= self.remarks.pack();
        self.written_remarks = self.remarks;
        let store = |first: usize, words: &[u64]| {
            record[first..]
                .iter()
                .zip(words)
                .for_each(|(word, &value)| word.store(value, Relaxed));
            record[first + words.len()].store(seal(self.runs, words), Relaxed);
        };
        store(1, &place);
        store(5, &packed);
        self.runs += 1;
        record[0].store(self.runs, Release);
        self.ring.word(Word::Runs).store(self.runs, Release);
        self.ring.set_demand(controls.objects());
    }
}
