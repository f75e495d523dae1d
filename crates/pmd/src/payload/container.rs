//! The payloads with which every set starts.

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

use super::{Record, serialize_as_hex};

/// The length of a SMPTE universal label.
pub(crate) const LABEL_BYTES: usize = 16;
/// The only major version that is read or written.
pub(crate) const MAJOR_VERSION: u16 = 11;

/// The configuration of the container.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Config {
    /// An offset in samples. The XML form shows it as a signed number.
    pub sample_offset: u16,
    /// The payloads that do not have their usual tags.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub dynamic_tags: Vec<DynamicTag>,
}

/// Another tag for the payload with a label of Table 29.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct DynamicTag {
    /// The tag that the payload has in this set.
    pub tag: u8,
    /// The 16 bytes of the payload's label.
    #[serde(serialize_with = "serialize_as_hex")]
    pub label: Option<Vec<u8>>,
}

impl Record for Config {
    fn code(&mut self, coder: &mut Coder) -> Result {
        const DYNAMIC_TAG_BITS: usize = 8 * (1 + LABEL_BYTES);
        coder.field(&mut self.sample_offset, 16)?;
        // The tags fill the rest of the payload. Rounding up makes a fault of one that is cut short.
        let count = if coder.reads() {
            coder.left().div_ceil(DYNAMIC_TAG_BITS)
        } else {
            self.dynamic_tags.len()
        };
        coder.repeat(count, &mut self.dynamic_tags, |coder, dynamic_tag| {
            coder.field(&mut dynamic_tag.tag, 8)?;
            coder.bytes(LABEL_BYTES, dynamic_tag.label.get_or_insert_default())
        })
    }
}

/// The version of the bitstream (5.14).
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Version {
    /// It must be 11.
    pub major: u16,
    /// Any minor version is accepted.
    pub minor: u16,
}

impl Default for Version {
    fn default() -> Self {
        Self {
            major: MAJOR_VERSION,
            minor: 0,
        }
    }
}

impl Record for Version {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.major, 8)?;
        coder.field(&mut self.minor, 8)?;
        require!(
            self.major == MAJOR_VERSION,
            "it is PMD version {}.{}, and only version {MAJOR_VERSION} is known",
            self.major,
            self.minor
        );
        Ok(())
    }
}
