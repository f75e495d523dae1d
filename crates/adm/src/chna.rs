//! The `chna` chunk, which says which track of the file each audioTrackUID is.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::Error;

/// The chunk starts with the number of tracks and the number of entries.
const HEADER_BYTES: usize = 4;
/// An entry is a track's number, its audioTrackUID, the ids of its format and its pack, and a zero.
const ENTRY_BYTES: usize = 40;
const ENTRY_UID: Range<usize> = 2..14;
const ENTRY_FORMAT_ID: Range<usize> = 14..28;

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
    let entries = chunk.get(HEADER_BYTES..).unwrap_or_default();
    for bytes in entries.chunks_exact(ENTRY_BYTES) {
        let track = u16::from_le_bytes([bytes[0], bytes[1]]);
        let uid = read_id(&bytes[ENTRY_UID]);
        if usize::from(track) > channels {
            let message = format!("the chna chunk puts {uid} on track {track} of {channels}");
            return Err(Error::Malformed(message));
        }
        // Writers leave spare entries of zeros.
        if track != 0 {
            let entry = Entry {
                track: track.into(),
                format_id: read_id(&bytes[ENTRY_FORMAT_ID]),
            };
            chna.insert(uid, entry);
        }
    }
    Ok(chna)
}

fn read_id(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes)
        .trim_end_matches(['\0', ' '])
        .to_ascii_uppercase()
}
