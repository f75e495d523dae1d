//! MXF track files: IAB for cinema (ST 429-18) and for IMF (ST 2067-201), and the PCM main sound
//! that goes with a cinema one. Frames are opaque bytes here.
//!
//! A file is a run of KLVs (a key, a length and a value) in partitions: a header with the metadata,
//! a body with the frames, which MXF calls the essence, and a footer.
//!
//! ```
//! use std::io::Cursor;
//!
//! use soffit_mxf::{Description, Essence, Kind, TrackFile, Writer};
//! use soffit_scene::{FrameRate, Timing};
//!
//! let timing = Timing {
//!     sample_rate: 48_000,
//!     frame_rate: FrameRate::Fps24,
//! };
//! let description = Description {
//!     kind: Kind::Cinema,
//!     asset: uuid::Uuid::new_v4(),
//!     timing,
//!     start: 0,
//!     title: "Reel 1".into(),
//!     // The rest is for IMF only.
//!     title_version: String::new(),
//!     language: String::new(),
//!     content: String::new(),
//!     beds: Vec::new(),
//!     objects: 0,
//! };
//! let mut writer = Writer::new(Cursor::new(Vec::new()), description)?;
//! writer.write(b"the bytes of an IAB frame")?;
//! writer.write(b"and of the next")?;
//! let mut bytes = writer.finish()?;
//!
//! let file = TrackFile::read(&mut bytes)?;
//! assert_eq!(file.duration(), Some(2));
//!
//! // The check holds the file to what the caller found in its frames.
//! let essence = Essence {
//!     offsets: file.essence.iter().map(|frame| frame.start).collect(),
//!     timing: Some(timing),
//!     ..Essence::default()
//! };
//! assert_eq!(file.check(&essence), []);
//! # Ok::<(), soffit_mxf::Error>(())
//! ```

mod check;
pub mod cpl;
mod description;
mod header;
mod index;
mod kind;
mod klv;
mod labels;
mod partition;
mod primer;
mod read;
mod rules;
mod set;
pub mod sync;
#[cfg(test)]
mod test_file;
mod write;

use soffit_scene::Code;

pub use check::Essence;
pub use description::{BedInfo, Description, is_language_tag};
pub use kind::Kind;
pub use read::{Tags, TrackFile, recognises};
pub use write::Writer;

/// Why a track file could not be read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The file breaks the format, is cut short, or is beyond a limit.
    #[error("byte {offset}: {message}")]
    Malformed {
        /// Where.
        offset: u64,
        /// What is wrong.
        message: String,
    },
    /// An MXF file of another kind.
    #[error("{0}")]
    Unsupported(String),
    /// The file could not be read.
    #[error("{0}")]
    Io(#[from] std::io::Error),
}

impl Error {
    /// Its stable code: `mxf-malformed`, `mxf-unsupported` or `mxf-io`.
    pub fn code(&self) -> Code {
        Code::new(match self {
            Self::Malformed { .. } => "mxf-malformed",
            Self::Unsupported(_) => "mxf-unsupported",
            Self::Io(_) => "mxf-io",
        })
    }

    fn malformed(offset: u64, message: impl Into<String>) -> Self {
        Self::Malformed {
            offset,
            message: message.into(),
        }
    }
}
