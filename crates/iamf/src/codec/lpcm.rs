//! LPCM substreams (3.11.4).

use soffit_fields::{Coder, Result, require};
use soffit_scene::sample;

use super::{Codec, to_float};

pub(super) const FOURCC: &[u8; 4] = b"ipcm";

/// Reads a decoder_config.
pub(super) fn read_config(config: &[u8]) -> Result<Codec> {
    let mut coder = Coder::reading(config);
    Ok(Codec::Lpcm {
        little_endian: coder.bits(0, 8)? == 1,
        bits: coder.bits(0, 8)? as u32,
        rate: coder.bits(0, 32)? as u32,
    })
}

/// What [`read_config`] reads.
pub(super) fn config(format: Format, rate: u32) -> Vec<u8> {
    let mut bytes = vec![u8::from(format.little_endian), format.bits as u8];
    bytes.extend(rate.to_be_bytes());
    bytes
}

/// How a sample is stored.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Format {
    pub little_endian: bool,
    pub bits: u32,
}

impl Format {
    fn sample_bytes(self) -> usize {
        self.bits as usize / 8
    }

    /// The interleaved samples in a frame of so many channels.
    pub fn decode(self, data: &[u8], channels: usize) -> Result<Vec<f32>> {
        require!(
            data.len().is_multiple_of(self.sample_bytes() * channels),
            "its {} bytes are not whole samples",
            data.len()
        );
        let append = |value: i32, &byte: &u8| value << 8 | i32::from(byte);
        let decode_sample = |bytes: &[u8]| {
            let value = if self.little_endian {
                bytes.iter().rev().fold(0, append)
            } else {
                bytes.iter().fold(0, append)
            };
            to_float(value, self.bits)
        };
        Ok(data
            .chunks(self.sample_bytes())
            .map(decode_sample)
            .collect())
    }

    /// The frame for some interleaved samples.
    pub fn encode(self, samples: &[f32]) -> Vec<u8> {
        let size = self.sample_bytes();
        let mut data = Vec::with_capacity(samples.len() * size);
        for value in sample::to_ints(samples, self.bits) {
            if self.little_endian {
                data.extend(&value.to_le_bytes()[..size]);
            } else {
                data.extend(&value.to_be_bytes()[4 - size..]);
            }
        }
        data
    }
}
