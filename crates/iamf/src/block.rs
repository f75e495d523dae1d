//! Parameter blocks (3.8): mix gain, demixing mode and recon gain, for one frame.
#![allow(missing_docs)]

use soffit_fields::{Coder, Fault, Result, require};

use crate::descriptors::{Definition, Descriptors, Parameter, factor};
use crate::obu::{self, Obu, leb};

/// One parameter in one frame.
#[derive(Debug, Clone, PartialEq, Default, serde::Serialize)]
pub struct Block {
    pub id: u32,
    pub subblocks: Vec<Subblock>,
}

/// Only the fields for its kind of parameter are used.
#[derive(Debug, Clone, PartialEq, Default, serde::Serialize)]
pub struct Subblock {
    /// In ticks.
    pub duration: u32,
    pub gain: Animation,
    pub demixing_mode: u16,
    /// For each layer that has them, the recon gains of up to twelve channels. 255 is 1.
    pub recon_gains: Vec<[Option<u8>; 12]>,
}

/// A gain in 1/256 dB over a subblock.
#[derive(Debug, Clone, Copy, PartialEq, Default, serde::Serialize)]
pub struct Animation {
    /// 0 for a step, 1 for a line and 2 for a Bezier curve.
    pub kind: u32,
    pub start: i16,
    pub end: i16,
    pub control: i16,
    /// In 1/256 of the subblock.
    pub control_time: u16,
}

impl Animation {
    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.kind)?;
        require!(
            self.kind <= 2,
            "a mix gain has the unknown animation type {}",
            self.kind
        );
        [&mut self.start, &mut self.end, &mut self.control]
            .into_iter()
            .take(1 + self.kind as usize)
            .try_for_each(|own| coder.signed(own))?;
        if self.kind == 2 {
            coder.field(&mut self.control_time, 8)
        } else {
            Ok(())
        }
    }

    /// The factor after a share of its time (7.4).
    pub fn at(&self, time: f32) -> f32 {
        let [start, end, control] = [self.start, self.end, self.control].map(f32::from);
        factor(match self.kind {
            0 => start,
            1 => start + (end - start) * time,
            _ => {
                // The curve's own parameter, at which its time is this time.
                let middle = f32::from(self.control_time) / 256.0;
                let way = time
                    / (middle + (middle * middle + (1.0 - 2.0 * middle) * time).sqrt())
                        .max(f32::MIN_POSITIVE);
                (1.0 - way) * ((1.0 - way) * start + 2.0 * way * control) + way * way * end
            }
        })
    }
}

/// What a parameter is.
#[derive(Debug, Clone, Copy)]
enum Kind {
    Gain,
    Demixing,
    /// With the number of layers that have it.
    ReconGain(usize),
}

fn find(descriptors: &Descriptors, id: u32) -> Option<(&Definition, Kind)> {
    let subs = descriptors.mixes.iter().flat_map(|own| &own.sub_mixes);
    let gains = subs
        .flat_map(|own| own.parts.iter().map(|part| &part.gain).chain([&own.gain]))
        .map(|own| (&own.definition, Kind::Gain));
    let others = descriptors.elements.iter().flat_map(|element| {
        let layers = element
            .layers
            .iter()
            .filter(|own| own.has_recon_gain)
            .count();
        let kinds = [
            (Parameter::DEMIXING, Kind::Demixing),
            (Parameter::RECON_GAIN, Kind::ReconGain(layers)),
        ];
        kinds
            .into_iter()
            .filter_map(|(code, kind)| Some((&element.parameter(code)?.definition, kind)))
    });
    others.chain(gains).find(|own| own.0.id == id)
}

impl Block {
    /// Reads a block, unless it is of a parameter that nothing defines. Also gives its length in seconds.
    pub(crate) fn read(obu: &Obu, descriptors: &Descriptors) -> Result<Option<(Self, f64)>> {
        let (mut own, coder) = (Self::default(), &mut Coder::reading(&obu.payload));
        leb(coder, &mut own.id)?;
        let Some((definition, kind)) = find(descriptors, own.id) else {
            return Ok(None);
        };
        own.code(coder, definition, kind)
            .map_err(|why| Fault(format!("parameter {}: {why}", own.id)))?;
        let seconds = own.ticks() as f64 / f64::from(definition.rate);
        Ok(Some((own, seconds)))
    }

    /// It as an OBU. The descriptors must define its parameter.
    pub fn to_obu(mut self, descriptors: &Descriptors) -> Result<Obu> {
        let (definition, kind) = find(descriptors, self.id)
            .ok_or_else(|| Fault(format!("parameter {} is not defined", self.id)))?;
        Obu::new(obu::PARAMETER_BLOCK, |coder| {
            leb(coder, &mut self.id).and_then(|()| self.code(coder, definition, kind))
        })
    }

    fn ticks(&self) -> u64 {
        self.subblocks
            .iter()
            .map(|own| u64::from(own.duration))
            .sum()
    }

    fn code(&mut self, coder: &mut Coder, definition: &Definition, kind: Kind) -> Result {
        let (mut duration, mut constant, mut count) =
            (self.ticks() as u32, 0, self.subblocks.len() as u32);
        match &definition.spans {
            Some(own) => {
                (duration, constant, count) =
                    (own.duration, own.constant, own.durations.len() as u32)
            }
            None => {
                leb(coder, &mut duration)?;
                leb(coder, &mut constant)?;
                if constant == 0 {
                    leb(coder, &mut count)?;
                }
            }
        }
        let (count, mut index) = (
            if constant == 0 {
                count
            } else {
                duration.div_ceil(constant)
            },
            0,
        );
        require!(
            count <= crate::limits::FRAME,
            "it has {count} subblocks, more than a frame can have samples"
        );
        coder.repeat(count as usize, &mut self.subblocks, |coder, own| {
            match &definition.spans {
                _ if constant != 0 => own.duration = constant.min(duration - index * constant),
                Some(spans) => own.duration = spans.durations[index as usize],
                None => leb(coder, &mut own.duration)?,
            }
            index += 1;
            match kind {
                Kind::Gain => own.gain.code(coder),
                Kind::Demixing => coder.fields([(&mut own.demixing_mode, 3), (&mut 0, 5)]),
                Kind::ReconGain(layers) => coder.repeat(layers, &mut own.recon_gains, recon_gains),
            }?;
            require!(
                own.demixing_mode % 4 != 3,
                "the demixing mode {} is reserved",
                own.demixing_mode
            );
            Ok(())
        })?;
        require!(
            self.ticks() == u64::from(duration) && duration != 0,
            "its subblocks do not add up to its length"
        );
        Ok(())
    }

    /// Scales a frame's samples by this mix gain.
    pub(crate) fn scale(&self, channels: &mut [Vec<f32>]) {
        let (len, ticks, mut done) = (channels.first().map_or(0, Vec::len), self.ticks(), 0);
        let mut gains = Vec::with_capacity(len);
        for own in &self.subblocks {
            done += u64::from(own.duration);
            let count = (done * len as u64 / ticks) as usize - gains.len();
            gains.extend((0..count).map(|at| own.gain.at(at as f32 / count as f32)));
        }
        channels.iter_mut().for_each(|own| {
            own.iter_mut()
                .zip(&gains)
                .for_each(|(sample, gain)| *sample *= gain)
        });
    }
}

fn recon_gains(coder: &mut Coder, gains: &mut [Option<u8>; 12]) -> Result {
    let mut flags = gains
        .iter()
        .rev()
        .fold(0, |flags, gain| flags << 1 | u32::from(gain.is_some()));
    leb(coder, &mut flags)?;
    require!(
        flags < 1 << 12,
        "a recon gain is for a channel that does not exist"
    );
    (0..).zip(gains).try_for_each(|(bit, gain)| {
        coder.when(flags >> bit & 1 == 1, gain, |coder, gain| {
            coder.field(gain, 8)
        })
    })
}
