//! Partition packs, and the random index pack that lists them at the end of a file.

use crate::Kind;
use crate::klv::{self, HEAD_BYTES, Ul};
use crate::labels::{PARTITION, RANDOM_INDEX};

/// The ids by which partitions and sets name the stream of the index and that of the essence.
pub(crate) const INDEX_STREAM: u32 = 129;
pub(crate) const BODY_STREAM: u32 = 1;

/// The bytes of a partition pack's key that give its role and its status.
const ROLE_BYTE: usize = 13;
const STATUS_BYTE: usize = 14;
/// Two of the four values of the status.
pub(crate) const OPEN_INCOMPLETE: u8 = 1;
pub(crate) const CLOSED_COMPLETE: u8 = 4;

const MAJOR_VERSION: u16 = 1;
/// A KLV alignment grid of one byte, which is to say none.
const KAG_SIZE: u32 = 1;
/// The value of a pack that lists no essence containers.
const MIN_PACK_BYTES: usize = 88;
/// An entry of the random index pack is a 32-bit stream id and a 64-bit offset.
const RANDOM_INDEX_ENTRY_BYTES: usize = 12;

/// Which part of the file a partition is. The numbers are those in its key.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Header = 2,
    Body = 3,
    Footer = 4,
}

impl Role {
    /// The role that a key gives, if it is the key of a partition pack.
    pub fn of_key(key: Ul) -> Option<Self> {
        if !key.shares_prefix(PARTITION, ROLE_BYTE) {
            return None;
        }
        [Self::Header, Self::Body, Self::Footer]
            .into_iter()
            .find(|&role| role as u8 == key.0[ROLE_BYTE])
    }
}

/// A partition pack. Offsets are bytes from the start of the file.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pack {
    pub role: Role,
    pub status: u8,
    pub offset: u64,
    pub previous_offset: u64,
    /// 0 if it is not known.
    pub footer_offset: u64,
    pub header_bytes: u64,
    pub index_bytes: u64,
    /// 0 if the partition holds no index.
    pub index_stream: u32,
    /// 0 if the partition holds no essence.
    pub body_stream: u32,
    /// The operational pattern.
    pub pattern: Ul,
}

impl Pack {
    /// The pack of a closed and complete partition that holds nothing.
    pub fn new(kind: Kind, role: Role, offset: u64) -> Self {
        Self {
            role,
            status: CLOSED_COMPLETE,
            offset,
            previous_offset: 0,
            footer_offset: 0,
            header_bytes: 0,
            index_bytes: 0,
            index_stream: 0,
            body_stream: 0,
            pattern: kind.pattern(),
        }
    }

    /// The length of the KLV of any pack that is written to this kind of file.
    pub fn encoded_len(kind: Kind) -> u64 {
        Self::new(kind, Role::Header, 0).encode(kind).len() as u64
    }

    pub fn encode(&self, kind: Kind) -> Vec<u8> {
        let mut key = PARTITION;
        key.0[ROLE_BYTE] = self.role as u8;
        key.0[STATUS_BYTE] = self.status;
        // All the essence is in one partition, so none of the stream comes before it.
        let body_offset = 0u64;

        let mut value = Vec::new();
        value.extend(MAJOR_VERSION.to_be_bytes());
        value.extend(kind.minor_version().to_be_bytes());
        value.extend(KAG_SIZE.to_be_bytes());
        value.extend(self.offset.to_be_bytes());
        value.extend(self.previous_offset.to_be_bytes());
        value.extend(self.footer_offset.to_be_bytes());
        value.extend(self.header_bytes.to_be_bytes());
        value.extend(self.index_bytes.to_be_bytes());
        value.extend(self.index_stream.to_be_bytes());
        value.extend(body_offset.to_be_bytes());
        value.extend(self.body_stream.to_be_bytes());
        value.extend(self.pattern.0);
        value.extend(kind.container_batch());
        klv::encode(key, &value)
    }

    /// The pack in a KLV whose key gives `role`; `None` if it is too short.
    pub fn decode(role: Role, key: Ul, value: &[u8]) -> Option<Self> {
        let fields = value.get(..MIN_PACK_BYTES)?;
        Some(Self {
            role,
            status: key.0[STATUS_BYTE],
            offset: klv::number(&fields[8..16]),
            previous_offset: klv::number(&fields[16..24]),
            footer_offset: klv::number(&fields[24..32]),
            header_bytes: klv::number(&fields[32..40]),
            index_bytes: klv::number(&fields[40..48]),
            index_stream: klv::number(&fields[48..52]) as u32,
            body_stream: klv::number(&fields[60..64]) as u32,
            pattern: Ul::from_bytes(&fields[64..80])?,
        })
    }
}

/// The random index pack of a file with these partitions.
pub(crate) fn encode_random_index(packs: &[Pack]) -> Vec<u8> {
    let mut value = Vec::new();
    for pack in packs {
        value.extend(pack.body_stream.to_be_bytes());
        value.extend(pack.offset.to_be_bytes());
    }
    // It ends with its whole length, so that a reader can find it from the end of the file.
    let whole_len = HEAD_BYTES + value.len() + size_of::<u32>();
    value.extend((whole_len as u32).to_be_bytes());
    klv::encode(RANDOM_INDEX, &value)
}

/// The offsets of the partitions that a random index pack lists.
pub(crate) fn decode_random_index(value: &[u8]) -> Vec<u64> {
    value
        .chunks_exact(RANDOM_INDEX_ENTRY_BYTES)
        .map(|entry| klv::number(&entry[size_of::<u32>()..]))
        .collect()
}
