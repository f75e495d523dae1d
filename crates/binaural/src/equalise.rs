//! Makes measured responses fit for listening.
//!
//! A measurement has the colour of its loudspeaker and of the ear canal, which the listener's own
//! ear then adds again. Dividing by the mean of the directions leaves only what tells them apart.
//! Each response is then rebuilt with minimum phase, which is short and starts at once.

use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Below the first frequency a head makes no difference and measurements are poor, so responses are
/// flat. From the second they are as measured.
const BASS_HZ: [f32; 2] = [150.0, 400.0];
/// Above this, measurements are mostly noise, and the response stays level.
const TREBLE_HZ: f32 = 18_000.0;
/// The deepest notch and highest peak.
const RANGE: [f32; 2] = [0.003, 8.0];

/// Transforms of one size, for audio at one rate.
pub(crate) struct Transform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// The width of a bin.
    hertz: f32,
}

impl Transform {
    /// With bins of 50 Hz or less, and room for `len` samples.
    pub fn new(sample_rate: f32, len: usize) -> Self {
        let (size, mut planner) = (
            len.max(sample_rate as usize / 50).next_power_of_two(),
            RealFftPlanner::new(),
        );
        Self {
            forward: planner.plan_fft_forward(size),
            inverse: planner.plan_fft_inverse(size),
            hertz: sample_rate / size as f32,
        }
    }

    fn spectrum(&self, samples: &[f32]) -> Vec<Complex32> {
        let (mut input, mut output) = (
            self.forward.make_input_vec(),
            self.forward.make_output_vec(),
        );
        input[..samples.len()].copy_from_slice(samples);
        self.forward
            .process(&mut input, &mut output)
            .expect("the buffers are the transform's own");
        output
    }

    fn samples(&self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let (mut output, last) = (self.inverse.make_output_vec(), spectrum.len() - 1);
        (spectrum[0].im, spectrum[last].im) = (0.0, 0.0);
        self.inverse
            .process(&mut spectrum, &mut output)
            .expect("the buffers are the transform's own");
        let scale = 1.0 / output.len() as f32;
        output.iter_mut().for_each(|sample| *sample *= scale);
        output
    }

    /// The power in each bin.
    pub fn power(&self, samples: &[f32]) -> Vec<f32> {
        self.spectrum(samples)
            .iter()
            .map(Complex32::norm_sqr)
            .collect()
    }

    /// The minimum-phase response whose power is `power` over `mean`, which are in the bins of `from`.
    pub fn rebuild(&self, from: &Self, power: &[f32], mean: &[f32]) -> Vec<f32> {
        let ratio = |bin: usize| {
            (power[bin] / mean[bin].max(f32::MIN_POSITIVE))
                .sqrt()
                .clamp(RANGE[0], RANGE[1])
        };
        let level = |bin: usize| {
            let hertz = bin as f32 * self.hertz;
            let at = (hertz.min(TREBLE_HZ) / from.hertz).min(0.9 * (power.len() - 2) as f32);
            let gain =
                ratio(at as usize) * (1.0 - at.fract()) + ratio(at as usize + 1) * at.fract();
            let measured = ((hertz - BASS_HZ[0]) / (BASS_HZ[1] - BASS_HZ[0])).clamp(0.0, 1.0);
            Complex32::from(gain.ln() * measured)
        };
        let mut cepstrum = self.samples((0..self.forward.complex_len()).map(level).collect());
        let half = cepstrum.len() / 2;
        cepstrum[1..half].iter_mut().for_each(|value| *value *= 2.0);
        self.samples(
            self.spectrum(&cepstrum[..=half])
                .into_iter()
                .map(Complex32::exp)
                .collect(),
        )
    }
}

/// Averages each bin with those within a sixth of an octave.
pub(crate) fn smooth(power: &[f32]) -> Vec<f32> {
    let mean = |bin: usize| {
        let band = &power[bin * 8 / 9..(bin * 9 / 8 + 1).min(power.len())];
        band.iter().sum::<f32>() / band.len() as f32
    };
    (0..power.len()).map(mean).collect()
}

/// Where a response at 44.1 kHz begins, in samples. Only what is below about 3 kHz counts: that is
/// where ears compare times, and the treble reaches the far ear late or not at all.
pub(crate) fn onset(response: &[f32]) -> f32 {
    let running_sum = |samples: Vec<f32>, _| {
        (0..samples.len())
            .map(|at| samples[at.saturating_sub(6)..=at].iter().sum())
            .collect()
    };
    let response: Vec<f32> = (0..2).fold(response.to_vec(), running_sum);
    let threshold = 0.1 * soffit_scene::sample::peak(&response);
    let first = response
        .iter()
        .position(|sample| sample.abs() > threshold)
        .unwrap_or(0);
    let before = first
        .checked_sub(1)
        .map_or(0.0, |index| response[index].abs());
    first as f32
        - (response[first].abs() - threshold)
            / (response[first].abs() - before).max(f32::MIN_POSITIVE)
}
