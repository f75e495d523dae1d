//! The vector loops that take samples and check words out of a ring.

use std::sync::atomic::AtomicU32;

use soffit_simd::{Select, Simd, SimdBase, SimdFloat, SimdMask, f32x16, u32x16};

use crate::copy::{self, VECTOR};

/// Samples are kept within this, +48 dBFS, so that no sum of them overflows.
const CEILING: f32 = 256.0;
/// Samples that are no larger than this become 0.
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

/// What [`read_lane`] has seen of the samples before it tamed them.
pub(crate) struct LaneTotals<S: Simd> {
    /// Their bits, as 16 partial sums.
    pub bits: u32x16<S>,
    pub nan_count: u32,
}

/// The first `count` check words, as 16 partial sums.
#[inline(always)]
pub(crate) fn sum_checks<S: Simd>(simd: S, slots: &[AtomicU32], count: usize) -> u32x16<S> {
    let zeros = u32x16::splat(simd, 0);
    let indices = u32x16::from_fn(simd, |index| index as u32);
    let mut sums = zeros;
    for start in (0..count).step_by(VECTOR) {
        let is_wanted = indices.simd_lt((count - start) as u32);
        sums += is_wanted.select(copy::load(simd, &slots[start..]), zeros);
    }
    sums
}

/// Puts the first `count` samples of `slots` through [`tame`] and into `samples`.
#[inline(always)]
pub(crate) fn read_lane<S: Simd>(
    simd: S,
    slots: &[AtomicU32],
    samples: &mut [f32],
    count: usize,
) -> LaneTotals<S> {
    let zeros = u32x16::splat(simd, 0);
    let indices = u32x16::from_fn(simd, |index| index as u32);
    let mut totals = LaneTotals {
        bits: zeros,
        nan_count: 0,
    };
    for start in (0..count).step_by(VECTOR) {
        // The last vector may reach past the samples that were asked for.
        let is_wanted = indices.simd_lt((count - start) as u32);
        let bits = is_wanted.select(copy::load(simd, &slots[start..]), zeros);
        let raw = f32x16::from_bits(bits);
        totals.bits += bits;
        totals.nan_count += raw.is_nan().to_bitmask().count_ones();

        let clamped = raw.max(-CEILING).min(CEILING);
        let is_above_floor = raw.abs().simd_gt(FLOOR);
        let tamed = is_above_floor.select(clamped, f32x16::splat(simd, 0.0));
        match samples[start..].first_chunk_mut() {
            Some(destination) => {
                let unchanged = f32x16::load_array_ref(simd, destination);
                is_wanted.select(tamed, unchanged).store_array(destination);
            }
            None => samples[start..count].copy_from_slice(&tamed.to_array()[..count - start]),
        }
    }
    totals
}
