//! The host's own mix, as it reaches the Master's input while the transport plays.
//!
//! The audio thread only copies it here. Other threads read it from behind, as evidence of what the
//! host plays. Samples are numbered in the order of their arrival, since loops repeat positions.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicI64, AtomicU32};

/// The samples that are kept. This is more than any source's ring holds.
const CAPACITY: i64 = 1 << 20;
/// Stands in for the first sample of a pass while that is being changed.
const CHANGING: i64 = i64::MAX;

/// The mean of the Master's two inputs.
pub(crate) struct HostMix {
    samples: Box<[AtomicU32]>,
    written: AtomicI64,
    /// The number of the first sample of the latest pass.
    pass_first: AtomicI64,
    /// A position of that pass, less the number of its sample.
    pass_offset: AtomicI64,
}

/// An unbroken stretch of the timeline that the Master has played.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Pass {
    pub positions: Range<i64>,
    /// A position, less the number of its sample.
    pub offset: i64,
}

impl HostMix {
    pub fn new() -> Self {
        Self {
            // Not zeros, which the system would hand over only when the audio thread touches them.
            samples: (0..CAPACITY).map(|_| AtomicU32::new(1)).collect(),
            written: 0.into(),
            pass_first: 0.into(),
            pass_offset: 0.into(),
        }
    }

    /// For the audio thread: keeps a block that plays from `position`.
    pub fn record(&self, position: i64, left: &[f32], right: &[f32]) {
        let first = self.written.load(Relaxed);
        if position - first != self.pass_offset.load(Relaxed) {
            self.pass_first.store(CHANGING, SeqCst);
            self.pass_offset.store(position - first, SeqCst);
            self.pass_first.store(first, SeqCst);
        }
        for (number, (left, right)) in (first..).zip(left.iter().zip(right)) {
            self.slot(number).store(((left + right) * 0.5).to_bits(), Relaxed);
        }
        self.written.store(first + left.len() as i64, Release);
    }

    /// How many samples have been played in all.
    pub fn played(&self) -> i64 {
        self.written.load(Acquire)
    }

    /// The latest pass, as far as it has got. There is none in the instant in which a new one begins.
    pub fn latest_pass(&self) -> Option<Pass> {
        let first = self.pass_first.load(SeqCst);
        let offset = self.pass_offset.load(SeqCst);
        let written = self.written.load(SeqCst);
        let is_whole = first != CHANGING && first == self.pass_first.load(SeqCst);
        is_whole.then(|| Pass { positions: first + offset..written + offset, offset })
    }

    /// The samples at some positions of a pass, tamed as the sources' are. Outside it there is silence.
    pub fn read(&self, pass: &Pass, positions: Range<i64>) -> impl Iterator<Item = f32> {
        positions.map(|position| {
            if !pass.positions.contains(&position) {
                return 0.0;
            }
            soffit_link::tame(f32::from_bits(self.slot(position - pass.offset).load(Relaxed)))
        })
    }

    fn slot(&self, number: i64) -> &AtomicU32 {
        &self.samples[(number & (CAPACITY - 1)) as usize]
    }
}
