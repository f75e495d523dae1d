//! AIFF 1.3, and AIFF-C with uncompressed samples.

use std::path::Path;

use soffit_wav::Ixml;

use super::chunks::{Chunks, Framing};
use super::order::Order;
use super::pcm::{self, Coding, Number, Pcm};
use super::{Shape, Stem, big_u32_at, bytes_at, layout};
use crate::{Container, Error};

const COMMON: &[u8; 4] = b"COMM";
const SOUND: &[u8; 4] = b"SSND";
const CHANNEL_LAYOUT: &[u8; 4] = b"CHAN";
/// The last three are the version, padding and peak levels, whose loss is no loss.
const KNOWN_CHUNKS: [&[u8; 4]; 6] = [COMMON, SOUND, CHANNEL_LAYOUT, b"FVER", b"FLLR", b"PEAK"];

const FRAMING: Framing = Framing {
    first_chunk: 12,
    size_bytes: 4,
    audio_id: *SOUND,
    audio_header_bytes: 8,
    is_stand_in,
    open_size: None,
};

/// Where each field is in the common chunk.
mod offset {
    pub const CHANNELS: usize = 0;
    pub const SAMPLES: usize = 2;
    pub const BITS: usize = 6;
    pub const SAMPLE_RATE: usize = 8;
    pub const COMPRESSION: usize = 18;
}
const COMMON_BYTES: u64 = 18;
const COMPRESSED_COMMON_BYTES: u64 = 22;

pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"FORM") && matches!(head.get(8..12), Some(b"AIFF" | b"AIFC"))
}

pub(super) fn open(path: &Path, head: &[u8]) -> Result<Stem, Error> {
    let mut chunks = Chunks::list(path, &FRAMING)?;
    let common_bytes = match head.get(8..12) {
        Some(b"AIFC") => COMPRESSED_COMMON_BYTES,
        _ => COMMON_BYTES,
    };
    let common = chunks.content(chunks.require(COMMON, common_bytes)?, common_bytes)?;
    let coding = coding(path, &common)?;
    let channels = u16::from_be_bytes(bytes_at(&common, offset::CHANNELS));
    let sample_rate = extended_float(bytes_at(&common, offset::SAMPLE_RATE));
    let shape = Shape::new(path, channels.into(), sample_rate, coding.bits())?;

    let stated_samples = big_u32_at(&common, offset::SAMPLES);
    let pcm = find_samples(&mut chunks, coding, shape, stated_samples.into())?;
    // AIFF 1.3 has orders of its own for 3, 4 and 6 channels, but the programs in use keep to those
    // of WAV. So without a layout, the order is a guess.
    let order = match chunks.find(CHANNEL_LAYOUT) {
        Some(chunk) => layout::order(&chunks.content(chunk, layout::MAX_BYTES)?, shape.channels),
        None => Order::Unstated,
    };
    Ok(Stem {
        container: Container::Aiff,
        standard: "AIFF 1.3",
        shape,
        order,
        time_reference: None,
        ixml: Ixml::default(),
        unread: chunks.names_without(&KNOWN_CHUNKS),
        size_warnings: chunks.warnings,
        audio: Box::new(pcm),
    })
}

/// Whether a size is one that writers to a pipe leave. That of SoX is `0x7F000000`, less a part of a
/// block, with the fields before the samples.
fn is_stand_in(size: u64) -> bool {
    matches!(
        size,
        0x7EFF_8000..=0x7F00_0008 | 0x7FFF_FFFF | 0x8000_0000 | 0xFFFF_FFFF
    )
}

fn coding(path: &Path, common: &[u8]) -> Result<Coding, Error> {
    let stated_bits = u16::from_be_bytes(bytes_at(common, offset::BITS)).into();
    let big_endian = |number, bits| Coding::new(path, number, bits, false);
    let little_endian = |bits| Coding::new(path, Number::Signed, bits, true);
    let Some(&compression) = common[offset::COMPRESSION..].first_chunk() else {
        return big_endian(Number::Signed, stated_bits);
    };
    // Where the type names a size, QuickTime leaves the stated one at 16.
    match &compression {
        b"NONE" | b"twos" => big_endian(Number::Signed, stated_bits),
        b"in24" => big_endian(Number::Signed, 24),
        b"in32" => big_endian(Number::Signed, 32),
        b"sowt" => little_endian(stated_bits),
        b"42ni" | b"42n1" => little_endian(24),
        b"23ni" => little_endian(32),
        b"raw " => big_endian(Number::Unsigned, 8),
        b"fl32" | b"FL32" => big_endian(Number::Float, 32),
        b"fl64" | b"FL64" => big_endian(Number::Float, 64),
        _ => Err(pcm::refuse_codec(path, compression)),
    }
}

/// The samples of the sound chunk, held to the number that the common chunk states.
fn find_samples(
    chunks: &mut Chunks,
    coding: Coding,
    shape: Shape,
    stated_samples: u64,
) -> Result<Pcm, Error> {
    let sound = chunks.require(SOUND, FRAMING.audio_header_bytes)?;
    let fields = chunks.content(sound, FRAMING.audio_header_bytes)?;
    let skipped_bytes = FRAMING.audio_header_bytes + u64::from(big_u32_at(&fields, 0));
    let alignment = u64::from(big_u32_at(&fields, 4));
    let mut pcm = Pcm {
        coding,
        channels: shape.channels,
        start: sound.start + skipped_bytes,
        bytes: sound.len.saturating_sub(skipped_bytes),
    };
    if chunks.is_open_ended {
        return Ok(pcm);
    }
    let stated_bytes = stated_samples * pcm.block_bytes() as u64;
    let counts = format!(
        "it states {stated_samples} samples, and holds {}",
        pcm.blocks()
    );
    let Some(spare_bytes) = pcm.bytes.checked_sub(stated_bytes) else {
        return Err(chunks.damaged(format!("the file is cut short: {counts}")));
    };
    // The chunk may be padded to an even length, or to its alignment.
    if spare_bytes < alignment.max(2) {
        pcm.bytes = stated_bytes;
    } else if pcm.blocks() > stated_samples {
        chunks
            .warnings
            .push(format!("{counts}, which are all read"));
    }
    Ok(pcm)
}

/// The value of an 80-bit float of IEEE 754, whose significand has its leading 1.
fn extended_float(bytes: [u8; 10]) -> f64 {
    const SIGN_BIT: u16 = 0x8000;
    const EXPONENT_BIAS: i32 = 16_383;
    const FRACTION_BITS: i32 = 63;

    let sign_and_exponent = u16::from_be_bytes(bytes_at(&bytes, 0));
    let significand = u64::from_be_bytes(bytes_at(&bytes, 2));
    let exponent = i32::from(sign_and_exponent & !SIGN_BIT) - EXPONENT_BIAS - FRACTION_BITS;
    let magnitude = significand as f64 * 2f64.powi(exponent);
    if sign_and_exponent & SIGN_BIT == 0 {
        magnitude
    } else {
        -magnitude
    }
}
