//! The loudness of a presentation.

use serde::Serialize;
use soffit_fields::{Coder, Result, require};

use super::{PRESENTATION_ID_BITS, Record, unsigned};

const LEVEL_BITS: u32 = 11;
const LEVEL_OF_0_DB: f64 = 1024.0;
const HIGHEST_LEVEL: f64 = 2047.0;
const DIALGATE_BITS: u32 = 3;

/// A presentation loudness description (PLD, 5.3, and further_loudness_info of ETSI TS 103 190-1).
///
/// A level is 1024 plus tenths of a decibel.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Loudness {
    /// The presentation's id.
    pub presentation: u16,
    /// It must be 0.
    pub version: u16,
    /// One of [`PRACTICES`](crate::words::PRACTICES), where 0 is none.
    pub practice: u16,
    /// How dialogue was gated when the loudness was corrected. It needs a practice.
    pub corr_dialgate: Option<u16>,
    /// 0 if it was corrected as a file, or 1 in real time. It is present if there is a practice.
    pub corr_type: Option<u16>,
    /// The level of the integrated loudness.
    pub rel_gated: Option<u16>,
    /// The level of the integrated loudness of speech.
    pub speech_gated: Option<u16>,
    /// How dialogue was gated for `speech_gated`. Both are present, or neither.
    pub speech_dialgate: Option<u16>,
    /// The level of the loudness over three seconds.
    pub short_term: Option<u16>,
    /// The programme's highest `short_term`.
    pub max_short_term: Option<u16>,
    /// The level of the true peak.
    pub true_peak: Option<u16>,
    /// The programme's highest `true_peak`.
    pub max_true_peak: Option<u16>,
    /// A programme boundary is 2 to this power frames away, from 1 to 9.
    pub boundary_log2: Option<u16>,
    /// Whether the boundary is still to come. It is present if `boundary_log2` is.
    pub boundary_upcoming: Option<u16>,
    /// The boundary's offset in samples.
    pub boundary_offset: Option<u16>,
    /// The loudness range, in tenths of a loudness unit.
    pub lra: Option<u16>,
    /// How `lra` was measured. Both are present, or neither.
    pub lra_practice: Option<u16>,
    /// The level of the momentary loudness.
    pub momentary: Option<u16>,
    /// The programme's highest `momentary`.
    pub max_momentary: Option<u16>,
    /// Each bit as `0` or `1`.
    pub extension_bits: Option<String>,
}

impl Loudness {
    /// The largest `boundary_log2`.
    pub(crate) const FURTHEST_BOUNDARY_LOG2: u16 = 9;

    /// The nearest code for a level in decibels.
    pub fn level(decibels: f64) -> u16 {
        let level = (LEVEL_OF_0_DB + 10.0 * decibels).round();
        level.clamp(0.0, HIGHEST_LEVEL) as u16
    }

    /// The decibels that a level stands for.
    pub fn decibels(level: u16) -> f64 {
        (f64::from(level) - LEVEL_OF_0_DB) / 10.0
    }
}

impl Record for Loudness {
    fn code(&mut self, coder: &mut Coder) -> Result {
        coder.field(&mut self.presentation, PRESENTATION_ID_BITS)?;
        coder.field(&mut self.version, 2)?;
        coder.field(&mut self.practice, 4)?;
        require!(
            self.version == 0,
            "it is of version {}, and only 0 is known",
            self.version
        );
        if self.practice != 0 {
            coder.optional(&mut self.corr_dialgate, unsigned(DIALGATE_BITS))?;
            coder.when(true, &mut self.corr_type, unsigned(1))?;
        }
        coder.optional(&mut self.rel_gated, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.speech_gated, unsigned(LEVEL_BITS))?;
        let has_speech = self.speech_gated.is_some();
        coder.when(
            has_speech,
            &mut self.speech_dialgate,
            unsigned(DIALGATE_BITS),
        )?;
        coder.optional(&mut self.short_term, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.max_short_term, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.true_peak, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.max_true_peak, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.boundary_log2, code_boundary)?;
        if self.boundary_log2.is_some() {
            coder.when(true, &mut self.boundary_upcoming, unsigned(1))?;
            coder.optional(&mut self.boundary_offset, unsigned(11))?;
        }
        coder.optional(&mut self.lra, unsigned(10))?;
        coder.when(self.lra.is_some(), &mut self.lra_practice, unsigned(3))?;
        coder.optional(&mut self.momentary, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.max_momentary, unsigned(LEVEL_BITS))?;
        coder.optional(&mut self.extension_bits, code_extension)
    }
}

/// The exponent is in unary: `log2 - 1` zeros, then a one.
fn code_boundary(coder: &mut Coder, log2: &mut u16) -> Result {
    let mut count = 1;
    while !coder.flag(count == *log2)? {
        require!(
            count < Loudness::FURTHEST_BOUNDARY_LOG2,
            "a programme boundary is more than 512 frames away"
        );
        count += 1;
    }
    *log2 = count;
    Ok(())
}

/// The number of bits, then the bits. `digits` has a `0` or `1` for each.
fn code_extension(coder: &mut Coder, digits: &mut String) -> Result {
    /// The highest count of the first field, which says that the rest of the count follows.
    const ESCAPE: u64 = 31;
    let length = digits.len() as u64;
    let mut count = coder.bits(length.min(ESCAPE), 5)?;
    if count == ESCAPE {
        count += code_further_count(coder, length.saturating_sub(ESCAPE))?;
    }
    let mut bits: Vec<u8> = digits.bytes().map(|digit| digit & 1).collect();
    coder.repeat(count as usize, &mut bits, |coder, bit| coder.field(bit, 1))?;
    *digits = bits.into_iter().map(|bit| char::from(b'0' + bit)).collect();
    Ok(())
}

/// Writes a count, or reads one, and gives what is in the stream.
///
/// It is in groups of four bits, each with a flag that says whether another follows. Each further
/// group also adds one to those before it.
fn code_further_count(coder: &mut Coder, count: u64) -> Result<u64> {
    const GROUP_BITS: u32 = 4;
    const BASE: u64 = 1 << GROUP_BITS;
    const LIMIT: u64 = 1 << 16;

    let mut first_group = count;
    let mut later_groups = Vec::new();
    while first_group >= BASE {
        later_groups.push(first_group % BASE);
        first_group = first_group / BASE - 1;
    }

    let mut coded = coder.bits(first_group, GROUP_BITS)?;
    while coder.flag(!later_groups.is_empty())? {
        let group = coder.bits(later_groups.pop().unwrap_or(0), GROUP_BITS)?;
        coded = BASE * (coded + 1) + group;
        require!(
            coded <= LIMIT,
            "an extension is longer than its payload can be"
        );
    }
    Ok(coded)
}
