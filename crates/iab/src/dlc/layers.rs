//! The split of 96 kHz audio into a 48 kHz base layer and an extension (B.9).

use std::f64::consts::PI;
use std::sync::LazyLock;

use soffit_simd::vectorised;

/// The odd coefficients of Table B.1.
const INTERPOLATOR: [i64; 16] = [
    -138, 305, -618, 1128, -1952, 3377, -6450, 20688, 20688, -6450, 3377, -1952, 1128, -618, 305,
    -138,
];

/// The interpolator's delay in 96 kHz samples.
const DELAY: usize = 16;

/// Taps on either side of the low-pass filter's centre.
const REACH: usize = 96;

/// The base layer at 96 kHz, as every decoder computes it. It starts from zeros in each frame, and
/// may leave the range of the bit depth.
pub(super) fn interpolate(base: &[i32]) -> Vec<i32> {
    let line = [&[0; INTERPOLATOR.len() - 1], base].concat();
    let mut odd = vec![0; base.len()];
    vectorised!(for (offset, tap) in INTERPOLATOR.into_iter().enumerate() {
        odd.iter_mut()
            .zip(&line[offset..])
            .for_each(|(sum, &sample)| *sum += i64::from(sample) * tap);
    });
    let even = &line[INTERPOLATOR.len() - 1 - DELAY / 2..];
    even.iter()
        .zip(odd)
        .map(|(&even, odd)| [even, (odd >> 15) as i32])
        .collect::<Vec<_>>()
        .into_flattened()
}

/// A Blackman-Harris windowed sinc: flat to 20 kHz, and more than 90 dB down from 24 kHz.
static LOW_PASS: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let taps: Vec<f64> = (0..=2 * REACH)
        .map(|index| {
            let t = index as f64 - REACH as f64;
            let cosine = |harmonic: f64| (harmonic * PI * t / REACH as f64).cos();
            let window =
                0.35875 + 0.48829 * cosine(1.0) + 0.14128 * cosine(2.0) + 0.01168 * cosine(3.0);
            let angle = 2.0 * PI * t * 22.0 / 96.0;
            window * if t == 0.0 { 1.0 } else { angle.sin() / angle }
        })
        .collect();
    let sum: f64 = taps.iter().sum();
    taps.iter().map(|tap| tap / sum).collect()
});

/// The base layer of a frame, given with the frames before and after it; those may be empty.
///
/// It is taken [`DELAY`] samples early, so that the full decode has no delay, and is clipped to the
/// bit depth, so that a base-only decode cannot wrap.
pub(super) fn base([before, samples, after]: [&[i32]; 3], bits: u32) -> Vec<i32> {
    let lead = REACH - DELAY;
    let mut line = vec![0.0; lead.saturating_sub(before.len())];
    let known = before[before.len().saturating_sub(lead)..]
        .iter()
        .chain(samples)
        .chain(after);
    line.extend(
        known
            .take(samples.len() + 2 * REACH)
            .map(|&sample| f64::from(sample)),
    );
    line.resize(samples.len() + 2 * REACH, 0.0);
    let limit = f64::from(1 << (bits - 1));
    let (mut base, taps) = (vec![0; samples.len() / 2], &LOW_PASS[..]);
    vectorised!(for (index, value) in base.iter_mut().enumerate() {
        *value = super::analyse::dot(&line[2 * index..], taps)
            .round()
            .clamp(-limit, limit - 1.0) as i32;
    });
    base
}
