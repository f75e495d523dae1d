//! Parameter blocks (3.8): mix gain, demixing mode and recon gain, for one frame.

use serde::Serialize;
use soffit_fields::{Coder, Fault, Result, require};

use crate::descriptors::{Definition, Descriptors, Parameter, factor};
use crate::error::within;
use crate::layers::is_reserved_mode;
use crate::limits;
use crate::obu::{self, Obu, leb, reserved};

/// The channels that can have a recon gain (3.8.3).
pub(crate) const RECON_CHANNELS: usize = 12;
/// The recon gain that leaves a channel as it is.
pub(crate) const RECON_UNITY: u8 = 255;
/// The recon gains of one layer.
pub(crate) type ReconGains = [Option<u8>; RECON_CHANNELS];

/// One parameter in one frame.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Block {
    /// The parameter's id.
    pub id: u32,
    /// Its stretches of time, in order.
    pub subblocks: Vec<Subblock>,
}

/// A stretch of a block. Only the fields for its kind of parameter are used.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Subblock {
    /// Its length in ticks.
    pub duration: u32,
    /// The course of a mix gain.
    pub gain: Animation,
    /// The dmixp_mode of a demixing parameter.
    pub demixing_mode: u16,
    /// For each layer that has them, the recon gains of up to twelve channels. 255 is 1.
    pub recon_gains: Vec<[Option<u8>; 12]>,
}

/// A gain in 1/256 dB over a subblock.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize)]
pub struct Animation {
    /// 0 for a step, 1 for a line and 2 for a Bezier curve.
    pub kind: u32,
    /// The gain at the start, which a step keeps.
    pub start: i16,
    /// The gain at the end of a line or a curve.
    pub end: i16,
    /// The gain of a curve's control point.
    pub control: i16,
    /// The time of a curve's control point, in 1/256 of the subblock.
    pub control_time: u16,
}

impl Animation {
    const STEP: u32 = 0;
    const LINEAR: u32 = 1;
    const BEZIER: u32 = 2;

    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.kind)?;
        require!(
            self.kind <= Self::BEZIER,
            "a mix gain has the unknown animation type {}",
            self.kind
        );
        coder.signed(&mut self.start)?;
        if self.kind != Self::STEP {
            coder.signed(&mut self.end)?;
        }
        if self.kind == Self::BEZIER {
            coder.signed(&mut self.control)?;
            coder.field(&mut self.control_time, 8)?;
        }
        Ok(())
    }

    /// The factor after a share of its time (7.4).
    pub fn at(&self, time: f32) -> f32 {
        let start = f32::from(self.start);
        let end = f32::from(self.end);
        let level = match self.kind {
            Self::STEP => start,
            Self::LINEAR => start + (end - start) * time,
            _ => {
                let control = f32::from(self.control);
                let t = self.curve_parameter(time);
                (1.0 - t) * ((1.0 - t) * start + 2.0 * t * control) + t * t * end
            }
        };
        factor(level)
    }

    /// The parameter at which the Bezier curve reaches a time.
    fn curve_parameter(&self, time: f32) -> f32 {
        // This form of the quadratic's root also holds for a control point in the middle, where the
        // usual form divides by zero.
        let control_time = f32::from(self.control_time) / 256.0;
        let discriminant = control_time * control_time + (1.0 - 2.0 * control_time) * time;
        time / (control_time + discriminant.sqrt()).max(f32::MIN_POSITIVE)
    }
}

/// What a parameter controls.
#[derive(Debug, Clone, Copy)]
enum Kind {
    MixGain,
    Demixing,
    ReconGain { layers: usize },
}

/// What the descriptors say of a parameter, without which its blocks cannot be read.
#[derive(Clone, Copy)]
struct Declaration<'a> {
    definition: &'a Definition,
    kind: Kind,
}

impl<'a> Declaration<'a> {
    fn find(descriptors: &'a Descriptors, id: u32) -> Option<Self> {
        for element in &descriptors.elements {
            let layers = element.layers.iter().filter(|layer| layer.has_recon_gain);
            let layers = layers.count();
            for (code, kind) in [
                (Parameter::DEMIXING, Kind::Demixing),
                (Parameter::RECON_GAIN, Kind::ReconGain { layers }),
            ] {
                if let Some(Parameter { definition, .. }) = element.parameter(code)
                    && definition.id == id
                {
                    return Some(Self { definition, kind });
                }
            }
        }
        for sub_mix in descriptors.mixes.iter().flat_map(|mix| &mix.sub_mixes) {
            let part_gains = sub_mix.parts.iter().map(|part| &part.gain);
            for gain in part_gains.chain([&sub_mix.gain]) {
                if gain.definition.id == id {
                    return Some(Self {
                        definition: &gain.definition,
                        kind: Kind::MixGain,
                    });
                }
            }
        }
        None
    }
}

/// How a block is divided into subblocks, in ticks.
struct Division {
    duration: u32,
    /// The length of every subblock but the last, or 0 if each has its own.
    constant: u32,
    subblocks: u32,
}

/// A block that was read, and how long it lasts.
pub(crate) struct TimedBlock {
    pub block: Block,
    pub seconds: f64,
}

impl Block {
    /// Reads a block, unless it is of a parameter that nothing defines.
    pub(crate) fn read(obu: &Obu, descriptors: &Descriptors) -> Result<Option<TimedBlock>> {
        let coder = &mut Coder::reading(&obu.payload);
        let mut block = Self::default();
        leb(coder, &mut block.id)?;
        let Some(declaration) = Declaration::find(descriptors, block.id) else {
            return Ok(None);
        };
        block
            .code(coder, declaration)
            .map_err(|why| within(format_args!("parameter {}", block.id), why))?;
        let seconds = block.ticks() as f64 / f64::from(declaration.definition.rate);
        Ok(Some(TimedBlock { block, seconds }))
    }

    /// The block as an OBU. The descriptors must define its parameter.
    pub fn to_obu(mut self, descriptors: &Descriptors) -> Result<Obu> {
        let declaration = Declaration::find(descriptors, self.id)
            .ok_or_else(|| Fault(format!("parameter {} is not defined", self.id)))?;
        Obu::new(obu::PARAMETER_BLOCK, |coder| {
            leb(coder, &mut self.id)?;
            self.code(coder, declaration)
        })
    }

    fn ticks(&self) -> u64 {
        self.subblocks
            .iter()
            .map(|subblock| u64::from(subblock.duration))
            .sum()
    }

    /// The division is in the parameter's definition, or else at the start of the block.
    fn code_division(&self, coder: &mut Coder, definition: &Definition) -> Result<Division> {
        let mut division = Division {
            duration: self.ticks() as u32,
            constant: 0,
            subblocks: self.subblocks.len() as u32,
        };
        if let Some(spans) = &definition.spans {
            division.duration = spans.duration;
            division.constant = spans.constant;
            division.subblocks = spans.durations.len() as u32;
        } else {
            leb(coder, &mut division.duration)?;
            leb(coder, &mut division.constant)?;
            if division.constant == 0 {
                leb(coder, &mut division.subblocks)?;
            }
        }
        if division.constant != 0 {
            division.subblocks = division.duration.div_ceil(division.constant);
        }
        Ok(division)
    }

    /// All that follows the parameter's id.
    fn code(&mut self, coder: &mut Coder, declaration: Declaration) -> Result {
        let Division {
            duration,
            constant,
            subblocks: count,
        } = self.code_division(coder, declaration.definition)?;
        require!(
            count <= limits::FRAME,
            "it has {count} subblocks, more than a frame can have samples"
        );
        let mut index = 0;
        coder.repeat(count as usize, &mut self.subblocks, |coder, subblock| {
            if constant != 0 {
                // The last subblock takes what is left.
                subblock.duration = constant.min(duration - index * constant);
            } else if let Some(spans) = &declaration.definition.spans {
                subblock.duration = spans.durations[index as usize];
            } else {
                leb(coder, &mut subblock.duration)?;
            }
            index += 1;
            subblock.code_data(coder, declaration.kind)
        })?;
        require!(
            self.ticks() == u64::from(duration) && duration != 0,
            "its subblocks do not add up to its length"
        );
        Ok(())
    }

    /// Scales a frame's samples by this mix gain.
    pub(crate) fn scale(&self, channels: &mut [Vec<f32>]) {
        let gains = self.gain_of_each_sample(channels.first().map_or(0, Vec::len));
        for samples in channels {
            for (sample, gain) in samples.iter_mut().zip(&gains) {
                *sample *= gain;
            }
        }
    }

    fn gain_of_each_sample(&self, frame_len: usize) -> Vec<f32> {
        let block_ticks = self.ticks();
        let mut ticks_so_far = 0;
        let mut gains = Vec::with_capacity(frame_len);
        for subblock in &self.subblocks {
            // Each end is worked out from the start of the block, so rounding cannot add up.
            ticks_so_far += u64::from(subblock.duration);
            let end = (ticks_so_far * frame_len as u64 / block_ticks) as usize;
            let count = end - gains.len();
            gains.extend((0..count).map(|index| subblock.gain.at(index as f32 / count as f32)));
        }
        gains
    }
}

impl Subblock {
    fn code_data(&mut self, coder: &mut Coder, kind: Kind) -> Result {
        match kind {
            Kind::MixGain => self.gain.code(coder)?,
            Kind::Demixing => {
                coder.field(&mut self.demixing_mode, 3)?;
                reserved(coder, 5)?;
            }
            Kind::ReconGain { layers } => {
                coder.repeat(layers, &mut self.recon_gains, code_recon_gains)?;
            }
        }
        require!(
            !is_reserved_mode(self.demixing_mode),
            "the demixing mode {} is reserved",
            self.demixing_mode
        );
        Ok(())
    }
}

/// A flag for each channel, from the lowest bit up, and then a gain for each flag that is set.
fn code_recon_gains(coder: &mut Coder, gains: &mut ReconGains) -> Result {
    let mut flags = 0;
    for (bit, gain) in gains.iter().enumerate() {
        flags |= u32::from(gain.is_some()) << bit;
    }
    leb(coder, &mut flags)?;
    require!(
        flags >> RECON_CHANNELS == 0,
        "a recon gain is for a channel that does not exist"
    );
    for (bit, gain) in gains.iter_mut().enumerate() {
        let is_present = flags >> bit & 1 == 1;
        coder.when(is_present, gain, |coder, gain| coder.field(gain, 8))?;
    }
    Ok(())
}
