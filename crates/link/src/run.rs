//! How a run is stored in a ring.
//!
//! A run is a stretch of samples with one set of [`Controls`] and one unbroken piece of the timeline.
//! It lasts until the next run starts, so blocks in which nothing changes cost no new run.
//!
//! A run's record has a tag and two sections, each followed by its check word. The tag is a sequence
//! lock: it holds the run's number plus 1, or 0 while the record is being written.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, fence};

use crate::check::seal;
use crate::packing::{self, CONTROL_WORDS};
use crate::{Controls, Lost, Moment, Remarks};

const TAG: usize = 0;
/// Where the section that holds the [`Run`] starts.
const TIMING: usize = TAG + 1;
const TIMING_WORDS: usize = 3;
/// Where the section that holds the controls and the remarks starts.
const CONTROLS: usize = TIMING + TIMING_WORDS + 1;
/// The words in a record.
pub(crate) const RUN_WORDS: usize = CONTROLS + CONTROL_WORDS + 1;

/// A count or a position beyond this is damage. Sums of those within it cannot overflow.
pub(crate) const MAX_COUNT: u64 = 1 << 60;

/// Where a run lies, among its ring's samples and on the host's timeline.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub first_sample: u64,
    pub moment: Moment,
    /// The number of the unbroken stretch of playing, or of being stopped, that it is part of.
    pub pass: u64,
}

impl Run {
    #[inline]
    fn pack(&self) -> [u64; TIMING_WORDS] {
        match self.moment {
            Moment::Playing(position) => [self.first_sample, position as u64, self.pass << 1 | 1],
            Moment::Stopped => [self.first_sample, 0, self.pass << 1],
        }
    }

    #[inline(always)]
    fn unpack(words: [u64; TIMING_WORDS]) -> Result<Self, Lost> {
        let [first_sample, position, pass_and_flag] = words;
        let position = position as i64;
        if first_sample > MAX_COUNT || position.unsigned_abs() > MAX_COUNT {
            return Err(Lost);
        }
        let moment = if pass_and_flag & 1 == 1 {
            Moment::Playing(position)
        } else {
            Moment::Stopped
        };
        Ok(Self {
            first_sample,
            moment,
            pass: pass_and_flag >> 1,
        })
    }
}

/// The place of the run of some number. An earlier or a later run may be there instead.
pub(crate) struct RunRecord<'a> {
    pub number: u64,
    pub words: &'a [AtomicU64],
}

impl RunRecord<'_> {
    #[inline]
    pub fn write(&self, run: &Run, controls: &Controls, remarks: Remarks) {
        self.words[TAG].store(0, Relaxed);
        fence(Release);
        self.write_section(TIMING, &run.pack());
        self.write_section(CONTROLS, &packing::pack(controls, remarks));
        self.words[TAG].store(self.number + 1, Release);
    }

    #[inline(always)]
    pub fn read_run(&self) -> Result<Run, Lost> {
        Run::unpack(self.read_section(TIMING)?)
    }

    /// The words that [`packing::pack`] made.
    #[inline(always)]
    pub fn read_control_words(&self) -> Result<[u64; CONTROL_WORDS], Lost> {
        self.read_section(CONTROLS)
    }

    #[inline]
    fn write_section(&self, start: usize, values: &[u64]) {
        for (word, &value) in self.words[start..].iter().zip(values) {
            word.store(value, Relaxed);
        }
        self.words[start + values.len()].store(seal(self.number, values), Relaxed);
    }

    #[inline(always)]
    fn read_section<const N: usize>(&self, start: usize) -> Result<[u64; N], Lost> {
        let tag_before = self.words[TAG].load(Acquire);
        let values = std::array::from_fn(|index| self.words[start + index].load(Relaxed));
        let is_whole = self.words[start + N].load(Relaxed) == seal(self.number, &values);
        fence(Acquire);
        let tag_after = self.words[TAG].load(Relaxed);
        if is_whole && tag_before == self.number.wrapping_add(1) && tag_after == tag_before {
            Ok(values)
        } else {
            Err(Lost)
        }
    }
}
