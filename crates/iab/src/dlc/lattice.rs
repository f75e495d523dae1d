//! The fixed-point predictor of B.7 and B.8.

use std::ops::Range;

use soffit_simd::{Aligned, Simd, SimdBase, SimdFloat, SimdNarrow, f64x8, vectorised};

/// The highest order that a five-bit field can give.
pub(super) const MAX_ORDER: usize = 31;
/// Adding this to a whole number leaves it in the low bits of the mantissa.
pub(super) const TO_BITS: f64 = 6_755_399_441_055_744.0;
/// Residuals are worked out this many at a time.
const STRIDE: usize = 32;

/// One layer of one frame, ready to be predicted.
pub(super) struct Signal<'a> {
    pub samples: &'a [i32],
    /// The samples, with [`STRIDE`] zeros on either side.
    line: Aligned<f64>,
    /// No less than the largest magnitude.
    pub peak: u32,
}

impl<'a> Signal<'a> {
    pub fn new(samples: &'a [i32]) -> Self {
        let mut line = Aligned::new(samples.len() + 2 * STRIDE);
        let peak = vectorised!({
            line[STRIDE..]
                .iter_mut()
                .zip(samples)
                .for_each(|(slot, &sample)| *slot = f64::from(sample));
            samples
                .iter()
                .fold(0, |all, sample| all | sample.unsigned_abs())
        });
        Self {
            samples,
            line,
            peak,
        }
    }

    /// The most that the magnitudes of a predictor's coefficients may add up to.
    pub fn gain_limit(&self) -> f64 {
        exact_limit(self.peak.max(1).into())
    }
}

/// While a gain times a peak is within 2^33, every partial sum is exact as a double. This gives
/// the limit on either from the other.
pub(super) fn exact_limit(other: f64) -> f64 {
    (1u64 << 33) as f64 / other
}

/// Direct-form coefficients with 20 fractional bits. Each is for the sample that many before.
pub(super) struct Predictor {
    taps: [i32; MAX_ORDER + 1],
    pub order: usize,
    /// Whether every value on the way fitted in 32 bits, so that all decoders get the same.
    pub portable: bool,
}

impl Predictor {
    /// Converts KCoeff codes, at most [`MAX_ORDER`] of them (B.7).
    pub fn new(codes: &[u16]) -> Self {
        let mut a = [0i32; MAX_ORDER + 1];
        a[0] = 1 << 20;
        let mut widest = 0;
        for (j, &code) in (1..).zip(codes) {
            let k = (i64::from(code) - 512) << 11;
            let mut step = |own: i32, mirrored: i32| {
                let term = (k * i64::from(mirrored)) >> 20;
                let sum = i64::from(own) + term;
                widest |= (term ^ term >> 63) | (sum ^ sum >> 63);
                sum as i32
            };
            a[j] = step(0, a[0]);
            for i in 1..=j / 2 {
                (a[i], a[j - i]) = (step(a[i], a[j - i]), step(a[j - i], a[i]));
            }
        }
        Self {
            taps: a,
            order: codes.len(),
            portable: widest < 1 << 31,
        }
    }

    /// The weight in a prediction of each earlier sample, newest first.
    #[inline(always)]
    pub fn weights(&self) -> impl Iterator<Item = f64> {
        self.taps[1..=self.order]
            .iter()
            .map(|&tap| f64::from(tap) * (-1.0 / f64::from(1 << 20)))
    }

    /// The sum of the weights' magnitudes.
    pub fn gain(&self) -> f64 {
        self.taps[1..]
            .iter()
            .map(|&tap| i64::from(tap).abs())
            .sum::<i64>() as f64
            / f64::from(1 << 20)
    }

    /// Turns the residuals from `start` to the end of `samples` into samples, as B.8 has it. Before
    /// the frame all samples are zero.
    pub fn restore(&self, samples: &mut [i32], start: usize) {
        for at in start..samples.len() {
            let terms = self.taps[1..=self.order]
                .iter()
                .zip(samples[..at].iter().rev());
            let sum = terms.fold(0i64, |sum, (&tap, &past)| {
                sum.wrapping_sub(i64::from(tap) * i64::from(past))
            });
            samples[at] = samples[at].wrapping_add((sum >> 20) as i32);
        }
    }

    /// The residuals of a range, unless one would need more than 30 bits or some decoder might differ.
    pub fn residuals(&self, signal: &Signal, range: Range<usize>) -> Option<Vec<i32>> {
        if !self.portable || self.gain() > signal.gain_limit() {
            return None;
        }
        let mut residuals = vec![0; range.len().next_multiple_of(STRIDE)];
        let widest =
            vectorised!(simd => self.filter(simd, &signal.line[range.start..], &mut residuals));
        residuals.truncate(range.len());
        (widest < f64::from(1 << 30)).then_some(residuals)
    }

    /// Fills `residuals` from the samples after the first [`STRIDE`] of `line`, and gives the largest.
    #[inline(always)]
    fn filter<S: Simd>(&self, simd: S, line: &[f64], residuals: &mut [i32]) -> f64 {
        let (mut weights, mut widest) = ([0.0; MAX_ORDER], f64x8::splat(simd, 0.0));
        weights
            .iter_mut()
            .zip(self.weights())
            .for_each(|(slot, weight)| *slot = weight);
        for (part, out) in line
            .windows(2 * STRIDE)
            .step_by(STRIDE)
            .zip(residuals.as_chunks_mut::<STRIDE>().0)
        {
            let mut sums = [f64x8::splat(simd, 0.0); STRIDE / 8];
            for (back, &weight) in weights[..self.order].iter().enumerate() {
                let past = &part[STRIDE - 1 - back..][..STRIDE];
                for (index, sum) in sums.iter_mut().enumerate() {
                    *sum = f64x8::from_slice(simd, &past[8 * index..][..8]).mul_add(weight, *sum);
                }
            }
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = f64x8::from_slice(simd, &part[STRIDE + 8 * index..][..8]) - sum.floor();
                widest = widest.max(sum.abs());
            }
            for (pair, out) in sums
                .as_chunks::<2>()
                .0
                .iter()
                .zip(out.as_chunks_mut::<16>().0)
            {
                let whole = (pair[0] + TO_BITS)
                    .to_bits()
                    .narrow((pair[1] + TO_BITS).to_bits());
                *out = whole.to_array().map(u32::cast_signed);
            }
        }
        widest.reduce_max()
    }
}
