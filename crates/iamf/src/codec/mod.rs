//! The codecs of substreams (3.11).

mod aac;
mod decode;
mod encode;
mod flac;
mod lpcm;
mod opus;

use std::fmt;
use std::ops::RangeInclusive;

use soffit_fields::{Fault, Result, require};

pub use decode::Decoder;
pub(crate) use encode::Encoder;

use crate::descriptors::{CodecConfig, Descriptors};
use crate::error::within;
use crate::limits;

/// The samples in a frame that is written: 20 ms at 48 kHz.
const WRITTEN_FRAME: u32 = 960;
const SAMPLE_RATES: RangeInclusive<u32> = 8000..=192_000;

/// How substreams are coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Codec {
    /// Plain integer samples.
    Lpcm {
        /// Whether a sample's lowest byte comes first.
        little_endian: bool,
        /// The bits in a sample: 16, 24 or 32.
        bits: u32,
        /// The sample rate.
        rate: u32,
    },
    /// FLAC.
    Flac {
        /// The bits in a sample. It is written with 16 or 24.
        bits: u32,
        /// The sample rate.
        rate: u32,
    },
    /// Opus, which is always at 48 kHz.
    Opus {
        /// The samples by which the encoder delayed the audio.
        pre_skip: u16,
    },
    /// AAC-LC, which is not written. Decoding it needs the Cargo feature `aac`.
    Aac {
        /// The sample rate.
        rate: u32,
    },
}

impl Codec {
    /// Opus as it is written.
    pub const OPUS: Self = Self::Opus {
        pre_skip: opus::DELAY,
    };

    /// What a codec config says, if that can be decoded.
    pub fn of(config: &CodecConfig) -> Result<Self> {
        let frame_len = config.samples_per_frame;
        require!(
            (1..=limits::FRAME).contains(&frame_len),
            "its frame size is {frame_len}, and must be 1 to {} samples",
            limits::FRAME
        );
        let codec = match &config.fourcc.to_be_bytes() {
            lpcm::FOURCC => lpcm::read_config(&config.config)?,
            flac::FOURCC => flac::read_config(&config.config)?,
            opus::FOURCC => opus::read_config(&config.config)?,
            aac::FOURCC => aac::read_config(&config.config, frame_len)?,
            unknown => {
                let name = unknown.escape_ascii();
                return Err(Fault(format!("its codec \"{name}\" is unknown")));
            }
        };
        require!(
            SAMPLE_RATES.contains(&codec.sample_rate()),
            "its sample rate is {} Hz",
            codec.sample_rate()
        );
        if let Self::Lpcm { bits, .. } = codec {
            require!(
                matches!(bits, 16 | 24 | 32),
                "its LPCM is not of 16, 24 or 32 bits"
            );
        }
        Ok(codec)
    }

    /// Its codec config, with frames of 960 samples, or 1024 for AAC.
    pub fn config(self, id: u32) -> CodecConfig {
        let samples_per_frame = match self {
            Self::Aac { .. } => aac::FRAME,
            _ => WRITTEN_FRAME,
        };
        let config = match self {
            Self::Lpcm {
                little_endian,
                bits,
                rate,
            } => lpcm::config(
                lpcm::Format {
                    little_endian,
                    bits,
                },
                rate,
            ),
            Self::Flac { bits, rate } => flac::config(bits, rate, samples_per_frame as u16),
            Self::Opus { pre_skip } => opus::config(pre_skip),
            Self::Aac { rate } => aac::config(rate),
        };
        CodecConfig {
            id,
            fourcc: u32::from_be_bytes(*self.fourcc()),
            samples_per_frame,
            roll: self.roll(samples_per_frame),
            config,
        }
    }

    fn fourcc(self) -> &'static [u8; 4] {
        match self {
            Self::Lpcm { .. } => lpcm::FOURCC,
            Self::Flac { .. } => flac::FOURCC,
            Self::Opus { .. } => opus::FOURCC,
            Self::Aac { .. } => aac::FOURCC,
        }
    }

    /// The audio_roll_distance that it must have (3.5).
    pub(crate) fn roll(self, frame_len: u32) -> i16 {
        match self {
            Self::Lpcm { .. } | Self::Flac { .. } => 0,
            Self::Opus { .. } => -(opus::PRE_ROLL.div_ceil(frame_len) as i16),
            Self::Aac { .. } => -1,
        }
    }

    /// Its sample rate.
    pub fn sample_rate(self) -> u32 {
        match self {
            Self::Lpcm { rate, .. } | Self::Flac { rate, .. } | Self::Aac { rate } => rate,
            Self::Opus { .. } => opus::RATE,
        }
    }

    /// Its bits in a sample, if it is lossless.
    pub fn bits(self) -> Option<u32> {
        match self {
            Self::Lpcm { bits, .. } | Self::Flac { bits, .. } => Some(bits),
            Self::Opus { .. } | Self::Aac { .. } => None,
        }
    }

    /// Whether it is LPCM or FLAC.
    pub fn is_lossless(self) -> bool {
        self.bits().is_some()
    }

    /// The samples that must be trimmed from its start.
    pub(crate) fn delay(self) -> usize {
        match self {
            Self::Opus { pre_skip } => pre_skip.into(),
            _ => 0,
        }
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Lpcm { .. } => "LPCM",
            Self::Flac { .. } => "FLAC",
            Self::Opus { .. } => "Opus",
            Self::Aac { .. } => "AAC-LC",
        })
    }
}

/// What every substream of a sequence shares.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Coding {
    pub codec: Codec,
    /// The samples in a frame.
    pub frame_len: usize,
}

/// A substream that can be decoded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Substream {
    pub id: u32,
    /// Its channels: one or two.
    pub width: usize,
}

impl Descriptors {
    /// The codec of every substream, and the samples in a frame.
    pub fn codec(&self) -> Result<(Codec, usize)> {
        let Coding { codec, frame_len } = self.coding()?;
        Ok((codec, frame_len))
    }

    pub(crate) fn coding(&self) -> Result<Coding> {
        let Some(first) = self.codecs.first() else {
            return Err(Fault("there is no codec config".into()));
        };
        let codec = Codec::of(first)
            .map_err(|why| within(format_args!("codec config {}", first.id), why))?;
        for config in &self.codecs {
            require!(
                config.samples_per_frame == first.samples_per_frame
                    && Codec::of(config) == Ok(codec),
                "it has codec configs that differ, which no profile of IAMF v1.1 allows"
            );
        }
        require!(
            self.channels() <= limits::CHANNELS,
            "it has more than the limit of {} channels",
            limits::CHANNELS
        );
        Ok(Coding {
            codec,
            frame_len: first.samples_per_frame as usize,
        })
    }

    /// The substreams of every element of a known kind, in order.
    pub(crate) fn substreams(&self) -> Vec<Substream> {
        let mut substreams = Vec::new();
        for element in &self.elements {
            for (&id, width) in element.substreams.iter().zip(element.widths()) {
                substreams.push(Substream { id, width });
            }
        }
        substreams
    }
}

/// An integer sample of so many bits, as a share of full scale.
fn to_float(sample: i32, bits: u32) -> f32 {
    // Moving it to the top of the word also gives it its sign.
    (sample << (32 - bits)) as f32 / -(i32::MIN as f32)
}
