//! ADM metadata (ITU-R BS.2076) in broadcast WAV files.
//!
//! [`Writer`] makes files of the Dolby Atmos master profile. [`Document`] reads those, and objects
//! and loudspeaker channels of other profiles. Both stream: block metadata, which can run to
//! gigabytes, is never all in memory.
//!
//! ```
//! use std::io::Cursor;
//!
//! use soffit_adm::{Document, Layout, Writer};
//! use soffit_scene::{Description, Frame, FrameRate, Object, Pan, Timing, Track};
//!
//! let layout = Layout {
//!     timing: Timing {
//!         sample_rate: 48_000,
//!         frame_rate: FrameRate::Fps24,
//!     },
//!     start: 0,
//!     title: "Reel 1".into(),
//!     bed: Vec::new(),
//!     objects: vec![Description::default()],
//! };
//! // At 24 fps a frame has 2000 samples, and pan values for each of 8 sub blocks.
//! let overhead = Pan::at([0.5, 0.5, 1.0]);
//! let frame = Frame {
//!     tracks: vec![Track { id: 1, samples: vec![0.25; 2000] }],
//!     objects: vec![Object::new(1, Some(1), vec![overhead; 8])],
//!     ..Frame::default()
//! };
//! let mut writer = Writer::new(Cursor::new(Vec::new()), layout, tempfile::tempfile()?)?;
//! writer.write(&frame, 2000)?;
//! let bytes = writer.finish()?.into_inner();
//!
//! let mut wav = soffit_wav::Reader::new(Cursor::new(bytes.clone()))?;
//! let document = Document::read(&mut wav, Cursor::new(bytes))?.expect("it has metadata");
//! let first_frame = document.frames(FrameRate::Fps24)?.next_frame()?;
//! assert_eq!(first_frame.objects[0].pans, [overhead; 8]);
//! assert_eq!(wav.read(2000)?, [[0.25; 2000]]);
//!
//! // It keeps to the profile.
//! assert_eq!(document.findings(), []);
//! # Ok::<(), soffit_adm::Error>(())
//! ```

mod check;
mod chna;
mod dbmd;
mod profile;
mod read;
mod section;
mod speakers;
#[cfg(test)]
mod test_file;
mod time;
mod write;
mod zones;

use soffit_scene::Code;

pub use check::*;
pub use read::*;
pub use write::*;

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

impl Error {
    /// Its stable code: `adm-malformed`, `adm-unsupported`, or that of the WAV file's error.
    pub fn code(&self) -> Code {
        match self {
            Self::Malformed(_) => Code::new("adm-malformed"),
            Self::Unsupported(_) => Code::new("adm-unsupported"),
            Self::Wav(error) => error.code(),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Wav(error.into())
    }
}
