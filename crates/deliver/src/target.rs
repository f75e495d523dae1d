//! The files that an export makes.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use soffit_render::Layout;
use soffit_scene::ParseError;

use crate::files::names;
use crate::{Container, Error, Format, formats};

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

pub(crate) fn is_empty(path: &Path) -> bool {
    path.as_os_str().is_empty()
}

impl Also {
    /// With any name of its own taken as relative to a folder.
    pub fn within(&self, folder: &Path) -> Self {
        let mut also = self.clone();
        if !is_empty(&self.output) {
            also.output = folder.join(&self.output);
        }
        also
    }

    /// Its name, given the first file's: for `reel.mxf`, `reel_adm.wav` or `reel_5.1.wav`.
    fn path(&self, first: &Path) -> PathBuf {
        if !is_empty(&self.output) {
            return self.output.clone();
        }
        let ending = match self.format {
            Extra::Master(format) => format.extension(),
            Extra::FoldDown(_) => "wav",
        };
        names::sibling(first, &self.format.to_string(), ending)
    }

    fn target(&self, first: &Target) -> Result<Target, Error> {
        let path = self.path(&first.path);
        match self.format {
            Extra::Master(format) => Target::new(&path, Some(format)),
            Extra::FoldDown(_) if names::ending(&path) != "wav" => Err(Error::write(
                &path,
                "the name of a fold-down must end in .wav",
            )),
            Extra::FoldDown(layout) => Ok(Target {
                path,
                format: first.format,
                container: Container::Wav,
                layout: Some(layout),
            }),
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

impl Target {
    /// The master that a name stands for. Without a format, the extension must decide.
    pub fn new(path: &Path, format: Option<Format>) -> Result<Self, Error> {
        let ending = names::ending(path);
        for candidate in Format::ALL {
            for kind in candidate.definition().files {
                let is_meant = match format {
                    Some(format) => format == candidate,
                    None => kind.implies_format,
                };
                if is_meant && kind.ending == ending {
                    return Ok(Self {
                        path: path.to_owned(),
                        format: candidate,
                        container: kind.container,
                        layout: None,
                    });
                }
            }
        }
        let Some(format) = format else {
            return Err(Error::write(path, formats::advice_for_ending(&ending)));
        };
        // The two usual endings are enough to tell the user.
        let endings: Vec<&str> = format.extensions().take(2).collect();
        let cause = format!(
            "the name of a file of the format {format} must end in .{}",
            endings.join(" or .")
        );
        Err(Error::write(path, cause))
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
        for further in also {
            targets.push(further.target(&first)?);
        }
        if let Some(layout) = main_sound {
            formats::iab::add_main_sound(&mut targets, layout)?;
        }
        for (index, target) in targets.iter().enumerate() {
            let has_its_name = |earlier: &Self| earlier.path == target.path;
            if targets[..index].iter().any(has_its_name) {
                return Err(Error::write(
                    &target.path,
                    "two deliverables have this name",
                ));
            }
        }
        Ok(targets)
    }

    /// Whether it is a master, and not a render of one to loudspeakers.
    pub(crate) fn is_master(&self) -> bool {
        self.layout.is_none()
    }
}
