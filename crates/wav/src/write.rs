//! Writes a file whose length need not be known beforehand.

use std::io::{self, Seek, SeekFrom, Write};

use soffit_scene::sample;

use crate::{Encoding, Error, MAX_CHANNELS, PART, Spec};

/// The `JUNK` chunk that becomes `ds64` if the file passes 4 GiB.
const RESERVED: usize = 64;

/// Writes plain PCM or float, without a loudspeaker mask: a mask cannot put the side channels
/// before the rear ones. Until it is finished, the file's sizes say "to the end".
pub struct Writer<W> {
    output: W,
    spec: Spec,
    reserved: bool,
    samples: u64,
    /// The bytes being put together.
    bytes: Vec<u8>,
    /// A chunk other than `data` that passed 4 GiB, and its size.
    large: Option<([u8; 4], u64)>,
}

impl<W: Write + Seek> Writer<W> {
    /// Starts a file. If it is known to hold only `samples` and to be small, its header is the
    /// classic 44 bytes; otherwise room is kept to turn it into RF64.
    pub fn new(mut output: W, spec: Spec, samples: Option<u64>) -> Result<Self, Error> {
        let writable = matches!(
            spec.encoding,
            Encoding::Integer(16 | 24) | Encoding::Float(32)
        );
        if !writable || !(1..=MAX_CHANNELS).contains(&spec.channels) {
            let (channels, bits) = (spec.channels, spec.encoding.bits());
            return Err(Error::Unsupported(format!(
                "cannot write a WAV file of {channels} channels and {bits} bits"
            )));
        }
        let reserved =
            samples.is_none_or(|samples| samples * spec.block_bytes() as u64 > 0xF000_0000);
        output.write_all(&header(spec, reserved, None, None))?;
        Ok(Self {
            output,
            spec,
            reserved,
            samples: 0,
            bytes: Vec::new(),
            large: None,
        })
    }

    /// Appends `count` samples of each channel. A channel that is shorter is filled with silence.
    /// Integers are rounded to the nearest value and clipped.
    pub fn write(&mut self, channels: &[impl AsRef<[f32]>], count: usize) -> io::Result<()> {
        let block = self.spec.block_bytes();
        self.bytes.clear();
        // A part at a time, so that it is still in the cache when its last channel is put in.
        let rows = (PART / block).max(64);
        for at in (0..count).step_by(rows) {
            self.bytes.resize(count.min(at + rows) * block, 0);
            let part = &mut self.bytes[at * block..];
            match self.spec.encoding {
                Encoding::Integer(16) => {
                    join::<2>(channels, at, block, part, |x| sample::to_int(x, 16))
                }
                Encoding::Integer(_) => {
                    join::<3>(channels, at, block, part, |x| sample::to_int(x, 24))
                }
                Encoding::Float(_) => join::<4>(channels, at, block, part, |x| x.to_bits() as i32),
            }
        }
        self.output.write_all(&self.bytes)?;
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
        let start = self.pad()?;
        self.output.write_all(&[&id[..], &[0; 4]].concat())?;
        fill(&mut self.output)?;
        let end = self.output.stream_position()?;
        let len = (end - start - 8).min(u32::MAX.into()) as u32;
        if len == u32::MAX && self.large.replace((*id, end - start - 8)).is_some() {
            return Err(io::Error::other("two metadata chunks passed 4 GiB"));
        }
        self.output.seek(SeekFrom::Start(start + 4))?;
        self.output.write_all(&len.to_le_bytes())?;
        self.output.seek(SeekFrom::Start(end)).map(drop)
    }

    /// Fills in the sizes.
    pub fn finish(mut self) -> io::Result<W> {
        let end = self.pad()?;
        if end > u64::from(u32::MAX) && !self.reserved {
            return Err(io::Error::other(
                "the file passed 4 GiB, which its header has no room for",
            ));
        }
        self.output.rewind()?;
        self.output.write_all(&header(
            self.spec,
            self.reserved,
            Some((end, self.samples)),
            self.large,
        ))?;
        self.output.flush()?;
        Ok(self.output)
    }

    fn pad(&mut self) -> io::Result<u64> {
        let end = self.output.stream_position()?;
        self.output.write_all(&[0][..end as usize % 2])?;
        Ok(end.next_multiple_of(2))
    }
}

/// Fills rows of `block` bytes with the low `N` bytes of each channel's samples from `first` on.
fn join<const N: usize>(
    channels: &[impl AsRef<[f32]>],
    first: usize,
    block: usize,
    bytes: &mut [u8],
    code: impl Fn(f32) -> i32,
) {
    let mut words = vec![0; bytes.len() / block];
    soffit_simd::vectorised!(
        for (index, channel) in channels.iter().take(block / N).enumerate() {
            let samples = channel.as_ref().get(first..).unwrap_or_default();
            let len = samples.len().min(words.len());
            words
                .iter_mut()
                .zip(samples)
                .for_each(|(word, &sample)| *word = code(sample));
            for (row, word) in bytes.chunks_exact_mut(block).zip(&words[..len]) {
                row[index * N..][..N].copy_from_slice(&word.to_le_bytes()[..N]);
            }
        }
    );
}

/// Everything before the samples. `sizes` is the file's length and its samples per channel.
fn header(
    spec: Spec,
    reserved: bool,
    sizes: Option<(u64, u64)>,
    listed: Option<([u8; 4], u64)>,
) -> Vec<u8> {
    let block = spec.block_bytes() as u32;
    let (file, samples) = sizes.unwrap_or((8, 0));
    let (outer, data) = (file - 8, samples * u64::from(block));
    let large = file > u64::from(u32::MAX);
    let size = |size: u64| {
        if large || sizes.is_none() {
            u32::MAX
        } else {
            size as u32
        }
        .to_le_bytes()
    };

    let mut bytes = [if large { b"RF64" } else { b"RIFF" }, &size(outer), b"WAVE"]
        .map(|field| *field)
        .concat();
    if reserved {
        let mut junk = RESERVED;
        if large {
            let mut sizes = [outer, data, samples].map(u64::to_le_bytes).concat();
            sizes.extend(u32::from(listed.is_some()).to_le_bytes());
            sizes.extend(
                listed
                    .into_iter()
                    .flat_map(|(id, size)| id.into_iter().chain(size.to_le_bytes())),
            );
            bytes.extend([*b"ds64", (sizes.len() as u32).to_le_bytes()].as_flattened());
            junk -= 8 + sizes.len();
            bytes.extend(sizes);
        }
        bytes.extend([*b"JUNK", (junk as u32).to_le_bytes()].as_flattened());
        bytes.resize(bytes.len() + junk, 0);
    }
    bytes.extend(b"fmt \x10\0\0\0");
    let tag = if matches!(spec.encoding, Encoding::Float(_)) {
        3
    } else {
        1
    };
    bytes.extend(
        [tag, spec.channels as u16]
            .map(u16::to_le_bytes)
            .as_flattened(),
    );
    bytes.extend(
        [spec.sample_rate, spec.sample_rate.saturating_mul(block)]
            .map(u32::to_le_bytes)
            .as_flattened(),
    );
    bytes.extend(
        [block as u16, spec.encoding.bits() as u16]
            .map(u16::to_le_bytes)
            .as_flattened(),
    );
    bytes.extend([*b"data", size(data)].as_flattened());
    bytes
}
