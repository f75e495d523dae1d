//! The fixed-point predictor of B.7 and B.8.

use std::ops::Range;

use soffit_simd::{Aligned, Simd, SimdBase, SimdFloat, SimdNarrow, f64x8, vectorised};

/// The highest order that a five-bit field can give.
pub(super) const MAX_ORDER: usize = 31;
/// The KCoeff code of 0. The codes run from -1 to just under 1.
pub(super) const K_CODE_OF_ZERO: i64 = 512;
/// 1.5 times 2^52. Adding this to a whole number leaves it in the low bits of the mantissa.
pub(super) const TO_BITS: f64 = 6_755_399_441_055_744.0;
/// The doubles in a vector.
pub(super) const VECTOR: usize = 8;

/// The fractional bits of a coefficient, and the fixed-point value of 1.
const FRACTION_BITS: u32 = 20;
const UNITY: i32 = 1 << FRACTION_BITS;
/// Every residual that is written is smaller than this.
const RESIDUAL_LIMIT: i32 = 1 << 30;
/// Residuals are worked out this many at a time. It is also more than any order.
const STRIDE: usize = 32;

/// One layer of one frame, ready to be predicted.
pub(super) struct Signal<'a> {
    pub samples: &'a [i32],
    /// The samples, with [`STRIDE`] zeros on either side.
    padded: Aligned<f64>,
    /// No less than the largest magnitude, and with the same highest bit.
    pub peak: u32,
}

impl<'a> Signal<'a> {
    pub fn new(samples: &'a [i32]) -> Self {
        let mut padded = Aligned::new(samples.len() + 2 * STRIDE);
        let peak = vectorised!({
            for (float, &sample) in padded[STRIDE..].iter_mut().zip(samples) {
                *float = f64::from(sample);
            }
            samples
                .iter()
                .fold(0, |peak, sample| peak | sample.unsigned_abs())
        });
        Self {
            samples,
            padded,
            peak,
        }
    }

    /// The most that the magnitudes of a predictor's coefficients may add up to.
    pub fn gain_limit(&self) -> f64 {
        exact_limit(self.peak.max(1).into())
    }
}

/// While a gain times a peak is within 2^33, every partial sum is exact as a double: with the
/// fraction it has 53 bits. This gives the limit on either from the other.
pub(super) fn exact_limit(gain_or_peak: f64) -> f64 {
    const WHOLE_BITS: u32 = f64::MANTISSA_DIGITS - FRACTION_BITS;
    (1u64 << WHOLE_BITS) as f64 / gain_or_peak
}

pub(super) struct Predictor {
    /// Direct-form coefficients in fixed point. Each is for the sample that many before.
    taps: [i32; MAX_ORDER + 1],
    pub order: usize,
    /// Whether every value on the way fitted in 32 bits, so that all decoders get the same.
    is_portable: bool,
}

impl Predictor {
    /// Converts KCoeff codes, at most [`MAX_ORDER`] of them (B.7).
    pub fn new(k_codes: &[u16]) -> Self {
        let mut taps = [0; MAX_ORDER + 1];
        taps[0] = UNITY;
        let mut is_portable = true;
        for (order, &code) in (1..).zip(k_codes) {
            let k = (i64::from(code) - K_CODE_OF_ZERO) * (i64::from(UNITY) / K_CODE_OF_ZERO);
            let mut add_k_times = |tap: i32, mirrored_tap: i32| {
                let term = (k * i64::from(mirrored_tap)) >> FRACTION_BITS;
                let sum = i64::from(tap) + term;
                is_portable &= i32::try_from(term).is_ok() && i32::try_from(sum).is_ok();
                sum as i32
            };
            taps[order] = add_k_times(0, taps[0]);
            for low in 1..=order / 2 {
                let high = order - low;
                let old_low = taps[low];
                let old_high = taps[high];
                taps[low] = add_k_times(old_low, old_high);
                taps[high] = add_k_times(old_high, old_low);
            }
        }
        Self {
            taps,
            order: k_codes.len(),
            is_portable,
        }
    }

    /// The weight in a prediction of each earlier sample, newest first.
    #[inline(always)]
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        let scale = -1.0 / f64::from(UNITY);
        self.taps[1..=self.order]
            .iter()
            .map(move |&tap| f64::from(tap) * scale)
    }

    /// The sum of the weights' magnitudes.
    pub fn gain(&self) -> f64 {
        let sum: i64 = self.taps[1..].iter().map(|&tap| i64::from(tap).abs()).sum();
        sum as f64 / f64::from(UNITY)
    }

    /// Turns the residuals from `start` to the end of `samples` into samples, as B.8 has it. Before
    /// the frame all samples are zero. Gives the index of the first that did not fit in 32 bits.
    pub fn restore(&self, samples: &mut [i32], start: usize) -> Option<usize> {
        let mut first_wrapped = None;
        for index in start..samples.len() {
            let newest_first = samples[..index].iter().rev();
            let mut sum = 0i64;
            for (&tap, &earlier) in self.taps[1..=self.order].iter().zip(newest_first) {
                sum = sum.wrapping_sub(i64::from(tap) * i64::from(earlier));
            }
            let sample = i64::from(samples[index]) + (sum >> FRACTION_BITS);
            if i32::try_from(sample).is_err() {
                first_wrapped.get_or_insert(index);
            }
            samples[index] = sample as i32;
        }
        first_wrapped
    }

    /// The residuals of a range, unless one would need more than 30 bits or decoders might differ.
    pub fn residuals(&self, signal: &Signal, range: Range<usize>) -> Option<Vec<i32>> {
        if !self.is_portable || self.gain() > signal.gain_limit() {
            return None;
        }
        let input = &signal.padded[range.start..];
        let mut residuals = vec![0; range.len().next_multiple_of(STRIDE)];
        let largest = vectorised!(simd => self.filter(simd, input, &mut residuals));
        residuals.truncate(range.len());
        (largest < f64::from(RESIDUAL_LIMIT)).then_some(residuals)
    }

    /// Fills `residuals` from the samples after the first [`STRIDE`] of `input`, and gives the
    /// largest magnitude among them.
    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, input: &[f64], residuals: &mut [i32]) -> f64 {
        let mut weights = [0.0; MAX_ORDER];
        for (slot, weight) in weights.iter_mut().zip(self.weights()) {
            *slot = weight;
        }
        let mut largest = f64x8::splat(simd, 0.0);
        // Each window is one stride of history, and the stride that is to be predicted.
        let windows = input.windows(2 * STRIDE).step_by(STRIDE);
        let (outputs, _) = residuals.as_chunks_mut::<STRIDE>();
        for (window, output) in windows.zip(outputs) {
            let mut sums = [f64x8::splat(simd, 0.0); STRIDE / VECTOR];
            for (age, &weight) in weights[..self.order].iter().enumerate() {
                let earlier = &window[STRIDE - 1 - age..][..STRIDE];
                for (index, sum) in sums.iter_mut().enumerate() {
                    let samples = f64x8::from_slice(simd, &earlier[VECTOR * index..][..VECTOR]);
                    *sum = samples.mul_add(weight, *sum);
                }
            }
            let mut differences = sums;
            for (index, difference) in differences.iter_mut().enumerate() {
                let samples = f64x8::from_slice(simd, &window[STRIDE + VECTOR * index..][..VECTOR]);
                *difference = samples - sums[index].floor();
                largest = largest.max(difference.abs());
            }
            // Two vectors of doubles narrow to one of integers.
            let (pairs, _) = differences.as_chunks::<2>();
            let (output_vectors, _) = output.as_chunks_mut::<{ 2 * VECTOR }>();
            for (&[first, second], output_vector) in pairs.iter().zip(output_vectors) {
                let integers = (first + TO_BITS)
                    .to_bits()
                    .narrow((second + TO_BITS).to_bits());
                *output_vector = integers.to_array().map(u32::cast_signed);
            }
        }
        largest.reduce_max()
    }
}
