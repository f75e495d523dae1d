//! The ID3v2 tag that may come before FLAC, MP3 and other audio streams.

use std::io::{Read, Seek, SeekFrom};

use super::Candidate;
use crate::Error;
use crate::input::open_file;

/// The length of a tag's header, and of its footer (ID3v2.4 3.1 and 3.4).
const HEADER_BYTES: u64 = 10;
const FLAG_FOOTER: u8 = 0x10;
/// Some programs add a tag without removing the last.
const MAX_TAGS: usize = 8;
/// It is enough for any signature.
const HEAD_BYTES: u64 = 64;

/// What follows the tags.
pub(super) struct Content {
    /// The byte at which it starts, which is 0 in a file without a tag.
    pub start: u64,
    /// Its first bytes.
    pub head: Vec<u8>,
}

pub(super) fn skip(candidate: &Candidate) -> Result<Content, Error> {
    let head = candidate.head.iter().take(HEAD_BYTES as usize);
    let mut content = Content {
        start: 0,
        head: head.copied().collect(),
    };
    for _ in 0..MAX_TAGS {
        let Some(len) = tag_len(&content.head) else {
            break;
        };
        content.start += len;
        content.head.clear();
        let mut file = open_file(candidate.path)?;
        file.seek(SeekFrom::Start(content.start))
            .and_then(|_| file.take(HEAD_BYTES).read_to_end(&mut content.head))
            .map_err(|error| Error::read(candidate.path, error))?;
    }
    Ok(content)
}

/// The whole length of the tag that starts with these bytes, if one does.
fn tag_len(head: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', _, _, flags, size @ ..] = head.get(..HEADER_BYTES as usize)? else {
        return None;
    };
    // Each byte of the size has seven bits.
    let size = size
        .iter()
        .fold(0, |size, &byte| size << 7 | u64::from(byte));
    let footer_bytes = if flags & FLAG_FOOTER == 0 {
        0
    } else {
        HEADER_BYTES
    };
    Some(HEADER_BYTES + size + footer_bytes)
}
