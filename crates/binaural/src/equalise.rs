//! Makes measured responses fit for listening.
//!
//! A measurement has the colour of its loudspeaker and of the ear canal, which the listener's own
//! ear then adds again. Dividing by the mean of the directions leaves only what tells them apart.
//! Each response is then rebuilt with minimum phase, which is short and starts at once.

use realfft::num_complex::Complex32;

use crate::fourier::Fourier;
use crate::level::Spectra;

/// Below this a head makes no difference and measurements are poor, so responses are flat.
const FLAT_BELOW_HZ: f32 = 150.0;
/// From this on, responses are as measured.
const MEASURED_FROM_HZ: f32 = 400.0;
/// Above this, measurements are mostly noise, and the response stays level.
const LEVEL_ABOVE_HZ: f32 = 18_000.0;
/// The linear gains of the deepest notch and the highest peak.
const LEAST_GAIN: f32 = 0.003;
const MOST_GAIN: f32 = 8.0;
/// About the widest that a bin may be.
const WIDEST_BIN_HZ: usize = 50;

/// Transforms of one size, for audio at one rate.
pub(crate) struct Transform {
    fourier: Fourier,
    /// The width of a bin.
    bin_hertz: f32,
}

impl Transform {
    /// With bins of 50 Hz or less, and room for `len` samples.
    pub fn new(sample_rate: f32, len: usize) -> Self {
        let size = len
            .max(sample_rate as usize / WIDEST_BIN_HZ)
            .next_power_of_two();
        Self {
            fourier: Fourier::new(size),
            bin_hertz: sample_rate / size as f32,
        }
    }

    pub fn bin_hertz(&self) -> f32 {
        self.bin_hertz
    }

    /// The sounds by which loudness is judged, in its bins.
    pub fn spectra(&self) -> Spectra {
        Spectra::new(self.fourier.new_spectrum().len(), self.bin_hertz)
    }

    pub fn spectrum(&mut self, samples: &[f32]) -> Vec<Complex32> {
        let mut spectrum = self.fourier.new_spectrum();
        self.fourier.forward(samples, &mut spectrum);
        spectrum
    }

    fn samples(&mut self, mut spectrum: Vec<Complex32>) -> Vec<f32> {
        let unscaled = self.fourier.inverse(&mut spectrum);
        let scale = 1.0 / unscaled.len() as f32;
        unscaled.iter().map(|sample| sample * scale).collect()
    }

    /// The power in each bin.
    pub fn power(&mut self, samples: &[f32]) -> Vec<f32> {
        self.spectrum(samples)
            .iter()
            .map(Complex32::norm_sqr)
            .collect()
    }

    /// The linear gain in each bin of `power` over `mean`, which are in the bins of `analysis`.
    pub fn gains(&self, analysis: &Self, power: &[f32], mean: &[f32]) -> Vec<f32> {
        let mut gains = Vec::new();
        for bin in 0..self.fourier.new_spectrum().len() {
            let hertz = bin as f32 * self.bin_hertz;
            let gain = gain_at(hertz.min(LEVEL_ABOVE_HZ) / analysis.bin_hertz, power, mean);
            let measured_share = (hertz - FLAT_BELOW_HZ) / (MEASURED_FROM_HZ - FLAT_BELOW_HZ);
            gains.push(gain.powf(measured_share.clamp(0.0, 1.0)));
        }
        gains
    }

    /// The minimum-phase response with these linear gains.
    pub fn minimum_phase(&mut self, gains: &[f32]) -> Vec<f32> {
        let log_gains = gains.iter().map(|gain| gain.ln().into()).collect();
        // Folding the second half of the cepstrum on to the first keeps the gains and makes it causal.
        let mut cepstrum = self.samples(log_gains);
        let half = cepstrum.len() / 2;
        for value in &mut cepstrum[1..half] {
            *value *= 2.0;
        }
        let log_spectrum = self.spectrum(&cepstrum[..=half]);
        self.samples(log_spectrum.into_iter().map(Complex32::exp).collect())
    }
}

/// The gain of `power` over `mean` at a bin, which need not be a whole number.
fn gain_at(bin: f32, power: &[f32], mean: &[f32]) -> f32 {
    let gain_of = |bin: usize| {
        let ratio = power[bin] / mean[bin].max(f32::MIN_POSITIVE);
        ratio.sqrt().clamp(LEAST_GAIN, MOST_GAIN)
    };
    // The top tenth of the bins is left out, since the measurement's anti-aliasing filter is there.
    let bin = bin.min(0.9 * (power.len() - 2) as f32);
    let below = bin as usize;
    gain_of(below) * (1.0 - bin.fract()) + gain_of(below + 1) * bin.fract()
}

/// Averages each bin with those within a sixth of an octave, which is a ratio of about 9 to 8.
pub(crate) fn smooth(power: &[f32]) -> Vec<f32> {
    // Each band's sum is the difference of two running totals, which takes double precision.
    let mut total_before = vec![0.0];
    for (bin, &value) in power.iter().enumerate() {
        total_before.push(total_before[bin] + f64::from(value));
    }
    let mean = |bin: usize| {
        let band = bin * 8 / 9..(bin * 9 / 8 + 1).min(power.len());
        let sum = total_before[band.end] - total_before[band.start];
        (sum / band.len() as f64) as f32
    };
    (0..power.len()).map(mean).collect()
}

/// When a response begins, in seconds. Only what is below about 3 kHz counts: that is
/// where ears compare times, and the treble reaches the far ear late or not at all.
pub(crate) fn onset(response: &[f32], sample_rate: f32) -> f32 {
    /// A response has begun when it passes this share of its peak.
    const THRESHOLD: f32 = 0.1;
    /// A running sum passes nothing at this frequency.
    const NULL_HERTZ: f32 = 6300.0;
    let width = ((sample_rate / NULL_HERTZ).round() as usize).max(1);
    let low_passed = running_sum(&running_sum(response, width), width);
    let threshold = THRESHOLD * soffit_scene::sample::peak(&low_passed);
    let first = low_passed
        .iter()
        .position(|sample| sample.abs() > threshold)
        .unwrap_or(0);
    // The crossing lies on the straight line from the sample before.
    let level = low_passed[first].abs();
    let level_before = if first == 0 {
        0.0
    } else {
        low_passed[first - 1].abs()
    };
    let rise = (level - level_before).max(f32::MIN_POSITIVE);
    (first as f32 - (level - threshold) / rise) / sample_rate
}

/// A low-pass filter: the sum of the last `width` samples.
fn running_sum(samples: &[f32], width: usize) -> Vec<f32> {
    let sum_to = |last: usize| samples[last.saturating_sub(width - 1)..=last].iter().sum();
    (0..samples.len()).map(sum_to).collect()
}
