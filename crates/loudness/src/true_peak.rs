//! The waveform between its samples, found by oversampling four times (BS.1770 Annex 2).

use std::f64::consts::PI;

use soffit_simd::{Select, Simd, SimdBase, f32x16};

/// The samples that each point between two samples is worked out from.
pub(crate) const TAPS: usize = 16;
/// The samples in a vector.
const LANES: usize = 16;

/// The filters that give the points a quarter, a half and three quarters of a sample after the
/// middle of `TAPS` samples.
pub(crate) struct Interpolator {
    phases: [[f32; TAPS]; 3],
}

impl Interpolator {
    pub fn new() -> Self {
        let middle = (TAPS / 2 - 1) as f64;
        let phase = |fraction: f64| {
            std::array::from_fn(|tap| windowed_sinc(tap as f64 - middle - fraction))
        };
        Self {
            phases: [0.25, 0.5, 0.75].map(phase),
        }
    }

    /// The most that a point between samples can be, over the largest of those samples.
    pub fn overshoot(&self) -> f32 {
        // The point half-way has the largest sum.
        self.phases[1].iter().map(|tap| tap.abs()).sum()
    }

    /// The largest magnitude of the sample at `index` and of the points between it and the next.
    #[inline]
    pub fn peak_at(&self, samples: &[f32], index: usize) -> f32 {
        let window = &samples[index + 1 - TAPS / 2..];
        let mut peak = samples[index].abs();
        for taps in &self.phases {
            let point: f32 = taps
                .iter()
                .zip(window)
                .map(|(tap, sample)| tap * sample)
                .sum();
            peak = peak.max(point.abs());
        }
        peak
    }

    /// The largest magnitude between samples, in the first `len` windows of `TAPS` samples.
    /// `samples` must go on to the end of a whole vector of windows.
    #[inline(always)]
    pub fn peak_between<S: Simd>(&self, simd: S, samples: &[f32], len: usize) -> f32 {
        let zero = f32x16::splat(simd, 0.0);
        let lanes = f32x16::from_fn(simd, |lane| lane as f32);
        let mut peak = zero;
        for start in (0..len).step_by(LANES) {
            let windows = &samples[start..][..TAPS + LANES - 1];
            let mut points = [zero; 3];
            for tap in 0..TAPS {
                let inputs = f32x16::from_slice(simd, &windows[tap..][..LANES]);
                for (point, taps) in points.iter_mut().zip(&self.phases) {
                    *point += inputs * taps[tap];
                }
            }
            let largest = points[0].abs().max(points[1].abs()).max(points[2].abs());
            // Lanes past the last window hold stale samples.
            let is_wanted = lanes.simd_lt((len - start) as f32);
            peak = peak.max(is_wanted.select(largest, zero));
        }
        peak.reduce_max()
    }
}

/// A sinc under a Hann window, at so many samples from its middle. `offset` must not be 0.
fn windowed_sinc(offset: f64) -> f32 {
    let sinc = (PI * offset).sin() / (PI * offset);
    let window = (PI * offset / (TAPS + 1) as f64).cos().powi(2);
    (sinc * window) as f32
}
