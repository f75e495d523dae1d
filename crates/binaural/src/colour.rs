//! Limits how much the timbre of a sound changes with its direction.
//!
//! A real head has deep notches, and is dull from behind. A mixer who heard those through someone
//! else's ears would correct them in the mix. Both ears get the same correction, so the differences
//! between them stay as they were measured.

use crate::equalise::smooth;
use crate::level::{Powers, Spectra};

/// The mean of both ears stays within so many decibels of flat, in any third of an octave.
const BAND_LIMIT_DB: f32 = 3.5;
/// No direction favours pink noise over speech, or the reverse, by more decibels than this.
const BRIGHTNESS_LIMIT_DB: f32 = 0.8;
/// Brightness is corrected by a shelf with this corner.
const SHELF_HERTZ: f32 = 2000.0;
/// Each correction falls a little short, so it is made this many times.
const PASSES: usize = 3;

/// The linear gain of each ear in each bin.
pub(crate) type EarGains = [Vec<f32>; 2];

/// Corrects the gains of one direction, and makes them as loud as a flat response.
pub(crate) fn tame(ears: &mut EarGains, spectra: &Spectra, bin_hertz: f32) {
    for _ in 0..PASSES {
        limit_bands(ears);
        limit_brightness(ears, spectra, bin_hertz);
    }
    let gain = 1.0 / powers(ears, spectra).mean().sqrt();
    scale(ears, |_| gain);
}

fn limit_bands(ears: &mut EarGains) {
    let most = 10f32.powf(BAND_LIMIT_DB / 10.0);
    let bands = smooth(&mean_power(ears));
    scale(ears, |bin| {
        let power = bands[bin];
        (power.clamp(1.0 / most, most) / power).sqrt()
    });
}

fn limit_brightness(ears: &mut EarGains, spectra: &Spectra, bin_hertz: f32) {
    /// Little over half of the loudness of pink noise lies above the corner.
    const SHELF_DB_PER_DB: f32 = 1.8;
    let brightness = powers(ears, spectra).brightness_db();
    let excess = brightness - brightness.clamp(-BRIGHTNESS_LIMIT_DB, BRIGHTNESS_LIMIT_DB);
    let treble_gain = 10f32.powf(-excess * SHELF_DB_PER_DB / 20.0);
    scale(ears, |bin| {
        let treble = (bin as f32 * bin_hertz / SHELF_HERTZ).powi(2);
        (1.0 + treble_gain * treble) / (1.0 + treble)
    });
}

fn mean_power([left, right]: &EarGains) -> Vec<f32> {
    let pairs = left.iter().zip(right);
    pairs
        .map(|(left, right)| (left * left + right * right) / 2.0)
        .collect()
}

fn powers(ears: &EarGains, spectra: &Spectra) -> Powers {
    spectra.through(mean_power(ears))
}

fn scale(ears: &mut EarGains, gain_of_bin: impl Fn(usize) -> f32) {
    let [left, right] = ears;
    for (bin, (left, right)) in left.iter_mut().zip(right).enumerate() {
        let gain = gain_of_bin(bin);
        *left *= gain;
        *right *= gain;
    }
}
