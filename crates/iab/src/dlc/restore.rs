//! Runs the predictors of several elements at once. Each sample needs the one before it, so a
//! vector's lanes are different elements.
//!
//! The arithmetic is in doubles, which give the integers of Annex B exactly while the values are
//! small enough. A lane in which they were not is done again in integers.

use soffit_simd::{Aligned, Simd, SimdBase, SimdFloat, f64x8, vectorised};

use super::lattice::{MAX_ORDER, Predictor, TO_BITS, exact_limit};
use super::{Region, Shape};

/// The elements that are decoded together.
pub(crate) const LANES: usize = 8;
/// The earlier samples that are kept for a prediction.
const HISTORY: usize = MAX_ORDER + 1;
/// The filter keeps this many sums, so that no addition waits for the one before.
const SUMS: usize = 4;
/// Taking a predictor's gain as no less than this keeps an exact lane's samples within 32 bits.
const MIN_GAIN: f64 = 4.0;

/// A weight in each lane for each earlier sample, oldest first.
#[repr(align(64))]
struct Weights([[f64; LANES]; HISTORY]);

impl Weights {
    fn set_lane(&mut self, lane: usize, predictor: &Predictor) {
        let newest_first = predictor.weights().chain(std::iter::repeat(0.0));
        for (row, weight) in self.0.iter_mut().rev().zip(newest_first) {
            row[lane] = weight;
        }
    }
}

/// One layer of one element, after its predictors.
#[derive(Debug, PartialEq)]
pub(super) struct Restored {
    pub samples: Vec<i32>,
    /// The index of the first sample that did not fit in 32 bits.
    pub first_wrapped: Option<usize>,
}

/// How far one lane has got.
#[derive(Clone, Copy, Default)]
struct Progress {
    /// The index of its next region.
    next_region: usize,
    /// The sub block at which that region starts.
    next_region_start: usize,
    /// The order of its present predictor.
    order: usize,
    /// The magnitude below which that predictor is exact in doubles.
    exact_below: f64,
    /// Whether any sub block so far may have been inexact.
    needs_integers: bool,
}

impl Progress {
    fn begin_region(&mut self, region: &Region, predictor: &Predictor) {
        self.next_region += 1;
        self.next_region_start += region.length;
        self.order = predictor.order;
        self.exact_below = exact_limit(predictor.gain().max(MIN_GAIN));
    }
}

/// The samples of each lane, from its column of `residuals` and its regions. A lane's regions must
/// cover the sub blocks, or be none.
pub(super) fn restore(
    residuals: &[[i32; LANES]],
    regions: &[&[Region]],
    shape: Shape,
) -> Vec<Restored> {
    let mut samples: Vec<Vec<i32>> = regions
        .iter()
        .map(|_| Vec::with_capacity(residuals.len()))
        .collect();
    let mut progress = [Progress::default(); LANES];
    let mut weights = Weights([[0.0; LANES]; HISTORY]);
    let mut peaks = [0.0; LANES];
    // The history, followed by the sub block that is being restored.
    let mut float_buffer = Aligned::new((HISTORY + shape.block_len) * LANES);
    let (floats, _) = float_buffer.as_chunks_mut::<LANES>();
    let mut integers = vec![[0; LANES]; shape.block_len];

    for (block, block_residuals) in residuals.chunks(shape.block_len).enumerate() {
        for (lane, lane_regions) in regions.iter().enumerate() {
            if block == progress[lane].next_region_start
                && let Some(region) = lane_regions.get(progress[lane].next_region)
            {
                let predictor = Predictor::new(&region.k);
                weights.set_lane(lane, &predictor);
                progress[lane].begin_region(region, &predictor);
            }
        }
        let highest_order = progress.iter().map(|lane| lane.order).max().unwrap_or(0);
        let oldest = HISTORY - highest_order.next_multiple_of(SUMS);
        let used_weights = &weights.0[oldest..];
        vectorised!(simd => {
            peaks = filter(simd, block_residuals, used_weights, &mut floats[oldest..], peaks);
            let restored = floats[HISTORY..].as_flattened();
            for (integer, float) in integers.as_flattened_mut().iter_mut().zip(restored) {
                *integer = (float + TO_BITS).to_bits() as i32;
            }
        });
        // Plain loads are faster here than the gathers that the wider levels would use.
        for (lane, lane_samples) in samples.iter_mut().enumerate().take(LANES) {
            lane_samples.extend(integers.iter().map(|row| row[lane]));
            let is_exact = regions[lane].is_empty() || peaks[lane] < progress[lane].exact_below;
            progress[lane].needs_integers |= !is_exact;
        }
        floats.copy_within(shape.block_len.., 0);
    }

    let mut restored = Vec::with_capacity(samples.len());
    for (lane, samples) in samples.into_iter().enumerate() {
        if progress[lane].needs_integers {
            let lane_residuals = residuals.iter().map(|row| row[lane]).collect();
            restored.push(restore_in_integers(lane_residuals, regions[lane], shape));
        } else {
            restored.push(Restored {
                samples,
                first_wrapped: None,
            });
        }
    }
    restored
}

/// The samples of one element, as Annex B computes them.
pub(super) fn restore_in_integers(
    residuals: Vec<i32>,
    regions: &[Region],
    shape: Shape,
) -> Restored {
    let mut samples = residuals;
    let mut first_wrapped = None;
    let mut start = 0;
    for region in regions {
        let end = start + region.length * shape.block_len;
        let wrapped = Predictor::new(&region.k).restore(&mut samples[..end], start);
        first_wrapped = first_wrapped.or(wrapped);
        start = end;
    }
    Restored {
        samples,
        first_wrapped,
    }
}

/// Fills `samples` after its first rows, which are history: one for each of the weights, whose
/// number is a multiple of [`SUMS`]. Gives `peaks`, raised to the largest magnitudes.
#[inline(always)]
fn filter<S: Simd>(
    simd: S,
    residuals: &[[i32; LANES]],
    weights: &[[f64; LANES]],
    samples: &mut [[f64; LANES]],
    peaks: [f64; LANES],
) -> [f64; LANES] {
    let order = weights.len();
    let (weight_groups, _) = weights.as_chunks::<SUMS>();
    let mut peaks = f64x8::load_array(simd, peaks);
    for (row, residual) in residuals.iter().enumerate() {
        let (history, output) = samples[row..=row + order].split_at_mut(order);
        let (history_groups, _) = history.as_chunks::<SUMS>();
        let mut sums = [f64x8::splat(simd, 0.0); SUMS];
        for (weights, history) in weight_groups.iter().zip(history_groups) {
            for (index, sum) in sums.iter_mut().enumerate() {
                let weight = f64x8::load_array_ref(simd, &weights[index]);
                *sum = f64x8::load_array_ref(simd, &history[index]).mul_add(weight, *sum);
            }
        }
        let prediction = (sums[0] + sums[1] + sums[2] + sums[3]).floor();
        let sample = f64x8::load_array(simd, residual.map(f64::from)) + prediction;
        sample.store_array(&mut output[0]);
        // A lane that runs away keeps its peak when it later turns to NaN.
        peaks = peaks.max_precise(sample.abs());
    }
    peaks.to_array()
}
