//! Delivery formats.

use std::fmt;
use std::str::FromStr;

use soffit_iab::Profile;
use soffit_scene::{FrameRate, ParseError, Timing};

use crate::Error;

/// What a master must conform to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Format {
    /// All of ST 2098-2.
    Iab,
    /// RDD 57 Profile 1 and RDD 29 at once, with DLC audio.
    #[default]
    Cinema,
    /// ST 2067-201, with PCM audio.
    Imf,
    /// ADM BWF of the Dolby Atmos master profile.
    Adm,
}

impl Format {
    /// Every format.
    pub const ALL: [Self; 4] = [Self::Iab, Self::Cinema, Self::Imf, Self::Adm];

    /// The ending of its usual file.
    pub fn extension(self) -> &'static str {
        ["iab", "mxf", "mxf", "wav"][self as usize]
    }

    /// The most objects beside a 7.1.2 bed (ST 2098-2 C.1, RDD 57 8.1.4).
    pub fn object_limit(self, sample_rate: u32) -> usize {
        if self.sample_rate_for(sample_rate) == 96_000 { 54 } else { 118 }
    }

    /// Whether it has this frame rate.
    pub fn has_frame_rate(self, rate: FrameRate) -> bool {
        self != Self::Cinema || FrameRate::ALL[..6].contains(&rate)
    }

    /// The sample rate at which it carries audio of any rate.
    pub fn sample_rate_for(self, sample_rate: u32) -> u32 {
        if sample_rate > 64_000 && self != Self::Cinema { 96_000 } else { 48_000 }
    }

    /// The frame rate at which it carries a programme of any rate.
    pub fn frame_rate_for(self, rate: FrameRate) -> FrameRate {
        let same_sub_blocks = |own: &FrameRate| {
            own.nominal() * own.sub_blocks() as u32 == rate.nominal() * rate.sub_blocks() as u32
        };
        match rate {
            _ if self.has_frame_rate(rate) => rate,
            FrameRate::Fps23_976 => FrameRate::Fps24,
            _ => FrameRate::ALL[3..6].iter().copied().find(same_sub_blocks).unwrap_or_default(),
        }
    }

    /// Refuses a frame rate or sample rate that it lacks.
    pub fn check(self, timing: Timing) -> Result<(), Error> {
        let Timing { sample_rate, frame_rate } = timing;
        if !self.has_frame_rate(frame_rate) {
            return Err(Error::Refused(format!(
                "{self} has no {frame_rate} fps: use 24, 25, 30, 48, 50 or 60"
            )));
        }
        if self.sample_rate_for(sample_rate) != sample_rate {
            return Err(Error::Refused(format!("{self} cannot carry audio at {sample_rate} Hz")));
        }
        Ok(())
    }

    /// The rules that a file of this format is checked against.
    pub fn profiles(self) -> &'static [Profile] {
        match self {
            Self::Iab => &[Profile::St2098_2],
            Self::Cinema => &[Profile::Rdd57, Profile::Rdd29],
            Self::Imf => &[Profile::Imf],
            Self::Adm => &[],
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["iab", "cinema", "imf", "adm"][*self as usize])
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("format", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Format);
