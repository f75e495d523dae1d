//! The records of each payload (clause 5), with their fields in stream order.
//!
//! Every number is the code in the stream, and a flag is 0 or 1.

mod container;
mod elements;
mod encoders;
mod identity;
mod loudness;
mod presentations;

use serde::{Serialize, Serializer};
use soffit_fields::{Coder, Result};

pub use container::{Config, DynamicTag, Version};
pub(crate) use container::{LABEL_BYTES, MAJOR_VERSION};
pub use elements::{Bed, Headphones, Name, Object, Place, Route, Update, Updates};
pub use encoders::{Encoding, Pair, Substream, Turn, Turnaround};
pub use identity::Identity;
pub(crate) use identity::{TIMESTAMP_BITS, id_type};
pub use loudness::Loudness;
pub use presentations::{Presentation, PresentationName};

/// The gain code for 0 dB. Each step is 0.5 dB, and 0 mutes (Table 6).
pub const UNITY: u16 = 51;
/// The gain code that mutes.
pub(crate) const MUTED: u16 = 0;

const ELEMENT_ID_BITS: u32 = 12;
const PRESENTATION_ID_BITS: u32 = 9;
const SPEAKER_CONFIG_BITS: u32 = 5;

/// A part of a payload.
pub(crate) trait Record: Default + Clone {
    /// Reads or writes its fields.
    fn code(&mut self, coder: &mut Coder) -> Result;
}

/// The description of one unsigned field, for a list or an optional part.
fn unsigned(bits: u32) -> impl Fn(&mut Coder, &mut u16) -> Result {
    move |coder, value| coder.field(value, bits)
}

fn serialize_as_hex<S: Serializer>(
    bytes: &Option<Vec<u8>>,
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    let digits = bytes.as_deref().map(crate::words::hex);
    digits.serialize(serializer)
}
