//! The chunks of an AIFF or CAF file. Each is an id of four characters, a big-endian size, and
//! that many bytes.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use super::{bytes_at, code_text};
use crate::Error;
use crate::input::open_file;

const MAX_CHUNKS: usize = 4096;
const ID_BYTES: u64 = 4;

/// What differs between the two kinds of file.
pub(super) struct Framing {
    /// The byte at which the first chunk starts.
    pub first_chunk: u64,
    /// The length of a chunk's size.
    pub size_bytes: u64,
    /// The chunk that has the samples.
    pub audio_id: [u8; 4],
    /// The length of the fields in that chunk before the samples.
    pub audio_header_bytes: u64,
    /// Whether a size of that chunk is one that writers leave when they cannot know the real one.
    pub is_stand_in: fn(u64) -> bool,
    /// The size by which the format itself lets that chunk run to the end of the file.
    pub open_size: Option<u64>,
}

impl Framing {
    fn header_bytes(&self) -> u64 {
        ID_BYTES + self.size_bytes
    }
}

/// Where a chunk's content is.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    pub id: [u8; 4],
    pub start: u64,
    pub len: u64,
}

impl Chunk {
    fn end(self) -> u64 {
        self.start.saturating_add(self.len)
    }
}

/// An open file whose chunks have been listed. Each lies wholly within it.
pub(super) struct Chunks<'a> {
    pub path: &'a Path,
    file: File,
    file_len: u64,
    framing: &'static Framing,
    list: Vec<Chunk>,
    /// Whether the audio was taken to run to the end of the file, whatever its size says.
    pub is_open_ended: bool,
    /// What is amiss with the sizes.
    pub warnings: Vec<String>,
}

impl<'a> Chunks<'a> {
    /// The size that an AIFF file states of its whole is often wrong, so the file's length is used.
    pub fn list(path: &'a Path, framing: &'static Framing) -> Result<Self, Error> {
        let file = open_file(path)?;
        let metadata = file.metadata().map_err(|error| Error::read(path, error))?;
        let mut chunks = Self {
            path,
            file,
            file_len: metadata.len(),
            framing,
            list: Vec::new(),
            is_open_ended: false,
            warnings: Vec::new(),
        };
        let mut position = framing.first_chunk;
        while let Some(mut chunk) = chunks.next_after(position)? {
            if chunks.list.len() == MAX_CHUNKS {
                let cause = format!("it has over {MAX_CHUNKS} chunks, which is the limit");
                return Err(Error::read(path, cause));
            }
            if chunk.id == framing.audio_id {
                chunk.len = chunks.audio_len(chunk)?;
            }
            position = chunk.end();
            chunks.list.push(chunk);
        }
        // One byte may be padding.
        let stray_bytes = chunks.file_len.saturating_sub(position);
        if stray_bytes > 1 {
            chunks.warnings.push(format!(
                "{stray_bytes} bytes lie past the stated sizes, from byte {position}, and are not read. They may be audio or metadata of a file that was not finished"
            ));
        }
        Ok(chunks)
    }

    /// The chunk at a position, or a byte later. Writers of both kinds of file disagree on whether
    /// a chunk of odd length is padded.
    fn next_after(&self, position: u64) -> Result<Option<Chunk>, Error> {
        match self.chunk_at(position)? {
            Some(chunk) => Ok(Some(chunk)),
            None => self.chunk_at(position + 1),
        }
    }

    /// The chunk at a position, if the bytes there can be one. Only audio may overrun the file.
    fn chunk_at(&self, position: u64) -> Result<Option<Chunk>, Error> {
        let header_bytes = self.framing.header_bytes();
        let header = self.read_at(position, header_bytes)?;
        if (header.len() as u64) < header_bytes {
            return Ok(None);
        }
        let size = &header[ID_BYTES as usize..];
        let chunk = Chunk {
            id: bytes_at(&header, 0),
            start: position + header_bytes,
            len: size.iter().fold(0, |len, &byte| len << 8 | u64::from(byte)),
        };
        let is_text = chunk.id.iter().all(|&byte| byte >= b' ');
        let fits = chunk.end() <= self.file_len || chunk.id == self.framing.audio_id;
        Ok((is_text && fits).then_some(chunk))
    }

    /// The real length of the audio chunk.
    fn audio_len(&mut self, chunk: Chunk) -> Result<u64, Error> {
        let framing = self.framing;
        if self.find(&chunk.id).is_some() {
            return Err(self.damaged("it has two chunks of audio, and may have only one"));
        }
        let bytes_left = self.file_len - chunk.start;
        if Some(chunk.len) == framing.open_size {
            self.is_open_ended = true;
            return Ok(bytes_left);
        }
        let is_empty = chunk.len <= framing.audio_header_bytes;
        let is_unfinished = (is_empty || (framing.is_stand_in)(chunk.len))
            && bytes_left > framing.audio_header_bytes
            && bytes_left.abs_diff(chunk.len) > 1
            && (chunk.len > bytes_left || self.next_after(chunk.end())?.is_none());
        if is_unfinished {
            let message = "the size of the audio was never written, so it is read to the end of the file. Check that it is all there";
            self.warnings.push(message.to_owned());
            self.is_open_ended = true;
            return Ok(bytes_left);
        }
        if chunk.len > bytes_left {
            return Err(self.damaged(format!(
                "the file is cut short: its audio should have {} bytes, and has {bytes_left}",
                chunk.len
            )));
        }
        Ok(chunk.len)
    }

    fn read_at(&self, position: u64, limit: u64) -> Result<Vec<u8>, Error> {
        let mut file = &self.file;
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(position))
            .and_then(|_| file.take(limit).read_to_end(&mut bytes))
            .map_err(|error| Error::read(self.path, error))?;
        Ok(bytes)
    }

    /// The first `limit` bytes of a chunk.
    pub fn content(&self, chunk: Chunk, limit: u64) -> Result<Vec<u8>, Error> {
        self.read_at(chunk.start, chunk.len.min(limit))
    }

    pub fn all(&self, id: &[u8; 4]) -> impl Iterator<Item = Chunk> {
        self.list.iter().copied().filter(move |at| at.id == *id)
    }

    pub fn find(&self, id: &[u8; 4]) -> Option<Chunk> {
        self.all(id).next()
    }

    /// A chunk that the file must have, of at least this length.
    pub fn require(&self, id: &[u8; 4], least_bytes: u64) -> Result<Chunk, Error> {
        let name = code_text(*id);
        match self.find(id) {
            Some(chunk) if chunk.len >= least_bytes => Ok(chunk),
            Some(_) => Err(self.damaged(format!("its \"{name}\" chunk is too short"))),
            None => Err(self.damaged(format!(
                "no whole \"{name}\" chunk is found, so the file is cut short or damaged"
            ))),
        }
    }

    /// The names of its chunks, without those that are `known`.
    pub fn names_without(&self, known: &[&[u8; 4]]) -> Vec<String> {
        let ids: BTreeSet<[u8; 4]> = self.list.iter().map(|chunk| chunk.id).collect();
        ids.into_iter()
            .filter(|id| !known.contains(&id))
            .map(|id| format!("chunk {}", code_text(id)))
            .collect()
    }

    pub fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::damaged(self.path, cause)
    }
}
