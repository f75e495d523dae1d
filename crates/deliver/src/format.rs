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
    /// A WAV file with Professional Metadata in bursts, and all presentations.
    Pmd,
    /// IAMF v1.1, rendered to channels or ambisonics.
    Iamf,
}

impl Format {
    /// Every format.
    pub const ALL: [Self; 6] = [
        Self::Iab,
        Self::Cinema,
        Self::Imf,
        Self::Adm,
        Self::Pmd,
        Self::Iamf,
    ];

    /// What it is for, in a few words.
    pub fn purpose(self) -> &'static str {
        match self {
            Self::Iab => "IAB with nothing left out",
            Self::Cinema => "IAB for a DCP",
            Self::Imf => "IAB for a studio's IMF",
            Self::Adm => "for labels and other DAWs",
            Self::Pmd => "for live broadcast",
            Self::Iamf => "for YouTube and streaming",
        }
    }

    /// The ending of its usual file.
    pub fn extension(self) -> &'static str {
        ["iab", "mxf", "mxf", "wav", "wav", "mp4"][self as usize]
    }

    /// The most objects beside a 7.1.2 bed (ST 2098-2 C.1, RDD 57 8.1.4).
    pub fn object_limit(self, sample_rate: u32) -> usize {
        if self.sample_rate_for(sample_rate) == 96_000 {
            54
        } else {
            118
        }
    }

    /// Whether it has this frame rate.
    pub fn has_frame_rate(self, rate: FrameRate) -> bool {
        match self {
            Self::Cinema => FrameRate::ALL[..6].contains(&rate),
            Self::Pmd => soffit_pmd::Grid::rates().any(|own| own == rate),
            Self::Iamf => true,
            _ => FrameRate::ALL.contains(&rate),
        }
    }

    /// The sample rate at which it carries audio of any rate.
    pub fn sample_rate_for(self, sample_rate: u32) -> u32 {
        if sample_rate > 64_000 && matches!(self, Self::Iab | Self::Imf | Self::Adm) {
            96_000
        } else {
            48_000
        }
    }

    /// The frame rate at which it carries a programme of any rate.
    pub fn frame_rate_for(self, rate: FrameRate) -> FrameRate {
        let sub_blocks = |own: FrameRate| own.nominal() * own.sub_blocks() as u32;
        let distance = |&own: &FrameRate| {
            (
                own != rate,
                sub_blocks(own) != sub_blocks(rate),
                own.nominal().abs_diff(rate.nominal()),
                own.ratio().1,
            )
        };
        self.frame_rates()
            .into_iter()
            .min_by_key(distance)
            .unwrap_or_default()
    }

    /// Its frame rates, slowest first.
    pub fn frame_rates(self) -> Vec<FrameRate> {
        let mut rates: Vec<FrameRate> = FrameRate::EVERY
            .into_iter()
            .filter(|&rate| self.has_frame_rate(rate))
            .collect();
        rates.sort_by_key(|rate| (rate.nominal(), rate.ratio().1 == 1));
        rates
    }

    /// Refuses a frame rate or sample rate that it lacks.
    pub fn check(self, timing: Timing) -> Result<(), Error> {
        let Timing {
            sample_rate,
            frame_rate,
        } = timing;
        if !self.has_frame_rate(frame_rate) {
            let mut rates: Vec<String> =
                self.frame_rates().iter().map(ToString::to_string).collect();
            let last = rates.pop().unwrap_or_default();
            return Err(Error::Refused(format!(
                "{self} has no {frame_rate} fps: use {} or {last}",
                rates.join(", ")
            )));
        }
        if self.sample_rate_for(sample_rate) != sample_rate {
            return Err(Error::Refused(format!(
                "{self} cannot carry audio at {sample_rate} Hz"
            )));
        }
        Ok(())
    }

    /// The rules that a file of this format is checked against.
    pub fn profiles(self) -> &'static [Profile] {
        match self {
            Self::Iab => &[Profile::St2098_2],
            Self::Cinema => &[Profile::Rdd57, Profile::Rdd29],
            Self::Imf => &[Profile::Imf],
            Self::Adm | Self::Pmd | Self::Iamf => &[],
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["iab", "cinema", "imf", "adm", "pmd", "iamf"][*self as usize])
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("format", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Format);
