//! An IA sequence as a track of an MP4 file (clause 6, and ISO/IEC 14496-12).

mod boxes;
mod index;
mod read;
mod samples;
mod write;

pub(crate) use read::read;
pub(crate) use write::wrap;

/// The bytes in the usual header of a box: its size and its type.
pub(crate) const HEADER_BYTES: u64 = 8;
/// The size field which says that a size of 64 bits follows the type.
const LARGE_SIZE: u32 = 1;
/// The bytes in a header with such a size.
const LARGE_HEADER_BYTES: u64 = 16;
/// The version of a box whose times have 64 bits, not 32.
const WIDE_VERSION: u8 = 1;
/// The configurationVersion of an `iacb` box.
const CONFIGURATION_VERSION: u8 = 1;

/// Whether the first bytes of a file are those of an `ftyp` box.
pub(crate) fn recognises(head: &[u8]) -> bool {
    head.get(4..8) == Some(b"ftyp")
}

/// What a track says of itself. Times are in steps of its timescale.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    /// The steps in a second, which are never 0.
    pub timescale: u32,
    /// The sum of its samples' durations.
    pub duration: u64,
    /// Where its edit list starts, if it has one.
    pub edit_start: Option<u64>,
    /// Whether the file's brands include `iamf`.
    pub has_brand: bool,
}
