//! The codecs of substreams (3.11).

use rayon::prelude::*;
use soffit_fields::{Coder, Fault, Result, require};
use soffit_scene::sample;

use crate::descriptors::{CodecConfig, Descriptors};
use crate::{Unit, aac, flac, limits, opus};

/// The samples in a frame that is written: 20 ms at 48 kHz.
const FRAME: u32 = 960;

/// How substreams are coded.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Codec {
    Lpcm {
        little_endian: bool,
        bits: u32,
        rate: u32,
    },
    Flac {
        bits: u32,
        rate: u32,
    },
    Opus {
        pre_skip: u16,
    },
    /// AAC-LC, which is not written.
    Aac {
        rate: u32,
    },
}

fn fault(why: impl std::fmt::Display) -> Fault {
    Fault(why.to_string())
}

impl Codec {
    /// Opus as it is written.
    pub const OPUS: Self = Self::Opus {
        pre_skip: opus::DELAY,
    };

    /// What a codec config says, if that can be decoded.
    pub fn of(own: &CodecConfig) -> Result<Self> {
        let (frame, coder) = (own.samples_per_frame, &mut Coder::reading(&own.config));
        require!(
            (1..=limits::FRAME).contains(&frame),
            "its frame size is {frame}, and must be 1 to {} samples",
            limits::FRAME
        );
        let mut next = |bits| coder.bits(0, bits).map(|value| value as u32);
        let codec = match &own.fourcc.to_be_bytes() {
            b"ipcm" => Self::Lpcm {
                little_endian: next(8)? == 1,
                bits: next(8)?,
                rate: next(32)?,
            },
            b"fLaC" => {
                require!(
                    next(32)? << 1 == 34 << 1,
                    "its FLAC metadata does not start with STREAMINFO"
                );
                let (_, _, rate, _, bits) =
                    (next(32)?, next(48)?, next(20)?, next(3)?, next(5)? + 1);
                Self::Flac { bits, rate }
            }
            b"Opus" => {
                require!(
                    next(16)? >> 12 == 0,
                    "its Opus header is of a later version"
                );
                Self::Opus {
                    pre_skip: next(16)? as u16,
                }
            }
            b"mp4a" => Self::Aac {
                rate: aac::sample_rate(&own.config, frame)?,
            },
            other => {
                return Err(fault(format!(
                    "its codec \"{}\" is unknown",
                    other.escape_ascii()
                )));
            }
        };
        require!(
            (8000..=192_000).contains(&codec.sample_rate()),
            "its sample rate is {} Hz",
            codec.sample_rate()
        );
        require!(
            !matches!(codec, Self::Lpcm { bits, .. } if !matches!(bits, 16 | 24 | 32)),
            "its LPCM is not of 16, 24 or 32 bits"
        );
        Ok(codec)
    }

    /// Its codec config, with frames of 960 samples, or 1024 for AAC.
    pub fn config(self, id: u32) -> CodecConfig {
        let (fourcc, config) = match self {
            Self::Lpcm {
                little_endian,
                bits,
                rate,
            } => (
                b"ipcm",
                [&[little_endian.into(), bits as u8][..], &rate.to_be_bytes()].concat(),
            ),
            Self::Flac { bits, rate } => {
                let (size, format) = (
                    (FRAME as u16).to_be_bytes(),
                    u64::from(rate) << 44 | 1 << 41 | u64::from(bits - 1) << 36,
                );
                (
                    b"fLaC",
                    [
                        &[0x80, 0, 0, 34][..],
                        &size,
                        &size,
                        &[0; 6],
                        &format.to_be_bytes(),
                        &[0; 16],
                    ]
                    .concat(),
                )
            }
            Self::Opus { pre_skip } => (
                b"Opus",
                [
                    &[1, 2][..],
                    &pre_skip.to_be_bytes(),
                    &48_000u32.to_be_bytes(),
                    &[0; 3],
                ]
                .concat(),
            ),
            Self::Aac { rate } => (b"mp4a", aac::config(rate)),
        };
        CodecConfig {
            id,
            fourcc: u32::from_be_bytes(*fourcc),
            samples_per_frame: if matches!(self, Self::Aac { .. }) {
                aac::FRAME
            } else {
                FRAME
            },
            roll: self.roll(FRAME),
            config,
        }
    }

    /// The audio_roll_distance that it must have.
    pub(crate) fn roll(self, frame: u32) -> i16 {
        match self {
            Self::Lpcm { .. } | Self::Flac { .. } => 0,
            Self::Opus { .. } => -(3840u32.div_ceil(frame) as i16),
            Self::Aac { .. } => -1,
        }
    }

    /// Its sample rate.
    pub fn sample_rate(self) -> u32 {
        if let Self::Lpcm { rate, .. } | Self::Flac { rate, .. } | Self::Aac { rate } = self {
            rate
        } else {
            48_000
        }
    }

    /// Its bits in a sample, if it is lossless.
    pub fn bits(self) -> Option<u32> {
        if let Self::Lpcm { bits, .. } | Self::Flac { bits, .. } = self {
            Some(bits)
        } else {
            None
        }
    }

    /// Whether it is LPCM or FLAC.
    pub fn is_lossless(self) -> bool {
        self.bits().is_some()
    }

    /// The samples that must be trimmed from its start.
    pub(crate) fn delay(self) -> usize {
        if let Self::Opus { pre_skip } = self {
            pre_skip.into()
        } else {
            0
        }
    }
}

impl std::fmt::Display for Codec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Lpcm { .. } => "LPCM",
            Self::Flac { .. } => "FLAC",
            Self::Opus { .. } => "Opus",
            Self::Aac { .. } => "AAC-LC",
        })
    }
}

impl Descriptors {
    /// The codec of every substream, and the samples in a frame.
    pub fn codec(&self) -> Result<(Codec, usize)> {
        let first = self
            .codecs
            .first()
            .ok_or_else(|| fault("there is no codec config"))?;
        let codec =
            Codec::of(first).map_err(|why| Fault(format!("codec config {}: {why}", first.id)))?;
        let same = |own: &CodecConfig| {
            own.samples_per_frame == first.samples_per_frame && Codec::of(own) == Ok(codec)
        };
        require!(
            self.codecs.iter().all(same),
            "it has codec configs that differ, which no profile of IAMF v1.1 allows"
        );
        require!(
            self.channels() <= limits::CHANNELS,
            "it has more than the limit of {} channels",
            limits::CHANNELS
        );
        Ok((codec, first.samples_per_frame as usize))
    }

    /// Each substream that can be decoded, with its channels.
    pub(crate) fn substreams(&self) -> Vec<(u32, usize)> {
        self.elements
            .iter()
            .flat_map(|own| own.substreams.iter().copied().zip(own.widths()))
            .collect()
    }
}

/// Decodes a stream of units.
pub struct Decoder {
    frame: usize,
    /// Each substream's id and channels.
    substreams: Vec<(u32, usize, Substream)>,
}

/// Decodes one substream.
enum Substream {
    Lpcm { little_endian: bool, bits: u32 },
    Flac { bits: u32 },
    Opus(Box<opus::Decoder>),
    Aac(Box<aac::Decoder>),
}

impl Decoder {
    /// A decoder for all substreams.
    pub fn new(descriptors: &Descriptors) -> Result<Self> {
        let (codec, frame) = descriptors.codec()?;
        let open = |(id, width)| Ok((id, width, Substream::new(codec, width)?));
        Ok(Self {
            frame,
            substreams: descriptors
                .substreams()
                .into_iter()
                .map(open)
                .collect::<Result<_>>()?,
        })
    }

    /// The channels of every substream, in the order of the elements, and not yet trimmed.
    pub fn decode(&mut self, unit: &Unit) -> Result<Vec<Vec<f32>>> {
        let frame = self.frame;
        let decode = |substream: &mut Substream, data: &[u8], width: usize| {
            require!(!data.is_empty(), "its frame is empty");
            let channels = substream.decode(data, width)?;
            require!(
                channels.len() == width,
                "it has {} channels, where its element says {width}",
                channels.len()
            );
            require!(
                channels[0].len() == frame,
                "it has {} samples, where the codec config says {frame}",
                channels[0].len()
            );
            Ok(channels)
        };
        let one = |(id, width, substream): &mut (u32, usize, Substream)| {
            decode(
                substream,
                unit.frames.get(id).map_or(&[], Vec::as_slice),
                *width,
            )
            .map_err(|why: Fault| unit.fault(format!("substream {id}: {why}")))
        };
        let all: Vec<_> = self.substreams.par_iter_mut().map(one).collect();
        Ok(all
            .into_iter()
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }
}

impl Substream {
    fn new(codec: Codec, width: usize) -> Result<Self> {
        Ok(match codec {
            Codec::Lpcm {
                little_endian,
                bits,
                ..
            } => Self::Lpcm {
                little_endian,
                bits,
            },
            Codec::Flac { bits, .. } => Self::Flac { bits },
            Codec::Opus { .. } => Self::Opus(Box::new(opus::Decoder::new(width)?)),
            Codec::Aac { rate } => Self::Aac(Box::new(aac::Decoder::new(rate, width)?)),
        })
    }

    fn decode(&mut self, data: &[u8], width: usize) -> Result<Vec<Vec<f32>>> {
        let apart = |samples: &[f32]| {
            (0..width)
                .map(|channel| {
                    samples
                        .iter()
                        .skip(channel)
                        .step_by(width)
                        .copied()
                        .collect()
                })
                .collect()
        };
        let float = |sample: i32, bits: u32| (sample << (32 - bits)) as f32 / 2_147_483_648.0;
        match self {
            &mut Self::Lpcm {
                little_endian,
                bits,
            } => {
                let size = bits as usize / 8;
                require!(
                    data.len().is_multiple_of(size * width),
                    "its {} bytes are not whole samples",
                    data.len()
                );
                let push = |value: i32, &byte: &u8| value << 8 | i32::from(byte);
                let value = |bytes: &[u8]| {
                    if little_endian {
                        bytes.iter().rev().fold(0, push)
                    } else {
                        bytes.iter().fold(0, push)
                    }
                };
                Ok(apart(
                    &data
                        .chunks(size)
                        .map(|bytes| float(value(bytes), bits))
                        .collect::<Vec<_>>(),
                ))
            }
            &mut Self::Flac { bits } => {
                let block = claxon::frame::FrameReader::new(std::io::Cursor::new(data))
                    .read_next_or_eof(Vec::new());
                let block = block
                    .map_err(fault)?
                    .ok_or_else(|| fault("it holds no FLAC frame"))?;
                Ok((0..block.channels())
                    .map(|channel| {
                        block
                            .channel(channel)
                            .iter()
                            .map(|&own| float(own, bits))
                            .collect()
                    })
                    .collect())
            }
            Self::Opus(opus) => Ok(apart(&opus.decode(data)?)),
            Self::Aac(aac) => aac.decode(data),
        }
    }
}

/// Codes one substream.
pub(crate) enum Encoder {
    Lpcm(bool, u32),
    Flac { bits: u32, rate: u32 },
    Opus(Box<opus::Encoder>),
}

impl Encoder {
    /// `bitrate` is that of Opus for each channel, in bits a second.
    pub fn new(codec: Codec, width: usize, bitrate: u32) -> Result<Self> {
        Ok(match codec {
            Codec::Lpcm {
                little_endian,
                bits,
                ..
            } => Self::Lpcm(little_endian, bits),
            Codec::Flac { bits, rate } => {
                require!(
                    matches!(bits, 16 | 24),
                    "FLAC is written with 16 or 24 bits, not {bits}"
                );
                Self::Flac { bits, rate }
            }
            Codec::Opus { pre_skip } => {
                Self::Opus(Box::new(opus::Encoder::new(width, bitrate, pre_skip)?))
            }
            Codec::Aac { .. } => {
                return Err(fault("AAC-LC is only read: write Opus, FLAC or LPCM"));
            }
        })
    }

    /// The data of the frame of this number. Lossless audio has at most 24 bits.
    pub fn encode(&mut self, channels: &[Vec<f32>], number: u64) -> Result<Vec<u8>> {
        let len = channels[0].len();
        let samples: Vec<f32> = (0..len)
            .flat_map(|at| channels.iter().map(move |own| own[at]))
            .collect();
        match self {
            Self::Lpcm(little_endian, bits) => {
                let size = *bits as usize / 8;
                let bytes = |value: i32| {
                    if *little_endian {
                        value.to_le_bytes()
                    } else {
                        (value << (32 - *bits)).to_be_bytes()
                    }
                };
                Ok(sample::to_ints(&samples, *bits)
                    .into_iter()
                    .flat_map(|value| bytes(value).into_iter().take(size))
                    .collect())
            }
            &mut Self::Flac { bits, rate } => {
                let channels: Vec<_> = channels
                    .iter()
                    .map(|own| sample::to_ints(own, bits))
                    .collect();
                Ok(flac::frame(
                    &channels,
                    number as u32 & i32::MAX as u32,
                    rate,
                    bits,
                ))
            }
            Self::Opus(opus) => opus.encode(&samples),
        }
    }
}
