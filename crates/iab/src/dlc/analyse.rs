//! Finds lattice coefficients for a stretch of audio.

use std::f64::consts::PI;
use std::ops::Range;

use soffit_simd::{Aligned, Simd, SimdBase, SimdFloat, f64x8, vectorised};

use super::K_CODE_BITS;
use super::lattice::{K_CODE_OF_ZERO, Signal, VECTOR};

/// Rounding to integers adds a noise power of 1/12, of which a window leaves about half.
const SAMPLES_PER_UNIT_OF_NOISE: f64 = 24.0;
/// The share of the exact gain that a predictor may use, since fixed point will round it.
const GAIN_MARGIN: f64 = 0.99;
/// No direct-form coefficient may be larger than this. Fixed point holds up to 2048.
const MAX_COEFFICIENT: f64 = 1000.0;

/// A Tukey window whose ends each take this share of it.
pub(super) fn window(len: usize, taper: f64) -> Vec<f32> {
    let taper_len = (len as f64 * taper) as usize;
    let weight = |index: usize| {
        let from_edge = index.min(len - 1 - index);
        if from_edge >= taper_len {
            return 1.0;
        }
        let angle = PI * (from_edge as f64 + 0.5) / taper_len as f64;
        (0.5 - 0.5 * angle.cos()) as f32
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
    let samples = &signal.samples[range];
    // The zeros on either side let every load be a whole vector.
    let mut windowed =
        Aligned::new(VECTOR + (samples.len() + VECTOR).next_multiple_of(VECTOR) + LAGS);
    let mut correlation = vectorised!(simd => {
        // Each value has 24 bits, so the product of two is exact.
        for ((value, &sample), weight) in windowed[VECTOR..].iter_mut().zip(samples).zip(window) {
            *value = f64::from(sample as f32 * weight);
        }
        correlate_padded(simd, &windowed)
    });
    correlation[0] += samples.len() as f64 / SAMPLES_PER_UNIT_OF_NOISE;
    correlation
}

/// The autocorrelation of values that are padded as [`correlate`] pads them.
///
/// A vector that is `k` samples early, times an aligned one that is `m` vectors late, gives the lag
/// `8 m + k`. Each pass over the values takes several of both, so that each load serves many lags.
#[inline(always)]
fn correlate_padded<S: Simd, const LAGS: usize>(simd: S, values: &[f64]) -> [f64; LAGS] {
    const M_PER_PASS: usize = 2;
    const K_PER_PASS: usize = 4;
    let mut correlation = [0.0; LAGS];
    for first_m in (0..LAGS / VECTOR).step_by(M_PER_PASS) {
        for first_k in [0, K_PER_PASS] {
            let last_k = first_k + K_PER_PASS - 1;
            let early = &values[VECTOR - last_k..values.len() - LAGS + VECTOR];
            let late = &values[VECTOR + VECTOR * first_m..];
            let early_windows = early.windows(VECTOR + K_PER_PASS - 1).step_by(VECTOR);
            let late_windows = late.windows(VECTOR * M_PER_PASS).step_by(VECTOR);

            let mut sums = [[f64x8::splat(simd, 0.0); K_PER_PASS]; M_PER_PASS];
            for (early, late) in early_windows.zip(late_windows) {
                for (m, sums_of_m) in sums.iter_mut().enumerate() {
                    let late = f64x8::from_slice(simd, &late[VECTOR * m..][..VECTOR]);
                    for (k, sum) in sums_of_m.iter_mut().enumerate() {
                        let early = f64x8::from_slice(simd, &early[K_PER_PASS - 1 - k..][..VECTOR]);
                        *sum = late.mul_add(early, *sum);
                    }
                }
            }
            for (m, sums_of_m) in sums.iter().enumerate() {
                for (k, sum) in sums_of_m.iter().enumerate() {
                    let lag = VECTOR * (first_m + m) + first_k + k;
                    correlation[lag] = sum_lanes(sum.to_array());
                }
            }
        }
    }
    correlation
}

/// The predictors that suit some audio.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Analysis {
    /// The KCoeff codes of as many stages as the signal allows.
    pub k_codes: Vec<u16>,
    /// How many of them promise the fewest bits.
    pub suggested_order: usize,
}

impl Analysis {
    /// The KCoeff codes of the suggested order.
    pub fn suggested(&self) -> &[u16] {
        &self.k_codes[..self.suggested_order]
    }
}

/// Fits a predictor to the correlation of `len` samples of `signal`.
pub(super) fn coefficients<const LAGS: usize>(
    correlation: &[f64; LAGS],
    len: usize,
    signal: &Signal,
) -> Analysis {
    let gain_limit = GAIN_MARGIN * signal.gain_limit();
    // A quarter of the error saves one bit in each sample. So the error must fall by this factor
    // to pay for the bits of one more stage.
    let price_of_stage = (2.0 * f64::from(K_CODE_BITS) / len as f64).exp2();
    let mut price_so_far = 1.0;

    let mut recursion = Recursion::new(correlation);
    let mut least_priced_error = recursion.error;
    let mut k_codes = Vec::with_capacity(LAGS);
    let mut suggested_order = 0;
    vectorised!(for order in 1..LAGS {
        let code = recursion.add_stage(correlation);
        if !recursion.is_usable(gain_limit) {
            break;
        }
        k_codes.push(code);
        price_so_far *= price_of_stage;
        let priced_error = recursion.error * price_so_far;
        if priced_error < least_priced_error {
            least_priced_error = priced_error;
            suggested_order = order;
        }
    });
    Analysis {
        k_codes,
        suggested_order,
    }
}

/// Levinson's recursion assumes that each stage is exact, but ten bits are coarse near +-1. In this
/// form each stage is fitted to the filter as quantised so far, and later ones make up for it.
struct Recursion<const LAGS: usize> {
    /// The direct-form coefficients of the filter that gives the residual.
    filter: [f64; LAGS],
    /// The same, from the last to the first.
    reversed: [f64; LAGS],
    /// The filter's correlation with the signal, from lag 0 up.
    forward: [f64; LAGS],
    /// The same, from the lag of the filter's order down.
    backward: [f64; LAGS],
    /// The energy of the residual.
    error: f64,
}

impl<const LAGS: usize> Recursion<LAGS> {
    #[inline(always)]
    fn new(correlation: &[f64; LAGS]) -> Self {
        let mut identity = [0.0; LAGS];
        identity[0] = 1.0;
        Self {
            filter: identity,
            reversed: identity,
            forward: *correlation,
            backward: *correlation,
            error: correlation[0],
        }
    }

    /// Raises the order by one, and gives the KCoeff code of the new stage.
    #[inline(always)]
    fn add_stage(&mut self, correlation: &[f64; LAGS]) -> u16 {
        const ZERO: f64 = K_CODE_OF_ZERO as f64;
        const HIGHEST: f64 = ((1 << K_CODE_BITS) - 1) as f64;
        // The last value is only a filler: it meets a coefficient that is still 0.
        let from_lag_1: [f64; LAGS] =
            std::array::from_fn(|lag| correlation[(lag + 1).min(LAGS - 1)]);
        self.backward = shift_in(dot(&self.reversed, &from_lag_1), &self.backward);
        self.reversed = shift_in(0.0, &self.reversed);

        let cross = dot(&self.filter, &self.backward);
        let ideal_code = ZERO - ZERO * cross / self.error;
        let code = ideal_code.round_ties_even().clamp(0.0, HIGHEST);
        let k = code / ZERO - 1.0;
        self.error += k * (2.0 * cross + k * self.error);
        cross_couple(k, &mut self.forward, &mut self.backward);
        cross_couple(k, &mut self.filter, &mut self.reversed);
        code as u16
    }

    /// Audio with an empty band would go on gaining from ever larger coefficients, so they are
    /// limited. A filter that has turned to NaN is not usable either.
    #[inline(always)]
    fn is_usable(&self, gain_limit: f64) -> bool {
        let magnitudes = self.filter.map(f64::abs);
        let gain = dot(&magnitudes, &[1.0; LAGS]);
        // No coefficient is larger than their sum, which usually saves the search.
        let is_too_large = gain > MAX_COEFFICIENT
            && magnitudes
                .iter()
                .any(|&magnitude| magnitude > MAX_COEFFICIENT);
        self.error > 0.0 && gain <= gain_limit && !is_too_large
    }
}

/// `values` moved up by one place, with `first` in front.
#[inline(always)]
fn shift_in<const LAGS: usize>(first: f64, values: &[f64; LAGS]) -> [f64; LAGS] {
    std::array::from_fn(|index| if index == 0 { first } else { values[index - 1] })
}

/// One stage of a lattice: each side gains `k` times the other.
#[inline(always)]
fn cross_couple<const LAGS: usize>(k: f64, upper: &mut [f64; LAGS], lower: &mut [f64; LAGS]) {
    for (upper, lower) in upper.iter_mut().zip(lower) {
        let old_upper = *upper;
        *upper += k * *lower;
        *lower += k * old_upper;
    }
}

/// The dot product, summed in eight lanes so that it vectorises with the same result everywhere.
#[inline(always)]
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let len = left.len().min(right.len());
    let (left_vectors, left_rest) = left[..len].as_chunks::<VECTOR>();
    let (right_vectors, right_rest) = right[..len].as_chunks::<VECTOR>();
    let mut lanes = [0.0; VECTOR];
    for (left, right) in left_vectors.iter().zip(right_vectors) {
        for lane in 0..VECTOR {
            lanes[lane] += left[lane] * right[lane];
        }
    }
    let mut sum = sum_lanes(lanes);
    for (left, right) in left_rest.iter().zip(right_rest) {
        sum += left * right;
    }
    sum
}

/// Adds in a fixed order, which is that of halving a vector three times.
#[inline(always)]
fn sum_lanes(lanes: [f64; VECTOR]) -> f64 {
    let even = (lanes[0] + lanes[4]) + (lanes[2] + lanes[6]);
    let odd = (lanes[1] + lanes[5]) + (lanes[3] + lanes[7]);
    even + odd
}
