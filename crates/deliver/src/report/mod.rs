//! The QC report of an export, finished or failed, or of any file.

mod change;
mod loudness;
mod page;
mod quality;
mod summary;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

pub use change::{Change, Clipping, Kind};
pub(crate) use loudness::PresentationMeter;
pub use loudness::{Loudness, Measured};
use quality::Analyser;
pub use quality::{Quality, Trace};
use serde::Serialize;
use serde_json::Value;
use soffit_scene::{Code, Diagnostic, Finding, Frame, Severity, Timecode};
pub use summary::{Entry, Summary};

use crate::files::{self, Guard, names};
use crate::{Container, Error, Existing, Input, Profile, Programme, Stage, Watch};

const CLIPPED: Code = Code::new("clipped");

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
    /// The errors and the warnings again, each with its code, its source and its span.
    pub diagnostics: Vec<Diagnostic>,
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
    /// The file that holds its metadata as XML.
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
            diagnostics: Vec::new(),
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
            Err(error @ Error::Damaged { .. }) => {
                let mut diagnostic = error.diagnostic();
                // The report is of this file, so the message need not name it.
                if let Error::Damaged { cause, .. } = error {
                    diagnostic.message = cause;
                }
                report.add(diagnostic);
            }
            other => other?,
        }
        report.ok = report.errors.is_empty();
        Ok(report)
    }

    /// Adds an error or a warning, both as a value and in words.
    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        if diagnostic.is_error() {
            self.errors.push(diagnostic.message.clone());
        } else {
            self.warnings.push(diagnostic.message.clone());
        }
        self.diagnostics.push(diagnostic);
    }

    /// Adds a fault that leaves the master itself good.
    pub(crate) fn warn_of(&mut self, error: &Error) {
        let mut diagnostic = error.diagnostic();
        diagnostic.severity = Severity::Warning;
        self.add(diagnostic);
    }

    /// Lists a track that was clipped, and warns of it.
    pub(crate) fn add_clipping(&mut self, clipping: Clipping) {
        let warning = Diagnostic::warning(CLIPPED, clipping.to_string())
            .about(&clipping.subject)
            .during(clipping.first, clipping.last);
        self.add(warning);
        self.clipping.push(clipping);
    }

    /// Adds its findings of one severity to its errors or its warnings.
    pub(crate) fn add_findings(&mut self, severity: Severity) {
        for finding in self.findings.clone() {
            if finding.severity != severity {
                continue;
            }
            let message = without_severity(&finding);
            let mut diagnostic =
                Diagnostic::new(severity, finding.code(), message).about(finding.element);
            // A finding counts frames from the file's first, and a span is in timecode.
            if let (Some(summary), Some(first)) = (&self.summary, finding.frame) {
                let start = summary.start.frame(summary.frame_rate).unwrap_or(0);
                let at = |frame| Timecode::of_frame(start + frame, summary.frame_rate);
                diagnostic = diagnostic.during(at(first), at(finding.last_frame.unwrap_or(first)));
            }
            self.add(diagnostic);
        }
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
        let nature = input.reader().nature();
        // A finished mix has no video frames, and ends with the last sample.
        if nature.is_premixed
            && let Some(summary) = &mut self.summary
            && let Some(samples) = programme.samples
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
            let findings = input
                .reader()
                .examine(input, profiles, watch, Some(&mut both));
            examined.get_or_init(|| findings.is_ok());
            findings
        })?;
        self.add_findings(Severity::Error);
        self.standards = Profile::ALL
            .into_iter()
            .filter(|own| profiles.contains(own) || input.own_profile() == Some(*own))
            .map(Profile::title)
            .collect();
        self.standards.extend(nature.standard);
        self.asset_id = nature.asset_id;
        (self.facts, self.presentations) = (
            input.facts(),
            analyser
                .meters
                .iter()
                .filter_map(PresentationMeter::measured)
                .collect(),
        );
        self.quality = Some(analyser.finish(sums?));
        Ok(())
    }

    /// Writes it as an HTML page, and as JSON under the same name with `.json`. Neither replaces the
    /// file that it is of.
    pub fn save(&mut self, page: &Path, existing: Existing) -> Result<(), Error> {
        let json = names::report_json(page);
        if json == page || (existing == Existing::Refuse && json.exists()) {
            return Err(Error::write(
                &json,
                "that is the name for the report's JSON; use another name that ends in .html, or --force",
            ));
        }
        let guard = Guard::new(existing, &[&self.file]);
        let take = files::free_take(&[page, &json], &guard)?;
        self.write(&names::take(page, take), &guard)
    }

    /// Writes both forms. Programs wait for the JSON, so that comes last, even if the page failed.
    pub(crate) fn write(&mut self, page: &Path, guard: &Guard) -> Result<(), Error> {
        let page_written = files::write_whole(page, page::html(self).as_bytes(), guard);
        self.page = page_written.is_ok().then(|| page.to_owned());
        files::write_whole(&names::report_json(page), self.json().as_bytes(), guard)?;
        page_written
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
