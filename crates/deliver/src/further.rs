//! Fold-downs and stems that have more to say than an [`Also`] can.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use soffit_render::{Layout, Output};
use soffit_scene::ParseError;

use crate::files::names;
use crate::options::check_ceiling;
use crate::{Also, Extra, Format};

/// A WAV file of a pass that is Lo/Ro, Lt/Rt or binaural, holds only one group, or is limited.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct FoldDownFile {
    /// What it is rendered for.
    pub format: Output,
    /// Where it goes; if empty, beside the first file and named after it.
    pub output: PathBuf,
    /// For a stem, the name of its group, in any letter case.
    pub group: Option<String>,
    /// The ceiling of its true-peak limiter, in dBTP; without it, there is no limiter.
    pub ceiling: Option<f64>,
}

impl FoldDownFile {
    /// One of the whole mix, with no limiter, that is named after the first file.
    pub fn new(format: Output) -> Self {
        Self {
            format,
            output: PathBuf::new(),
            group: None,
            ceiling: None,
        }
    }

    /// With its whole name, in a pass whose first file is `first`. A name of its own is taken as
    /// relative to `folder`. Without one, `reel.mxf` gives `reel_loro.wav` or `reel_5.1_Music.wav`.
    pub fn placed(&self, first: &Path, folder: &Path) -> Self {
        let mut placed = self.within(folder);
        if self.output.as_os_str().is_empty() {
            let mut label = format_name(self.format);
            if let Some(group) = &self.group {
                label.push('_');
                label.push_str(&group.replace(|letter: char| !letter.is_alphanumeric(), "-"));
            }
            placed.output = names::sibling(first, &label, "wav");
        }
        placed
    }

    /// With any name of its own taken as relative to a folder.
    pub(crate) fn within(&self, folder: &Path) -> Self {
        let mut file = self.clone();
        if !self.output.as_os_str().is_empty() {
            file.output = folder.join(&self.output);
        }
        file
    }

    /// Its entry for [`Target::list`](crate::Target::list), once it is [placed](Self::placed). That
    /// has only its name and channels: the rest must reach the export in [`Options::fold_downs`].
    ///
    /// [`Options::fold_downs`]: crate::Options::fold_downs
    pub fn also(&self) -> Also {
        let layout = match self.format {
            Output::Speakers(layout) => layout,
            _ => Layout::Stereo,
        };
        Also {
            format: Extra::FoldDown(layout),
            output: self.output.clone(),
        }
    }

    pub(crate) fn check(&self) -> Result<(), ParseError> {
        if let Some(group) = &self.group
            && group.trim().is_empty()
        {
            return Err(ParseError("a stem needs the name of its group".into()));
        }
        self.ceiling.map_or(Ok(()), check_ceiling)
    }
}

/// What it holds, such as `5.1` or `lo/ro "Music" stem`.
impl fmt::Display for FoldDownFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.group {
            Some(group) => write!(f, "{} {group:?} stem", self.format),
            None => self.format.fmt(f),
        }
    }
}

/// The name of an output without its slash, so that it can be part of a file's name.
fn format_name(output: Output) -> String {
    output.to_string().replace('/', "")
}

/// What one `--also`, or one `[[also]]` of a preset, asks for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Entry", into = "Entry")]
#[non_exhaustive]
pub enum Further {
    /// Another master, or the whole mix on loudspeakers.
    Plain(Also),
    /// Any other fold-down.
    FoldDown(FoldDownFile),
}

impl Further {
    /// Adds it to the list of its kind.
    pub fn add_to(self, plain: &mut Vec<Also>, fold_downs: &mut Vec<FoldDownFile>) {
        match self {
            Self::Plain(also) => plain.push(also),
            Self::FoldDown(file) => fold_downs.push(file),
        }
    }
}

impl FromStr for Further {
    type Err = ParseError;

    /// Reads `FORMAT=FILE`, where a fold-down's format may be followed by `:GROUP` and `@CEILING`.
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let Some((mut contents, output)) = text.split_once('=') else {
            return text.parse().map(Self::Plain);
        };
        let mut ceiling = None;
        if let Some((before, number)) = contents.rsplit_once('@') {
            let not_a_number = |_| {
                ParseError(format!(
                    "the ceiling {number:?} is not a number: write it in dBTP, as in loro@-1=stereo.wav"
                ))
            };
            ceiling = Some(number.parse().map_err(not_a_number)?);
            contents = before;
        }
        let (format, group) = match contents.split_once(':') {
            Some((format, group)) => (format, Some(group.to_owned())),
            None => (contents, None),
        };
        Self::try_from(Entry {
            format: format.parse()?,
            output: output.into(),
            group,
            ceiling,
        })
    }
}

/// An `[[also]]` as it is written.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    format: Contents,
    #[serde(default, skip_serializing_if = "crate::target::is_empty")]
    output: PathBuf,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    group: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ceiling: Option<f64>,
}

impl TryFrom<Entry> for Further {
    type Error = ParseError;

    fn try_from(entry: Entry) -> Result<Self, ParseError> {
        let is_plain = entry.group.is_none() && entry.ceiling.is_none();
        let format = match entry.format {
            Contents::Master(format) if is_plain => Extra::Master(format),
            Contents::Master(format) => {
                return Err(ParseError(format!(
                    "a group or a ceiling goes with a fold-down, such as 5.1 or loro, and {format} is a master"
                )));
            }
            Contents::Render(Output::Speakers(layout)) if is_plain => Extra::FoldDown(layout),
            Contents::Render(format) => {
                let file = FoldDownFile {
                    format,
                    output: entry.output,
                    group: entry.group,
                    ceiling: entry.ceiling,
                };
                file.check()?;
                return Ok(Self::FoldDown(file));
            }
        };
        Ok(Self::Plain(Also {
            format,
            output: entry.output,
        }))
    }
}

impl From<Further> for Entry {
    fn from(further: Further) -> Self {
        match further {
            Further::Plain(also) => Self {
                format: match also.format {
                    Extra::Master(format) => Contents::Master(format),
                    Extra::FoldDown(layout) => Contents::Render(Output::Speakers(layout)),
                },
                output: also.output,
                group: None,
                ceiling: None,
            },
            Further::FoldDown(file) => Self {
                format: Contents::Render(file.format),
                output: file.output,
                group: file.group,
                ceiling: file.ceiling,
            },
        }
    }
}

/// The `format` of an entry.
#[derive(Clone, Copy)]
enum Contents {
    Master(Format),
    Render(Output),
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Master(format) => format.fmt(f),
            Self::Render(output) => f.pad(&format_name(output)),
        }
    }
}

impl FromStr for Contents {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        if let Ok(output) = text.parse() {
            return Ok(Self::Render(output));
        }
        let mut choices = Format::ALL.map(Self::Master).to_vec();
        choices.extend(Output::ALL.map(Self::Render));
        choices.push(Self::Render(Output::LtRt));
        ParseError::choose("format or layout", text, &choices)
    }
}

soffit_scene::serde_as_text!(Contents);
