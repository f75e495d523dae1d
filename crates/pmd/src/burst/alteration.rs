//! Recognises a burst that has been treated as audio, so that the user can be told what went wrong.
//!
//! The first words of every PMD burst are known, and they keep their proportions under any gain.

use super::{PREAMBLE_WORDS, pack};
use crate::klv::KEY;

/// The first word of the set's key. It is small enough not to clip, and so it gives the gain.
const KEY_WORD: usize = PREAMBLE_WORDS;
/// The words that must then agree with that gain: Pa, Pb, Pc and the key's second. Pd varies.
const CONFIRMING_WORDS: [usize; 4] = [0, 1, 2, KEY_WORD + 1];
/// SMPTE's key and the private one start with the same bytes, which fill those two words.
const COMMON_KEY_BYTES: usize = 8;
/// A sync word that is no larger than this cannot be told from noise.
const NOISE_LEVEL: i32 = 4000;
/// A change of gain below this many decibels may as well be dither.
const SLIGHT_DECIBELS: f64 = 0.05;

/// What has happened to the audio, if `words` start with a burst that is no longer bit-exact.
pub(crate) fn describe_alteration(words: &[i32]) -> Option<String> {
    let &[pa, pb, _, _, key_word] = words.first_chunk()?;
    let smaller_sync = pa.abs().min(pb.abs());
    let is_plausible = smaller_sync > NOISE_LEVEL && key_word != 0 && key_word.abs() < smaller_sync;
    if !is_plausible {
        return None;
    }
    let gain = gain_of_burst(words, 20).or_else(|| gain_of_burst(words, 24))?;
    let decibels = 20.0 * gain.abs().log10();
    let alteration = if gain < 0.0 {
        "their polarity has been inverted".to_owned()
    } else if decibels.abs() < SLIGHT_DECIBELS {
        "they have been dithered, cut to fewer bits or slightly changed in gain".to_owned()
    } else {
        format!("their gain has been changed by {decibels:+.1} dB")
    };
    Some(format!("{alteration}. PMD needs a bit-exact path"))
}

/// The gain that turns the start of a burst of this word size into `words`, if any does.
fn gain_of_burst(words: &[i32], word_size: u32) -> Option<f64> {
    const FULL_SCALE: f64 = 8_388_608.0;
    const RELATIVE_TOLERANCE: f64 = 0.02;
    // Dither and truncation add an error of their own, for which up to 400 steps are allowed.
    const STEPS_PER_UNIT_GAIN: f64 = 2e3;
    const GAIN_WITH_MOST_STEPS: f64 = 0.2;

    let original = pack(&KEY[..COMMON_KEY_BYTES], word_size);
    let gain = f64::from(words[KEY_WORD]) / f64::from(original[KEY_WORD]);
    let noise_tolerance = STEPS_PER_UNIT_GAIN * gain.abs().min(GAIN_WITH_MOST_STEPS);
    for index in CONFIRMING_WORDS {
        let expected = (gain * f64::from(original[index])).clamp(-FULL_SCALE, FULL_SCALE - 1.0);
        let error = (f64::from(*words.get(index)?) - expected).abs();
        if error >= RELATIVE_TOLERANCE * expected.abs() + noise_tolerance {
            return None;
        }
    }
    Some(gain)
}
