//! Writes a file whose length need not be known beforehand.

use std::io::{self, Seek, SeekFrom, Write};

use crate::chunks::{CHUNK_HEADER_BYTES, SIZE_ELSEWHERE};
use crate::header::{self, LargeChunk, Sizes};
use crate::{Encoding, Error, MAX_CHANNELS, Spec, interleave};

/// The most audio in a file with the classic header. It leaves 256 MiB for other chunks.
const MAX_CLASSIC_DATA_BYTES: u64 = 0xF000_0000;

/// Writes plain PCM or float, without a loudspeaker mask: a mask cannot put the side channels
/// before the rear ones. Until it is finished, the file's sizes say "to the end".
pub struct Writer<W> {
    output: W,
    spec: Spec,
    has_room_for_rf64: bool,
    samples: u64,
    /// The blocks being put together.
    blocks: Vec<u8>,
    /// The header has room for only one of these.
    large_chunk: Option<LargeChunk>,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. If it is known to hold only `samples` and to be small, its header is the
    /// classic 44 bytes; otherwise room is kept to turn it into RF64.
    pub fn new(mut output: W, spec: Spec, samples: Option<u64>) -> Result<Self, Error> {
        let is_writable = matches!(
            spec.encoding,
            Encoding::Integer(16 | 24) | Encoding::Float(32)
        );
        if !is_writable || !(1..=MAX_CHANNELS).contains(&spec.channels) {
            return Err(Error::Unsupported(format!(
                "cannot write a WAV file of {} channels and {} bits",
                spec.channels,
                spec.encoding.bits()
            )));
        }
        let data_bytes = samples.map(|samples| samples * spec.block_bytes() as u64);
        let has_room_for_rf64 = data_bytes.is_none_or(|bytes| bytes > MAX_CLASSIC_DATA_BYTES);
        output.write_all(&header::bytes(spec, has_room_for_rf64, None))?;
        Ok(Self {
            output,
            spec,
            has_room_for_rf64,
            samples: 0,
            blocks: Vec::new(),
            large_chunk: None,
        })
    }

    /// Appends `count` samples of each channel. A channel that is shorter is filled with silence.
    /// Integers are rounded to the nearest value and clipped.
    pub fn write(&mut self, channels: &[impl AsRef<[f32]>], count: usize) -> io::Result<()> {
        let block_bytes = self.spec.block_bytes();
        let batch_blocks = interleave::blocks_per_batch(self.spec);
        self.blocks.clear();
        for first in (0..count).step_by(batch_blocks) {
            let end = count.min(first + batch_blocks);
            // These zeros are the silence after a short channel.
            self.blocks.resize(end * block_bytes, 0);
            let batch = &mut self.blocks[first * block_bytes..];
            interleave::join(self.spec, channels, first, batch);
        }
        self.output.write_all(&self.blocks)?;
        self.samples += count as u64;
        Ok(())
    }

    /// Samples written to each channel.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// Appends a chunk, whose content `fill` writes. No samples may follow.
    pub fn chunk(
        &mut self,
        id: &[u8; 4],
        fill: impl FnOnce(&mut W) -> io::Result<()>,
    ) -> io::Result<()> {
        let start = self.pad_to_even()?;
        // The size is filled in once the content is there.
        self.output.write_all(&[*id, [0; 4]].concat())?;
        fill(&mut self.output)?;
        let end = self.output.stream_position()?;

        let len = end - start - CHUNK_HEADER_BYTES;
        let size = u32::try_from(len).unwrap_or(SIZE_ELSEWHERE);
        if size == SIZE_ELSEWHERE {
            let earlier = self.large_chunk.replace(LargeChunk { id: *id, len });
            if earlier.is_some() {
                return Err(io::Error::other("two metadata chunks passed 4 GiB"));
            }
        }
        self.output.seek(SeekFrom::Start(start + id.len() as u64))?;
        self.output.write_all(&size.to_le_bytes())?;
        self.output.seek(SeekFrom::Start(end))?;
        Ok(())
    }

    /// Fills in the sizes.
    pub fn finish(mut self) -> io::Result<W> {
        let sizes = Sizes {
            file_bytes: self.pad_to_even()?,
            samples: self.samples,
            large_chunk: self.large_chunk,
        };
        if sizes.need_rf64() && !self.has_room_for_rf64 {
            return Err(io::Error::other(
                "the file passed 4 GiB, which its header has no room for",
            ));
        }
        let header = header::bytes(self.spec, self.has_room_for_rf64, Some(sizes));
        self.output.rewind()?;
        self.output.write_all(&header)?;
        self.output.flush()?;
        Ok(self.output)
    }

    /// Pads the last chunk, since each must start on an even byte. Gives the file's length.
    fn pad_to_even(&mut self) -> io::Result<u64> {
        let end = self.output.stream_position()?;
        if end % 2 == 1 {
            self.output.write_all(&[0])?;
        }
        Ok(end.next_multiple_of(2))
    }
}
