//! An IA sequence as a track of an MP4 file (clause 6, and ISO/IEC 14496-12).

mod read;
mod write;

pub(crate) use read::read;
pub(crate) use write::wrap;

/// What a track says of its own timing, in steps of its timescale.
#[derive(Debug, Clone, Default)]
pub(crate) struct Track {
    pub timescale: u32,
    /// The sum of its samples' durations.
    pub duration: u64,
    /// Where its edit list starts.
    pub edit: Option<u64>,
    pub has_brand: bool,
}
