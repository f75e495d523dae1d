//! WAV files of any length, read and written as a stream: RIFF, and RF64 or BW64 past 4 GiB.
//!
//! Samples are floats with full scale at 1.0, one `Vec` per channel. Wrong sizes and stray bytes
//! are worked around, and [`Reader::flaws`] lists them.
//!
//! ```
//! use std::io::Cursor;
//!
//! use soffit_wav::{Encoding, Reader, Spec, Writer};
//!
//! let spec = Spec {
//!     channels: 2,
//!     sample_rate: 48_000,
//!     encoding: Encoding::Integer(24),
//! };
//! let stereo = [[0.5, 0.25], [-0.5, -0.25]];
//! let mut writer = Writer::new(Cursor::new(Vec::new()), spec, None)?;
//! writer.write(&stereo, 2)?;
//! let bytes = writer.finish()?.into_inner();
//!
//! let mut reader = Reader::new(Cursor::new(&bytes))?;
//! assert_eq!(reader.spec(), spec);
//! assert_eq!(reader.read(2)?, stereo);
//!
//! // Opening a file checks its structure.
//! let cut_short = Cursor::new(&bytes[..bytes.len() - 1]);
//! let error = Reader::new(cut_short).err().expect("a byte is missing");
//! assert_eq!(error.code().as_str(), "wav-malformed");
//! # Ok::<(), soffit_wav::Error>(())
//! ```

mod bext;
mod chunks;
mod flaw;
mod format;
mod header;
mod interleave;
mod ixml;
mod read;
mod write;
mod xml_text;

use soffit_scene::Code;

pub use bext::Bext;
pub use chunks::recognises;
pub use flaw::Flaw;
pub use ixml::{Ixml, IxmlTrack};
pub use read::Reader;
pub use write::Writer;
pub use xml_text::XmlText;

/// The most channels that are read or written.
pub const MAX_CHANNELS: usize = 4096;

/// How one sample is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// An integer of 8, 16, 24 or 32 bits. Only 16 and 24 are written.
    Integer(u32),
    /// A float of 32 or 64 bits. Only 32 is written.
    Float(u32),
}

impl Encoding {
    /// Bits in a sample.
    pub fn bits(self) -> u32 {
        let (Self::Integer(bits) | Self::Float(bits)) = self;
        bits
    }
}

/// What the `fmt ` chunk says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Spec {
    /// The number of channels.
    pub channels: usize,
    /// Samples per second.
    pub sample_rate: u32,
    /// How samples are stored.
    pub encoding: Encoding,
}

impl Spec {
    /// The bytes in a block, which is one sample of every channel.
    fn block_bytes(self) -> usize {
        self.channels * self.encoding.bits() as usize / 8
    }
}

/// Why a WAV file could not be read or written.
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
    /// A kind of WAV that is not handled.
    #[error("{0}")]
    Unsupported(String),
    /// The file could not be read or written.
    #[error("{0}")]
    Io(#[from] std::io::Error),
}

impl Error {
    /// Its stable code: `wav-malformed`, `wav-unsupported` or `wav-io`.
    pub fn code(&self) -> Code {
        Code::new(match self {
            Self::Malformed { .. } => "wav-malformed",
            Self::Unsupported(_) => "wav-unsupported",
            Self::Io(_) => "wav-io",
        })
    }

    fn malformed(offset: u64, message: impl Into<String>) -> Self {
        Self::Malformed {
            offset,
            message: message.into(),
        }
    }
}
