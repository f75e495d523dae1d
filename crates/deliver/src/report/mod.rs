//! The QC report of an export, finished or failed, or of any file.

mod gauge;
mod page;
mod quality;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub(crate) use gauge::Gauge;
pub use gauge::{Loudness, Measured};
use quality::Analyser;
pub use quality::{Quality, Trace};
use serde::Serialize;
use serde_json::Value;
use soffit_scene::{Finding, Frame, FrameRate, Severity, Timecode};

use crate::conform::Kind;
use crate::destination::Destination;
use crate::{Container, Error, Existing, Input, Profile, Programme, Stage, Tags, Watch};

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
    /// What kind of file it is.
    pub container: String,
    /// The format or layout that it was exported as.
    pub format: Option<String>,
    /// The id of a track file.
    pub asset_id: Option<String>,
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
    /// The standards that it was checked against.
    pub standards: Vec<&'static str>,
    /// The file that holds a track file's CPL entries.
    pub cpl_entries: Option<String>,
    /// The file that holds the XML form of its PMD.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub metadata: Option<String>,
    /// What else its kind of file says of itself, each after its heading.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub facts: Vec<(&'static str, String)>,
    /// Its presentations, if it has any.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub presentations: Vec<Measured>,
    /// The HTML form of this report.
    #[serde(skip)]
    pub page: Option<PathBuf>,
    /// What was measured.
    #[serde(flatten)]
    pub quality: Option<Quality>,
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
    /// What it is called.
    #[serde(flatten)]
    pub tags: Tags,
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
        let Programme {
            timing,
            bits,
            start,
            roster,
            ..
        } = programme;
        let objects = roster.objects.iter().map(|(&number, description)| Entry {
            number,
            name: description.name.clone(),
            content: description
                .content
                .is_indicated()
                .then(|| description.content.to_string()),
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
            tags: programme.tags.clone(),
        }
    }

    /// Its start and end in words, also in drop-frame timecode at a rate that has it.
    pub fn range(&self) -> String {
        let Self {
            start,
            end,
            frame_rate,
            ..
        } = self;
        match (start.drop_frame(*frame_rate), end.drop_frame(*frame_rate)) {
            (Some(from), Some(to)) => format!("{start} to {end}, or drop-frame {from} to {to}"),
            _ => format!("{start} to {end}"),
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
    pub message: String,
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
    pub(crate) fn new(file: &Path, container: Container) -> Self {
        Self {
            report_version: 1,
            ok: false,
            file: file.to_owned(),
            container: container.to_string(),
            format: None,
            asset_id: None,
            summary: None,
            verified: false,
            errors: Vec::new(),
            warnings: Vec::new(),
            changes: Vec::new(),
            clipping: Vec::new(),
            findings: Vec::new(),
            standards: Vec::new(),
            cpl_entries: None,
            metadata: None,
            facts: Vec::new(),
            presentations: Vec::new(),
            page: None,
            quality: None,
        }
    }

    /// One line for each kind of change, naming the first few things that it applies to.
    pub fn change_lines(&self) -> Vec<String> {
        let line = |group: &[Change]| {
            let mut subjects: Vec<&str> = group
                .iter()
                .take(4)
                .map(|change| change.subject.as_str())
                .collect();
            let more = format!("and {} more", group.len().saturating_sub(4));
            subjects.extend((group.len() > 4).then_some(more.as_str()));
            format!("{}: {}", subjects.join(", "), group[0].message)
        };
        self.changes
            .chunk_by(|a, b| a.message == b.message)
            .map(line)
            .collect()
    }

    /// The report of any file, checked against these rules and those of its kind.
    pub fn of(input: &Input, profiles: &[Profile], watch: Watch) -> Result<Self, Error> {
        input.require_audio()?;
        let mut report = Self::new(input.path(), input.container());
        let examined = input.scan(watch).and_then(|programme| {
            let summary = Summary::new(&programme, programme.frames().unwrap_or(0));
            let change = |(subject, text): &(String, &str)| Change {
                kind: Kind::Input,
                subject: subject.clone(),
                message: (*text).to_owned(),
                first: summary.start,
                last: Timecode::of_frame(programme.start + summary.frames - 1, summary.frame_rate),
            };
            (report.changes, report.summary) =
                (programme.notes.iter().map(change).collect(), Some(summary));
            report.examine(input, &programme, profiles, watch, &mut |_| ())
        });
        match examined {
            Err(Error::Damaged { cause, .. }) => report.errors.push(cause),
            other => other?,
        }
        report.ok = report.errors.is_empty();
        Ok(report)
    }

    /// Its findings of one severity, in words.
    pub(crate) fn found(&self, severity: Severity) -> Vec<String> {
        self.findings
            .iter()
            .filter(|finding| finding.severity == severity)
            .map(without_severity)
            .collect()
    }

    /// Validates and measures a file, and shows `take` each of its frames.
    pub(crate) fn examine(
        &mut self,
        input: &Input,
        programme: &Programme,
        profiles: &[Profile],
        watch: Watch,
        take: &mut dyn FnMut(&Frame),
    ) -> Result<(), Error> {
        // IAMF has no video frames, and ends with the last sample.
        if let (Container::Iamf | Container::Mp4, Some(summary), Some(samples)) =
            (input.container(), &mut self.summary, programme.samples)
        {
            summary.seconds = samples as f64 / f64::from(summary.sample_rate);
        }
        let mut analyser = Analyser::new(programme);
        let mut both = |frame: &Frame| {
            take(frame);
            analyser.add(frame);
        };
        // Another thread hashes the file meanwhile. It is watched only once it is all that is left.
        let (examined, mut sums) = (OnceLock::new(), Err(Error::Cancelled));
        let goes_on = |done| {
            examined
                .get()
                .is_none_or(|&good| good && watch(Stage::Hashing, done))
        };
        self.findings = rayon::in_place_scope(|scope| {
            scope.spawn(|_| sums = quality::checksums(input.path(), goes_on));
            let findings = input.examine(profiles, watch, Some(&mut both));
            examined.get_or_init(|| findings.is_ok());
            findings
        })?;
        self.errors.extend(self.found(Severity::Error));
        self.standards = Profile::ALL
            .into_iter()
            .filter(|own| profiles.contains(own) || input.own_profile() == Some(*own))
            .map(Profile::title)
            .collect();
        self.asset_id = input
            .track_file()
            .and_then(soffit_mxf::TrackFile::asset)
            .map(|id| id.urn().to_string());
        self.standards.extend(match input.container() {
            Container::Pmd => Some("Professional Metadata, version 11"),
            Container::Iamf | Container::Mp4 => Some("IAMF v1.1"),
            _ => None,
        });
        (self.facts, self.presentations) = (
            input.facts(),
            analyser.gauges.iter().filter_map(Gauge::measured).collect(),
        );
        self.quality = Some(analyser.finish(sums?));
        Ok(())
    }

    /// Writes it as an HTML page, and as JSON under the same name with `.json`. Programs wait for
    /// the JSON, so that comes last, and whole or not at all.
    pub fn save(&mut self, page: &Path, existing: Existing) -> Result<(), Error> {
        let path = page.with_extension("json");
        if path == page || (existing == Existing::Refuse && path.exists()) {
            return Err(Error::write(
                &path,
                "that is the name for the report's JSON; use another name that ends in .html, or --force",
            ));
        }
        let written = Destination::write_whole(page, existing, page::html(self));
        self.page = written.is_ok().then(|| page.to_owned());
        Destination::write_whole(&path, existing, self.json()).and(written)
    }

    /// It as JSON.
    pub fn json(&self) -> String {
        /// Lists of numbers stay on one line, or a long file's report would have a million.
        fn write(value: &Value, depth: usize) -> String {
            let is_numeric = |item: &Value| item.is_number() || item.is_null() || item.is_array();
            let ([open, close], items): (_, Vec<String>) = match value {
                Value::Object(map) => (
                    ['{', '}'],
                    map.iter()
                        .map(|(key, item)| {
                            format!("{}: {}", Value::from(key.as_str()), write(item, depth + 1))
                        })
                        .collect(),
                ),
                Value::Array(list) if !list.iter().all(is_numeric) => (
                    ['[', ']'],
                    list.iter().map(|item| write(item, depth + 1)).collect(),
                ),
                _ => return value.to_string(),
            };
            let indent = "  ".repeat(depth);
            format!(
                "{open}\n{indent}  {}\n{indent}{close}",
                items.join(&format!(",\n{indent}  "))
            )
        }
        // By way of text, so that a 32-bit float keeps its few digits.
        let value = serde_json::to_string(self).and_then(|text| serde_json::from_str(&text));
        write(&value.unwrap_or_default(), 0) + "\n"
    }
}

fn without_severity(finding: &Finding) -> String {
    finding
        .to_string()
        .split_once(": ")
        .map(|(_, rest)| rest.to_owned())
        .unwrap_or_default()
}
