//! The scene model: frames of beds and objects, with samples and pan values per sub block.
//!
//! Every format is a reader to this model and a writer from it. Positions are in the unit cube of
//! ST 2098-2 11.1, gains are linear, and samples are floats with full scale at 1.0, which hold
//! 24-bit audio exactly.

mod cast;
mod channel;
mod compat;
mod diagnostic;
pub mod direction;
mod finding;
mod frame;
mod intent;
pub mod language;
mod pan;
mod playback;
pub mod sample;
mod timecode;
mod timing;

pub use cast::{Cast, Class, ElementId, Headphones, Presentation, Role};
pub use channel::Channel;
pub use compat::*;
pub use diagnostic::{Code, Diagnostic, TimecodeSpan};
pub use finding::{Finding, Findings, Severity};
pub use frame::{
    Annotation, Bed, BedChannel, Content, Description, Frame, Object, Remap, RemapRow, Track,
    UseCase,
};
pub use intent::{Group, HeadTracking, Intent, Opaque, Sound, SoundSettings, TrimUse};
pub use pan::{Pan, Position, ZONE_NAMES, ZONE_SETS, ZoneSet};
pub use playback::{Playback, StereoDownmix, SurroundDownmix, TrimLayout, Trims};
pub use timecode::Timecode;
pub use timing::{FrameRate, Span, Timing};

/// A name or a value typed by the user that means nothing here. The text says what is accepted.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(pub String);

impl ParseError {
    /// Finds the choice that is displayed as `text`, ignoring case and surrounding space.
    pub fn choose<T: Copy + std::fmt::Display>(
        what: &str,
        text: &str,
        choices: &[T],
    ) -> Result<T, Self> {
        let names: Vec<String> = choices.iter().map(T::to_string).collect();
        let found = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(text.trim()));
        match found {
            Some(index) => Ok(choices[index]),
            None => Err(Self(format!(
                "unknown {what} \"{text}\": use one of {}",
                names.join(", ")
            ))),
        }
    }
}

/// Stores a type as its `Display` text, and reads it back with `FromStr`.
#[macro_export]
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(
                &self,
                serializer: S,
            ) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(
                deserializer: D,
            ) -> std::result::Result<Self, D::Error> {
                <String as serde::Deserialize>::deserialize(deserializer)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }
    };
}
