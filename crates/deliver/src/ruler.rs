//! The host's ruler: what the mixer calls each place on the timeline.

use soffit_scene::{Timecode, Timing};

/// Turns samples of the host's timeline, which count from 0, into the timecode that its ruler shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ruler {
    timing: Timing,
    /// The frame of sample 0, counted from 00:00:00:00.
    first_frame: i64,
    is_drop_frame: bool,
}

impl Ruler {
    /// A ruler that calls sample 0 `start`. A timecode that the frame rate lacks counts as 00:00:00:00.
    pub fn new(timing: Timing, start: Timecode) -> Self {
        Self {
            timing,
            first_frame: start.frame(timing.frame_rate).unwrap_or(0) as i64,
            is_drop_frame: start.drop_frame(timing.frame_rate) == Some(start),
        }
    }

    /// The frame that holds a sample, counted from 00:00:00:00.
    pub fn frame_at(&self, sample: i64) -> u64 {
        (self.first_frame + self.timing.frame_at(sample)).max(0) as u64
    }

    /// The timecode of the frame that holds a sample.
    pub fn timecode_at(&self, sample: i64) -> Timecode {
        self.timecode_of(self.frame_at(sample))
    }

    /// The timecode of a frame counted from 00:00:00:00.
    pub(crate) fn timecode_of(&self, frame: u64) -> Timecode {
        Timecode::of_frame_as(frame, self.timing.frame_rate, self.is_drop_frame)
    }

    /// Whether it shows drop-frame timecode.
    pub fn is_drop_frame(&self) -> bool {
        self.is_drop_frame
    }

    /// The timecode of the frame edge that is nearest to a sample. Hosts keep their loops in beats or
    /// seconds, so an edge that the mixer put on a frame can arrive a sample to either side of it.
    pub fn nearest_edge(&self, sample: i64) -> Timecode {
        let half_frame = self.timing.frame_len(0) as i64 / 2;
        self.timecode_at(sample.max(0) + half_frame)
    }
}

#[cfg(test)]
mod tests {
    use soffit_scene::FrameRate;

    use super::*;

    fn ruler(frame_rate: FrameRate, start: &str) -> Ruler {
        Ruler::new(
            Timing {
                sample_rate: 48_000,
                frame_rate,
            },
            start.parse().unwrap(),
        )
    }

    #[test]
    fn it_counts_from_its_start_in_the_same_kind_of_timecode() {
        let reel = ruler(FrameRate::Fps24, "01:00:00:00");
        assert_eq!(reel.timecode_at(50_000).to_string(), "01:00:01:01");
        assert_eq!(reel.timecode_at(-1).to_string(), "00:59:59:23");
        let broadcast = ruler(FrameRate::Fps29_97, "10:00:00;00");
        assert_eq!(broadcast.timecode_at(2_882_880).to_string(), "10:01:00;02");
    }

    #[test]
    fn an_edge_that_is_a_little_off_keeps_its_frame() {
        for frame_rate in FrameRate::EVERY {
            let timing = Timing {
                sample_rate: 44_100,
                frame_rate,
            };
            let ruler = Ruler::new(timing, Timecode::default());
            for (frame, error) in [(0, -1), (288, -44), (288, 0), (288, 1), (100_001, 44)] {
                let edge = ruler.nearest_edge(timing.frame_start(frame) + error);
                assert_eq!(edge, Timecode::of_frame(frame as u64, frame_rate));
            }
        }
    }
}
