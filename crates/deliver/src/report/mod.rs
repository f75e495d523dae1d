//! The QC report of an export, finished or failed, or of any file.

mod analyser;
mod change;
mod checksums;
mod dialogue;
mod examine;
mod json;
mod loudness;
mod page;
mod quality;
mod summary;
mod trajectory;

use std::path::{Path, PathBuf};

pub use change::{Change, Clipping, Kind};
pub use loudness::{DeliveryLoudness, Loudness, Measured};
pub(crate) use loudness::{PresentationMeter, hundredths};
pub use quality::{Quality, Trace};
use serde::Serialize;
use soffit_scene::{Code, Diagnostic, Finding, Severity};
pub use summary::{Entry, Summary};

use crate::files::{self, Guard, names};
use crate::{Container, Error, Existing};

/// How many subjects a line of changes names.
const NAMED_SUBJECTS: usize = 4;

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
    /// The dialogue loudness and Leq(m) of its 5.1 render; with presentations, of the first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delivery_loudness: Option<DeliveryLoudness>,
    /// The HTML form of this report.
    #[serde(skip)]
    pub page: Option<PathBuf>,
    /// What was measured.
    #[serde(flatten)]
    pub quality: Option<Quality>,
}

/// JSON has no place for a name that is not Unicode, and that must not cost the report.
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
            delivery_loudness: None,
            page: None,
            quality: None,
        }
    }

    /// One line for each kind of change, naming the first few things that it applies to.
    pub fn change_lines(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let is_same_kind = |earlier: &Change, later: &Change| earlier.message == later.message;
        for group in self.changes.chunk_by(is_same_kind) {
            let named = group.iter().take(NAMED_SUBJECTS);
            let mut subjects: Vec<String> = named.map(|change| change.subject.clone()).collect();
            if group.len() > NAMED_SUBJECTS {
                subjects.push(format!("and {} more", group.len() - NAMED_SUBJECTS));
            }
            lines.push(format!("{}: {}", subjects.join(", "), group[0].message));
        }
        lines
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
                let last = finding.last_frame.unwrap_or(first);
                diagnostic = diagnostic.during(summary.timecode(first), summary.timecode(last));
            }
            self.add(diagnostic);
        }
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
}

/// A finding in words, without the `error:` or `warning:` that they start with.
fn without_severity(finding: &Finding) -> String {
    let words = finding.to_string();
    match words.split_once(": ") {
        Some((_, rest)) => rest.to_owned(),
        None => words,
    }
}
