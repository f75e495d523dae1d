//! Finds a file's chunks, in whatever order they come, and whatever its sizes claim.

mod audio;
mod probe;
mod search;
mod walk;

use std::io::{Read, Seek, SeekFrom};

pub(crate) use walk::{Structure, list};

use crate::Error;

/// The bytes before the first chunk: the kind of file, its size and `WAVE`.
pub(crate) const FILE_HEADER_BYTES: u64 = 12;
/// The bytes before a chunk's content: its id and its size.
pub(crate) const CHUNK_HEADER_BYTES: u64 = 8;
/// A 32-bit size that stands for the one in the `ds64` chunk, or else for "to the end of the file".
pub(crate) const SIZE_ELSEWHERE: u32 = u32::MAX;

/// The most memory that is reserved on the word of a size in the file.
const MAX_RESERVED_BYTES: u64 = 1 << 24;

/// Whether the first bytes of a file are those of a WAV file.
pub fn recognises(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE")
}

/// Where a chunk's content is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Chunk {
    pub id: [u8; 4],
    pub start: u64,
    pub len: u64,
}

impl Chunk {
    /// The byte at which its header starts.
    fn offset(self) -> u64 {
        self.start - CHUNK_HEADER_BYTES
    }

    /// The byte after its content.
    fn end(self) -> u64 {
        self.start.saturating_add(self.len)
    }

    fn name(self) -> String {
        String::from_utf8_lossy(&self.id).into_owned()
    }

    /// The first `limit` bytes of its content.
    pub fn read(self, input: &mut (impl Read + Seek), limit: u64) -> Result<Vec<u8>, Error> {
        bytes_at(input, self.start, self.len.min(limit))
    }
}

/// The first chunk with an id.
pub(crate) fn find(chunks: &[Chunk], id: &[u8; 4]) -> Option<Chunk> {
    chunks.iter().find(|chunk| &chunk.id == id).copied()
}

/// `len` bytes from `start` on, or fewer at the end of the file.
fn bytes_at(input: &mut (impl Read + Seek), start: u64, len: u64) -> Result<Vec<u8>, Error> {
    input.seek(SeekFrom::Start(start))?;
    let mut bytes = Vec::with_capacity(len.min(MAX_RESERVED_BYTES) as usize);
    input.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn contains(bytes: &[u8], wanted: &[u8]) -> bool {
    bytes.windows(wanted.len()).any(|window| window == wanted)
}

/// A number of `width` bytes. Bytes past the end count as zero.
pub(crate) fn little_endian(bytes: &[u8], offset: usize, width: usize) -> u64 {
    let field = bytes.iter().skip(offset).take(width);
    field.rfold(0, |value, &byte| value << 8 | u64::from(byte))
}
