//! Codes substreams into a standalone sequence, and completes its file.

use std::fs::File;
use std::io::{Seek, Write};

use rayon::prelude::*;
use soffit_fields::{Result, require};

use crate::block::{Block, Subblock};
use crate::codec::Encoder;
use crate::descriptors::{Descriptors, Element, Parameter};
use crate::obu::LONGEST_HEADER;
use crate::{Decoder, Obu, Sequence, Stack, Unit, apply, io_fault};

/// A mean power of -80 dBFS, below which a channel counts as silent.
const SILENCE: f32 = 1e-8;

/// Writes a standalone sequence. What it has written is whole frames at any time.
pub struct Writer<W> {
    output: W,
    descriptors: Descriptors,
    frame: usize,
    /// The codec's delay, and how much of that is still to be trimmed.
    delay: (usize, usize),
    encoders: Vec<(u32, usize, Encoder)>,
    /// For recon gain, which needs to hear what a player will.
    decoder: Option<Decoder>,
    /// Each channel's samples that are not yet coded, after as many that are as the codec delays.
    waiting: Vec<Vec<f32>>,
    frames: u64,
}

impl<W: Write> Writer<W> {
    /// Starts a file. `bitrate` is that of Opus for each channel, in bits a second.
    pub fn new(mut output: W, descriptors: &Descriptors, bitrate: u32) -> Result<Self> {
        let (codec, frame) = descriptors.codec()?;
        let encoder = |(id, width)| Ok((id, width, Encoder::new(codec, width, bitrate)?));
        let encoders = descriptors
            .substreams()
            .into_iter()
            .map(encoder)
            .collect::<Result<_>>()?;
        let listens = descriptors
            .elements
            .iter()
            .any(|own| own.parameter(Parameter::RECON_GAIN).is_some());
        let decoder = listens.then(|| Decoder::new(descriptors)).transpose()?;
        output
            .write_all(&descriptors.to_bytes()?)
            .map_err(io_fault)?;
        let waiting = vec![vec![0.0; codec.delay()]; descriptors.channels()];
        Ok(Self {
            output,
            descriptors: descriptors.clone(),
            frame,
            delay: (codec.delay(), codec.delay()),
            encoders,
            decoder,
            waiting,
            frames: 0,
        })
    }

    /// Appends the first `len` samples of each channel of every substream.
    pub fn write(&mut self, channels: &[impl AsRef<[f32]>], len: usize) -> Result {
        require!(
            channels.len() == self.waiting.len(),
            "{} channels were given for {}",
            channels.len(),
            self.waiting.len()
        );
        self.waiting
            .iter_mut()
            .zip(channels)
            .for_each(|(own, more)| own.extend(&more.as_ref()[..len]));
        while self.held() > self.delay.0 + self.frame {
            self.unit(None)?;
        }
        Ok(())
    }

    fn held(&self) -> usize {
        self.waiting.first().map_or(0, Vec::len)
    }

    /// Writes what is left, and what the codec still holds, with silence after it that is trimmed.
    pub fn finish(mut self) -> Result<W> {
        let mut left = self.held();
        while left > 0 {
            self.waiting
                .iter_mut()
                .for_each(|own| own.resize(own.len().max(self.delay.0 + self.frame), 0.0));
            self.unit(self.frame.checked_sub(left))?;
            left = left.saturating_sub(self.frame);
        }
        self.output.flush().map_err(io_fault).map(|()| self.output)
    }

    /// Only the last unit has an `end_trim`, which may be 0.
    fn unit(&mut self, end_trim: Option<usize>) -> Result {
        let mut channels = self
            .waiting
            .iter()
            .map(|own| own[self.delay.0..][..self.frame].to_vec());
        let inputs: Vec<Vec<Vec<f32>>> = self
            .encoders
            .iter()
            .map(|own| channels.by_ref().take(own.1).collect())
            .collect();
        let coded = self
            .encoders
            .par_iter_mut()
            .zip(inputs)
            .map(|((id, _, encoder), input)| Ok((*id, encoder.encode(&input, self.frames)?)));
        let unit = Unit {
            index: self.frames,
            frames: coded.collect::<Result<_>>()?,
            ..Unit::default()
        };
        let sent: Vec<Vec<f32>> = self
            .waiting
            .iter_mut()
            .map(|own| own.drain(..self.frame).collect())
            .collect();
        let heard = self
            .decoder
            .as_mut()
            .map(|decoder| decoder.decode(&unit))
            .transpose()?
            .unwrap_or_default();
        let (trim, mut obus) = (
            [
                self.delay.1.min(self.frame) as u32,
                end_trim.unwrap_or(0) as u32,
            ],
            Vec::new(),
        );
        for (element, stored) in self
            .descriptors
            .elements
            .iter()
            .filter_map(|own| self.descriptors.element(own.id))
        {
            for parameter in &element.parameters {
                let mut own = Subblock {
                    duration: self.frame as u32,
                    demixing_mode: parameter.default_mode,
                    ..Subblock::default()
                };
                if parameter.kind == Parameter::RECON_GAIN {
                    own.recon_gains =
                        recon_gains(element, &sent[stored.clone()], &heard[stored.clone()])?;
                }
                let block = Block {
                    id: parameter.definition.id,
                    subblocks: vec![own],
                };
                obus.push(block.to_obu(&self.descriptors)?.into_bytes()?);
            }
        }
        // FFmpeg 9 loses a file's last OBU if that is shorter than the longest header, as one of silence is.
        let stretch = end_trim.is_some()
            && self
                .encoders
                .last()
                .is_some_and(|own| unit.frames[&own.0].len() < LONGEST_HEADER);
        for (id, ..) in &self.encoders {
            let obu = Obu::frame(*id, &unit.frames[id], trim)?;
            obus.push(if stretch {
                obu.into_long_bytes()
            } else {
                obu.into_bytes()?
            });
        }
        (self.frames, self.delay.1) = (self.frames + 1, self.delay.1.saturating_sub(self.frame));
        self.output.write_all(&obus.concat()).map_err(io_fault)
    }
}

/// A quiet channel that is demixed from a loud one gets that one's coding noise. These gains bring
/// it back to the power that it should have.
fn recon_gains(
    element: &Element,
    sent: &[Vec<f32>],
    heard: &[Vec<f32>],
) -> Result<Vec<[Option<u8>; 12]>> {
    let (stack, mode) = (
        Stack::new(&element.layers)?,
        element
            .parameter(Parameter::DEMIXING)
            .map_or(0, |own| own.default_mode),
    );
    let powers = |channels: &[Vec<f32>]| {
        channels
            .iter()
            .map(|own| own.iter().map(|x| x * x).sum::<f32>() / own.len() as f32)
            .collect::<Vec<_>>()
    };
    let layer = |layer: usize| {
        let (matrix, mut gains) = (stack.demix(layer, mode, 0), [None; 12]);
        let [wanted, found, stored] = [
            powers(&apply(&matrix, sent)),
            powers(&apply(&matrix, heard)),
            powers(sent),
        ];
        for (channel, place) in stack
            .demixed(layer)
            .into_iter()
            .enumerate()
            .filter_map(|(channel, place)| Some((channel, place?)))
        {
            let mixed = matrix[channel]
                .iter()
                .zip(&stored)
                .map(|(gain, power)| gain * gain * power)
                .fold(0.0, f32::max);
            // In silence the gain rests at 1, so that the next sound does not have to fade in.
            let masked = found[channel] > SILENCE && wanted[channel] < mixed / 4.0;
            gains[place] = Some(if masked {
                (255.0 * (wanted[channel] / found[channel]).sqrt()).round() as u8
            } else {
                255
            });
        }
        gains
    };
    Ok((0..element.layers.len())
        .filter(|&index| element.layers[index].has_recon_gain)
        .map(layer)
        .collect())
}

/// Completes a file that a [`Writer`] made: replaces its descriptors with ones as long, such as the
/// same with measured loudness, and with `mp4` turns it into an MP4 file whose index comes first.
pub fn seal(mut file: &File, descriptors: &Descriptors, mp4: bool) -> Result {
    let (sequence, bytes) = (Sequence::open(&mut file)?, descriptors.to_bytes()?);
    require!(
        sequence.descriptors.to_bytes()?.len() == bytes.len() && !sequence.is_mp4(),
        "the new descriptors do not fit in place of the old"
    );
    file.rewind()
        .and_then(|()| file.write_all(&bytes))
        .map_err(io_fault)?;
    if mp4 {
        crate::mp4::wrap(file, &sequence, &bytes)
    } else {
        Ok(())
    }
}
