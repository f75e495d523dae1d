//! Errors and warnings as values, which a program can act on without reading their words.

use std::borrow::Cow;
use std::fmt;

use serde::Serialize;

use crate::{Severity, Timecode};

/// The stable name of one kind of error or warning, such as `source-lost`.
///
/// A message may be reworded in any release, but its code stays. The manual's tables are keyed by it.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
#[serde(transparent)]
pub struct Code(Cow<'static, str>);

impl Code {
    /// A code of lower-case words joined by hyphens.
    pub const fn new(name: &'static str) -> Self {
        Self(Cow::Borrowed(name))
    }

    /// The code of a broken clause: `RDD 57 O5` gives `rdd-57-o5`.
    pub fn of_clause(clause: &str) -> Self {
        let is_separator = |letter: char| !letter.is_ascii_alphanumeric() && letter != '.';
        let words: Vec<&str> = clause
            .split(is_separator)
            .filter(|word| !word.is_empty())
            .collect();
        Self(Cow::Owned(words.join("-").to_ascii_lowercase()))
    }

    /// Its text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

/// A stretch of the programme, by its first and last frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub struct TimecodeSpan {
    /// The first frame.
    pub first: Timecode,
    /// The last frame, which is the first again for a single moment.
    pub last: Timecode,
}

/// One error or warning.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What kind it is.
    pub code: Code,
    /// Whether it fails the job.
    pub severity: Severity,
    /// What it is about: a plugin's name, a bed, an object or a file. `None` means the whole mix.
    pub source: Option<String>,
    /// When it happened. `None` means no particular time.
    pub span: Option<TimecodeSpan>,
    /// The whole of it in words, for the user to read.
    pub message: String,
}

impl Diagnostic {
    /// Something that fails the job.
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    /// Something that the user should know, though the job is done.
    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    /// An error or a warning, about the whole mix and no particular time.
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Self {
        Self {
            code,
            severity,
            source: None,
            span: None,
            message: message.into(),
        }
    }

    /// Says what it is about.
    pub fn about(mut self, source: impl Into<String>) -> Self {
        self.source = Some(source.into());
        self
    }

    /// Says in which frame it happened.
    pub fn at(self, frame: Timecode) -> Self {
        self.during(frame, frame)
    }

    /// Says from which frame to which it lasted.
    pub fn during(mut self, first: Timecode, last: Timecode) -> Self {
        self.span = Some(TimecodeSpan { first, last });
        self
    }

    /// Whether it fails the job.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clause_gives_a_code_without_spaces() {
        assert_eq!(Code::of_clause("RDD 57 O5").as_str(), "rdd-57-o5");
        assert_eq!(
            Code::of_clause("ST 2098-2 10.5.1, C.1").as_str(),
            "st-2098-2-10.5.1-c.1"
        );
    }
}
