//! Goes from chunk to chunk. A size is believed if it leads to another chunk or to the file's end.

use std::io::{Read, Seek, SeekFrom};

use super::probe::Probe;
use super::search::{self, Effort, WINDOW_BYTES};
use super::{
    Chunk, FILE_HEADER_BYTES, SIZE_ELSEWHERE, audio, bytes_at, find, little_endian, recognises,
};
use crate::format::Format;
use crate::{Error, Flaw};

const MAX_CHUNKS: usize = 4096;
/// The most times that a file is searched, since each search may read much of it.
const MAX_SEARCHES: usize = 16;

/// A `chna` chunk has two counts, and then entries of one length (ITU-R BS.2088 8).
const CHNA_COUNTS_BYTES: u64 = 4;
const CHNA_ENTRY_BYTES: u64 = 40;
/// How much of the end of some XML is looked at.
const XML_ENDING_BYTES: u64 = 1024;

/// What a file is made of.
pub(crate) struct Structure {
    pub chunks: Vec<Chunk>,
    pub flaws: Vec<Flaw>,
}

/// Every chunk of a file. A tag that follows the last is not part of it.
pub(crate) fn list(input: &mut (impl Read + Seek)) -> Result<Structure, Error> {
    let file_len = input.seek(SeekFrom::End(0))?;
    let header = bytes_at(input, 0, FILE_HEADER_BYTES)?;
    if !recognises(&header) {
        return Err(Error::malformed(0, "this is not a WAV file"));
    }
    let mut walk = Walk {
        file: Probe::new(input, file_len, little_endian(&header, 4, 4)),
        chunks: Vec::new(),
        flaws: Vec::new(),
        searches: 0,
        saw_adm: false,
    };
    let mut offset = walk.first_offset()?;
    while !walk.file.has_tag_at(offset)?
        && let Some(stated) = walk.file.header(offset)?
    {
        if walk.chunks.len() == MAX_CHUNKS {
            let message = format!("more than {MAX_CHUNKS} chunks");
            return Err(Error::malformed(offset, message));
        }
        offset = walk.step(stated)?;
    }
    walk.check_outer_size();
    walk.drop_lost_adm()?;
    Ok(Structure {
        chunks: walk.chunks,
        flaws: walk.flaws,
    })
}

/// A chunk with its true size, and what comes after it.
struct Extent {
    chunk: Chunk,
    /// Where the next chunk, a tag or the end of the file is.
    next: u64,
}

struct Walk<'a, R> {
    file: Probe<'a, R>,
    chunks: Vec<Chunk>,
    flaws: Vec<Flaw>,
    searches: usize,
    /// Whether a search has passed over the XML of ADM.
    saw_adm: bool,
}

impl<R: Read + Seek> Walk<'_, R> {
    fn first_offset(&mut self) -> Result<u64, Error> {
        if self.file.has_chunk_at(FILE_HEADER_BYTES)? {
            return Ok(FILE_HEADER_BYTES);
        }
        let next = self.search_from(FILE_HEADER_BYTES)?;
        let next = next.unwrap_or(self.file.file_len);
        self.note_gap(FILE_HEADER_BYTES, next);
        Ok(next)
    }

    /// Adds a chunk to the list, and gives the offset of the next.
    fn step(&mut self, stated: Chunk) -> Result<u64, Error> {
        let is_audio = &stated.id == b"data" && find(&self.chunks, b"data").is_none();
        let Extent { chunk, next } = if is_audio {
            self.measure_audio(stated)?
        } else {
            self.measure_metadata(stated)?
        };
        if &chunk.id == b"ds64" {
            self.file.use_ds64(chunk)?;
        }
        let padded_end = chunk.end() + chunk.len % 2;
        if next < padded_end && next < self.file.file_len {
            let chunk = chunk.name();
            self.flaws.push(Flaw::MissingPad { chunk });
        }
        self.note_gap(padded_end, next);
        self.chunks.push(chunk);
        Ok(next)
    }

    fn note_gap(&mut self, offset: u64, next: u64) {
        let len = next.saturating_sub(offset);
        // A writer that leaves out a chunk's pad may still pad the file.
        let pads_the_file = len == 1 && offset % 2 == 1 && next == self.file.file_len;
        if len == 0 || pads_the_file {
            return;
        }
        if next == self.file.file_len {
            self.flaws.push(Flaw::TrailingBytes { len });
        } else {
            self.flaws.push(Flaw::StrayBytes { offset, len });
        }
    }

    fn measure_audio(&mut self, stated: Chunk) -> Result<Extent, Error> {
        if let Some(next) = self.file.after(stated)? {
            // A size that was worked out from the file's length takes in the chunks at its end.
            let inside = stated.start..stated.end();
            let swallowed = search::backwards(&mut self.file, inside, Effort::Glance)?;
            if swallowed.offset.is_none() {
                return Ok(Extent {
                    chunk: stated,
                    next,
                });
            }
        } else if let Some(chunk) = audio::unwrapped(&mut self.file, stated)?
            && let Some(next) = self.file.after(chunk)?
        {
            self.flaws.push(Flaw::Wrapped { found: chunk.len });
            return Ok(Extent { chunk, next });
        }

        let block_bytes = match find(&self.chunks, b"fmt ") {
            Some(format) => Format::read(self.file.input, format)?.spec.block_bytes() as u64,
            None => 1,
        };
        let next = self.search_after_audio(stated)?;
        let room = next - stated.start;
        let len = room - room % block_bytes;
        let chunk = Chunk { len, ..stated };
        if audio::is_stand_in(stated.len, block_bytes) {
            self.flaws.push(Flaw::Unfinished { found: len });
            return Ok(Extent { chunk, next });
        }
        if stated.len <= room && !audio::goes_on(&mut self.file, stated, next, block_bytes)? {
            return Ok(Extent {
                chunk: stated,
                next,
            });
        }
        if stated.len > room && next == self.file.file_len && !self.file.is_whole() {
            return Err(self.cut_short(stated));
        }
        self.note_size(stated, len);
        Ok(Extent { chunk, next })
    }

    /// Where the first chunk or tag after the audio is, or else the end of the file.
    fn search_after_audio(&mut self, stated: Chunk) -> Result<u64, Error> {
        let end = self.file.len_without_tag()?.max(stated.start);
        let from_end = search::backwards(&mut self.file, stated.start..end, Effort::Thorough)?;
        self.saw_adm |= from_end.saw_adm;
        let next = from_end.offset.unwrap_or(end);
        // That search gives up within a very long chunk, which may be just past some stray bytes.
        let nearby = stated.end()..next.min(stated.end().saturating_add(WINDOW_BYTES));
        let after_strays = search::forwards(&mut self.file, nearby)?.offset;
        match after_strays {
            Some(offset) if self.file.has_known_chunk_at(offset)? => Ok(offset),
            _ => Ok(next),
        }
    }

    fn measure_metadata(&mut self, stated: Chunk) -> Result<Extent, Error> {
        if let Some(next) = self.file.after(stated)? {
            return Ok(Extent {
                chunk: stated,
                next,
            });
        }
        let found = self.search_from(stated.start)?;
        let next = found.unwrap_or(self.file.file_len);
        let len = next - stated.start;
        let is_unsized = stated.len == u64::from(SIZE_ELSEWHERE);
        if stated.len > len && found.is_none() && !is_unsized && !self.file.is_whole() {
            return Err(self.cut_short(stated));
        }
        if stated.len <= len && !self.metadata_goes_on(stated, next)? {
            return Ok(Extent {
                chunk: stated,
                next,
            });
        }
        self.note_size(stated, len);
        let chunk = Chunk { len, ..stated };
        Ok(Extent { chunk, next })
    }

    fn search_from(&mut self, start: u64) -> Result<Option<u64>, Error> {
        self.searches += 1;
        if self.searches > MAX_SEARCHES {
            let message = format!("more than {MAX_SEARCHES} chunks are not where the sizes say");
            return Err(Error::malformed(start, message));
        }
        let rest = start..self.file.file_len;
        let found = search::forwards(&mut self.file, rest)?;
        self.saw_adm |= found.saw_adm;
        Ok(found.offset)
    }

    /// Whether the bytes from a chunk's stated end up to `next` are more of its content.
    fn metadata_goes_on(&mut self, stated: Chunk, next: u64) -> Result<bool, Error> {
        Ok(match &stated.id {
            b"axml" | b"iXML" => {
                let stated_ending = self.closing_tag(stated.start, stated.end())?;
                let ending = self.closing_tag(stated.start, next)?;
                // The same tag again is what is left of longer XML that was written over.
                ending.is_some() && ending != stated_ending
            }
            b"chna" => (next - stated.start) % CHNA_ENTRY_BYTES == CHNA_COUNTS_BYTES,
            _ => stated.len == 0,
        })
    }

    /// The end tag with which the XML in some bytes ends, if it ends with one.
    fn closing_tag(&mut self, start: u64, end: u64) -> Result<Option<Vec<u8>>, Error> {
        let len = XML_ENDING_BYTES.min(end - start);
        let mut ending = self.file.bytes(end - len, len)?;
        ending.retain(u8::is_ascii_graphic);
        let tag_start = ending.iter().rposition(|&byte| byte == b'<');
        let tag = tag_start.map(|start| ending.split_off(start));
        let is_end_tag = |tag: &Vec<u8>| match &tag[..] {
            [b'<', b'/', name @ .., b'>'] => !name.contains(&b'>'),
            _ => false,
        };
        Ok(tag.filter(is_end_tag))
    }

    fn note_size(&mut self, stated: Chunk, found: u64) {
        self.flaws.push(Flaw::WrongSize {
            chunk: stated.name(),
            stated: stated.len,
            found,
        });
    }

    fn cut_short(&self, stated: Chunk) -> Error {
        let message = format!(
            "the file is cut short: chunk \"{}\" has {} of its {} bytes",
            stated.name(),
            self.file.file_len - stated.start,
            stated.len
        );
        Error::malformed(stated.offset(), message)
    }

    fn check_outer_size(&mut self) {
        // A wrong size within explains a wrong outer size as well.
        if self.flaws.iter().any(Flaw::is_serious) || self.file.is_whole() {
            return;
        }
        let found = self
            .chunks
            .last()
            .map_or(FILE_HEADER_BYTES, |last| last.end());
        let stated = self.file.stated_len.unwrap_or(SIZE_ELSEWHERE.into());
        // Writers differ on whether the last chunk's pad counts.
        if stated.abs_diff(found) > 1 {
            self.flaws.push(Flaw::OuterSize { stated, found });
        }
    }

    /// Hides ADM metadata of which a part is missing, so that the audio can still be recovered.
    fn drop_lost_adm(&mut self) -> Result<(), Error> {
        let is_unfinished = |flaw: &Flaw| matches!(flaw, Flaw::Unfinished { .. });
        let is_lost = match find(&self.chunks, b"axml") {
            None => self.saw_adm,
            Some(_) if self.flaws.iter().any(is_unfinished) => {
                let lacks_chna = self.saw_adm && find(&self.chunks, b"chna").is_none();
                lacks_chna || self.is_last_chunk_unsized()?
            }
            Some(_) => false,
        };
        if is_lost {
            self.chunks
                .retain(|chunk| !matches!(&chunk.id, b"axml" | b"chna"));
            self.flaws.push(Flaw::LostAdm);
        }
        Ok(())
    }

    /// A writer fills in a chunk's size after its content, so this is where one was cut off.
    fn is_last_chunk_unsized(&mut self) -> Result<bool, Error> {
        let Some(last) = self.chunks.last() else {
            return Ok(false);
        };
        let stated = self.file.header(last.offset())?;
        Ok(stated.is_some_and(|stated| stated.len == 0))
    }
}
