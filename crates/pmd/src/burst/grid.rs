//! Where video frames and their blocks lie among the samples.
//!
//! A frame is cut into blocks, and each block holds one burst. What is left after the last whole
//! block is zeros.

use soffit_scene::FrameRate;

use crate::payload::TIMESTAMP_BITS;

/// The samples in a block.
pub(crate) const BLOCK_SAMPLES: usize = 160;
/// The samples that are left empty at the start of a frame's first block and the end of its last.
pub(crate) const GUARD_SAMPLES: usize = 32;

const SAMPLE_RATE: u64 = 48_000;
const TIMESTAMP_STEPS_PER_SECOND: u64 = 240_000;

/// Video frames among samples at 48 kHz.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Grid(pub FrameRate);

impl Grid {
    /// The frame rates that PMD has.
    pub fn rates() -> impl Iterator<Item = FrameRate> {
        FrameRate::EVERY
            .into_iter()
            .filter(|rate| !matches!(rate.nominal(), 48 | 96))
    }

    /// The first sample of a frame.
    pub fn start(self, frame: u64) -> u64 {
        let (frames, seconds) = self.0.ratio();
        frame * SAMPLE_RATE * u64::from(seconds) / u64::from(frames)
    }

    /// The samples in a frame.
    pub fn len(self, frame: u64) -> usize {
        (self.start(frame + 1) - self.start(frame)) as usize
    }

    /// The IAT timestamp of a frame. It wraps after about 40 hours.
    pub fn timestamp(self, frame: u64) -> u64 {
        let (frames, seconds) = self.0.ratio();
        let steps_per_frame = TIMESTAMP_STEPS_PER_SECOND * u64::from(seconds) / u64::from(frames);
        frame * steps_per_frame % (1 << TIMESTAMP_BITS)
    }

    /// The blocks in each frame.
    pub(crate) fn blocks(self) -> usize {
        self.len(0) / BLOCK_SAMPLES
    }
}
