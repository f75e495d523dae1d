//! Why a stream could not be read or written.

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

/// A fault and its byte within the frame.
#[derive(Debug)]
pub(crate) struct Located(pub usize, pub Fault);

impl Located {
    pub fn malformed(offset: usize, clause: &'static str, message: impl Into<String>) -> Self {
        Self(
            offset,
            Fault::Malformed {
                clause,
                message: message.into(),
            },
        )
    }
}

/// A frame that ST 2098-2 cannot carry. The text names the field.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("cannot be written as IAB: {0}")]
pub struct EncodeError(pub String);
