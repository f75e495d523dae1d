//! What to export: the Master's settings, and the delivery presets that hold them.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize};
use soffit_scene::{FrameRate, Timecode};

use crate::{Error, Format, Target};

/// The version of the preset layout that this release writes.
const VERSION: u32 = 1;
/// The largest preset, in bytes.
const LIMIT: u64 = 1 << 16;

/// The settings of an export.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Delivery {
    /// The version of this layout.
    #[serde(default = "first_version")]
    pub version: u32,
    /// What the master conforms to.
    pub format: Format,
    /// Where it goes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub output: Option<PathBuf>,
    /// Its frame rate.
    #[serde(default, deserialize_with = "frame_rate")]
    pub frame_rate: FrameRate,
    /// Its first frame on the host's timeline; without it, where the transport starts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Timecode>,
    /// The frame after its last; without it, where the transport stops.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub end: Option<Timecode>,
}

fn first_version() -> u32 {
    1
}

/// Takes a rate with or without quotes.
fn frame_rate<'de, D: Deserializer<'de>>(deserializer: D) -> Result<FrameRate, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        toml::Value::Float(number) => number.to_string(),
        other => other.to_string(),
    };
    text.parse().map_err(serde::de::Error::custom)
}

impl Default for Delivery {
    fn default() -> Self {
        let (format, frame_rate) = Default::default();
        Self { version: VERSION, format, output: None, frame_rate, start: None, end: None }
    }
}

impl Delivery {
    /// Reads a preset for an export. Its output is relative to the preset, and by default has the
    /// preset's name.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut delivery =
            Self::parse(&crate::text::read(path, LIMIT)?).map_err(|cause| Error::read(path, cause))?;
        let path = std::path::absolute(path).map_err(|error| Error::read(path, error))?;
        delivery.output = Some(match &delivery.output {
            Some(output) => path.parent().unwrap_or(&path).join(output),
            None => path.with_extension("iab"),
        });
        Ok(delivery)
    }

    fn parse(text: &str) -> Result<Self, String> {
        let located = |error: toml::de::Error| {
            let line = text[..error.span().map_or(0, |span| span.start)].matches('\n').count() + 1;
            format!("line {line}: {}", error.message())
        };
        let table: toml::Table = text.parse().map_err(located)?;
        if let Some(version) =
            table.get("version").and_then(toml::Value::as_integer).filter(|&v| v > VERSION.into())
        {
            return Err(format!("it is a version {version} preset, from a newer Soffit"));
        }
        toml::from_str(text).map_err(located)
    }

    /// The first frame and the frame after the last, where given.
    pub fn range(&self) -> Result<(Option<u64>, Option<u64>), Error> {
        let frame =
            |timecode: Option<Timecode>| timecode.map(|timecode| timecode.frame(self.frame_rate)).transpose();
        let (start, end) = (frame(self.start)?, frame(self.end)?);
        if end.is_some_and(|end| end <= start.unwrap_or(0)) {
            let (start, end) = (self.start.unwrap_or_default(), self.end.unwrap_or_default());
            return Err(Error::Refused(format!(
                "the range is empty: it starts at {start} and ends at {end}"
            )));
        }
        Ok((start, end))
    }

    /// The files to be made.
    pub fn targets(&self) -> Result<Vec<Target>, Error> {
        let output = self.output.as_ref().ok_or_else(|| Error::Refused("there is no destination".into()))?;
        if !output.is_absolute() {
            return Err(Error::write(output, "give the whole path, with its folder"));
        }
        Ok(vec![Target::new(output, Some(self.format))?])
    }
}
