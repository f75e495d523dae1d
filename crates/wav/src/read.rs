//! Reads a file's samples and chunks.

use std::io::{ErrorKind, Read, Seek, SeekFrom};

use crate::chunks::{self, Chunk, FILE_HEADER_BYTES, Structure};
use crate::format::Format;
use crate::{Bext, Error, Flaw, Ixml, Spec, bext, interleave, ixml};

/// An open WAV file.
pub struct Reader<R> {
    input: R,
    chunks: Vec<Chunk>,
    flaws: Vec<Flaw>,
    format: Format,
    data: Chunk,
    /// Samples of each channel that have been read.
    samples_read: u64,
    /// The blocks being taken apart.
    batch: Vec<u8>,
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the file's structure. A file whose format is ambisonic B-format is refused.
    pub fn new(input: R) -> Result<Self, Error> {
        let reader = Self::allowing_b_format(input)?;
        if reader.is_b_format() {
            let message = "the file is ambisonic B-format, not loudspeaker channels";
            return Err(Error::Unsupported(message.into()));
        }
        Ok(reader)
    }

    /// As [`Reader::new`], for a caller that asks [`is_b_format`](Self::is_b_format) itself.
    pub fn allowing_b_format(mut input: R) -> Result<Self, Error> {
        let Structure { chunks, flaws } = chunks::list(&mut input)?;
        let format_chunk = required_chunk(&chunks, b"fmt ")?;
        let data = required_chunk(&chunks, b"data")?;
        let format = Format::read(&mut input, format_chunk)?;
        Ok(Self {
            input,
            chunks,
            flaws,
            format,
            data,
            samples_read: 0,
            batch: Vec::new(),
        })
    }

    /// The format.
    pub fn spec(&self) -> Spec {
        self.format.spec
    }

    /// The loudspeaker mask of an extensible file, or 0.
    pub fn channel_mask(&self) -> u32 {
        self.format.channel_mask
    }

    /// Whether the format says that the channels are ambisonic B-format, as in an `.amb` file.
    pub fn is_b_format(&self) -> bool {
        self.format.is_b_format
    }

    /// What is wrong with the file's structure, and was worked around.
    pub fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }

    /// What its `bext` chunk says, if it has a whole one.
    pub fn bext(&mut self) -> Result<Option<Bext>, Error> {
        let content = self.chunk(b"bext", bext::FIXED_BYTES as u64)?;
        Ok(content.and_then(|content| Bext::parse(&content)))
    }

    /// What its `iXML` chunk says, if it has one.
    pub fn ixml(&mut self) -> Result<Option<Ixml>, Error> {
        let Some(chunk) = chunks::find(&self.chunks, b"iXML") else {
            return Ok(None);
        };
        let content = chunk.read(&mut self.input, ixml::MAX_BYTES)?;
        Ixml::parse(&content, self.spec().channels).map(Some)
    }

    /// Samples in each channel.
    pub fn samples(&self) -> u64 {
        self.data.len / self.spec().block_bytes() as u64
    }

    /// The id of each chunk, in the order of the file.
    pub fn chunk_ids(&self) -> impl Iterator<Item = [u8; 4]> {
        self.chunks.iter().map(|chunk| chunk.id)
    }

    /// The byte at which a chunk's content starts, and its length.
    pub fn find(&self, id: &[u8; 4]) -> Option<(u64, u64)> {
        let chunk = chunks::find(&self.chunks, id)?;
        Some((chunk.start, chunk.len))
    }

    /// The first `limit` bytes of a chunk.
    pub fn chunk(&mut self, id: &[u8; 4], limit: u64) -> Result<Option<Vec<u8>>, Error> {
        let Some(chunk) = chunks::find(&self.chunks, id) else {
            return Ok(None);
        };
        Ok(Some(chunk.read(&mut self.input, limit)?))
    }

    /// The next `count` samples of each channel; fewer at the end.
    pub fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>, Error> {
        let spec = self.spec();
        let block_bytes = spec.block_bytes();
        let samples_left = self.samples() - self.samples_read;
        let count = samples_left.min(count as u64) as usize;
        let mut channels: Vec<_> = (0..spec.channels).map(|_| vec![0.0; count]).collect();

        let batch_blocks = interleave::blocks_per_batch(spec);
        let batch_bytes = batch_blocks * block_bytes + interleave::SPARE_BYTES;
        self.batch.resize(batch_bytes, 0);
        let start = self.data.start + self.samples_read * block_bytes as u64;
        self.input.seek(SeekFrom::Start(start))?;
        for first in (0..count).step_by(batch_blocks) {
            let end = count.min(first + batch_blocks);
            let blocks = &mut self.batch[..(end - first) * block_bytes];
            match self.input.read_exact(blocks) {
                Ok(()) => {}
                Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                    let message = "the file became shorter while it was being read";
                    return Err(Error::malformed(start, message));
                }
                Err(error) => return Err(error.into()),
            }
            for (index, channel) in channels.iter_mut().enumerate() {
                interleave::extract(spec, &self.batch, index, &mut channel[first..end]);
            }
        }
        self.samples_read += count as u64;
        Ok(channels)
    }
}

fn required_chunk(chunks: &[Chunk], id: &[u8; 4]) -> Result<Chunk, Error> {
    chunks::find(chunks, id).ok_or_else(|| {
        let message = format!("there is no \"{}\" chunk", String::from_utf8_lossy(id));
        Error::malformed(FILE_HEADER_BYTES, message)
    })
}
