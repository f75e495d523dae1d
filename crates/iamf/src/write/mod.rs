//! Codes substreams into a standalone sequence, and completes its file.

mod recon_gain;

use std::fs::File;
use std::io::{Seek, Write};

use rayon::prelude::*;
use soffit_fields::{Result, require};

use crate::block::{Block, Subblock};
use crate::codec::{Coding, Encoder, Substream};
use crate::descriptors::{Descriptors, Parameter};
use crate::error::io_fault;
use crate::obu::LONGEST_HEADER;
use crate::{Decoder, Obu, Sequence, Unit, mp4};

struct SubstreamEncoder {
    substream: Substream,
    encoder: Encoder,
}

/// Writes a standalone sequence. What it has written is whole frames at any time.
pub struct Writer<W> {
    output: W,
    descriptors: Descriptors,
    frame_len: usize,
    /// The samples by which the codec delays the audio.
    delay: usize,
    /// How much of that delay is still to be trimmed from the start.
    delay_to_trim: usize,
    encoders: Vec<SubstreamEncoder>,
    /// Recon gain needs to hear what a player will, so with it every frame is also decoded.
    decoder: Option<Decoder>,
    /// Each channel's samples that no frame has played yet. The first `delay` of them are already
    /// inside the codec, and the rest are still to be coded.
    queues: Vec<Vec<f32>>,
    units_written: u64,
}

impl<W: Write> Writer<W> {
    /// Starts a file. `bitrate` is that of Opus for each channel, in bits a second.
    pub fn new(mut output: W, descriptors: &Descriptors, bitrate: u32) -> Result<Self> {
        let Coding { codec, frame_len } = descriptors.coding()?;
        let mut encoders = Vec::new();
        for substream in descriptors.substreams() {
            let encoder = Encoder::new(codec, substream.width, bitrate)?;
            encoders.push(SubstreamEncoder { substream, encoder });
        }
        let has_recon_gain = descriptors
            .elements
            .iter()
            .any(|element| element.parameter(Parameter::RECON_GAIN).is_some());
        let decoder = if has_recon_gain {
            Some(Decoder::new(descriptors)?)
        } else {
            None
        };
        output
            .write_all(&descriptors.to_bytes()?)
            .map_err(io_fault)?;
        let delay = codec.delay();
        Ok(Self {
            output,
            descriptors: descriptors.clone(),
            frame_len,
            delay,
            delay_to_trim: delay,
            encoders,
            decoder,
            queues: vec![vec![0.0; delay]; descriptors.channels()],
            units_written: 0,
        })
    }

    /// Appends the first `len` samples of each channel of every substream.
    pub fn write(&mut self, channels: &[impl AsRef<[f32]>], len: usize) -> Result {
        require!(
            channels.len() == self.queues.len(),
            "{} channels were given for {}",
            channels.len(),
            self.queues.len()
        );
        for (queue, samples) in self.queues.iter_mut().zip(channels) {
            queue.extend(&samples.as_ref()[..len]);
        }
        // At least one sample is kept back, so that it is always `finish` that writes the last unit.
        while self.queued() > self.delay + self.frame_len {
            self.write_unit(None)?;
        }
        Ok(())
    }

    fn queued(&self) -> usize {
        self.queues.first().map_or(0, Vec::len)
    }

    /// Writes what is left, and what the codec still holds, with silence after it that is trimmed.
    pub fn finish(mut self) -> Result<W> {
        let mut unplayed = self.queued();
        while unplayed > 0 {
            let padded_len = self.queued().max(self.delay + self.frame_len);
            for queue in &mut self.queues {
                queue.resize(padded_len, 0.0);
            }
            let end_trim = self.frame_len.checked_sub(unplayed);
            self.write_unit(end_trim)?;
            unplayed = unplayed.saturating_sub(self.frame_len);
        }
        self.output.flush().map_err(io_fault)?;
        Ok(self.output)
    }

    /// Only the last unit has an `end_trim`, which may be 0.
    fn write_unit(&mut self, end_trim: Option<usize>) -> Result {
        let mut unit = self.encode_frames()?;
        let start_trim = self.delay_to_trim.min(self.frame_len);
        unit.trim = [start_trim as u32, end_trim.unwrap_or(0) as u32];

        // These are the samples that the frames decode to, but for the codec's noise.
        let original: Vec<Vec<f32>> = self
            .queues
            .iter_mut()
            .map(|queue| queue.drain(..self.frame_len).collect())
            .collect();
        let decoded = match &mut self.decoder {
            Some(decoder) => decoder.decode(&unit)?,
            None => Vec::new(),
        };
        let mut bytes = self.parameter_obus(&original, &decoded)?;
        bytes.extend(self.frame_obus(&unit, end_trim.is_some())?);

        self.units_written += 1;
        self.delay_to_trim -= start_trim;
        self.output.write_all(&bytes).map_err(io_fault)
    }

    /// A unit with the next frame of every substream.
    fn encode_frames(&mut self) -> Result<Unit> {
        let next_frame = self.delay..self.delay + self.frame_len;
        let mut channels = self
            .queues
            .iter()
            .map(|queue| queue[next_frame.clone()].to_vec());
        let mut inputs: Vec<Vec<Vec<f32>>> = Vec::new();
        for SubstreamEncoder { substream, .. } in &self.encoders {
            inputs.push(channels.by_ref().take(substream.width).collect());
        }

        let index = self.units_written;
        let frames = self
            .encoders
            .par_iter_mut()
            .zip(inputs)
            .map(|(SubstreamEncoder { substream, encoder }, input)| {
                Ok((substream.id, encoder.encode(&input, index)?))
            })
            .collect::<Result<_>>()?;
        Ok(Unit {
            index,
            frames,
            ..Unit::default()
        })
    }

    /// A block for every parameter of every element.
    fn parameter_obus(&self, original: &[Vec<f32>], decoded: &[Vec<f32>]) -> Result<Vec<u8>> {
        let descriptors = &self.descriptors;
        let ids = descriptors.elements.iter().map(|element| element.id);
        let mut bytes = Vec::new();
        for (element, channels) in ids.filter_map(|id| descriptors.element(id)) {
            for parameter in &element.parameters {
                let mut subblock = Subblock {
                    duration: self.frame_len as u32,
                    demixing_mode: parameter.default_mode,
                    ..Subblock::default()
                };
                if parameter.kind == Parameter::RECON_GAIN {
                    let original = &original[channels.clone()];
                    let decoded = &decoded[channels.clone()];
                    subblock.recon_gains = recon_gain::of_element(element, original, decoded)?;
                }
                let block = Block {
                    id: parameter.definition.id,
                    subblocks: vec![subblock],
                };
                bytes.extend(block.to_obu(descriptors)?.into_bytes()?);
            }
        }
        Ok(bytes)
    }

    fn frame_obus(&self, unit: &Unit, is_last_unit: bool) -> Result<Vec<u8>> {
        // FFmpeg 9 loses a file's last OBU if that is shorter than the longest header, as a frame
        // of silence is.
        let ends_in_short_frame = self
            .encoders
            .last()
            .is_some_and(|last| unit.frames[&last.substream.id].len() < LONGEST_HEADER);
        let mut bytes = Vec::new();
        for SubstreamEncoder { substream, .. } in &self.encoders {
            let obu = Obu::frame(substream.id, &unit.frames[&substream.id], unit.trim)?;
            if is_last_unit && ends_in_short_frame {
                bytes.extend(obu.into_long_bytes());
            } else {
                bytes.extend(obu.into_bytes()?);
            }
        }
        Ok(bytes)
    }
}

/// Completes a file that a [`Writer`] made: replaces its descriptors with ones as long, such as the
/// same with measured loudness, and with `mp4` turns it into an MP4 file whose index comes first.
pub fn seal(mut file: &File, descriptors: &Descriptors, mp4: bool) -> Result {
    let sequence = Sequence::open(&mut file)?;
    let new_bytes = descriptors.to_bytes()?;
    let old_bytes = sequence.descriptors.to_bytes()?;
    require!(
        new_bytes.len() == old_bytes.len() && !sequence.is_mp4(),
        "the new descriptors do not fit in place of the old"
    );
    file.rewind().map_err(io_fault)?;
    file.write_all(&new_bytes).map_err(io_fault)?;
    if mp4 {
        mp4::wrap(file, &sequence, &new_bytes)?;
    }
    Ok(())
}
