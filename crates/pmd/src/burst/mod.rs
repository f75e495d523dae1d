//! SMPTE ST 337 bursts in PCM: where they lie, and how their words are packed.
//!
//! A word is a 24-bit sample as an integer. A burst of 16 or 20 bits uses the top of each word.

mod alteration;
mod grid;
mod packing;
mod search;

use std::ops::Range;

use serde::Serialize;
use soffit_scene::sample;

use crate::Set;

pub(crate) use alteration::describe_alteration;
pub use grid::Grid;
pub(crate) use grid::{BLOCK_SAMPLES, GUARD_SAMPLES};
pub(crate) use packing::{PREAMBLE_WORDS, pack, unpack, word_size_at};
pub use search::Search;

/// One burst.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Burst {
    /// The sample of the file at which its first word, Pa, is.
    pub sample: u64,
    /// The bits in each word.
    pub bits: u32,
    /// The length in bits.
    pub pd: usize,
    /// What it holds. A NULL burst, or one of another data type, holds no set.
    #[serde(flatten)]
    pub set: Option<Set>,
}

/// The channels that carry the bursts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Carrier {
    /// The first of them, counted from 0.
    pub channel: usize,
    /// 1, or 2 for a pair.
    pub width: usize,
}

impl Carrier {
    /// All of them.
    pub fn channels(self) -> Range<usize> {
        self.channel..self.channel + self.width
    }

    /// Their 24-bit words in the order in which bursts use them, from all of a file's channels.
    pub fn words(self, channels: &[Vec<f32>]) -> Vec<i32> {
        let carrying = &channels[self.channels()];
        let sample_count = carrying[0].len();
        let mut words = Vec::with_capacity(sample_count * self.width);
        for index in 0..sample_count {
            for channel in carrying {
                words.push(sample::to_int(channel[index], 24));
            }
        }
        words
    }
}
