//! The XML form of a model, as Dolby's PMD tools have it.
//!
//! It has no place for an ED2 substream description or for the key. Signals and encoder settings
//! have names there that a model does not keep.

mod node;
mod parse;
mod read;
mod write;

pub use read::read;
pub use write::write;

use crate::Model;
use crate::payload::Presentation;
use crate::words::{FIRST_PORTABLE_CONFIG, SPEAKER_CONFIGS, word};

/// Whether some XML is of this form.
pub fn recognises(text: &str) -> bool {
    text.to_ascii_lowercase().contains("<smpte2109") || text.contains("<ProfessionalMetadata")
}

/// The letters for each class of Table 7 in a presentation's `Config`.
const CLASS_LETTERS: [&str; 7] = ["D", "VDS", "VO", "O", "SS", "EA", "EI"];
const DIALOGUE_CLASS: u16 = 0;

/// A presentation's `Config`, such as `5.1 ME + D + 2O`: its layout, whether its dialogue is in
/// objects (music and effects) or not (complete main), and how many objects it has of each class.
fn config_text(model: &Model, presentation: &Presentation) -> String {
    let layout = word(SPEAKER_CONFIGS, presentation.speaker_config).unwrap_or_default();
    if presentation.speaker_config >= FIRST_PORTABLE_CONFIG {
        return layout.to_owned();
    }
    let count_objects = |class| {
        let of_class = model.objects.iter().filter(|object| object.class == class);
        of_class
            .filter(|object| presentation.elements.contains(&object.id))
            .count()
    };
    let service = if count_objects(DIALOGUE_CLASS) > 0 {
        "ME"
    } else {
        "CM"
    };
    let mut text = format!("{layout} {service}");
    for (class, letters) in (0..).zip(CLASS_LETTERS) {
        match count_objects(class) {
            0 => {}
            1 => text += &format!(" + {letters}"),
            count => text += &format!(" + {count}{letters}"),
        }
    }
    text
}

/// The codes from the middle of an axis to either end.
const CODES_PER_UNIT: f64 = 511.0;

/// The code for a coordinate from -1 to 1, before it is made whole.
fn coordinate_code(value: f64) -> f64 {
    1.0 + CODES_PER_UNIT * (value + 1.0)
}

/// A distribution id that is an ATSC 3.0 channel.
struct AtscChannel {
    stream_id: u16,
    major: u16,
    minor: u16,
}

impl AtscChannel {
    const NUMBER_BITS: u32 = 10;
    const HIGHEST_NUMBER: u16 = (1 << Self::NUMBER_BITS) - 1;
    /// Four reserved bits, all set, lie between the stream's id and the two channel numbers.
    const RESERVED: u32 = 0xF << (2 * Self::NUMBER_BITS);

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (&stream_id, &[high, middle, low]) = bytes.split_first_chunk()? else {
            return None;
        };
        let numbers = u32::from_be_bytes([0, high, middle, low]);
        if numbers & Self::RESERVED != Self::RESERVED {
            return None;
        }
        Some(Self {
            stream_id: u16::from_be_bytes(stream_id),
            major: (numbers >> Self::NUMBER_BITS) as u16 & Self::HIGHEST_NUMBER,
            minor: numbers as u16 & Self::HIGHEST_NUMBER,
        })
    }

    fn to_bytes(&self) -> Vec<u8> {
        let major = u32::from(self.major) << Self::NUMBER_BITS;
        let numbers = Self::RESERVED | major | u32::from(self.minor);
        let mut bytes = self.stream_id.to_be_bytes().to_vec();
        bytes.extend(&numbers.to_be_bytes()[1..]);
        bytes
    }
}
