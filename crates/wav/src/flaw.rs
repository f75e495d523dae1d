//! What can be wrong with a file that is read all the same.

use std::fmt;

/// A fault in a file's structure. Its text says what was done about it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// The size of the audio is zero, or a number that stands for "unknown".
    Unfinished {
        /// The bytes of audio that are read.
        found: u64,
    },
    /// The size of the audio is stored modulo 4 GiB.
    Wrapped {
        /// The bytes of audio that are read.
        found: u64,
    },
    /// A chunk is not as long as its header says.
    WrongSize {
        /// Its id.
        chunk: String,
        /// The bytes that its header gives.
        stated: u64,
        /// The bytes that are read.
        found: u64,
    },
    /// Bytes before a chunk that belong to none.
    StrayBytes {
        /// Where they start.
        offset: u64,
        /// How many there are.
        len: u64,
    },
    /// Bytes after the last chunk that are neither audio nor a tag.
    TrailingBytes {
        /// How many there are.
        len: u64,
    },
    /// A chunk of odd length lacks the byte that pads it.
    MissingPad {
        /// Its id.
        chunk: String,
    },
    /// The size in the file's header is not that of its chunks.
    OuterSize {
        /// The length of the file by its header.
        stated: u64,
        /// The length of the file by its chunks.
        found: u64,
    },
    /// The file has ADM metadata that is unfinished, or in no chunk. Only its audio is read.
    LostAdm,
}

impl Flaw {
    /// Whether a program that trusts the file's sizes would get the wrong audio, or miss metadata.
    pub fn is_serious(&self) -> bool {
        !matches!(
            self,
            Self::TrailingBytes { .. } | Self::MissingPad { .. } | Self::OuterSize { .. }
        )
    }
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unfinished { found } => write!(
                f,
                "the file was not finished: its audio has no size, so all {found} bytes are read. Its end, and any ADM metadata after that, may be missing"
            ),
            Self::Wrapped { found } => write!(
                f,
                "the size of the audio wrapped at 4 GiB, as the file is not RF64; all {found} bytes are read"
            ),
            Self::WrongSize {
                chunk,
                stated,
                found,
            } => write!(
                f,
                "chunk \"{chunk}\" says that it has {stated} bytes, but has {found}, which are read"
            ),
            Self::StrayBytes { offset, len } => write!(
                f,
                "bytes {offset} to {} belong to no chunk, and are passed over; the chunks after them are read",
                offset + len - 1
            ),
            Self::TrailingBytes { len: 1 } => {
                f.write_str("the last byte belongs to no chunk, and is not read")
            }
            Self::TrailingBytes { len } => {
                write!(
                    f,
                    "the last {len} bytes belong to no chunk, and are not read"
                )
            }
            Self::MissingPad { chunk } => {
                write!(
                    f,
                    "chunk \"{chunk}\" lacks the byte that pads it to an even length"
                )
            }
            Self::OuterSize { stated, found } if stated > found => write!(
                f,
                "the header says that the file has {stated} bytes, but its chunks take only {found}. If it was cut short, metadata such as ADM is missing"
            ),
            Self::OuterSize { stated, found } => write!(
                f,
                "the header says that the file has {stated} bytes, but its chunks take {found}, which are read"
            ),
            Self::LostAdm => f.write_str(
                "its ADM metadata (axml and chna) is unfinished or damaged, and cannot be read",
            ),
        }
    }
}
