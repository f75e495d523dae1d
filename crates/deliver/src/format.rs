//! Delivery formats, and the files that hold them.

use std::fmt;
use std::path::{Path, PathBuf};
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
}

impl Format {
    /// Every format.
    pub const ALL: [Self; 3] = [Self::Iab, Self::Cinema, Self::Imf];

    /// The most objects beside a 7.1.2 bed (ST 2098-2 C.1, RDD 57 8.1.4).
    pub fn object_limit(self, sample_rate: u32) -> usize {
        if self != Self::Cinema && sample_rate == 96_000 { 54 } else { 118 }
    }

    /// Whether it has this frame rate.
    pub fn has_frame_rate(self, rate: FrameRate) -> bool {
        self != Self::Cinema || FrameRate::ALL[..6].contains(&rate)
    }

    /// Refuses a frame rate or sample rate that it lacks.
    pub fn check(self, timing: Timing) -> Result<(), Error> {
        let Timing { sample_rate, frame_rate } = timing;
        if !self.has_frame_rate(frame_rate) {
            return Err(Error::Refused(format!(
                "{self} has no {frame_rate} fps: use 24, 25, 30, 48, 50 or 60"
            )));
        }
        if sample_rate != 48_000 && (sample_rate != 96_000 || self == Self::Cinema) {
            return Err(Error::Refused(format!(
                "{self} cannot carry audio at {sample_rate} Hz: use 48000 Hz"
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
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["iab", "cinema", "imf"][*self as usize])
    }
}

impl FromStr for Format {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        ParseError::choose("format", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Format);

/// A kind of file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    /// A bare IAB stream.
    Iab,
}

/// One file to be made.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target {
    /// Its name.
    pub path: PathBuf,
    /// What it conforms to.
    pub format: Format,
    /// What kind of file it is.
    pub container: Container,
}

impl Target {
    /// The file that a name stands for. Without a format, the extension decides.
    pub fn new(path: &Path, format: Option<Format>) -> Result<Self, Error> {
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("iab")) {
            return Err(Error::write(path, "the name must end in .iab"));
        }
        Ok(Self { path: path.to_owned(), format: format.unwrap_or(Format::Iab), container: Container::Iab })
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("IAB stream")
    }
}
