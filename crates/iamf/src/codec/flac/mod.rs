//! FLAC substreams (3.11.3). The `claxon` crate decodes them, and the modules here code them. In
//! those modules, bare clause numbers refer to RFC 9639.

mod bits;
mod frame;
mod predictor;
mod subframe;

use std::io::Cursor;

use soffit_fields::{Coder, Fault, Result, require};
use soffit_scene::sample;

use super::{Codec, to_float};
use crate::error::fault;

pub(super) const FOURCC: &[u8; 4] = b"fLaC";
/// The type and the length of the metadata block that must come first.
const STREAMINFO: u64 = 0;
const STREAMINFO_BYTES: u8 = 34;
/// A frame number has 31 bits.
const FRAME_NUMBERS: u64 = 1 << 31;

/// Reads a decoder_config, which is the stream's metadata blocks.
pub(super) fn read_config(config: &[u8]) -> Result<Codec> {
    let mut coder = Coder::reading(config);
    let _is_last_block = coder.flag(false)?;
    let block_type = coder.bits(0, 7)?;
    let block_bytes = coder.bits(0, 24)?;
    require!(
        block_type == STREAMINFO && block_bytes == u64::from(STREAMINFO_BYTES),
        "its FLAC metadata does not start with STREAMINFO"
    );
    let _block_sizes = coder.bits(0, 32)?;
    let _frame_sizes = coder.bits(0, 48)?;
    let rate = coder.bits(0, 20)? as u32;
    let _channels = coder.bits(0, 3)?;
    let bits = coder.bits(0, 5)? as u32 + 1;
    Ok(Codec::Flac { bits, rate })
}

/// What [`read_config`] reads. It says two channels, whatever the substreams have.
pub(super) fn config(bits: u32, rate: u32, frame_len: u16) -> Vec<u8> {
    const LAST_BLOCK: u8 = 0x80;
    const CHANNELS: u64 = 2;
    const UNKNOWN_FRAME_SIZES: [u8; 6] = [0; 6];
    const NO_MD5: [u8; 16] = [0; 16];

    // The low 36 bits of this are the stream's length, which is left unknown.
    let format = u64::from(rate) << 44 | (CHANNELS - 1) << 41 | u64::from(bits - 1) << 36;
    let mut bytes = vec![LAST_BLOCK | STREAMINFO as u8, 0, 0, STREAMINFO_BYTES];
    // The smallest and the largest block are the same.
    bytes.extend(frame_len.to_be_bytes());
    bytes.extend(frame_len.to_be_bytes());
    bytes.extend(UNKNOWN_FRAME_SIZES);
    bytes.extend(format.to_be_bytes());
    bytes.extend(NO_MD5);
    bytes
}

/// The channels of a frame.
pub(super) fn decode(data: &[u8], bits: u32) -> Result<Vec<Vec<f32>>> {
    let block = claxon::frame::FrameReader::new(Cursor::new(data))
        .read_next_or_eof(Vec::new())
        .map_err(fault)?
        .ok_or_else(|| Fault("it holds no FLAC frame".into()))?;
    let channel = |index| {
        let samples = block.channel(index).iter();
        samples.map(|&sample| to_float(sample, bits)).collect()
    };
    Ok((0..block.channels()).map(channel).collect())
}

/// The frame of this number.
pub(super) fn encode(channels: &[Vec<f32>], number: u64, rate: u32, bits: u32) -> Vec<u8> {
    let channels: Vec<Vec<i32>> = channels
        .iter()
        .map(|samples| sample::to_ints(samples, bits))
        .collect();
    frame::write(&channels, (number % FRAME_NUMBERS) as u32, rate, bits)
}
