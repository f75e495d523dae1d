//! The `chna` chunk, which says which track of the file each audioTrackUID is.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::Error;

/// The most bytes that are read of the chunk, which is room for all the entries that it can count.
pub(crate) const CHUNK_LIMIT: u64 = 1 << 22;
/// The chunk starts with the number of tracks and the number of entries.
const HEADER_BYTES: usize = 4;
/// An entry is a track's number, its audioTrackUID, the ids of its format and its pack, and a zero.
const ENTRY_BYTES: usize = 40;
const ENTRY_UID: Range<usize> = 2..14;
const ENTRY_FORMAT_ID: Range<usize> = 14..28;
const ENTRY_PACK_ID: Range<usize> = 28..39;

/// What the chunk says of an audioTrackUID.
pub(crate) struct Entry {
    /// The channel of the file, from 1.
    pub track: u32,
    /// An audioTrackFormatID or an audioChannelFormatID.
    pub format_id: String,
}

/// The entries by their audioTrackUIDs. All ids are in upper case.
pub(crate) type Chna = BTreeMap<String, Entry>;

/// Reads the chunk of a file with so many channels.
pub(crate) fn read(chunk: &[u8], channels: usize) -> Result<Chna, Error> {
    let mut chna = Chna::new();
    for entry in raw_entries(chunk) {
        let RawEntry { track, uid, .. } = entry;
        if usize::from(track) > channels {
            let message = format!("the chna chunk puts {uid} on track {track} of {channels}");
            return Err(Error::Malformed(message));
        }
        // Writers leave spare entries of zeros.
        if track != 0 {
            let entry = Entry {
                track: track.into(),
                format_id: entry.format_id,
            };
            chna.insert(uid, entry);
        }
    }
    Ok(chna)
}

/// How many tracks and entries the chunk says that it has.
pub(crate) struct Header {
    pub tracks: usize,
    pub entries: usize,
}

pub(crate) fn header(chunk: &[u8]) -> Option<Header> {
    let bytes = chunk.get(..HEADER_BYTES)?;
    Some(Header {
        tracks: u16::from_le_bytes([bytes[0], bytes[1]]).into(),
        entries: u16::from_le_bytes([bytes[2], bytes[3]]).into(),
    })
}

/// An entry as it is written, right or wrong. Its ids are in upper case, and may be empty.
pub(crate) struct RawEntry {
    pub track: u16,
    pub uid: String,
    pub format_id: String,
    pub pack_id: String,
}

impl RawEntry {
    /// Whether it only keeps room for a later entry.
    pub fn is_spare(&self) -> bool {
        self.track == 0 && (self.uid.is_empty() || self.uid == "ATU_00000000")
    }
}

/// Every entry that the chunk has room for.
pub(crate) fn raw_entries(chunk: &[u8]) -> impl Iterator<Item = RawEntry> {
    let entries = chunk.get(HEADER_BYTES..).unwrap_or_default();
    entries.chunks_exact(ENTRY_BYTES).map(|bytes| RawEntry {
        track: u16::from_le_bytes([bytes[0], bytes[1]]),
        uid: read_id(&bytes[ENTRY_UID]),
        format_id: read_id(&bytes[ENTRY_FORMAT_ID]),
        pack_id: read_id(&bytes[ENTRY_PACK_ID]),
    })
}

fn read_id(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .trim_end_matches(['\0', ' '])
        .to_ascii_uppercase()
}
