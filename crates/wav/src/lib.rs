//! WAV files of any length, read and written as a stream: RIFF, and RF64 or BW64 past 4 GiB.
//!
//! Samples are floats with full scale at 1.0, one `Vec` per channel.

mod read;
mod write;

pub use read::{Reader, recognises};
pub use write::Writer;

/// The most channels that are read or written.
pub const MAX_CHANNELS: usize = 4096;
/// About how many bytes are interleaved or taken apart at a time.
const PART: usize = 40 << 10;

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
