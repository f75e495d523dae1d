//! The list of formats. All else that is known about one is in its folder, behind two traits:
//! [`Deliverable`] makes its files, and [`Reader`] reads them.

pub(crate) mod adm;
mod deliverable;
pub(crate) mod iab;
mod iamf;
mod id3;
mod menu;
mod pmd;
mod questions;
mod reader;
mod stems;
mod unread;
pub(crate) mod wav;
mod writer;

use std::fmt;

pub(crate) use deliverable::{Definition, Deliverable, FileKind, SceneLimits, SideFile};
pub use menu::Menu;
pub use pmd::Budget;
pub(crate) use reader::{Candidate, Frames, InputFrame, Nature, Reader, Recovery};
pub(crate) use unread::FOLDER;
pub(crate) use writer::{Opened, Output, Unwritten, Writer};

use crate::{Error, Input, Profile};

/// What the formats add to the crate's public names.
pub(crate) mod public {
    pub use soffit_iab::Profile;
    pub use soffit_iab::dlc::Effort;
    pub use soffit_iamf::Layout as IamfLayout;

    pub use super::iamf::{IamfCodec, IamfSettings};
    pub use super::pmd::{PmdSettings, convert_metadata};
}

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

    /// The code that makes its files.
    pub(crate) fn deliverable(self) -> &'static dyn Deliverable {
        match self {
            Self::Iab => &iab::FULL,
            Self::Cinema => &iab::CINEMA,
            Self::Imf => &iab::IMF,
            Self::Adm => &adm::Adm,
            Self::Pmd => &pmd::Pmd,
            Self::Iamf => &iamf::Iamf,
        }
    }
}

/// A kind of file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Container {
    /// A bare IAB stream.
    Iab,
    /// An IAB track file.
    Mxf,
    /// A WAV file with ADM metadata.
    Adm,
    /// A plain WAV file.
    Wav,
    /// A cinema package's main sound track file.
    Sound,
    /// A composition playlist, which can only be validated.
    Cpl,
    /// A WAV file with PMD bursts.
    Pmd,
    /// One frame of PMD as KLV or XML, without audio.
    Metadata,
    /// A standalone IAMF sequence.
    Iamf,
    /// IAMF in an MP4 file.
    Mp4,
    /// A FLAC file, which can only be read.
    Flac,
    /// An AIFF or AIFF-C file of PCM, which can only be read.
    Aiff,
    /// A CAF file of PCM, which can only be read.
    Caf,
}

impl Container {
    /// Whether only one format goes into it, and its own name says which.
    pub fn names_its_format(self) -> bool {
        matches!(self, Self::Pmd | Self::Iamf | Self::Mp4)
    }

    /// Whether its sound is stored in video frames, so that it always has a frame rate.
    pub(crate) fn is_made_of_frames(self) -> bool {
        matches!(self, Self::Iab | Self::Mxf | Self::Sound | Self::Pmd)
    }

    /// Whether it holds beds and objects frame by frame, and not just channels of audio.
    pub fn holds_a_scene(self) -> bool {
        matches!(self, Self::Iab | Self::Mxf | Self::Adm | Self::Pmd)
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Iab => "IAB stream",
            Self::Mxf => "IAB track file",
            Self::Adm => "ADM BWF",
            Self::Wav => "WAV",
            Self::Sound => "main sound track file",
            Self::Cpl => "composition playlist",
            Self::Pmd => "WAV with PMD",
            Self::Metadata => "PMD metadata",
            Self::Iamf => "IAMF sequence",
            Self::Mp4 => "IAMF in MP4",
            Self::Flac => "FLAC",
            Self::Aiff => "AIFF",
            Self::Caf => "CAF",
        })
    }
}

impl Input {
    /// The format that it is a master of, going by its kind of file.
    pub(crate) fn format(&self) -> Option<Format> {
        match self.container() {
            Container::Iab => Some(Format::Iab),
            Container::Mxf if self.own_profile() == Some(Profile::Imf) => Some(Format::Imf),
            Container::Mxf => Some(Format::Cinema),
            Container::Adm => Some(Format::Adm),
            Container::Pmd => Some(Format::Pmd),
            Container::Iamf | Container::Mp4 => Some(Format::Iamf),
            _ => None,
        }
    }
}

/// Gives a reader for a file that is of its kind, and `None` for any other.
type Recogniser = fn(&Candidate) -> Result<Option<Box<dyn Reader>>, Error>;

/// In the order in which they are asked. ADM and PMD are WAV files too, so they come before plain
/// WAV, and any XML that is not known as something else is taken for a composition playlist.
const RECOGNISERS: [Recogniser; 10] = [
    iab::recognise_stream,
    iab::recognise_track_file,
    adm::recognise,
    pmd::recognise_bursts,
    wav::recognise,
    recognise_iamf,
    pmd::recognise_metadata,
    unread::refuse_lookalikes,
    stems::recognise,
    iab::recognise_playlist,
];

/// The reader for a file, which is known by its content and not by its name.
pub(crate) fn recognise(candidate: &Candidate) -> Result<Box<dyn Reader>, Error> {
    for recogniser in RECOGNISERS {
        if let Some(reader) = recogniser(candidate)? {
            return Ok(reader);
        }
    }
    Err(unread::refuse(candidate))
}

/// An MP4 file that holds something else is not damaged IAMF, and is refused as what it is.
fn recognise_iamf(candidate: &Candidate) -> Result<Option<Box<dyn Reader>>, Error> {
    iamf::recognise(candidate).map_err(|error| unread::refuse_movie(candidate).unwrap_or(error))
}

/// What a partial file is, if its reader knows no way to recover it.
pub(crate) const NOT_RECOVERABLE: &str = "this is a fold-down, main sound, IAMF, or an ADM master without its .journal file. Recover the master, and make the others from that";

/// Why a name is not enough to choose a format, given its ending.
pub(crate) fn advice_for_ending(ending: &str) -> &'static str {
    match ending {
        "mxf" => "say which kind, with --format cinema or --format imf",
        "wav" => "say --format adm or --format pmd, or use soffit render for loudspeaker feeds",
        _ => "the name must end in .iab, .mxf, .wav, .iamf or .mp4",
    }
}
