//! The host's own mix, as it reaches the Master's input while the transport plays.
//!
//! The audio thread only copies it here. Other threads read it from behind, as evidence of what the
//! host plays. Samples are numbered in the order of their arrival, since loops repeat positions.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicI64, AtomicU64};

/// The samples that are kept. This is more than any source's ring holds.
const CAPACITY: i64 = 1 << 20;
/// Stands in for the first sample of a pass while that is being changed.
const CHANGING: i64 = i64::MAX;

/// The Master's two inputs.
pub struct HostMix {
    /// The bits of the left sample, above those of the right one.
    samples: Box<[AtomicU64]>,
    written: AtomicI64,
    /// The number of the first sample of the latest pass.
    pass_first: AtomicI64,
    /// A position of that pass, less the number of its sample.
    pass_offset: AtomicI64,
}

/// An unbroken stretch of the timeline that the Master has played.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pass {
    pub positions: Range<i64>,
    /// A position, less the number of its sample.
    pub offset: i64,
}

/// Some of the host's mix, as half the sum and half the difference of its sides.
#[derive(Default)]
pub struct MidSide {
    pub mid: Vec<f32>,
    pub side: Vec<f32>,
}

impl MidSide {
    /// Forgets the first samples.
    pub fn discard(&mut self, len: usize) {
        self.mid.drain(..len);
        self.side.drain(..len);
    }
}

fn pack(left: f32, right: f32) -> u64 {
    u64::from(left.to_bits()) << 32 | u64::from(right.to_bits())
}

fn unpack(bits: u64) -> [f32; 2] {
    [
        f32::from_bits((bits >> 32) as u32),
        f32::from_bits(bits as u32),
    ]
}

impl HostMix {
    pub fn new() -> Self {
        Self {
            // Not zeros, which the system would hand over only when the audio thread touches them.
            samples: (0..CAPACITY).map(|_| AtomicU64::new(1)).collect(),
            written: 0.into(),
            pass_first: 0.into(),
            pass_offset: 0.into(),
        }
    }

    /// For the audio thread: keeps a block that plays from `position`.
    pub fn record(&self, position: i64, left: &[f32], right: &[f32]) {
        let first = self.written.load(Relaxed);
        let begins_pass = position - first != self.pass_offset.load(Relaxed);
        if begins_pass {
            // A reader that sees the same first sample before and after has the right offset.
            self.pass_first.store(CHANGING, SeqCst);
            self.pass_offset.store(position - first, SeqCst);
            self.pass_first.store(first, SeqCst);
        }
        for (number, (left, right)) in (first..).zip(left.iter().zip(right)) {
            self.slot(number).store(pack(*left, *right), Relaxed);
        }
        self.written.store(first + left.len() as i64, Release);
    }

    /// How many samples have been played in all.
    pub fn played(&self) -> i64 {
        self.written.load(Acquire)
    }

    /// The latest pass, as far as it has got. There is none in the instant in which a new one
    /// begins.
    pub fn latest_pass(&self) -> Option<Pass> {
        let first = self.pass_first.load(SeqCst);
        let offset = self.pass_offset.load(SeqCst);
        let written = self.written.load(SeqCst);
        let is_whole = first != CHANGING && first == self.pass_first.load(SeqCst);
        is_whole.then(|| Pass {
            positions: first + offset..written + offset,
            offset,
        })
    }

    /// Adds the samples at some positions of a pass to `copy`, tamed as the sources' are. Outside
    /// the pass there is silence.
    pub fn read(&self, pass: &Pass, positions: Range<i64>, copy: &mut MidSide) {
        for position in positions {
            let is_played = pass.positions.contains(&position);
            let bits = if is_played {
                self.slot(position - pass.offset).load(Relaxed)
            } else {
                0
            };
            let [left, right] = unpack(bits).map(soffit_link::tame);
            copy.mid.push((left + right) * 0.5);
            copy.side.push((left - right) * 0.5);
        }
    }

    fn slot(&self, number: i64) -> &AtomicU64 {
        &self.samples[(number & (CAPACITY - 1)) as usize]
    }
}
