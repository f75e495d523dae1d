//! Why a stream could not be read or written.

use soffit_scene::Code;

use crate::rule::Rule;

/// A stream that could not be read, and where.
#[derive(Debug, thiserror::Error)]
#[error("frame {frame}, byte {offset}: {fault}")]
pub struct Error {
    /// The frame, counted from 0.
    pub frame: u64,
    /// The byte, counted from the start of the file.
    pub offset: u64,
    /// What is wrong there.
    pub fault: Fault,
}

impl Error {
    /// The stable code of its [`Fault`].
    pub fn code(&self) -> Code {
        self.fault.code()
    }
}

/// What is wrong with a stream.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// The file ends inside a frame.
    #[error("the file is cut short: {0}")]
    Truncated(String),
    /// The bytes break the syntax.
    #[error("{message}")]
    Malformed {
        /// The clause that they break.
        clause: &'static str,
        /// How.
        message: String,
    },
    /// Something is beyond [`limits`](crate::limits).
    #[error("{0}")]
    OverLimit(String),
    /// The file could not be read.
    #[error("{0}")]
    Io(std::io::Error),
}

impl Fault {
    /// Its stable code: `iab-truncated`, `iab-malformed`, `iab-over-limit` or `iab-read-failed`.
    pub fn code(&self) -> Code {
        Code::new(match self {
            Self::Truncated(_) => "iab-truncated",
            Self::Malformed { .. } => "iab-malformed",
            Self::OverLimit(_) => "iab-over-limit",
            Self::Io(_) => "iab-read-failed",
        })
    }

    pub(crate) fn malformed(rule: Rule, message: impl Into<String>) -> Self {
        Self::Malformed {
            clause: rule.clause,
            message: message.into(),
        }
    }

    /// Says at which byte it lies.
    pub(crate) fn at(self, byte: usize) -> LocatedFault {
        LocatedFault { byte, fault: self }
    }
}

/// A fault, and its byte within the frame or the element that was being read.
#[derive(Debug)]
pub(crate) struct LocatedFault {
    pub byte: usize,
    pub fault: Fault,
}

impl LocatedFault {
    /// The error in frame number `frame`, where the bytes being read start at `start` in the file.
    pub fn into_error(self, frame: u64, start: u64) -> Error {
        Error {
            frame,
            offset: start + self.byte as u64,
            fault: self.fault,
        }
    }
}

/// A frame that ST 2098-2 cannot carry. The text names the field.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot be written as IAB: {0}")]
pub struct EncodeError(pub String);

impl EncodeError {
    /// Its stable code, `iab-cannot-encode`.
    pub fn code(&self) -> Code {
        Code::new("iab-cannot-encode")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::VERSION;

    #[test]
    fn every_kind_of_error_keeps_its_code() {
        let io_error = std::io::ErrorKind::PermissionDenied.into();
        for (fault, code) in [
            (Fault::Truncated(String::new()), "iab-truncated"),
            (Fault::malformed(VERSION, ""), "iab-malformed"),
            (Fault::OverLimit(String::new()), "iab-over-limit"),
            (Fault::Io(io_error), "iab-read-failed"),
        ] {
            assert_eq!(fault.at(0).into_error(0, 0).code().as_str(), code);
        }
        assert_eq!(
            EncodeError(String::new()).code().as_str(),
            "iab-cannot-encode"
        );
    }
}
