//! The files that an export makes.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use soffit_render::Layout;
use soffit_scene::ParseError;

use crate::{Error, Format};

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
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(
            [
                "IAB stream",
                "IAB track file",
                "ADM BWF",
                "WAV",
                "main sound track file",
                "composition playlist",
                "WAV with PMD",
                "PMD metadata",
                "IAMF sequence",
                "IAMF in MP4",
            ][*self as usize],
        )
    }
}

/// What a further file of an export holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Extra {
    /// The mix in another format.
    Master(Format),
    /// The first master, rendered to loudspeakers as a WAV file.
    FoldDown(Layout),
}

impl Extra {
    /// Every format, then every layout.
    pub fn all() -> Vec<Self> {
        Format::ALL
            .into_iter()
            .map(Self::Master)
            .chain(Layout::ALL.map(Self::FoldDown))
            .collect()
    }
}

impl fmt::Display for Extra {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Master(format) => format.fmt(f),
            Self::FoldDown(layout) => layout.fmt(f),
        }
    }
}

impl FromStr for Extra {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        text.parse()
            .map(Self::FoldDown)
            .or_else(|_| ParseError::choose("format or layout", text, &Self::all()))
    }
}

soffit_scene::serde_as_text!(Extra);

/// A further file of an export.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Also {
    /// What it holds.
    pub format: Extra,
    /// Where it goes; if empty, beside the first file and named after it.
    #[serde(default, skip_serializing_if = "is_empty")]
    pub output: PathBuf,
}

fn is_empty(path: &Path) -> bool {
    path.as_os_str().is_empty()
}

impl Also {
    /// Its name, given the first file's: for `reel.mxf`, `reel_adm.wav` or `reel_5.1.wav`.
    fn path(&self, first: &Path) -> PathBuf {
        let mut name = first.file_stem().unwrap_or_default().to_owned();
        let ending = if let Extra::Master(format) = self.format {
            format.extension()
        } else {
            "wav"
        };
        name.push(format!("_{}.{ending}", self.format));
        if is_empty(&self.output) {
            first.with_file_name(name)
        } else {
            self.output.clone()
        }
    }

    /// With any name of its own taken as relative to a folder.
    pub(crate) fn within(&self, folder: &Path) -> Self {
        Self {
            output: if is_empty(&self.output) {
                PathBuf::new()
            } else {
                folder.join(&self.output)
            },
            ..*self
        }
    }
}

impl FromStr for Also {
    type Err = ParseError;

    /// Reads `FORMAT=FILE`.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let (format, output) = text.split_once('=').ok_or_else(|| {
            ParseError("write FORMAT=FILE, such as adm=mix.wav or 5.1=mix-51.wav".into())
        })?;
        Ok(Self {
            format: format.parse()?,
            output: output.into(),
        })
    }
}

/// One file to be made.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Target {
    /// Its name.
    pub path: PathBuf,
    /// What the scene is conformed to.
    pub format: Format,
    /// What kind of file it is.
    pub container: Container,
    /// For a fold-down or main sound, the loudspeakers that the conformed scene is rendered to.
    pub layout: Option<Layout>,
}

fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

impl Target {
    /// The master that a name stands for. Without a format, the extension must decide.
    pub fn new(path: &Path, format: Option<Format>) -> Result<Self, Error> {
        let (format, container) = match (format, extension(path).as_str()) {
            (None, "iab") => (Format::Iab, Container::Iab),
            (Some(Format::Adm), "wav") => (Format::Adm, Container::Adm),
            (Some(format @ (Format::Cinema | Format::Imf)), "mxf") => (format, Container::Mxf),
            (Some(Format::Pmd), "wav") => (Format::Pmd, Container::Pmd),
            (None | Some(Format::Iamf), "iamf") => (Format::Iamf, Container::Iamf),
            (None | Some(Format::Iamf), "mp4" | "m4a") => (Format::Iamf, Container::Mp4),
            (Some(format @ (Format::Iab | Format::Cinema | Format::Imf)), "iab") => {
                (format, Container::Iab)
            }
            (None, "mxf") => {
                return Err(Error::write(
                    path,
                    "say which kind, with --format cinema or --format imf",
                ));
            }
            (None, "wav") => {
                return Err(Error::write(
                    path,
                    "say --format adm or --format pmd, or use soffit render for loudspeaker feeds",
                ));
            }
            (None, _) => {
                return Err(Error::write(
                    path,
                    "the name must end in .iab, .mxf, .wav, .iamf or .mp4",
                ));
            }
            (Some(format), _) => {
                let endings = [
                    ".iab",
                    ".mxf or .iab",
                    ".mxf or .iab",
                    ".wav",
                    ".wav",
                    ".mp4 or .iamf",
                ][format as usize];
                return Err(Error::write(
                    path,
                    format!("the name of a file of the format {format} must end in {endings}"),
                ));
            }
        };
        Ok(Self {
            path: path.to_owned(),
            format,
            container,
            layout: None,
        })
    }

    /// A master, then its main sound as `NAME_sound.mxf` if that is asked for, then further files.
    pub fn list(
        output: &Path,
        format: Option<Format>,
        main_sound: Option<Layout>,
        also: &[Also],
    ) -> Result<Vec<Self>, Error> {
        let first = Self::new(output, format)?;
        let mut targets = vec![first.clone()];
        for (format, output) in also.iter().map(|also| (also.format, also.path(output))) {
            let output = &output;
            targets.push(match format {
                Extra::Master(format) => Self::new(output, Some(format))?,
                Extra::FoldDown(_) if extension(output) != "wav" => {
                    return Err(Error::write(
                        output,
                        "the name of a fold-down must end in .wav",
                    ));
                }
                Extra::FoldDown(layout) => Self {
                    path: output.clone(),
                    container: Container::Wav,
                    layout: Some(layout),
                    ..first
                },
            });
        }
        if let Some(layout) = main_sound {
            let cinema = targets
                .iter()
                .position(Self::is_cinema_track_file)
                .filter(|_| matches!(layout, Layout::L5_1 | Layout::L7_1));
            let index = cinema.ok_or_else(|| {
                Error::Refused("main sound is 5.1 or 7.1, and goes with a cinema .mxf file".into())
            })?;
            let mut name = targets[index]
                .path
                .file_stem()
                .unwrap_or_default()
                .to_owned();
            name.push("_sound.mxf");
            let path = targets[index].path.with_file_name(name);
            targets.insert(
                index + 1,
                Self {
                    path,
                    format: Format::Cinema,
                    container: Container::Sound,
                    layout: Some(layout),
                },
            );
        }
        match targets.iter().enumerate().find(|(index, target)| {
            targets[..*index]
                .iter()
                .any(|other| other.path == target.path)
        }) {
            Some((_, target)) => Err(Error::write(
                &target.path,
                "two deliverables have this name",
            )),
            None => Ok(targets),
        }
    }

    pub(crate) fn is_cinema_track_file(&self) -> bool {
        (self.format, self.container) == (Format::Cinema, Container::Mxf)
    }
}
