//! What the Master's warnings and errors have in common: lists of names, sources and spans.

use std::ops::Range;

use soffit_deliver::Ruler;
use soffit_scene::{Diagnostic, Severity};

/// How many sources a line of the editor names.
pub const NAMES_IN_EDITOR: usize = 3;
/// How many sources a message names that also goes into the report.
pub const NAMES_IN_REPORT: usize = 8;

/// The first `most` names, and how many more there are.
pub fn first_names(names: &[&str], most: usize) -> String {
    if names.len() > most {
        let list = names[..most].join(", ");
        format!("{list} and {} more", names.len() - most)
    } else {
        names.join(", ")
    }
}

/// What the Master adds to a diagnostic.
pub trait DiagnosticExt {
    /// Says which sources it is about. It has room for one, so several count as the whole mix.
    fn about_sources(self, names: &[&str]) -> Self;

    /// Says at which positions on the host's timeline it held.
    fn over_positions(self, positions: &Range<i64>, ruler: &Ruler) -> Self;

    /// The same cause in a place where it weighs more, or less.
    fn with_severity(self, severity: Severity) -> Self;
}

impl DiagnosticExt for Diagnostic {
    fn about_sources(self, names: &[&str]) -> Self {
        match names {
            [name] => self.about(*name),
            _ => self,
        }
    }

    fn over_positions(self, positions: &Range<i64>, ruler: &Ruler) -> Self {
        let last = positions.start.max(positions.end - 1);
        self.during(ruler.timecode_at(positions.start), ruler.timecode_at(last))
    }

    fn with_severity(mut self, severity: Severity) -> Self {
        self.severity = severity;
        self
    }
}
