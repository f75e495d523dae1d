//! Where a programme lies in time, and how its frames are labelled.

use super::Programme;

/// How a programme's timecode is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Labelling {
    /// Whether it is drop-frame timecode. That has no effect at a rate that lacks it.
    pub is_drop_frame: bool,
}

impl Programme {
    /// Its first sample, counted from midnight. A WAV file calls this its TimeReference.
    pub fn start_sample(&self) -> u64 {
        self.timing.frame_start(self.start as i64) as u64
    }
}
