//! Finds a file's chunks, in whatever order they come.

use std::io::{Read, Seek, SeekFrom};

use crate::Error;

/// The bytes before the first chunk: the kind of file, its size and `WAVE`.
pub(crate) const FILE_HEADER_BYTES: u64 = 12;
/// The bytes before a chunk's content: its id and its size.
pub(crate) const CHUNK_HEADER_BYTES: u64 = 8;
/// A 32-bit size that stands for the one in the `ds64` chunk, or else for "to the end of the file".
pub(crate) const SIZE_ELSEWHERE: u32 = u32::MAX;

const MAX_CHUNKS: usize = 4096;
/// The most memory that is reserved on the word of a size in the file.
const MAX_RESERVED_BYTES: u64 = 1 << 24;

/// The most of a `ds64` chunk that is read.
const DS64_LIMIT: u64 = 4096;
/// Where a `ds64` chunk has the size of the `data` chunk.
const DS64_DATA_SIZE: usize = 8;
/// Where its table of other chunks starts.
const DS64_TABLE: usize = 28;
/// An entry of that table is an id and a 64-bit size.
const DS64_ENTRY_BYTES: usize = 12;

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
    /// The first `limit` bytes of its content.
    pub fn read(self, input: &mut (impl Read + Seek), limit: u64) -> Result<Vec<u8>, Error> {
        bytes_at(input, self.start, self.len.min(limit))
    }
}

/// The first chunk with an id.
pub(crate) fn find(chunks: &[Chunk], id: &[u8; 4]) -> Option<Chunk> {
    chunks.iter().find(|chunk| &chunk.id == id).copied()
}

/// Every chunk of a file. Whatever follows the last, such as padding or a tag, is not part of it.
pub(crate) fn list(input: &mut (impl Read + Seek)) -> Result<Vec<Chunk>, Error> {
    let file_len = input.seek(SeekFrom::End(0))?;
    if !recognises(&bytes_at(input, 0, FILE_HEADER_BYTES)?) {
        return Err(Error::malformed(0, "this is not a WAV file"));
    }
    let mut chunks = Vec::new();
    let mut ds64 = Vec::new();
    let mut offset = FILE_HEADER_BYTES;
    while let Some(mut chunk) = chunk_at(input, offset)? {
        let bytes_left = file_len - chunk.start;
        if chunk.len == u64::from(SIZE_ELSEWHERE) {
            // A program that writes to a pipe cannot go back to fill in any size.
            chunk.len = size_in_ds64(&ds64, &chunk.id).unwrap_or(bytes_left);
        }
        if chunk.len > bytes_left {
            // An ID3 tag after the last chunk only looks like the start of another.
            if chunk.id.starts_with(b"ID3") || chunk.id.starts_with(b"TAG") {
                break;
            }
            let message = format!(
                "the file is cut short: chunk \"{}\" has {bytes_left} of its {} bytes",
                String::from_utf8_lossy(&chunk.id),
                chunk.len
            );
            return Err(Error::malformed(offset, message));
        }
        let claims_no_audio = &chunk.id == b"data" && chunk.len == 0;
        if claims_no_audio && bytes_left > 0 && !has_id_at(input, chunk.start)? {
            let message = "the file was not finished: its data chunk has audio but no size";
            return Err(Error::malformed(offset, message));
        }
        if &chunk.id == b"ds64" {
            ds64 = chunk.read(input, DS64_LIMIT)?;
        }
        chunks.push(chunk);
        if chunks.len() > MAX_CHUNKS {
            let message = format!("more than {MAX_CHUNKS} chunks");
            return Err(Error::malformed(offset, message));
        }
        offset = chunk.start + chunk.len;
        // Some writers leave out the byte that pads an odd chunk.
        if chunk.len % 2 == 1 && !has_id_at(input, offset)? {
            offset += 1;
        }
    }
    Ok(chunks)
}

/// The chunk whose header is at `offset`, with the size that the header gives.
fn chunk_at(input: &mut (impl Read + Seek), offset: u64) -> Result<Option<Chunk>, Error> {
    let header = bytes_at(input, offset, CHUNK_HEADER_BYTES)?;
    let ([id, size], _) = header.as_chunks::<4>() else {
        return Ok(None);
    };
    if !is_id(id) {
        return Ok(None);
    }
    Ok(Some(Chunk {
        id: *id,
        start: offset + CHUNK_HEADER_BYTES,
        len: u32::from_le_bytes(*size).into(),
    }))
}

/// The 64-bit size of a chunk, if `ds64` gives one. `ds64` is empty in a file that has none.
fn size_in_ds64(ds64: &[u8], id: &[u8; 4]) -> Option<u64> {
    if id == b"data" && !ds64.is_empty() {
        return Some(little_endian(ds64, DS64_DATA_SIZE, 8));
    }
    let mut entries = ds64.get(DS64_TABLE..)?.chunks(DS64_ENTRY_BYTES);
    let entry = entries.find(|entry| entry.starts_with(id))?;
    Some(little_endian(entry, id.len(), 8))
}

fn has_id_at(input: &mut (impl Read + Seek), offset: u64) -> Result<bool, Error> {
    let bytes = bytes_at(input, offset, 4)?;
    Ok(bytes.first_chunk().is_some_and(is_id))
}

/// An id is four printable ASCII characters.
fn is_id(bytes: &[u8; 4]) -> bool {
    bytes.iter().all(|byte| (b' '..=b'~').contains(byte))
}

/// `len` bytes from `start` on, or fewer at the end of the file.
fn bytes_at(input: &mut (impl Read + Seek), start: u64, len: u64) -> Result<Vec<u8>, Error> {
    input.seek(SeekFrom::Start(start))?;
    let mut bytes = Vec::with_capacity(len.min(MAX_RESERVED_BYTES) as usize);
    input.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A number of `width` bytes. Bytes past the end count as zero.
pub(crate) fn little_endian(bytes: &[u8], offset: usize, width: usize) -> u64 {
    let field = bytes.iter().skip(offset).take(width);
    field.rfold(0, |value, &byte| value << 8 | u64::from(byte))
}
