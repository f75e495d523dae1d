//! Finds lattice coefficients for a stretch of audio.

use std::f64::consts::PI;
use std::ops::Range;

use soffit_simd::{Aligned, Simd, SimdBase, SimdFloat, f64x8, vectorised};

use super::lattice::Signal;

/// A Tukey window whose ends each take this share of it.
pub(super) fn window(len: usize, taper: f64) -> Vec<f32> {
    let taper = (len as f64 * taper) as usize;
    let weight = |index: usize| match index.min(len - 1 - index) {
        inside if inside >= taper => 1.0,
        inside => (0.5 - 0.5 * (PI * (inside as f64 + 0.5) / taper as f64).cos()) as f32,
    };
    (0..len).map(weight).collect()
}

/// The first lags, a multiple of 16, of the autocorrelation of a range under a window as long.
/// The noise of rounding is added.
pub(super) fn correlate<const LAGS: usize>(
    signal: &Signal,
    range: Range<usize>,
    window: &[f32],
) -> [f64; LAGS] {
    let mut line = Aligned::new(8 + (range.len() + 8).next_multiple_of(8) + LAGS);
    let mut correlation = vectorised!(simd => {
        // Each value has 24 bits, so the product of two is exact.
        for ((slot, &sample), weight) in line[8..].iter_mut().zip(&signal.samples[range.clone()]).zip(window) {
            *slot = f64::from(sample as f32 * weight);
        }
        lags(simd, &line)
    });
    correlation[0] += range.len() as f64 / 24.0;
    correlation
}

/// A vector that is `k` samples early, times an aligned one that is `8 m` late, gives the lag `8 m + k`.
#[inline(always)]
fn lags<S: Simd, const LAGS: usize>(simd: S, line: &[f64]) -> [f64; LAGS] {
    let mut correlation = [0.0; LAGS];
    for (m, k) in (0..LAGS / 8).step_by(2).flat_map(|m| [(m, 0), (m, 4)]) {
        let mut sums = [[f64x8::splat(simd, 0.0); 4]; 2];
        let (early, late) = (&line[5 - k..line.len() - LAGS + 8], &line[8 + 8 * m..]);
        for (early, late) in early
            .windows(11)
            .step_by(8)
            .zip(late.windows(16).step_by(8))
        {
            for (step, sums) in sums.iter_mut().enumerate() {
                let late = f64x8::from_slice(simd, &late[8 * step..][..8]);
                for (more, sum) in sums.iter_mut().enumerate() {
                    *sum = late.mul_add(f64x8::from_slice(simd, &early[3 - more..][..8]), *sum);
                }
            }
        }
        for (step, sums) in sums.iter().enumerate() {
            for (more, sum) in sums.iter().enumerate() {
                correlation[8 * (m + step) + k + more] = total(sum.to_array());
            }
        }
    }
    correlation
}

/// The KCoeff codes of as many stages as the signal allows, and how many of them promise the fewest
/// bits for `len` samples.
pub(super) fn coefficients<const LAGS: usize>(
    correlation: &[f64; LAGS],
    len: usize,
    signal: &Signal,
) -> (Vec<u16>, usize) {
    // Levinson's recursion assumes that each stage is exact, but ten bits are coarse near +-1. So
    // each stage is fitted to the filter as quantised so far, and later ones make up for it.
    // These hold that filter's correlation with the signal: `ahead` from lag 0 up, and `behind` from
    // the lag of its order down. `turned` is the filter backwards. Each stage moves them on by one.
    let (mut filter, mut turned, mut codes) = ([0.0; LAGS], [0.0; LAGS], Vec::with_capacity(LAGS));
    (filter[0], turned[0]) = (1.0, 1.0);
    let (mut ahead, mut behind) = (*correlation, *correlation);
    let (limit, mut error) = (0.99 * signal.gain_limit(), correlation[0]);
    // The error must fall by this much to pay for a stage's ten bits.
    let (price, mut owed) = ((20.0 / len as f64).exp2(), 1.0);
    let mut best = (error, 0);
    vectorised!(for order in 1..LAGS {
        let below = dot(
            &turned,
            &std::array::from_fn::<_, LAGS, _>(|at| correlation[(at + 1).min(LAGS - 1)]),
        );
        behind = std::array::from_fn(|at| if at == 0 { below } else { behind[at - 1] });
        turned = std::array::from_fn(|at| if at == 0 { 0.0 } else { turned[at - 1] });
        let cross = dot(&filter, &behind);
        let code = (512.0 - 512.0 * cross / error)
            .round_ties_even()
            .clamp(0.0, 1023.0);
        let k = code / 512.0 - 1.0;
        error += k * (2.0 * cross + k * error);
        for at in 0..LAGS {
            (ahead[at], behind[at]) = (ahead[at] + k * behind[at], behind[at] + k * ahead[at]);
            (filter[at], turned[at]) = (filter[at] + k * turned[at], turned[at] + k * filter[at]);
        }
        // Audio with an empty band would go on gaining from ever larger coefficients.
        let gain = dot(&filter.map(f64::abs), &[1.0; LAGS]);
        if !(error > 0.0 && gain <= limit)
            || (gain > 1000.0 && filter.iter().any(|a| a.abs() > 1000.0))
        {
            break;
        }
        codes.push(code as u16);
        owed *= price;
        if error * owed < best.0 {
            best = (error * owed, order);
        }
    });
    (codes, best.1)
}

/// The dot product, summed in eight lanes so that it vectorises with the same result everywhere.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    a_rest
        .iter()
        .zip(b_rest)
        .fold(total(lanes), |sum, (a, b)| sum + a * b)
}

#[inline(always)]
fn total([a, b, c, d, e, f, g, h]: [f64; 8]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}
