//! Finds lattice coefficients for a stretch of audio.

use std::f64::consts::PI;

use super::lattice::{MAX_ORDER, gain_limit};

/// The dot product, summed in eight lanes so that it vectorises with the same result everywhere.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..len].as_chunks::<8>(), b[..len].as_chunks::<8>());
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..8 {
            lanes[lane] += a[lane] * b[lane];
        }
    }
    lanes.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// The KCoeff codes of the order that promises the fewest bits for `samples`.
pub(super) fn coefficients(samples: &[i32]) -> Vec<u16> {
    let correlation = autocorrelation(samples);
    // Levinson's recursion assumes that each stage is exact, but ten bits are coarse near +-1. So
    // each stage is fitted to the filter as quantised so far, and later ones make up for it.
    let mut filter = vec![1.0];
    let mut codes = Vec::new();
    let limit = 0.99 * gain_limit(samples);
    let cost = |error: f64, order: usize| 0.5 * samples.len() as f64 * error.log2() + 10.0 * order as f64;
    let mut error = correlation[0];
    let mut best = (cost(error, 0), 0);
    while codes.len() < MAX_ORDER && error > 0.0 {
        filter.push(0.0);
        let order = filter.len() - 1;
        let row =
            |i: usize| (0..order).map(|j| filter[j] * correlation[(order - j).abs_diff(i)]).sum::<f64>();
        let cross: f64 = (0..order).map(|i| filter[i] * row(i)).sum();
        let code = (512.0 - 512.0 * cross / error).round().clamp(0.0, 1023.0);
        let k = code / 512.0 - 1.0;
        error += k * (2.0 * cross + k * error);
        filter = filter.iter().zip(filter.iter().rev()).map(|(a, mirrored)| a + k * mirrored).collect();
        // Audio with an empty band would go on gaining from ever larger coefficients.
        if filter.iter().map(|a| a.abs()).sum::<f64>() > limit || filter.iter().any(|a| a.abs() > 1000.0) {
            break;
        }
        codes.push(code as u16);
        if cost(error, order) < best.0 {
            best = (cost(error, order), order);
        }
    }
    codes.truncate(best.1);
    codes
}

/// Lags 0 to [`MAX_ORDER`] under a Tukey window, with the noise of rounding added.
fn autocorrelation(samples: &[i32]) -> [f64; MAX_ORDER + 1] {
    let mut windowed: Vec<f64> = samples.iter().map(|&sample| f64::from(sample)).collect();
    let (last, taper) = (samples.len() - 1, samples.len() / 3);
    for index in 0..taper {
        let weight = 0.5 - 0.5 * (PI * (index as f64 + 0.5) / taper as f64).cos();
        windowed[index] *= weight;
        windowed[last - index] *= weight;
    }
    let mut correlation = std::array::from_fn(|lag| dot(&windowed, &windowed[lag..]));
    correlation[0] += samples.len() as f64 / 24.0;
    correlation
}
