//! Counts the samples that leave a stage, and holds them to its timing.

use soffit_scene::{Frame, Timing};

use crate::{Error, Programme, Ruler};

/// The count of one stream of frames.
#[derive(Debug, Clone)]
pub(super) struct SampleCount {
    /// The stage that the stream comes out of.
    stage: &'static str,
    timing: Timing,
    /// The number of the first frame on its grid. At rates such as 29.97, frames differ in length.
    origin: i64,
    /// The first frame, counted from 00:00:00:00.
    start: u64,
    ruler: Ruler,
    /// The programme's length in samples, if that is known.
    promised: Option<u64>,
    frames: u64,
}

impl SampleCount {
    pub fn new(stage: &'static str, programme: &Programme, origin: i64) -> Self {
        Self {
            stage,
            timing: programme.timing,
            origin,
            start: programme.start,
            ruler: programme.ruler(),
            promised: programme.samples,
            frames: 0,
        }
    }

    /// The number of the first frame on its grid.
    pub fn origin(&self) -> i64 {
        self.origin
    }

    /// The frame that comes next, counted from 00:00:00:00.
    pub fn next_frame(&self) -> u64 {
        self.start + self.frames
    }

    /// Counts a frame. Fails unless each of its tracks is as long as a frame in that place must be.
    pub fn add(&mut self, frame: &Frame) -> Result<(), Error> {
        let due = self.timing.frame_len(self.origin + self.frames as i64);
        for track in &frame.tracks {
            let found = track.samples.len();
            // A track without samples is silence, as is one that is not there.
            if found != due && found != 0 {
                let id = track.id;
                return Err(self.error(format!(
                    "track {id} has {found} samples in a frame of {due}"
                )));
            }
        }
        self.frames += 1;
        Ok(())
    }

    /// At the end, fails unless this stream is as long as the one that went into its stage, played
    /// at that stage's `speed`.
    pub fn check_against(&self, input: &Self, speed: f64) -> Result<(), Error> {
        let is_whole = if (self.timing, self.origin) == (input.timing, input.origin) {
            self.frames == input.frames
        } else {
            self.covers(input, speed)
        };
        if is_whole {
            return Ok(());
        }
        Err(self.error(format!(
            "{:.4} s went in, and {:.4} s came out",
            input.seconds(input.samples()),
            self.seconds(self.samples())
        )))
    }

    /// Whether it holds all of a stream on another grid, with only its own last frame padded.
    fn covers(&self, input: &Self, speed: f64) -> bool {
        // The padding of the input's last frame need not come through.
        let sound = input.samples().min(input.promised.unwrap_or(u64::MAX));
        let due = input.seconds(sound) / speed;
        // Each grid rounds its frame edges to whole samples.
        let rounding = input.seconds(1) + self.seconds(1);
        let found = self.seconds(self.samples());
        // A programme of known length is padded to that, should its frames end early.
        let longest = due.max(self.seconds(self.promised.unwrap_or(0))) + self.timing.seconds(1);
        found > due - rounding && found < longest + rounding
    }

    /// The samples of each track so far.
    fn samples(&self) -> u64 {
        let first = self.timing.frame_start(self.origin);
        let end = self.timing.frame_start(self.origin + self.frames as i64);
        (end - first) as u64
    }

    fn seconds(&self, samples: u64) -> f64 {
        samples as f64 / f64::from(self.timing.sample_rate)
    }

    fn error(&self, cause: String) -> Error {
        Error::SampleCount {
            stage: self.stage,
            at: self.ruler.timecode_of(self.next_frame()),
            cause,
        }
    }
}

#[cfg(test)]
mod tests {
    use soffit_scene::{FrameRate, Track};

    use super::*;
    use crate::Roster;

    fn count(sample_rate: u32, frame_rate: FrameRate, origin: i64) -> SampleCount {
        let timing = Timing {
            sample_rate,
            frame_rate,
        };
        SampleCount::new("test", &Programme::new(timing, Roster::default()), origin)
    }

    fn after(frames: u64, count: SampleCount) -> SampleCount {
        SampleCount { frames, ..count }
    }

    #[test]
    fn a_track_must_have_the_length_of_its_place_in_the_cycle() {
        for origin in 0..5 {
            let mut count = count(48_000, FrameRate::Fps29_97, origin);
            let due = count.timing.frame_len(origin);
            for len in [due - 1, due + 1, due] {
                let track = Track {
                    id: 1,
                    samples: vec![0.0; len],
                };
                let frame = Frame {
                    tracks: vec![track],
                    ..Frame::default()
                };
                assert_eq!(count.add(&frame).is_ok(), len == due);
            }
        }
    }

    #[test]
    fn a_stage_may_neither_drop_a_frame_nor_add_one() {
        let input = after(48, count(44_100, FrameRate::Fps24, 0));
        for frames in 46..=52 {
            let same = after(frames, count(44_100, FrameRate::Fps24, 0));
            assert_eq!(same.check_against(&input, 1.0).is_ok(), frames == 48);
        }
        let input = after(49, input);
        for frames in 50..=54 {
            let retimed = after(frames, count(48_000, FrameRate::Fps25, 0));
            assert_eq!(retimed.check_against(&input, 1.0).is_ok(), frames == 52);
        }
    }
}
