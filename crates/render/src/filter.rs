//! Second-order filters, from the bilinear transform of their analogue forms.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// A state below this is flushed, long before it would turn denormal.
const QUIET: f64 = 1e-20;
/// A corner stays below this share of the sample rate, since at one half the filter is unstable.
const HIGHEST_CORNER: f64 = 0.49;

/// The Q of a Butterworth filter of the second order. Two of these make a Linkwitz-Riley crossover.
pub const BUTTERWORTH_Q: f64 = FRAC_1_SQRT_2;
/// The Q of each half of a Butterworth filter of the fourth order.
const FOURTH_ORDER_QS: [f64; 2] = [0.541_196_1, 1.306_563];

/// One section of a filter, with its memory. The default passes sound unchanged.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Biquad {
    numerator: [f64; 3],
    /// Without its first coefficient, which is 1.
    denominator: [f64; 2],
    state: [f64; 2],
}

impl Default for Biquad {
    fn default() -> Self {
        Self {
            numerator: [1.0, 0.0, 0.0],
            denominator: [0.0; 2],
            state: [0.0; 2],
        }
    }
}

/// The coefficients of 1, s and s squared, where s is 1 in size at the corner.
type Polynomial = [f64; 3];

impl Biquad {
    /// Passes what is below a corner.
    pub fn low_pass(hertz: f64, q: f64, sample_rate: u32) -> Self {
        Self::of_analogue([1.0, 0.0, 0.0], [1.0, 1.0 / q, 1.0], hertz, sample_rate)
    }

    /// Passes what is above a corner.
    pub fn high_pass(hertz: f64, q: f64, sample_rate: u32) -> Self {
        Self::of_analogue([0.0, 0.0, 1.0], [1.0, 1.0 / q, 1.0], hertz, sample_rate)
    }

    /// The filter with this analogue response, which it matches exactly at the corner.
    pub fn of_analogue(
        numerator: Polynomial,
        denominator: Polynomial,
        hertz: f64,
        sample_rate: u32,
    ) -> Self {
        let corner = (hertz / f64::from(sample_rate)).min(HIGHEST_CORNER);
        let warp = 1.0 / (TAU * corner / 2.0).tan();
        let transform = |[constant, linear, square]: Polynomial| {
            let linear = linear * warp;
            let square = square * warp * warp;
            [
                constant + linear + square,
                2.0 * (constant - square),
                constant - linear + square,
            ]
        };
        let [scale, first, second] = transform(denominator);
        Self {
            numerator: transform(numerator).map(|coefficient| coefficient / scale),
            denominator: [first / scale, second / scale],
            state: [0.0; 2],
        }
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        self.state = [0.0; 2];
    }

    /// Whether silence in gives silence out.
    pub fn is_at_rest(&self) -> bool {
        self.state == [0.0; 2]
    }

    /// Filters samples in place.
    pub fn filter(&mut self, samples: &mut [f32]) {
        let [b0, b1, b2] = self.numerator;
        let [a1, a2] = self.denominator;
        let [mut next, mut after_next] = self.state;
        for sample in samples {
            let input = f64::from(*sample);
            let output = b0 * input + next;
            next = b1 * input - a1 * output + after_next;
            after_next = b2 * input - a2 * output;
            *sample = output as f32;
        }
        // One NaN or infinity would otherwise stay for ever.
        let size = next.abs() + after_next.abs();
        let is_kept = size > QUIET && size.is_finite();
        self.state = if is_kept {
            [next, after_next]
        } else {
            [0.0; 2]
        };
    }
}

/// Keeps the band of an LFE channel: it is 3 dB down at 120 Hz, and falls by 24 dB an octave.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LfeFilter([Biquad; 2]);

impl LfeFilter {
    /// Its corner.
    pub const HERTZ: f64 = 120.0;

    /// A filter at rest.
    pub fn new(sample_rate: u32) -> Self {
        Self(FOURTH_ORDER_QS.map(|q| Biquad::low_pass(Self::HERTZ, q, sample_rate)))
    }

    /// Forgets all earlier sound.
    pub fn reset(&mut self) {
        for section in &mut self.0 {
            section.reset();
        }
    }

    /// Filters samples in place.
    pub fn filter(&mut self, samples: &mut [f32]) {
        let is_at_rest = self.0.iter().all(Biquad::is_at_rest);
        if is_at_rest && soffit_scene::sample::is_silent(samples) {
            return;
        }
        for section in &mut self.0 {
            section.filter(samples);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain_db(hertz: f64, mut filter: impl FnMut(&mut [f32])) -> f32 {
        let step = TAU * hertz / 48_000.0;
        let mut tone: Vec<f32> = (0..48_000)
            .map(|at| (step * at as f64).sin() as f32)
            .collect();
        filter(&mut tone);
        20.0 * soffit_scene::sample::peak(&tone[24_000..]).log10()
    }

    #[test]
    fn the_lfe_filter_is_flat_in_its_band_and_steep_above() {
        for (hertz, wanted) in [(60.0, 0.0), (120.0, -3.0), (240.0, -24.1)] {
            let found = gain_db(hertz, |tone| LfeFilter::new(48_000).filter(tone));
            assert!((found - wanted).abs() < 0.05, "{found} dB at {hertz} Hz");
        }
    }

    #[test]
    fn a_high_pass_falls_by_12_db_an_octave_and_forgets_a_nan() {
        let mut section = Biquad::high_pass(400.0, BUTTERWORTH_Q, 48_000);
        section.filter(&mut [f32::NAN]);
        let found = gain_db(100.0, |tone| section.filter(tone));
        assert!((found + 24.1).abs() < 0.05, "{found} dB");
    }
}
