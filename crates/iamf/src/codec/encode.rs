//! From samples to the frames of one substream.

use soffit_fields::{Fault, Result, require};

use super::{Codec, flac, lpcm, opus};

/// Codes one substream.
pub(crate) enum Encoder {
    Lpcm(lpcm::Format),
    Flac { bits: u32, rate: u32 },
    Opus(Box<opus::Encoder>),
}

impl Encoder {
    /// `bitrate` is that of Opus for each channel, in bits a second.
    pub fn new(codec: Codec, width: usize, bitrate: u32) -> Result<Self> {
        match codec {
            Codec::Lpcm {
                little_endian,
                bits,
                ..
            } => Ok(Self::Lpcm(lpcm::Format {
                little_endian,
                bits,
            })),
            Codec::Flac { bits, rate } => {
                require!(
                    matches!(bits, 16 | 24),
                    "FLAC is written with 16 or 24 bits, not {bits}"
                );
                Ok(Self::Flac { bits, rate })
            }
            Codec::Opus { pre_skip } => {
                let encoder = opus::Encoder::new(width, bitrate, pre_skip)?;
                Ok(Self::Opus(Box::new(encoder)))
            }
            Codec::Aac { .. } => Err(Fault(
                "AAC-LC is only read: write Opus, FLAC or LPCM".into(),
            )),
        }
    }

    /// The data of the frame of this number. Lossless audio has at most 24 bits.
    pub fn encode(&mut self, channels: &[Vec<f32>], number: u64) -> Result<Vec<u8>> {
        match self {
            Self::Lpcm(format) => Ok(format.encode(&interleave(channels))),
            Self::Flac { bits, rate } => Ok(flac::encode(channels, number, *rate, *bits)),
            Self::Opus(encoder) => encoder.encode(&interleave(channels)),
        }
    }
}

fn interleave(channels: &[Vec<f32>]) -> Vec<f32> {
    (0..channels[0].len())
        .flat_map(|index| channels.iter().map(move |samples| samples[index]))
        .collect()
}
