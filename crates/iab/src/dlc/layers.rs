//! The split of 96 kHz audio into a 48 kHz base layer and an extension (B.9).

use std::f64::consts::PI;
use std::sync::LazyLock;

use soffit_simd::vectorised;

use super::analyse::dot;

/// One frame of one track, with the frames on either side of it. Only 96 kHz uses those, and they
/// may be empty.
#[derive(Clone, Copy)]
pub(crate) struct Excerpt<'a> {
    pub before: &'a [i32],
    pub samples: &'a [i32],
    pub after: &'a [i32],
}

/// The odd coefficients of Table B.1. The even ones only delay the signal.
const INTERPOLATOR: [i64; 16] = [
    -138, 305, -618, 1128, -1952, 3377, -6450, 20688, 20688, -6450, 3377, -1952, 1128, -618, 305,
    -138,
];

/// The fractional bits of those coefficients.
const INTERPOLATOR_SHIFT: u32 = 15;

/// The interpolator's delay in 96 kHz samples.
const DELAY: usize = 16;

/// Taps on either side of the low-pass filter's centre.
const REACH: usize = 96;

/// The low-pass filter's cut-off.
const CUTOFF_KHZ: f64 = 22.0;
const SAMPLE_RATE_KHZ: f64 = 96.0;

/// The base layer at 96 kHz, as every decoder computes it. It starts from zeros in each frame, and
/// may leave the range of the bit depth.
pub(super) fn interpolate(base: &[i32]) -> Vec<i32> {
    const HISTORY: usize = INTERPOLATOR.len() - 1;
    let padded = [&[0; HISTORY], base].concat();
    let mut odd_sums = vec![0; base.len()];
    vectorised!(for (offset, tap) in INTERPOLATOR.into_iter().enumerate() {
        for (sum, &sample) in odd_sums.iter_mut().zip(&padded[offset..]) {
            *sum += i64::from(sample) * tap;
        }
    });
    let even_samples = &padded[HISTORY - DELAY / 2..];
    let pairs: Vec<[i32; 2]> = even_samples
        .iter()
        .zip(odd_sums)
        .map(|(&even, odd_sum)| [even, (odd_sum >> INTERPOLATOR_SHIFT) as i32])
        .collect();
    pairs.into_flattened()
}

/// A Blackman-Harris windowed sinc: flat to 20 kHz, and more than 90 dB down from 24 kHz.
static LOW_PASS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let taps: Vec<f64> = (0..=2 * REACH)
        .map(|index| {
            let t = index as f64 - REACH as f64;
            let cosine = |harmonic: f64| (harmonic * PI * t / REACH as f64).cos();
            let window =
                0.35875 + 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) + 0.01168 * cosine(3.0);
            let angle = 2.0 * PI * t * CUTOFF_KHZ / SAMPLE_RATE_KHZ;
            let sinc = if t == 0.0 { 1.0 } else { angle.sin() / angle };
            window * sinc
        })
        .collect();
    let sum: f64 = taps.iter().sum();
    taps.iter().map(|tap| tap / sum).collect()
});

/// The base layer of a frame.
///
/// It is taken [`DELAY`] samples early, so that the full decode has no delay, and is clipped to the
/// bit depth, so that a base-only decode cannot wrap.
pub(super) fn base(excerpt: Excerpt, bits: u32) -> Vec<i32> {
    let Excerpt {
        before,
        samples,
        after,
    } = excerpt;
    // The filter's input is the frame with some of each neighbour, or zeros where there is none.
    let lead_in = REACH - DELAY;
    let input_len = samples.len() + 2 * REACH;
    let end_of_before = &before[before.len().saturating_sub(lead_in)..];
    let known = end_of_before.iter().chain(samples).chain(after);
    let mut input = vec![0.0; lead_in - end_of_before.len()];
    input.extend(known.take(input_len).map(|&sample| f64::from(sample)));
    input.resize(input_len, 0.0);

    let full_scale = f64::from(1 << (bits - 1));
    let taps = LOW_PASS.as_slice();
    let mut base = vec![0; samples.len() / 2];
    vectorised!(for (index, value) in base.iter_mut().enumerate() {
        let filtered = dot(&input[2 * index..], taps);
        *value = filtered.round().clamp(-full_scale, full_scale - 1.0) as i32;
    });
    base
}
