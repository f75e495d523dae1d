//! The `fmt ` chunk.

use std::io::{Read, Seek};
use std::ops::RangeInclusive;

use crate::chunks::{Chunk, little_endian};
use crate::{Encoding, Error, MAX_CHANNELS, Spec};

const TAG_INTEGER: u16 = 1;
const TAG_FLOAT: u16 = 3;
/// The real tag is then at the start of the sub-format's GUID.
const TAG_EXTENSIBLE: u16 = 0xFFFE;
/// The second field of the sub-format's GUID in an ambisonic B-format file.
const B_FORMAT: u16 = 0x0721;

const SAMPLE_RATES: RangeInclusive<u32> = 8000..=768_000;
/// The length of the chunk in an extensible file.
const EXTENSIBLE_BYTES: u64 = 40;

/// Where each field is in the chunk.
mod offset {
    pub const TAG: usize = 0;
    pub const CHANNELS: usize = 2;
    pub const SAMPLE_RATE: usize = 4;
    pub const BLOCK_BYTES: usize = 12;
    pub const BITS: usize = 14;
    pub const CHANNEL_MASK: usize = 20;
    pub const SUB_FORMAT_TAG: usize = 24;
    pub const SUB_FORMAT_FAMILY: usize = 28;
}

/// What is read from the chunk.
pub(crate) struct Format {
    pub spec: Spec,
    /// The loudspeaker mask of an extensible file, or 0.
    pub channel_mask: u32,
    pub is_b_format: bool,
}

impl Format {
    pub fn read(input: &mut (impl Read + Seek), chunk: Chunk) -> Result<Self, Error> {
        let content = chunk.read(input, EXTENSIBLE_BYTES)?;
        let u16_at = |offset| little_endian(&content, offset, 2) as u16;
        let u32_at = |offset| little_endian(&content, offset, 4) as u32;

        let is_extensible = u16_at(offset::TAG) == TAG_EXTENSIBLE;
        let mut tag = u16_at(offset::TAG);
        let mut channel_mask = 0;
        if is_extensible {
            tag = u16_at(offset::SUB_FORMAT_TAG);
            channel_mask = u32_at(offset::CHANNEL_MASK);
        }
        let encoding = encoding(tag, u16_at(offset::BITS))?;
        let is_b_format = is_extensible && u16_at(offset::SUB_FORMAT_FAMILY) == B_FORMAT;

        let channels = usize::from(u16_at(offset::CHANNELS));
        let sample_rate = u32_at(offset::SAMPLE_RATE);
        if !(1..=MAX_CHANNELS).contains(&channels) || !SAMPLE_RATES.contains(&sample_rate) {
            let limits = format!("the limits are 1 to {MAX_CHANNELS} channels and 8 to 768 kHz");
            let message = format!("{channels} channels at {sample_rate} Hz; {limits}");
            return Err(Error::malformed(chunk.start, message));
        }
        let spec = Spec {
            channels,
            sample_rate,
            encoding,
        };
        if usize::from(u16_at(offset::BLOCK_BYTES)) != spec.block_bytes() {
            return Err(Error::malformed(
                chunk.start + offset::BLOCK_BYTES as u64,
                "the block size does not match the channels and sample size",
            ));
        }
        Ok(Self {
            spec,
            channel_mask,
            is_b_format,
        })
    }
}

fn encoding(tag: u16, stated_bits: u16) -> Result<Encoding, Error> {
    // A sample takes whole bytes, so 20 bits are read as 24.
    let bits = u32::from(stated_bits).next_multiple_of(8);
    match (tag, bits) {
        (TAG_INTEGER, 8 | 16 | 24 | 32) => Ok(Encoding::Integer(bits)),
        (TAG_FLOAT, 32 | 64) => Ok(Encoding::Float(bits)),
        _ => Err(Error::Unsupported(format!(
            "WAV format {tag:#06x} with {bits} bits is neither integer PCM nor float"
        ))),
    }
}

/// The content of the chunk in its classic form of 16 bytes.
pub(crate) fn content(spec: Spec) -> Vec<u8> {
    let tag = match spec.encoding {
        Encoding::Integer(_) => TAG_INTEGER,
        Encoding::Float(_) => TAG_FLOAT,
    };
    let block_bytes = spec.block_bytes() as u32;
    let bytes_per_second = spec.sample_rate.saturating_mul(block_bytes);

    let mut content = Vec::new();
    content.extend(tag.to_le_bytes());
    content.extend((spec.channels as u16).to_le_bytes());
    content.extend(spec.sample_rate.to_le_bytes());
    content.extend(bytes_per_second.to_le_bytes());
    content.extend((block_bytes as u16).to_le_bytes());
    content.extend((spec.encoding.bits() as u16).to_le_bytes());
    content
}
