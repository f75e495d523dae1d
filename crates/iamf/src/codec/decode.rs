//! From the frames of a unit to samples.

use rayon::prelude::*;
use soffit_fields::{Result, require};

use super::{Codec, Coding, Substream, aac, flac, lpcm, opus};
use crate::{Descriptors, Unit};

/// Decodes a stream of units.
pub struct Decoder {
    frame_len: usize,
    substreams: Vec<SubstreamDecoder>,
}

impl Decoder {
    /// A decoder for all substreams. Without the Cargo feature `aac`, it refuses AAC-LC.
    pub fn new(descriptors: &Descriptors) -> Result<Self> {
        let Coding { codec, frame_len } = descriptors.coding()?;
        let substreams = descriptors
            .substreams()
            .into_iter()
            .map(|substream| SubstreamDecoder::new(codec, substream))
            .collect::<Result<_>>()?;
        Ok(Self {
            frame_len,
            substreams,
        })
    }

    /// The channels of every substream, in the order of the elements, and not yet trimmed.
    pub fn decode(&mut self, unit: &Unit) -> Result<Vec<Vec<f32>>> {
        // Every result is kept, so that the fault is that of the first substream with one, and not
        // that of the fastest thread.
        let results: Vec<Result<_>> = self
            .substreams
            .par_iter_mut()
            .map(|decoder| {
                let id = decoder.substream.id;
                let data = unit.frames.get(&id).map_or(&[][..], Vec::as_slice);
                decoder
                    .decode(data, self.frame_len)
                    .map_err(|why| unit.fault(format_args!("substream {id}: {why}")))
            })
            .collect();
        let mut channels = Vec::new();
        for result in results {
            channels.extend(result?);
        }
        Ok(channels)
    }
}

struct SubstreamDecoder {
    substream: Substream,
    state: CodecState,
}

enum CodecState {
    Lpcm(lpcm::Format),
    Flac { bits: u32 },
    Opus(Box<opus::Decoder>),
    Aac(Box<aac::Decoder>),
}

impl SubstreamDecoder {
    fn new(codec: Codec, substream: Substream) -> Result<Self> {
        let width = substream.width;
        let state = match codec {
            Codec::Lpcm {
                little_endian,
                bits,
                ..
            } => CodecState::Lpcm(lpcm::Format {
                little_endian,
                bits,
            }),
            Codec::Flac { bits, .. } => CodecState::Flac { bits },
            Codec::Opus { .. } => CodecState::Opus(Box::new(opus::Decoder::new(width)?)),
            Codec::Aac { rate } => CodecState::Aac(Box::new(aac::Decoder::new(rate, width)?)),
        };
        Ok(Self { substream, state })
    }

    /// The channels of one frame, if they are as many and as long as the descriptors say.
    fn decode(&mut self, data: &[u8], frame_len: usize) -> Result<Vec<Vec<f32>>> {
        require!(!data.is_empty(), "its frame is empty");
        let width = self.substream.width;
        let channels = match &mut self.state {
            CodecState::Lpcm(format) => deinterleave(&format.decode(data, width)?, width),
            CodecState::Flac { bits } => flac::decode(data, *bits)?,
            CodecState::Opus(decoder) => deinterleave(&decoder.decode(data)?, width),
            CodecState::Aac(decoder) => decoder.decode(data)?,
        };
        require!(
            channels.len() == width,
            "it has {} channels, where its element says {width}",
            channels.len()
        );
        require!(
            channels[0].len() == frame_len,
            "it has {} samples, where the codec config says {frame_len}",
            channels[0].len()
        );
        Ok(channels)
    }
}

fn deinterleave(samples: &[f32], width: usize) -> Vec<Vec<f32>> {
    let channel = |index| samples.iter().skip(index).step_by(width).copied().collect();
    (0..width).map(channel).collect()
}
