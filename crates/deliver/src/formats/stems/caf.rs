//! Apple's Core Audio Format 1.0, with uncompressed samples.

use std::path::Path;

use soffit_wav::Ixml;

use super::chunks::{Chunks, Framing};
use super::comments::Comments;
use super::order::Order;
use super::pcm::{self, Coding, Number, Pcm};
use super::{Shape, Stem, big_u32_at, bytes_at, layout};
use crate::formats::wav::ambisonics;
use crate::{Container, Error};

const DESCRIPTION: &[u8; 4] = b"desc";
const DATA: &[u8; 4] = b"data";
const CHANNEL_LAYOUT: &[u8; 4] = b"chan";
const INFORMATION: &[u8; 4] = b"info";
/// The last three are padding, peak levels and a picture of the waveform, whose loss is no loss.
const KNOWN_CHUNKS: [&[u8; 4]; 7] = [
    DESCRIPTION,
    DATA,
    CHANNEL_LAYOUT,
    INFORMATION,
    b"free",
    b"peak",
    b"ovvw",
];

const FRAMING: Framing = Framing {
    first_chunk: 8,
    size_bytes: 8,
    audio_id: *DATA,
    // It is a count of edits.
    audio_header_bytes: 4,
    is_stand_in: |_| false,
    // It is -1.
    open_size: Some(u64::MAX),
};

/// Where each field is in the description chunk.
mod offset {
    pub const SAMPLE_RATE: usize = 0;
    pub const FORMAT: usize = 8;
    pub const FLAGS: usize = 12;
    pub const PACKET_BYTES: usize = 16;
    pub const PACKET_SAMPLES: usize = 20;
    pub const CHANNELS: usize = 24;
    pub const BITS: usize = 28;
}
const DESCRIPTION_BYTES: u64 = 32;
const FLAG_FLOAT: u32 = 1;
const FLAG_LITTLE_ENDIAN: u32 = 2;
const MAX_INFORMATION_BYTES: u64 = 1 << 20;

/// What starts the `uuid` chunk of an extended ambiX file, as it is now and as it was at first.
const AMBIX_UUIDS: [&[u8; 16]; 2] = [
    b"\x1a\xd3\x18\xc3\x00\xe5\x55\x76\xbe\x2d\x0d\xca\x24\x60\xbc\x89",
    b"IEM.AT/AMBIX/XML",
];

/// Up to 5.1, the tags that FFmpeg chooses have its own order.
const MOST_CHANNELS_TAGGED_TRULY: usize = 6;
const FFMPEG_DOUBT: &str = "FFmpeg wrote this file, and some versions state a layout without putting the surrounds in its order. The layout is followed. If the sides and rears are swapped, name the channels with --channels, such as L,R,C,LFE,Lrs,Rrs,Lss,Rss";

/// The signature is followed by the version, which is 1.
pub(super) fn recognises(head: &[u8]) -> bool {
    head.starts_with(b"caff\0\x01")
}

pub(super) fn open(path: &Path) -> Result<Stem, Error> {
    let mut chunks = Chunks::list(path, &FRAMING)?;
    let description = chunks.require(DESCRIPTION, DESCRIPTION_BYTES)?;
    let description = chunks.content(description, DESCRIPTION_BYTES)?;
    let coding = coding(path, &description)?;
    let channels = big_u32_at(&description, offset::CHANNELS);
    let sample_rate = f64::from_be_bytes(bytes_at(&description, offset::SAMPLE_RATE));
    let shape = Shape::new(path, channels, sample_rate, coding.bits())?;

    let data = chunks.require(DATA, FRAMING.audio_header_bytes)?;
    let pcm = Pcm {
        coding,
        channels: shape.channels,
        start: data.start + FRAMING.audio_header_bytes,
        bytes: data.len - FRAMING.audio_header_bytes,
    };
    // One byte may be padding.
    let spare_bytes = pcm.bytes % pcm.block_bytes() as u64;
    if spare_bytes > 1 {
        chunks.warnings.push(format!(
            "the audio ends {spare_bytes} bytes into a sample, which is not read. The file may be cut short"
        ));
    }

    let comments = comments(&chunks, shape.channels)?;
    let mut unread = chunks.names_without(&KNOWN_CHUNKS);
    unread.extend(comments.unread());
    Ok(Stem {
        container: Container::Caf,
        standard: "CAF 1.0",
        shape,
        order: channel_order(&chunks, &comments, shape.channels)?,
        time_reference: comments.time_reference,
        ixml: Ixml::default(),
        unread,
        size_warnings: chunks.warnings,
        audio: Box::new(pcm),
    })
}

fn coding(path: &Path, description: &[u8]) -> Result<Coding, Error> {
    let format = bytes_at(description, offset::FORMAT);
    if &format != b"lpcm" {
        return Err(pcm::refuse_codec(path, format));
    }
    let field = |offset| big_u32_at(description, offset);
    let is_float = field(offset::FLAGS) & FLAG_FLOAT != 0;
    let is_little_endian = field(offset::FLAGS) & FLAG_LITTLE_ENDIAN != 0;
    let channels = field(offset::CHANNELS).max(1);
    let packet_bytes = field(offset::PACKET_BYTES);
    let bits = field(offset::BITS);

    // An integer may have more bytes than it needs, such as 24 bits in four.
    let stored_bits = (packet_bytes / channels).saturating_mul(8);
    let fits = bits == stored_bits || (!is_float && bits < stored_bits);
    if !fits || !packet_bytes.is_multiple_of(channels) || field(offset::PACKET_SAMPLES) != 1 {
        let cause = "the packet size does not match the channels and sample size";
        return Err(Error::damaged(path, cause));
    }
    let number = if is_float {
        Number::Float
    } else {
        Number::Signed
    };
    Coding::new(path, number, stored_bits, is_little_endian)
}

/// The information chunk is a count, and then names and texts in turn, each ended by a zero.
fn comments(chunks: &Chunks, channels: usize) -> Result<Comments, Error> {
    let mut comments = Comments::new(channels);
    let Some(chunk) = chunks.find(INFORMATION) else {
        return Ok(comments);
    };
    let content = chunks.content(chunk, MAX_INFORMATION_BYTES)?;
    let entries = String::from_utf8_lossy(content.get(size_of::<u32>()..).unwrap_or_default());
    let mut strings = entries.split('\0');
    while let (Some(name), Some(text)) = (strings.next(), strings.next()) {
        // Zeros may keep room for further entries.
        if !name.is_empty() {
            comments.add(name, text);
        }
    }
    Ok(comments)
}

fn channel_order(chunks: &Chunks, comments: &Comments, count: usize) -> Result<Order, Error> {
    for chunk in chunks.all(b"uuid") {
        let uuid = bytes_at(&chunks.content(chunk, size_of::<u128>() as u64)?, 0);
        if AMBIX_UUIDS.contains(&&uuid) {
            return Ok(Order::Ambisonic);
        }
    }
    let stated = match chunks.find(CHANNEL_LAYOUT) {
        Some(chunk) => layout::order(&chunks.content(chunk, layout::MAX_BYTES)?, count),
        None => Order::Unstated,
    };
    Ok(match (stated, comments.order()) {
        (Order::Ambisonic, _) => Order::Ambisonic,
        (Order::Unstated, Some(commented)) | (_, Some(commented @ Order::Unusable(_))) => commented,
        // A basic ambiX file has no marker: it is any CAF file with such a number of channels.
        (Order::Unstated, None) if ambisonics::is_full_sphere(count) => {
            let reason = "a CAF file of that many with no layout is how ambisonic sound (ambiX) is stored. If it is that, decode it to loudspeaker channels first. If not";
            Order::Unusable(reason.to_owned())
        }
        (Order::Stated(places), _)
            if comments.is_from_ffmpeg && count > MOST_CHANNELS_TAGGED_TRULY =>
        {
            Order::Doubted(places, FFMPEG_DOUBT)
        }
        (stated, _) => stated,
    })
}
