//! Settings for the encoders further down a broadcast chain: E-AC-3, ED2 and Dolby E.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use soffit_fields::{Coder, Result};

use super::{PRESENTATION_ID_BITS, Record, unsigned};
use crate::words::{GROUPS, Setting};

const ENCODING_ID_BITS: u32 = 8;
const RATE_BITS: u32 = 4;
const PROGRAM_CONFIG_BITS: u32 = 5;

/// E-AC-3 encoding parameters (EEP, 5.12).
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Encoding {
    /// From 1 to 255.
    pub id: u16,
    /// For each of [`GROUPS`] that is present, the codes of its settings, in order.
    pub groups: [Option<Vec<u16>>; 3],
    /// The presentations that they are for.
    pub presentations: Vec<u16>,
}

impl Encoding {
    /// Each setting of the groups that are present, with its code.
    pub(crate) fn settings(&self) -> impl Iterator<Item = (&'static Setting, u16)> {
        let groups = GROUPS.into_iter().zip(&self.groups);
        groups
            .flat_map(|((_, settings), codes)| settings.iter().zip(codes.iter().flatten().copied()))
    }
}

impl Record for Encoding {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, ENCODING_ID_BITS)?;
        for (group, (_, settings)) in self.groups.iter_mut().zip(GROUPS) {
            coder.optional(group, |coder, codes| code_group(coder, settings, codes))?;
        }
        coder.list(&mut self.presentations, unsigned(PRESENTATION_ID_BITS))
    }
}

fn code_group(coder: &mut Coder, settings: &[Setting], codes: &mut Vec<u16>) -> Result {
    let mut index = 0;
    coder.repeat(settings.len(), codes, |coder, code| {
        coder.field(code, settings[index].bits)?;
        index += 1;
        Ok(())
    })
}

// Written out so that each setting is a key of its own, under its name in 5.12.
impl Serialize for Encoding {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("id", &self.id)?;
        for (setting, code) in self.settings() {
            map.serialize_entry(setting.field, &code)?;
        }
        map.serialize_entry("presentations", &self.presentations)?;
        map.end()
    }
}

/// An ED2 turnaround description (ETD, 5.11): which presentations to encode again, and how.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Turnaround {
    /// From 1 to 255.
    pub id: u16,
    /// What goes into an ED2 stream.
    pub ed2: Option<Turn>,
    /// What goes into a Dolby E stream.
    pub dolby_e: Option<Turn>,
}

/// The part of a [`Turnaround`] that is for one kind of stream.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Turn {
    /// The stream's frame rate (Table 16).
    pub rate: u16,
    /// The programme configuration (Table 17). Only Dolby E has this.
    pub pgmconfig: Option<u16>,
    /// The stream's presentations.
    pub list: Vec<Pair>,
}

/// A presentation with its E-AC-3 encoding parameters.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Pair {
    /// The presentation's id.
    pub presentation: u16,
    /// The id of an [`Encoding`], or 0 for none.
    pub eep: u16,
}

impl Record for Turnaround {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.id, 8)?;
        coder.optional(&mut self.ed2, |coder, turn| code_turn(coder, turn, false))?;
        coder.optional(&mut self.dolby_e, |coder, turn| {
            code_turn(coder, turn, true)
        })
    }
}

fn code_turn(coder: &mut Coder, turn: &mut Turn, is_dolby_e: bool) -> Result {
    coder.field(&mut turn.rate, RATE_BITS)?;
    coder.when(
        is_dolby_e,
        &mut turn.pgmconfig,
        unsigned(PROGRAM_CONFIG_BITS),
    )?;
    coder.list(&mut turn.list, |coder, pair| {
        coder.field(&mut pair.presentation, PRESENTATION_ID_BITS)?;
        coder.field(&mut pair.eep, ENCODING_ID_BITS)
    })
}

/// An ED2 substream description (ESD, 5.9).
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Substream {
    /// The number of substreams, less one.
    pub count_minus1: u16,
    /// Which of them this is, from 0.
    pub index: u16,
    /// Its frame rate (Table 16).
    pub rate: u16,
    /// Its programme configuration (Table 17).
    pub config: u16,
    /// Three bits that are kept as they were read.
    pub reserved: u16,
}

impl Record for Substream {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.count_minus1, 4)?;
        coder.field(&mut self.index, 4)?;
        coder.field(&mut self.rate, RATE_BITS)?;
        coder.field(&mut self.config, PROGRAM_CONFIG_BITS)?;
        coder.field(&mut self.reserved, 3)
    }
}
