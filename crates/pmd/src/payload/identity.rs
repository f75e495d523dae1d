//! Which programme a frame belongs to, and when.

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

use super::{Record, serialize_as_hex, unsigned};

pub(crate) const TIMESTAMP_BITS: u32 = 35;

/// The types of id that have a written form.
pub(crate) mod id_type {
    // Content ids (Table 27).
    pub const UUID: u16 = 0;
    pub const EIDR: u16 = 1;
    pub const AD_ID: u16 = 2;
    /// A distribution id that is an ATSC 3.0 channel.
    pub const ATSC3: u16 = 0;
}

/// Identity and timing (IAT, 5.13).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Identity {
    /// It must be 0.
    pub version: u16,
    /// The kind of `content_id` (Table 27). Both are present, or neither.
    pub content_id_type: Option<u16>,
    /// Identifies the programme. See [`content_id`](crate::words::content_id).
    #[serde(serialize_with = "serialize_as_hex")]
    pub content_id: Option<Vec<u8>>,
    /// The kind of `distribution_id`. Both are present, or neither.
    pub distribution_id_type: Option<u16>,
    /// Identifies the channel that carries the programme.
    #[serde(serialize_with = "serialize_as_hex")]
    pub distribution_id: Option<Vec<u8>>,
    /// In steps of 1/240000 s.
    pub timestamp: u64,
    /// How many samples after the timestamp this record starts to hold.
    pub offset: Option<u16>,
    /// For how many samples this record holds.
    pub validity_duration: Option<u16>,
    /// From 1 to 256 bytes that PMD gives no meaning.
    #[serde(serialize_with = "serialize_as_hex")]
    pub user_data: Option<Vec<u8>>,
    /// From 1 to 256 bytes for later versions.
    #[serde(serialize_with = "serialize_as_hex")]
    pub extension: Option<Vec<u8>>,
}

impl Record for Identity {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.version, 2)?;
        require!(
            self.version == 0,
            "it is of version {}, and only 0 is known",
            self.version
        );

        coder.optional(&mut self.content_id_type, unsigned(5))?;
        let has_content_id = self.content_id_type.is_some();
        coder.when(has_content_id, &mut self.content_id, counted_bytes(5))?;

        coder.optional(&mut self.distribution_id_type, unsigned(3))?;
        let has_distribution_id = self.distribution_id_type.is_some();
        coder.when(
            has_distribution_id,
            &mut self.distribution_id,
            counted_bytes(4),
        )?;

        coder.field(&mut self.timestamp, TIMESTAMP_BITS)?;
        coder.optional(&mut self.offset, unsigned(11))?;
        coder.optional(&mut self.validity_duration, unsigned(11))?;
        coder.optional(&mut self.user_data, counted_bytes(8))?;
        coder.optional(&mut self.extension, counted_bytes(8))?;
        // Dolby's reader rejects a payload without room for three more bits.
        if !coder.reads() {
            coder.bits(0, 3)?;
        }
        Ok(())
    }
}

/// The description of some bytes that follow their number, less one, in a field of `count_bits`.
fn counted_bytes(count_bits: u32) -> impl Fn(&mut Coder, &mut Vec<u8>) -> Result {
    move |coder, bytes| {
        let mut count_minus1 = bytes.len().saturating_sub(1);
        coder.field(&mut count_minus1, count_bits)?;
        coder.bytes(count_minus1 + 1, bytes)
    }
}
