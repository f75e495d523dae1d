//! How a programme is to be written.

use soffit_scene::{FrameRate, Timecode, Timing};

use crate::{Error, Format, Tags};

/// How a programme is to be written. What is left out stays as near to the input as each format allows.
#[derive(Debug, Clone, Default)]
pub struct Plan {
    /// The frame rate.
    pub frame_rate: Option<FrameRate>,
    /// The sample rate.
    pub sample_rate: Option<u32>,
    /// The timecode of the first frame.
    pub timecode: Option<Timecode>,
    /// Words that replace the programme's own.
    pub tags: Tags,
    /// The number of the first frame pushed, on the input's own grid.
    pub origin: i64,
    /// The targets, by index, whose frames are copied as they are coded.
    pub copied: Vec<usize>,
    /// Holds copied frames only to the rules of their container.
    pub unconformed: bool,
}

impl Plan {
    /// The rates of a file of this format.
    pub(crate) fn timing(&self, format: Format, input: Timing) -> Result<Timing, Error> {
        let nearest_sample_rate = format.sample_rate_for(input.sample_rate);
        let nearest_frame_rate = format.frame_rate_for(input.frame_rate);
        let timing = Timing {
            sample_rate: self.sample_rate.unwrap_or(nearest_sample_rate),
            frame_rate: self.frame_rate.unwrap_or(nearest_frame_rate),
        };
        format.check(timing)?;
        Ok(timing)
    }
}
