//! Runs the predictors of several elements at once. Each sample needs the one before it, so a
//! vector's lanes are different elements.

use soffit_simd::{Aligned, Simd, SimdBase, SimdFloat, f64x8, vectorised};

use super::lattice::{MAX_ORDER, Predictor, TO_BITS, exact_limit};
use super::{Region, Shape};

/// The elements that are decoded together.
pub(crate) const LANES: usize = 8;
const PAST: usize = MAX_ORDER + 1;

/// A weight in each lane for each earlier sample, oldest first.
#[repr(align(64))]
struct Weights([[f64; LANES]; PAST]);

/// The samples of each lane, from its residuals and its regions. Those must cover the sub blocks, or be none.
pub(super) fn restore(rows: &[[i32; LANES]], lanes: &[&[Region]], shape: Shape) -> Vec<Vec<i32>> {
    let mut samples: Vec<_> = lanes
        .iter()
        .map(|_| Vec::with_capacity(rows.len()))
        .collect();
    let mut whole = vec![[0; LANES]; shape.size];
    let mut line = Aligned::new((PAST + shape.size) * LANES);
    let (line, mut weights) = (
        line.as_chunks_mut::<LANES>().0,
        Weights([[0.0; LANES]; PAST]),
    );
    let (mut orders, mut limits, mut exact) = ([0; LANES], [0.0; LANES], [true; LANES]);
    // The regions that each lane has begun, and the sub block at which the last of them ends.
    let (mut begun, mut peaks) = ([(0, 0); LANES], [0.0; LANES]);
    for (block, residuals) in rows.chunks(shape.size).enumerate() {
        for (lane, regions) in lanes.iter().enumerate() {
            if let Some(region) = regions
                .get(begun[lane].0)
                .filter(|_| begun[lane].1 == block)
            {
                let predictor = Predictor::new(&region.k);
                let own = predictor.weights().chain(std::iter::repeat(0.0));
                weights
                    .0
                    .iter_mut()
                    .rev()
                    .zip(own)
                    .for_each(|(row, weight)| row[lane] = weight);
                (orders[lane], begun[lane]) =
                    (predictor.order, (begun[lane].0 + 1, block + region.length));
                limits[lane] = exact_limit(predictor.gain().max(4.0));
            }
        }
        let order = orders.into_iter().max().unwrap_or(0).next_multiple_of(4);
        vectorised!(simd => {
            peaks = filter(simd, residuals, &weights.0[PAST - order..], &mut line[PAST - order..], peaks);
            let floats = line[PAST..].as_flattened();
            whole.as_flattened_mut().iter_mut().zip(floats).for_each(|(slot, value)| *slot = (value + TO_BITS).to_bits() as i32);
        });
        // Plain loads are faster here than the gathers that the wider levels would use.
        for (lane, samples) in samples.iter_mut().enumerate().take(LANES) {
            samples.extend(whole.iter().map(|row| row[lane]));
        }
        (0..lanes.len())
            .for_each(|lane| exact[lane] &= peaks[lane] < limits[lane] || lanes[lane].is_empty());
        line.copy_within(shape.size.., 0);
    }
    // Values too large for doubles, or that wrap, need the integers of Annex B.
    for (lane, samples) in samples
        .iter_mut()
        .enumerate()
        .filter(|(lane, _)| !exact[*lane])
    {
        *samples = plain(
            rows.iter().map(|row| row[lane]).collect(),
            lanes[lane],
            shape,
        );
    }
    samples
}

pub(super) fn plain(mut residuals: Vec<i32>, regions: &[Region], shape: Shape) -> Vec<i32> {
    let mut start = 0;
    for region in regions {
        let end = start + region.length * shape.size;
        Predictor::new(&region.k).restore(&mut residuals[..end], start);
        start = end;
    }
    residuals
}

/// Fills `line` after as many rows as there are weights, a multiple of four. Gives `peaks`, raised
/// to the largest magnitudes.
#[inline(always)]
fn filter<S: Simd>(
    simd: S,
    residuals: &[[i32; LANES]],
    weights: &[[f64; LANES]],
    line: &mut [[f64; LANES]],
    peaks: [f64; LANES],
) -> [f64; LANES] {
    let mut peaks = f64x8::load_array(simd, peaks);
    for (at, residual) in residuals.iter().enumerate() {
        let mut sums = [f64x8::splat(simd, 0.0); 4];
        let (past, next) = line[at..=at + weights.len()].split_at_mut(weights.len());
        for (weights, past) in weights
            .as_chunks::<4>()
            .0
            .iter()
            .zip(past.as_chunks::<4>().0)
        {
            for (index, sum) in sums.iter_mut().enumerate() {
                let weight = f64x8::load_array_ref(simd, &weights[index]);
                *sum = f64x8::load_array_ref(simd, &past[index]).mul_add(weight, *sum);
            }
        }
        let sample = f64x8::load_array(simd, residual.map(f64::from))
            + (sums[0] + sums[1] + sums[2] + sums[3]).floor();
        sample.store_array(&mut next[0]);
        // A lane that runs away keeps its peak when it later turns to NaN.
        peaks = peaks.max_precise(sample.abs());
    }
    peaks.to_array()
}
