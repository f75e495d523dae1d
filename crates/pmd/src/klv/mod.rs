//! The KLV set that holds payloads (SMPTE ST 2109), with its CRC.
//!
//! A set is a key, a BER length and some items. An item is a tag of one byte, a BER length and a
//! payload. The last item is the CRC, if there is one.

mod item;
mod read;
mod write;

use serde::Serialize;

pub use item::Item;
pub(crate) use write::{OVERHEAD, PADDING_UNIT, PendingItem, wrap_items};

const KEY_BYTES: usize = 16;
pub(crate) const KEY: [u8; KEY_BYTES] = *b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0c\x04\x01\0\0\0\0\0";
const PRIVATE_KEY: [u8; KEY_BYTES] = *b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0e\x09\x07\x01\0\0\0\0";

/// A BER length below this is one byte. Otherwise the first byte is this plus the number that follow.
const BER_LONG_FORM: u8 = 0x80;

/// It covers the items from the first tag up to and including the CRC item's tag and length.
static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);
const CRC_BYTES: usize = 4;
/// The tag and length of the CRC item.
const CRC_HEADER: [u8; 2] = [item::tag::CRC, CRC_BYTES as u8];

/// Whether the first bytes of a file are those of a set.
pub fn recognises(head: &[u8]) -> bool {
    head.starts_with(&KEY) || head.starts_with(&PRIVATE_KEY)
}

/// One KLV set.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Set {
    /// Whether it has Dolby's private key, not SMPTE's.
    pub private_key: bool,
    /// Its payloads, in order.
    pub items: Vec<Item>,
    /// Its CRC, which is right. A set may have none.
    pub crc: Option<u32>,
}
