//! Why a job could not be done.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use soffit_scene::{Code, Diagnostic, Timecode};

/// Why a job could not be done. Each text names the cause, for the user to read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A file could not be read, or is of a kind that is not handled.
    #[error("cannot read {}: {cause}", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// A file breaks the rules of its kind, or is cut short.
    #[error("cannot read {}: {cause}", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// A file could not be written.
    #[error("cannot write {}: {cause}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What is wrong.
        cause: String,
    },
    /// What was asked for cannot be made.
    #[error("{0}")]
    Refused(String),
    /// The user stopped the job.
    #[error("cancelled")]
    Cancelled,
    /// A stage of the pipeline was given, or gave, other samples than its timing promises.
    #[error("samples were lost or added in the {stage} stage, at {at}: {cause}")]
    SampleCount {
        /// The stage, such as `retime`.
        stage: &'static str,
        /// The frame at which it showed.
        at: Timecode,
        /// What was counted, and what was due.
        cause: String,
    },
}

impl Error {
    /// Its stable code.
    pub fn code(&self) -> Code {
        Code::new(match self {
            Self::Read { .. } => "cannot-read",
            Self::Damaged { .. } => "file-damaged",
            Self::Write { .. } => "cannot-write",
            Self::Refused(_) => "refused",
            Self::Cancelled => "cancelled",
            Self::SampleCount { .. } => "sample-count",
        })
    }

    /// It as a line of a report, about the file that it names.
    pub fn diagnostic(&self) -> Diagnostic {
        let diagnostic = Diagnostic::error(self.code(), self.to_string());
        match self {
            Self::Read { path, .. } | Self::Damaged { path, .. } | Self::Write { path, .. } => {
                diagnostic.about(path.display().to_string())
            }
            Self::SampleCount { stage, at, .. } => diagnostic.about(*stage).at(*at),
            Self::Refused(_) | Self::Cancelled => diagnostic,
        }
    }

    pub(crate) fn read(path: &Path, cause: impl Display) -> Self {
        Self::Read {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn damaged(path: &Path, cause: impl Display) -> Self {
        Self::Damaged {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }

    pub(crate) fn write(path: &Path, cause: impl Display) -> Self {
        Self::Write {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }
}

impl From<soffit_scene::ParseError> for Error {
    fn from(error: soffit_scene::ParseError) -> Self {
        Self::Refused(error.0)
    }
}
