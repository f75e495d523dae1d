//! The source's end of a ring. Writing never waits, allocates or fails.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::fence;

use soffit_simd::vectorised;

use crate::check::{stamp, weight};
use crate::ring::Word;
use crate::run::{MAX_COUNT, Run};
use crate::{Controls, Remarks, Ring, copy};

/// The most samples that are copied to a lane at a time.
const PART: usize = 256;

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

/// Why a ring cannot be given a [`Writer`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum WriterRefused {
    /// The ring came from [`Ring::open`], and not from [`Ring::create`].
    #[error("only the creator of a ring can write it")]
    NotTheCreator,
    /// Another writer of the ring has not been dropped yet.
    #[error("the ring has a writer already")]
    AlreadyHasWriter,
}

/// What a block must have to continue the last run.
struct Continuation {
    moment: Moment,
    controls: Controls,
    remarks: Remarks,
}

/// Writes runs. A ring has at most one writer at a time.
pub struct Writer {
    ring: Arc<Ring>,
    run_count: u64,
    samples_written: u64,
    /// Numbers each unbroken stretch of playing or of being stopped.
    pass: u64,
    continuation: Option<Continuation>,
    /// The remarks for the next block.
    remarks: Remarks,
}

impl Writer {
    /// A writer for a new ring, which starts by saying where the source rests.
    ///
    /// # Panics
    ///
    /// Panics where [`Writer::try_new`] gives an error.
    pub fn new(ring: Arc<Ring>, controls: &Controls) -> Self {
        Self::try_new(ring, controls).unwrap_or_else(|refusal| panic!("{refusal}"))
    }

    /// The writer of a ring that [`Ring::create`] has made, unless it has one already. It starts by
    /// saying where the source rests.
    pub fn try_new(ring: Arc<Ring>, controls: &Controls) -> Result<Self, WriterRefused> {
        ring.claim_writing()?;
        // Readers rely on numbers that only rise, so these go on from any earlier writer's.
        let run_count = ring.word(Word::Runs).load(Relaxed).min(MAX_COUNT);
        let samples_written = ring.word(Word::SamplesWritten).load(Relaxed).min(MAX_COUNT);
        let mut writer = Self {
            ring,
            run_count,
            samples_written,
            // Each pass has at least one run, so no earlier pass has a higher number than this.
            pass: run_count,
            continuation: None,
            remarks: Remarks::default(),
        };
        writer.write(Moment::Stopped, controls, 0, |_, _| 0.0);
        Ok(writer)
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
        self.continuation
            .as_ref()
            .is_some_and(|next| next.moment != Moment::Stopped)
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
            for (slot, index) in part.iter_mut().zip(first..) {
                *slot = sample(lane, index);
            }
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
        match &mut self.continuation {
            Some(next)
                if next.moment == moment
                    && next.controls == *controls
                    && next.remarks == self.remarks =>
            {
                next.moment = moment.after(len);
            }
            _ => self.begin_run(moment, controls, len),
        }
        let end = self.samples_written + len as u64;
        self.ring.word(Word::SamplesBegun).store(end, Relaxed);
        // This pairs with the fence in `Reader::read`: whoever sees a new sample also sees that count.
        fence(Release);
        self.store_samples(controls.carried(), len, fill);
        self.ring.word(Word::SamplesWritten).store(end, Release);
        self.samples_written = end;
        self.ring
            .prefetch(self.run_count, controls.carried(), end, len.min(PART));
    }

    /// Starts a run, whose first block has `len` samples.
    fn begin_run(&mut self, moment: Moment, controls: &Controls, len: usize) {
        let continues_pass = self
            .continuation
            .as_ref()
            .is_some_and(|next| next.moment == moment);
        if !continues_pass {
            self.pass += 1;
        }
        let run = Run {
            first_sample: self.samples_written,
            moment,
            pass: self.pass,
        };
        self.ring
            .record(self.run_count)
            .write(&run, controls, self.remarks);
        self.run_count += 1;
        self.ring.word(Word::Runs).store(self.run_count, Release);
        self.ring.set_demand(controls.objects());
        self.continuation = Some(Continuation {
            moment: moment.after(len),
            controls: *controls,
            remarks: self.remarks,
        });
    }

    /// Stores the next `len` samples of so many lanes, and their check words.
    #[inline]
    fn store_samples(&self, lanes: usize, len: usize, fill: impl Fn(usize, usize, &mut [f32])) {
        let ring = &*self.ring;
        let mut samples = [0.0; PART];
        // The check words are kept as the bits of floats, so that one routine can store both.
        let mut checks = [0.0; PART];
        let mut done = 0;
        vectorised!(simd => while done < len {
            let first_sample = self.samples_written + done as u64;
            let location = ring.locate(first_sample);
            let count = (len - done).min(location.until_wrap).min(PART);
            let samples = &mut samples[..count];
            let checks = &mut checks[..count];
            for (check, index) in checks.iter_mut().zip(0u32..) {
                *check = f32::from_bits(stamp((first_sample as u32).wrapping_add(index)));
            }
            for lane in 0..lanes.min(ring.lanes()) {
                fill(lane, done, samples);
                copy::store(simd, ring.lane(lane, location), samples);
                for (check, sample) in checks.iter_mut().zip(&*samples) {
                    let weighted = sample.to_bits().wrapping_mul(weight(lane));
                    *check = f32::from_bits(check.to_bits().wrapping_add(weighted));
                }
            }
            copy::store(simd, ring.checks(location), checks);
            done += count;
        });
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.ring.end_writing();
    }
}
