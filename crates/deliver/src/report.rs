//! What is said of a finished or failed export.

use std::path::{Path, PathBuf};

use serde::Serialize;
use soffit_scene::{Finding, FrameRate, Timecode};

use crate::conform::Kind;
use crate::destination::beside;
use crate::{Error, Format, Programme};

/// The content of `NAME.report.json`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Report {
    /// The version of this layout.
    pub report_version: u32,
    /// Whether the master is whole, valid, and decodes to what was captured.
    pub ok: bool,
    /// The master; after a failure, the partial file if there is one.
    #[serde(serialize_with = "lossy")]
    pub file: PathBuf,
    /// Its format.
    pub format: Format,
    /// What it holds.
    #[serde(flatten)]
    pub summary: Option<Summary>,
    /// Whether it was read back from disk and matched.
    pub verified: bool,
    /// Why the export failed.
    pub errors: Vec<String>,
    /// What the mixer should know all the same.
    pub warnings: Vec<String>,
    /// What the format could not carry as it was.
    pub changes: Vec<Change>,
    /// Where samples were beyond full scale.
    pub clipping: Vec<Clipping>,
    /// What the validator found.
    pub findings: Vec<Finding>,
}

fn lossy<S: serde::Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(&path.display())
}

/// A programme, for reading.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Summary {
    /// Samples per second.
    pub sample_rate: u32,
    /// Bits per sample.
    pub bits: u32,
    /// Frames per second.
    pub frame_rate: FrameRate,
    /// Its length in frames.
    pub frames: u64,
    /// Its length in seconds.
    pub seconds: f64,
    /// Its first frame.
    pub start: Timecode,
    /// The frame after its last.
    pub end: Timecode,
    /// The labels of its bed channels.
    pub bed: Vec<String>,
    /// Its objects.
    pub objects: Vec<Entry>,
}

/// One object.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Entry {
    /// Its number in the file.
    pub number: u32,
    /// Its name.
    pub name: Option<String>,
    /// Its kind of content.
    pub content: Option<String>,
}

impl Summary {
    /// Describes the first `frames` frames of a programme.
    pub fn new(programme: &Programme, frames: u64) -> Self {
        let Programme { timing, bits, start, roster, .. } = programme;
        let objects = roster.objects.iter().map(|(&number, description)| Entry {
            number,
            name: description.name.clone(),
            content: description.content.is_indicated().then(|| description.content.to_string()),
        });
        Self {
            sample_rate: timing.sample_rate,
            bits: *bits,
            frame_rate: timing.frame_rate,
            frames,
            seconds: timing.seconds(frames),
            start: Timecode::of_frame(*start, timing.frame_rate),
            end: Timecode::of_frame(start + frames, timing.frame_rate),
            bed: roster.bed.iter().map(ToString::to_string).collect(),
            objects: objects.collect(),
        }
    }
}

/// Something that conforming changed.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Change {
    /// The kind of change.
    pub kind: Kind,
    /// What was changed, such as `object 3 "Rain"`.
    pub subject: String,
    /// How.
    pub message: &'static str,
    /// The first frame in which it was.
    pub first: Timecode,
    /// The last such frame.
    pub last: Timecode,
}

/// Samples of one track that were clipped to full scale.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Clipping {
    /// The track, such as `bed C`.
    pub subject: String,
    /// How many samples.
    pub samples: u64,
    /// The first frame with one.
    pub first: Timecode,
    /// The last frame with one.
    pub last: Timecode,
}

impl std::fmt::Display for Clipping {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}: {} samples were clipped, from {} to {}",
            self.subject, self.samples, self.first, self.last
        )
    }
}

impl Report {
    pub(crate) fn new(file: &Path, format: Format) -> Self {
        Self {
            report_version: 1,
            ok: false,
            file: file.to_owned(),
            format,
            summary: None,
            verified: false,
            errors: Vec::new(),
            warnings: Vec::new(),
            changes: Vec::new(),
            clipping: Vec::new(),
            findings: Vec::new(),
        }
    }

    /// One line for each kind of change, naming the first few things that it applies to.
    pub fn change_lines(&self) -> Vec<String> {
        let line = |group: &[Change]| {
            let mut subjects: Vec<&str> =
                group.iter().take(4).map(|change| change.subject.as_str()).collect();
            let more = format!("and {} more", group.len().saturating_sub(4));
            subjects.extend((group.len() > 4).then_some(more.as_str()));
            format!("{}: {}", subjects.join(", "), group[0].message)
        };
        self.changes.chunk_by(|a, b| a.kind == b.kind).map(line).collect()
    }

    /// Writes it beside the master of this name.
    pub(crate) fn save(&self, master: &Path) -> Result<(), Error> {
        let path = beside(master, ".report.json");
        let json = serde_json::to_string_pretty(self).map_err(|error| Error::write(&path, error))?;
        // Programs wait for this file, so it appears whole or not at all.
        let mut destination = crate::destination::Destination::claim(&path, crate::Existing::Replace)?;
        std::io::Write::write_all(&mut destination.file()?, (json + "\n").as_bytes())
            .map_err(|e| destination.error(e))?;
        destination.commit()
    }
}
