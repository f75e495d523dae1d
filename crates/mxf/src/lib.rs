//! MXF track files: IAB for cinema (ST 429-18) and for IMF (ST 2067-201), and the PCM main sound
//! that goes with a cinema one. Frames are opaque bytes here.

mod check;
pub mod cpl;
mod header;
mod klv;
mod labels;
mod read;
pub mod sync;
mod write;

pub use check::Essence;
pub use header::{BedInfo, Description, Kind, is_language_tag};
pub use read::{TrackFile, recognises};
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
