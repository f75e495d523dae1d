//! The check words by which a reader knows that shared memory is neither damaged nor stale.
//!
//! A ring has one lane of check words after its lanes of audio. Each is the [`stamp`] of its sample's
//! number, plus each lane's bits times that lane's [`weight`]. Since that is a plain sum, a reader can
//! check a whole block by comparing totals. All of this is part of the shared memory layout.

use crate::memory::MAGIC;

/// 2^64 and 2^32 over the golden ratio. Multiplying by one spreads a small change over all bits.
const GOLDEN_64: u64 = 0x9E37_79B9_7F4A_7C15;
const GOLDEN_32: u32 = 0x9E37_79B9;
/// Brings the well mixed upper bits of a product down, where the next product spreads them again.
const ROTATION: u32 = 29;

#[inline]
pub(crate) fn checksum(words: &[u64]) -> u64 {
    words.iter().fold(MAGIC, |sum, &word| {
        (sum ^ word).wrapping_mul(GOLDEN_64).rotate_left(ROTATION)
    })
}

/// The check word of some words of a run. It does not fit another run that has had the same place.
#[inline]
pub(crate) fn seal(run_number: u64, words: &[u64]) -> u64 {
    checksum(words) ^ run_number
}

/// What a sample's number adds to its check word. Only the lower 32 bits of the number count.
#[inline]
pub(crate) fn stamp(sample_number: u32) -> u32 {
    sample_number.wrapping_add(1).wrapping_mul(GOLDEN_32)
}

/// The sum of [`stamp`] over `count` samples, which is an arithmetic series.
#[inline]
pub(crate) fn sum_of_stamps(first_number: u32, count: usize) -> u32 {
    let steps = count as u64 * (count as u64).saturating_sub(1) / 2;
    stamp(first_number)
        .wrapping_mul(count as u32)
        .wrapping_add(GOLDEN_32.wrapping_mul(steps as u32))
}

/// It is odd, so that no bit of a sample is lost, and differs by lane, so that no two can be swapped.
#[inline]
pub(crate) fn weight(lane: usize) -> u32 {
    2 * lane as u32 + 1
}
