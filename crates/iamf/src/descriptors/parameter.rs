//! Parameter definitions (3.6.1), which say how the blocks of a parameter are to be read.

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

use crate::obu::{counted, leb, reserved, sized};

/// How the blocks of a parameter lie in time (3.6.1).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Definition {
    /// The id that its blocks carry.
    pub id: u32,
    /// Ticks in a second.
    pub rate: u32,
    /// The lengths of every block. They are absent where each block gives its own.
    pub spans: Option<Spans>,
}

/// A block's length in ticks, and those of its subblocks.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Spans {
    /// The length of the block.
    pub duration: u32,
    /// The length of every subblock but the last, or 0 if they differ.
    pub constant: u32,
    /// The length of each subblock, if `constant` is 0.
    pub durations: Vec<u32>,
}

impl Spans {
    /// A block that is one subblock.
    pub(crate) fn undivided(duration: u32) -> Self {
        Self {
            duration,
            constant: duration,
            durations: Vec::new(),
        }
    }

    fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.duration)?;
        leb(coder, &mut self.constant)?;
        if self.constant == 0 {
            counted(coder, &mut self.durations, leb)?;
        }
        Ok(())
    }
}

impl Definition {
    /// A definition whose blocks are one subblock of `ticks`, or else give their own length.
    pub fn new(id: u32, rate: u32, ticks: Option<u32>) -> Self {
        Self {
            id,
            rate,
            spans: ticks.map(Spans::undivided),
        }
    }

    pub(super) fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.id)?;
        leb(coder, &mut self.rate)?;
        let spans_are_in_blocks = coder.flag(self.spans.is_none())?;
        reserved(coder, 7)?;
        coder.when(!spans_are_in_blocks, &mut self.spans, |coder, spans| {
            spans.code(coder)
        })
    }
}

/// A parameter of an audio element (3.6).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Parameter {
    /// [`Parameter::DEMIXING`] or [`Parameter::RECON_GAIN`]; any higher kind has only bytes.
    pub kind: u32,
    /// How its blocks lie in time.
    pub definition: Definition,
    /// The demixing mode of a frame that has no block.
    pub default_mode: u16,
    /// The index of the weight w in a frame that has no block.
    pub default_w: u16,
    /// The definition of any higher kind.
    pub unknown: Vec<u8>,
}

impl Parameter {
    /// The kind of a mix gain, which only a mix presentation can have.
    const MIX_GAIN: u32 = 0;
    /// The kind that gives the weights with which layers were mixed down.
    pub const DEMIXING: u32 = 1;
    /// The kind that turns down the coding noise in demixed channels.
    pub const RECON_GAIN: u32 = 2;

    pub(super) fn code(&mut self, coder: &mut Coder) -> Result {
        leb(coder, &mut self.kind)?;
        require!(
            self.kind != Self::MIX_GAIN,
            "an audio element cannot have a mix gain"
        );
        if self.kind > Self::RECON_GAIN {
            return sized(coder, &mut self.unknown);
        }
        self.definition.code(coder)?;
        if self.kind == Self::DEMIXING {
            coder.field(&mut self.default_mode, 3)?;
            reserved(coder, 5)?;
            coder.field(&mut self.default_w, 4)?;
            reserved(coder, 4)?;
        }
        Ok(())
    }
}
