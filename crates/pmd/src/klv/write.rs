//! From a set to bytes.

use std::collections::VecDeque;
use std::slice;

use soffit_fields::{Coder, Fault, Result, require};

use super::item::{payload_name, tag};
use super::{BER_LONG_FORM, CRC, CRC_BYTES, CRC_HEADER, Item, KEY, KEY_BYTES, PRIVATE_KEY, Set};
use crate::payload::{Record, Updates};

/// A set's length is always written in the long form, in this many bytes after the first.
const LENGTH_DIGITS: usize = 3;
/// The bytes of a set besides its items: key, length and CRC.
pub(crate) const OVERHEAD: usize = KEY_BYTES + 1 + LENGTH_DIGITS + CRC_HEADER.len() + CRC_BYTES;
/// A set is padded to a multiple of this many bytes, which fill four words of 20 bits.
pub(crate) const PADDING_UNIT: usize = 10;

impl Set {
    /// Its bytes, with a CRC. Unknown payloads are left out.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        const ROOM: usize = (1 << (8 * LENGTH_DIGITS)) - OVERHEAD;
        let mut item_bytes = Vec::new();
        for item in &self.items {
            let mut pending = PendingItem::of(item)?;
            pending.write_what_fits(&mut item_bytes, ROOM)?;
            require!(
                pending.is_empty(),
                "the set is larger than its length field allows"
            );
        }
        Ok(wrap_items(self.private_key, item_bytes))
    }
}

/// The whole set around the bytes of some items, with its CRC and padding.
pub(crate) fn wrap_items(private_key: bool, item_bytes: Vec<u8>) -> Vec<u8> {
    let mut body = item_bytes;
    body.extend(CRC_HEADER);
    let crc = CRC.checksum(&body);
    body.extend(crc.to_be_bytes());

    let key = if private_key { PRIVATE_KEY } else { KEY };
    let [_, length_digits @ ..] = (body.len() as u32).to_be_bytes();
    let mut bytes = key.to_vec();
    bytes.push(BER_LONG_FORM | LENGTH_DIGITS as u8);
    bytes.extend(length_digits);
    bytes.extend(body);
    bytes.resize(bytes.len().next_multiple_of(PADDING_UNIT), 0);
    bytes
}

/// The records of an item that are still to be written.
///
/// Each is coded by itself, so that an item can be split between bursts at any record.
pub(crate) struct PendingItem {
    tag: u8,
    /// Only position updates have this. Each part of a split item repeats it.
    pub sample_time: Option<u16>,
    records: VecDeque<Coder<'static>>,
}

impl PendingItem {
    /// All the records of an item.
    pub fn of(item: &Item) -> Result<Self> {
        match item {
            Item::Config(config) => Self::new(tag::CONFIG, slice::from_ref(config)),
            Item::Ver(version) => Self::new(tag::VERSION, slice::from_ref(version)),
            Item::Abd { records } => Self::new(tag::ABD, records),
            Item::Aod { records } => Self::new(tag::AOD, records),
            Item::Apd { records } => Self::new(tag::APD, records),
            Item::Apn { records } => Self::new(tag::APN, records),
            Item::Aen { records } => Self::new(tag::AEN, records),
            Item::Esd(substream) => Self::new(tag::ESD, slice::from_ref(substream)),
            Item::Esn { records } => Self::new(tag::ESN, records),
            Item::Eep { records } => Self::new(tag::EEP, records),
            Item::Xyz(updates) => Ok(Self {
                sample_time: Some(updates.sample_time),
                ..Self::new(tag::XYZ, &updates.records)?
            }),
            Item::Iat(identity) => Self::new(tag::IAT, slice::from_ref(identity)),
            Item::Pld { records } => Self::new(tag::PLD, records),
            Item::Etd { records } => Self::new(tag::ETD, records),
            Item::Hed { records } => Self::new(tag::HED, records),
            Item::Unknown { tag } => Ok(Self::empty(*tag)),
        }
    }

    fn empty(tag: u8) -> Self {
        Self {
            tag,
            sample_time: None,
            records: VecDeque::new(),
        }
    }

    fn new<T: Record>(tag: u8, records: &[T]) -> Result<Self> {
        let mut pending = Self::empty(tag);
        for record in records {
            let mut coder = Coder::default();
            // The description also reads, and so needs a record that it may change.
            let mut copy = record.clone();
            copy.code(&mut coder)
                .map_err(|why| Fault(format!("{}: {why}", payload_name(tag))))?;
            pending.records.push_back(coder);
        }
        Ok(pending)
    }

    /// Whether no record is left to write.
    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Moves as many records as fit into one more item of `item_bytes`, which may grow to `room` bytes.
    pub fn write_what_fits(&mut self, item_bytes: &mut Vec<u8>, room: usize) -> Result {
        let count = self.records_within(room.saturating_sub(item_bytes.len()));
        if count == 0 {
            return Ok(());
        }
        let payload = Coder::write(|coder| {
            if let Some(sample_time) = self.sample_time {
                coder.bits(sample_time.into(), Updates::TIME_BITS)?;
            }
            for record in self.records.drain(..count) {
                coder.append(&record)?;
            }
            Ok(())
        })?;
        item_bytes.extend(item_header(self.tag, payload.len()));
        item_bytes.extend(payload);
        Ok(())
    }

    /// How many of the first records make an item of at most `free_bytes`.
    fn records_within(&self, free_bytes: usize) -> usize {
        let mut payload_bits = 0;
        if self.sample_time.is_some() {
            payload_bits += Updates::TIME_BITS as usize;
        }
        for (index, record) in self.records.iter().enumerate() {
            payload_bits += record.position();
            let payload_bytes = payload_bits.div_ceil(8);
            if item_header(self.tag, payload_bytes).len() + payload_bytes > free_bytes {
                return index;
            }
        }
        self.records.len()
    }
}

/// The tag, and the shortest BER form of the length.
fn item_header(tag: u8, payload_bytes: usize) -> Vec<u8> {
    if payload_bytes < usize::from(BER_LONG_FORM) {
        return vec![tag, payload_bytes as u8];
    }
    let zero_bytes = payload_bytes.leading_zeros() as usize / 8;
    let digits = &payload_bytes.to_be_bytes()[zero_bytes..];
    let mut header = vec![tag, BER_LONG_FORM | digits.len() as u8];
    header.extend(digits);
    header
}
