//! ADM metadata (ITU-R BS.2076) in broadcast WAV files.
//!
//! [`Writer`] makes files of the Dolby Atmos master profile. [`Document`] reads those, and objects
//! and loudspeaker channels of other profiles. Both stream: block metadata, which can run to
//! gigabytes, is never all in memory.

mod dbmd;
mod read;
mod speakers;
mod time;
mod write;
mod zones;

pub use read::{Document, Frames};
pub use write::{Layout, Writer};

/// Why ADM metadata could not be read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// It breaks the format or is beyond a limit.
    #[error("ADM metadata: {0}")]
    Malformed(String),
    /// It describes something that has no place in the scene.
    #[error("{0}")]
    Unsupported(String),
    /// The WAV file around it could not be read.
    #[error("{0}")]
    Wav(#[from] soffit_wav::Error),
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Wav(error.into())
    }
}
