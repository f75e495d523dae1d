//! Tells a chunk's header from audio or text that happens to look like one.

use std::io::{Read, Seek};

use super::{CHUNK_HEADER_BYTES, Chunk, SIZE_ELSEWHERE, bytes_at, contains, little_endian};
use crate::Error;

/// Ids that audio is most unlikely to spell. Other chunks are known by where their sizes lead.
const KNOWN_IDS: [&[u8; 4]; 32] = [
    b"fmt ", b"data", b"ds64", b"fact", b"bext", b"iXML", b"axml", b"bxml", b"sxml", b"chna",
    b"dbmd", b"LIST", b"JUNK", b"junk", b"PAD ", b"FLLR", b"cue ", b"smpl", b"inst", b"acid",
    b"cart", b"levl", b"PEAK", b"id3 ", b"ID3 ", b"_PMX", b"minf", b"elm1", b"regn", b"umid",
    b"DGDA", b"ResU",
];
/// So many headers in a row are no accident.
const CONVINCING_RUN: usize = 8;
/// How many stray bytes may follow a chunk whose size is still believed.
const SLACK_BYTES: u64 = 64;
/// How much of a chunk's content is looked at to see that it is what its id says.
const OPENING_BYTES: u64 = 16;

const ID3_V1_BYTES: u64 = 128;
const ID3_V2_HEADER_BYTES: u64 = 10;

/// The most of a `ds64` chunk that is read.
const DS64_LIMIT: u64 = 4096;
/// Where a `ds64` chunk has the size of the `data` chunk. That of the file is before it.
const DS64_DATA_SIZE: usize = 8;
/// Where its table of other chunks starts.
const DS64_TABLE: usize = 28;
/// An entry of that table is an id and a 64-bit size.
const DS64_ENTRY_BYTES: usize = 12;

pub(super) fn is_known_id(id: &[u8]) -> bool {
    KNOWN_IDS.iter().any(|known| known[..] == *id)
}

/// Whether a byte is one of those that ids are made of in practice.
pub(super) fn is_id_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b' ' || byte == b'_'
}

/// A file that is being looked through.
pub(super) struct Probe<'a, R> {
    pub input: &'a mut R,
    pub file_len: u64,
    /// The length of the file by its header, if that gives one.
    pub stated_len: Option<u64>,
    /// The content of the `ds64` chunk, which is empty in a file that has none.
    ds64: Vec<u8>,
}

impl<'a, R: Read + Seek> Probe<'a, R> {
    pub fn new(input: &'a mut R, file_len: u64, outer_size: u64) -> Self {
        let is_stated = outer_size != u64::from(SIZE_ELSEWHERE);
        Self {
            input,
            file_len,
            stated_len: is_stated.then_some(outer_size + CHUNK_HEADER_BYTES),
            ds64: Vec::new(),
        }
    }

    /// Takes the sizes that pass 32 bits from a `ds64` chunk (EBU Tech 3306).
    pub fn use_ds64(&mut self, chunk: Chunk) -> Result<(), Error> {
        self.ds64 = chunk.read(self.input, DS64_LIMIT)?;
        let stated_len = little_endian(&self.ds64, 0, 8).saturating_add(CHUNK_HEADER_BYTES);
        self.stated_len.get_or_insert(stated_len);
        Ok(())
    }

    /// `len` bytes from `start` on, or fewer at the end of the file.
    pub fn bytes(&mut self, start: u64, len: u64) -> Result<Vec<u8>, Error> {
        if start >= self.file_len {
            return Ok(Vec::new());
        }
        bytes_at(self.input, start, len)
    }

    /// Whether the file's header gives the length that it has.
    pub fn is_whole(&self) -> bool {
        self.stated_len == Some(self.file_len)
    }

    /// The chunk whose header is at `offset`, with its stated size, if its id is printable.
    pub fn header(&mut self, offset: u64) -> Result<Option<Chunk>, Error> {
        let header = self.bytes(offset, CHUNK_HEADER_BYTES)?;
        let ([id, size], _) = header.as_chunks::<4>() else {
            return Ok(None);
        };
        if !id.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            return Ok(None);
        }
        let size = u32::from_le_bytes(*size);
        let mut len = u64::from(size);
        if size == SIZE_ELSEWHERE {
            len = self.size_in_ds64(id).unwrap_or(len);
        }
        Ok(Some(Chunk {
            id: *id,
            start: offset + CHUNK_HEADER_BYTES,
            len,
        }))
    }

    fn size_in_ds64(&self, id: &[u8; 4]) -> Option<u64> {
        if id == b"data" && !self.ds64.is_empty() {
            return Some(little_endian(&self.ds64, DS64_DATA_SIZE, 8));
        }
        let mut entries = self.ds64.get(DS64_TABLE..)?.chunks(DS64_ENTRY_BYTES);
        let entry = entries.find(|entry| entry.starts_with(id))?;
        Some(little_endian(entry, id.len(), 8))
    }

    /// Where the next chunk, a tag or the file's end is, if that is where a chunk's size says.
    pub fn after(&mut self, chunk: Chunk) -> Result<Option<u64>, Error> {
        if chunk.end() > self.file_len {
            return Ok(None);
        }
        let padded_end = chunk.end() + chunk.len % 2;
        // Some writers leave out the byte that pads an odd chunk.
        for offset in [padded_end, chunk.end()] {
            if offset == self.file_len || self.has_chunk_at(offset)? || self.has_tag_at(offset)? {
                return Ok(Some(offset));
            }
        }
        Ok(None)
    }

    /// Whether a chunk starts at an offset at which one is expected.
    pub fn has_chunk_at(&mut self, mut offset: u64) -> Result<bool, Error> {
        for _ in 0..CONVINCING_RUN {
            let Some(chunk) = self.header(offset)? else {
                return Ok(false);
            };
            if is_known_id(&chunk.id) || self.has_landmark_after(chunk)? {
                return Ok(true);
            }
            if chunk.end() > self.file_len {
                // In a file that is cut short, the last chunk still fits the stated length.
                let fits = self.stated_len.is_some_and(|len| chunk.end() <= len);
                return Ok(fits && chunk.id.into_iter().all(is_id_letter));
            }
            offset = chunk.end() + chunk.len % 2;
        }
        Ok(true)
    }

    /// Whether a chunk starts at an offset that a search has come upon. That takes more than its id.
    pub fn has_known_chunk_at(&mut self, offset: u64) -> Result<bool, Error> {
        let Some(chunk) = self.header(offset)? else {
            return Ok(false);
        };
        if !is_known_id(&chunk.id) {
            return Ok(false);
        }
        // This id is also a common word, so its size has to be exactly right.
        if &chunk.id == b"data" {
            return Ok(chunk.len > 0 && self.after(chunk)?.is_some());
        }
        let opening = self.bytes(chunk.start, OPENING_BYTES)?;
        let opens_as_its_kind = match &chunk.id {
            b"axml" | b"iXML" => {
                let mut text = opening;
                text.retain(|&byte| byte != 0);
                let openings: [&[u8]; 4] = [b"<?xml", b"<ebu", b"<audio", b"<BWF"];
                openings.iter().any(|opening| contains(&text, opening))
            }
            b"chna" => contains(&opening, b"ATU_"),
            _ => false,
        };
        Ok(opens_as_its_kind || self.has_landmark_after(chunk)? || self.after(chunk)?.is_some())
    }

    /// Whether the end of the file, a tag or a known id comes at or just after a chunk's end.
    fn has_landmark_after(&mut self, chunk: Chunk) -> Result<bool, Error> {
        if chunk.end() > self.file_len {
            return Ok(false);
        }
        let padded_end = chunk.end() + chunk.len % 2;
        if self.file_len - chunk.end() <= SLACK_BYTES || self.stated_len == Some(padded_end) {
            return Ok(true);
        }
        let following = self.bytes(chunk.end(), SLACK_BYTES)?;
        Ok(following.windows(4).any(is_known_id) || self.has_tag_at(padded_end)?)
    }

    /// Whether an ID3 or APE tag starts at an offset. Taggers put these after the last chunk.
    pub fn has_tag_at(&mut self, offset: u64) -> Result<bool, Error> {
        let bytes_left = self.file_len.saturating_sub(offset);
        let header = self.bytes(offset, ID3_V2_HEADER_BYTES)?;
        Ok(match &header[..] {
            [b'T', b'A', b'G', ..] => bytes_left <= ID3_V1_BYTES,
            [b'I', b'D', b'3', 2..=4, 0, _flags, size @ ..] => {
                // Each byte of the size holds seven bits.
                let len = size.iter().fold(0, |len, &byte| len << 7 | u64::from(byte));
                size.is_ascii() && len <= bytes_left
            }
            _ => header.starts_with(b"APETAGEX"),
        })
    }

    /// Where the ID3v1 tag that ends the file starts, or else the file's length.
    pub fn len_without_tag(&mut self) -> Result<u64, Error> {
        match self.file_len.checked_sub(ID3_V1_BYTES) {
            Some(offset) if self.bytes(offset, 3)? == b"TAG" => Ok(offset),
            _ => Ok(self.file_len),
        }
    }
}
