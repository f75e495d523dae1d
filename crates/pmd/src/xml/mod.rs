//! The XML form of a model, as Dolby's PMD tools have it.
//!
//! It has no place for an ED2 substream description or for the key. Signals and encoder settings
//! have names there that a model does not keep.

mod read;
mod tree;
mod write;

pub use read::read;
pub use write::write;

use crate::Model;
use crate::payload::{Loudness, Presentation};
use crate::words::{SPEAKER_CONFIGS, word};

/// Whether some XML is of this form.
pub fn recognises(text: &str) -> bool {
    text.to_ascii_lowercase().contains("<smpte2109") || text.contains("<ProfessionalMetadata")
}

/// The letters for each class in a presentation's `Config`.
const LETTERS: [&str; 7] = ["D", "VDS", "VO", "O", "SS", "EA", "EI"];

/// A presentation's layout, whether it has dialogue objects, and how many objects of each class.
fn config(model: &Model, presentation: &Presentation) -> String {
    let layout = word(SPEAKER_CONFIGS, presentation.speaker_config).unwrap_or_default();
    if presentation.speaker_config >= 29 {
        return layout.to_owned();
    }
    let count = |class| {
        model
            .objects
            .iter()
            .filter(|own| own.class == class && presentation.elements.contains(&own.id))
            .count()
    };
    let part = |(class, letters)| match count(class) {
        0 => String::new(),
        1 => format!(" + {letters}"),
        many => format!(" + {many}{letters}"),
    };
    format!(
        "{layout} {}{}",
        if count(0) > 0 { "ME" } else { "CM" },
        (0..).zip(LETTERS).map(part).collect::<String>()
    )
}

/// The levels of a loudness record that are plain numbers, each after its element.
fn levels(own: &mut Loudness) -> [(&'static str, &mut Option<u16>); 8] {
    [
        ("LoudnessRelativeGated", &mut own.rel_gated),
        ("LoudnessSpeechGated", &mut own.speech_gated),
        ("Loudness3Seconds", &mut own.short_term),
        ("MaxLoudness3Seconds", &mut own.max_short_term),
        ("TruePeak", &mut own.true_peak),
        ("MaxTruePeak", &mut own.max_true_peak),
        ("MomentaryLoudness", &mut own.momentary),
        ("MaxMomentaryLoudness", &mut own.max_momentary),
    ]
}

/// The code for a coordinate from -1 to 1, before it is made whole.
fn coordinate(value: f64) -> f64 {
    1.0 + 511.0 * (value + 1.0)
}
