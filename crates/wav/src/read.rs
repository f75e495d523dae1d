//! Finds a file's chunks, in whatever order, and reads its samples.

use std::io::{Read, Seek, SeekFrom};

use crate::{Encoding, Error, MAX_CHANNELS, PART, Spec};

const MAX_CHUNKS: usize = 4096;

/// Whether the first bytes of a file are those of a WAV file.
pub fn recognises(head: &[u8]) -> bool {
    matches!(head.get(..4), Some(b"RIFF" | b"RF64" | b"BW64")) && head.get(8..12) == Some(b"WAVE")
}

#[derive(Debug, Clone, Copy)]
struct Chunk {
    id: [u8; 4],
    start: u64,
    len: u64,
}

/// An open WAV file.
pub struct Reader<R> {
    input: R,
    chunks: Vec<Chunk>,
    spec: Spec,
    mask: u32,
    data: Chunk,
    position: u64,
    /// The bytes being taken apart.
    part: Vec<u8>,
}

fn malformed<T>(offset: u64, message: impl Into<String>) -> Result<T, Error> {
    Err(Error::Malformed {
        offset,
        message: message.into(),
    })
}

/// A little-endian number; bytes past the end count as zero.
fn number(bytes: &[u8], at: usize, width: usize) -> u64 {
    bytes
        .iter()
        .skip(at)
        .take(width)
        .rev()
        .fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn bytes_at(input: &mut (impl Read + Seek), start: u64, len: u64) -> Result<Vec<u8>, Error> {
    input.seek(SeekFrom::Start(start))?;
    let mut bytes = Vec::with_capacity(len.min(1 << 24) as usize);
    input.take(len).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn is_id(id: &[u8]) -> bool {
    id.len() >= 4 && id[..4].iter().all(|byte| (b' '..=b'~').contains(byte))
}

fn chunks(input: &mut (impl Read + Seek)) -> Result<Vec<Chunk>, Error> {
    let end = input.seek(SeekFrom::End(0))?;
    if !recognises(&bytes_at(input, 0, 12)?) {
        return malformed(0, "this is not a WAV file");
    }
    let (mut chunks, mut at, mut ds64) = (Vec::new(), 12, Vec::new());
    // Whatever follows the last chunk, such as padding or a tag, is not part of the file.
    while let Some(header) = bytes_at(input, at, 8)?
        .first_chunk::<8>()
        .filter(|header| is_id(*header))
    {
        let (id, start) = ([header[0], header[1], header[2], header[3]], at + 8);
        let mut len = number(header, 4, 4);
        if len == u64::from(u32::MAX) {
            let listed = ds64
                .get(28..)
                .unwrap_or_default()
                .chunks(12)
                .find(|entry| entry.starts_with(&id));
            len = match (&id, listed) {
                (b"data", _) if !ds64.is_empty() => number(&ds64, 8, 8),
                (_, Some(entry)) => number(entry, 4, 8),
                // Programs that write to a pipe cannot go back to fill in the size.
                _ => end - start,
            };
        }
        if len > end - start {
            if id.starts_with(b"ID3") || id.starts_with(b"TAG") {
                break;
            }
            let (name, left) = (String::from_utf8_lossy(&id), end - start);
            return malformed(
                at,
                format!("the file is cut short: chunk \"{name}\" has {left} of its {len} bytes"),
            );
        }
        if &id == b"data" && len == 0 && start < end && !is_id(&bytes_at(input, start, 4)?) {
            return malformed(
                at,
                "the file was not finished: its data chunk has audio but no size",
            );
        }
        if &id == b"ds64" {
            ds64 = bytes_at(input, start, len.min(4096))?;
        }
        chunks.push(Chunk { id, start, len });
        if chunks.len() > MAX_CHUNKS {
            return malformed(at, format!("more than {MAX_CHUNKS} chunks"));
        }
        at = start + len;
        // Some writers leave out the byte that pads an odd chunk.
        if len % 2 == 1 && !is_id(&bytes_at(input, at, 4)?) {
            at += 1;
        }
    }
    Ok(chunks)
}

impl<R: Read + Seek> Reader<R> {
    /// Reads the file's structure.
    pub fn new(mut input: R) -> Result<Self, Error> {
        let chunks = chunks(&mut input)?;
        let find = |id: &[u8; 4]| match chunks.iter().find(|chunk| &chunk.id == id) {
            Some(chunk) => Ok(*chunk),
            None => malformed(
                12,
                format!("there is no \"{}\" chunk", String::from_utf8_lossy(id)),
            ),
        };
        let (format, data) = (find(b"fmt ")?, find(b"data")?);
        let fields = bytes_at(&mut input, format.start, format.len.min(40))?;
        let field = |at, width| number(&fields, at, width) as u32;
        let extensible = field(0, 2) == 0xFFFE;
        let encoding = match (
            field(if extensible { 24 } else { 0 }, 2),
            field(14, 2).next_multiple_of(8),
        ) {
            (1, bits @ (8 | 16 | 24 | 32)) => Encoding::Integer(bits),
            (3, bits @ (32 | 64)) => Encoding::Float(bits),
            (tag, bits) => {
                let message = format!(
                    "WAV format {tag:#06x} with {bits} bits is neither integer PCM nor float"
                );
                return Err(Error::Unsupported(message));
            }
        };
        if extensible && fields.get(28..30) == Some(&[0x21, 0x07]) {
            return Err(Error::Unsupported(
                "the file is ambisonic B-format, not loudspeaker channels".into(),
            ));
        }
        let spec = Spec {
            channels: field(2, 2) as usize,
            sample_rate: field(4, 4),
            encoding,
        };
        let Spec {
            channels,
            sample_rate,
            ..
        } = spec;
        if !(1..=MAX_CHANNELS).contains(&channels) || !(8000..=768_000).contains(&sample_rate) {
            let limits = format!("the limits are 1 to {MAX_CHANNELS} channels and 8 to 768 kHz");
            return malformed(
                format.start,
                format!("{channels} channels at {sample_rate} Hz; {limits}"),
            );
        }
        if field(12, 2) as usize != spec.block_bytes() {
            return malformed(
                format.start + 12,
                "the block size does not match the channels and sample size",
            );
        }
        Ok(Self {
            input,
            chunks,
            spec,
            mask: if extensible { field(20, 4) } else { 0 },
            data,
            position: 0,
            part: Vec::new(),
        })
    }

    /// The format.
    pub fn spec(&self) -> Spec {
        self.spec
    }

    /// The loudspeaker mask of an extensible file, or 0.
    pub fn channel_mask(&self) -> u32 {
        self.mask
    }

    /// Samples in each channel.
    pub fn samples(&self) -> u64 {
        self.data.len / self.spec.block_bytes() as u64
    }

    /// The byte at which a chunk's content starts, and its length.
    pub fn find(&self, id: &[u8; 4]) -> Option<(u64, u64)> {
        self.chunks
            .iter()
            .find(|chunk| &chunk.id == id)
            .map(|chunk| (chunk.start, chunk.len))
    }

    /// The first `limit` bytes of a chunk.
    pub fn chunk(&mut self, id: &[u8; 4], limit: u64) -> Result<Option<Vec<u8>>, Error> {
        self.find(id)
            .map(|(start, len)| bytes_at(&mut self.input, start, len.min(limit)))
            .transpose()
    }

    /// The next `count` samples of each channel; fewer at the end.
    pub fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>, Error> {
        let block = self.spec.block_bytes();
        let count = (self.samples() - self.position).min(count as u64);
        let start = self.data.start + self.position * block as u64;
        let (count, channels) = (count as usize, self.spec.channels);
        let mut samples: Vec<_> = (0..channels).map(|_| vec![0.0; count]).collect();
        // A part at a time, so that it is still in the cache when its last channel is taken out.
        let rows = (PART / block).max(64);
        self.part.resize(rows * block + 8, 0);
        self.input.seek(SeekFrom::Start(start))?;
        for at in (0..count).step_by(rows) {
            let range = at..count.min(at + rows);
            match self.input.read_exact(&mut self.part[..range.len() * block]) {
                Err(error) if error.kind() == std::io::ErrorKind::UnexpectedEof => {
                    return malformed(start, "the file became shorter while it was being read");
                }
                other => other?,
            }
            for (index, channel) in samples.iter_mut().enumerate() {
                let bytes = &self.part[index * (block / channels)..];
                decode(
                    self.spec.encoding,
                    bytes,
                    block,
                    &mut channel[range.clone()],
                );
            }
        }
        self.position += count as u64;
        Ok(samples)
    }
}

/// Fills `samples` from every `stride` bytes. At least four bytes are there for each.
fn decode(encoding: Encoding, bytes: &[u8], stride: usize, samples: &mut [f32]) {
    if encoding == Encoding::Float(64) {
        let rows = samples.iter_mut().zip((0..).step_by(stride));
        let double = |at| {
            bytes[at..]
                .first_chunk()
                .copied()
                .map_or(0.0, f64::from_le_bytes)
        };
        return rows.for_each(|(sample, at)| *sample = double(at) as f32);
    }
    let word = |bytes: &[u8], at: usize| {
        f32::from_le_bytes(bytes[at..][..4].try_into().unwrap_or_default())
    };
    let (fours, rest) = samples.as_chunks_mut::<4>();
    for (four, rows) in fours
        .iter_mut()
        .zip(bytes.windows(3 * stride + 4).step_by(4 * stride))
    {
        *four = [
            word(rows, 0),
            word(rows, stride),
            word(rows, 2 * stride),
            word(rows, 3 * stride),
        ];
    }
    rest.iter_mut()
        .zip(4 * fours.len()..)
        .for_each(|(sample, row)| *sample = word(bytes, row * stride));
    if let Encoding::Integer(bits) = encoding {
        let offset = if bits == 8 { 1 << 31 } else { 0 };
        soffit_simd::vectorised!(for sample in samples {
            *sample = (sample.to_bits() << (32 - bits) ^ offset) as i32 as f32 / 2_147_483_648.0;
        });
    }
}
