//! Where a programme lies in time, and how its frames are labelled.
//!
//! A change of rate keeps the start's label, and not its time of day: 01:00:00:00 is 3603.6 s after
//! midnight at 23.976 fps, and 3600 s at 24.

use soffit_scene::{FrameRate, Timecode, Timing};

use super::Programme;
use crate::{Error, Ruler};

/// A start within this many seconds of a frame edge is on that edge. ADM rounds its times.
const EDGE_TOLERANCE: f64 = 1e-4;

/// A part of a sample that is so small is an error of arithmetic.
const NEGLIGIBLE_SAMPLES: f64 = 1e-3;

const OFF_FRAME: &str = "the start is not on a frame, and is labelled with the nearest";

/// How a programme's timecode is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct Labelling {
    /// Whether it is drop-frame timecode. That has no effect at a rate that lacks it.
    pub is_drop_frame: bool,
    /// How many samples after the edge of its first frame it really starts. It is at most half a
    /// frame either way, and 0 unless it came from a file that can start anywhere, such as a WAV.
    pub start_offset: i64,
    /// The rate of its file's own timecode, if the file was cut into frames of another.
    pub made_for: Option<FrameRate>,
}

impl Labelling {
    /// What becomes of drop-frame timecode at a rate that lacks it.
    pub(crate) const NO_DROP_FRAME: &str = "the new rate has no drop-frame timecode, so the start keeps its digits, and no frame number after it is skipped";
}

impl Programme {
    /// Its first sample, counted from midnight. A WAV file calls this its TimeReference.
    pub fn start_sample(&self) -> u64 {
        let edge = self.timing.frame_start(self.start as i64) as u64;
        edge.saturating_add_signed(self.labelling.start_offset)
    }

    /// Whether its frames have drop-frame timecode.
    pub fn is_drop_frame(&self) -> bool {
        self.labelling.is_drop_frame && self.timing.frame_rate.has_drop_frame()
    }

    /// The timecode of one of its frames, counted from its first.
    pub fn timecode(&self, frame: u64) -> Timecode {
        let rate = self.timing.frame_rate;
        Timecode::of_frame_as(self.start + frame, rate, self.is_drop_frame())
    }

    /// Turns its samples into its timecode.
    pub fn ruler(&self) -> Ruler {
        Ruler::new(self.timing, self.timecode(0))
    }

    /// Makes it start with this frame, and count on in the same kind of timecode.
    pub(crate) fn set_timecode(&mut self, timecode: Timecode) -> Result<(), Error> {
        self.start = timecode.frame(self.timing.frame_rate)?;
        self.labelling.is_drop_frame = timecode.is_drop_frame();
        self.labelling.start_offset = 0;
        Ok(())
    }

    /// Makes it start so many seconds after midnight.
    pub(crate) fn set_start_time(&mut self, seconds: f64) {
        self.start = (seconds / self.timing.seconds(1)).round() as u64;
        let is_on_edge = (self.timing.seconds(self.start) - seconds).abs() <= EDGE_TOLERANCE;
        // A time that was given in samples has not been rounded, so it counts even near an edge.
        let sample = seconds * f64::from(self.timing.sample_rate);
        let is_whole_samples = (sample - sample.round()).abs() < NEGLIGIBLE_SAMPLES;
        self.labelling.start_offset = 0;
        if is_whole_samples || !is_on_edge {
            self.set_start_sample(sample.round() as u64);
        }
    }

    /// Gives it its exact start, which is near the edge of its first frame.
    pub(crate) fn set_start_sample(&mut self, sample: u64) {
        let edge = self.timing.frame_start(self.start as i64);
        self.labelling.start_offset = (sample as i64).saturating_sub(edge);
    }

    /// Gives it other rates, and the start that has the same timecode there. With
    /// `frame_for_frame`, a start on a frame stays on one, even where the labels do not match.
    pub(crate) fn set_timing(&mut self, to: Timing, frame_for_frame: bool) {
        let from = self.timing;
        let part_of_frame = self.start_in_frames() - self.start as f64;
        let keeps_drop_frame = self.is_drop_frame() && to.frame_rate.has_drop_frame();
        let mut count = self.start;
        if self.is_drop_frame() && !keeps_drop_frame {
            count = self.timecode(0).digits_as_frame(from.frame_rate);
        }

        let from_nominal = f64::from(from.frame_rate.nominal());
        let to_nominal = f64::from(to.frame_rate.nominal());
        let scale = |frames: f64| frames * to_nominal / from_nominal;
        let mut whole_frames = scale(count as f64);
        let is_multiple = from.frame_rate.is_related_to(to.frame_rate);
        if frame_for_frame && !is_multiple {
            whole_frames = whole_frames.round();
        }
        let position = whole_frames + scale(part_of_frame);

        self.timing = to;
        self.labelling.is_drop_frame = keeps_drop_frame;
        // Halfway between two frames, rounding anew could change a label that has no need to.
        self.start = if from_nominal == to_nominal {
            count
        } else {
            position.round() as u64
        };
        self.labelling.start_offset = 0;
        if position != self.start as f64 {
            self.set_start_sample((position * samples_per_frame(to)).round() as u64);
        }
    }

    /// Its start in frames from midnight, with any part of a frame.
    fn start_in_frames(&self) -> f64 {
        if self.labelling.start_offset == 0 {
            return self.start as f64;
        }
        self.start_sample() as f64 / samples_per_frame(self.timing)
    }

    fn starts_on_a_frame(&self) -> bool {
        let seconds = self.labelling.start_offset as f64 / f64::from(self.timing.sample_rate);
        seconds.abs() <= EDGE_TOLERANCE
    }

    /// Adds a note if its start lies between two frames.
    pub(crate) fn note_start_off_frame(&mut self) {
        if !self.starts_on_a_frame() {
            self.note_timecode(OFF_FRAME);
        }
    }

    /// Adds a note about its start.
    pub(crate) fn note_timecode(&mut self, message: &'static str) {
        let subject = format!("timecode {}", self.timecode(0));
        self.notes.push((subject, message));
    }

    /// What a change of rate has done to the timecode that it had `before`, for the user.
    pub(crate) fn timecode_changes(&self, before: &Self) -> Vec<&'static str> {
        let mut changes = Vec::new();
        if before.is_drop_frame() && !self.is_drop_frame() {
            changes.push(Labelling::NO_DROP_FRAME);
        }
        if before.starts_on_a_frame() && !self.starts_on_a_frame() {
            changes.push(OFF_FRAME);
        }
        changes
    }
}

fn samples_per_frame(timing: Timing) -> f64 {
    timing.seconds(1) * f64::from(timing.sample_rate)
}

#[cfg(test)]
mod tests {
    use FrameRate::*;

    use super::*;
    use crate::Roster;

    fn timing(sample_rate: u32, frame_rate: FrameRate) -> Timing {
        Timing {
            sample_rate,
            frame_rate,
        }
    }

    fn starting_at(timecode: &str, rate: FrameRate) -> Programme {
        let mut programme = Programme::new(timing(48_000, rate), Roster::default());
        programme.set_timecode(timecode.parse().unwrap()).unwrap();
        programme
    }

    #[test]
    fn a_label_is_the_same_at_another_rate() {
        for (before, from, to, after) in [
            ("01:00:00:02", Fps23_976, Fps24, "01:00:00:02"),
            ("01:00:00:12", Fps24, Fps29_97, "01:00:00:15"),
            ("01:00:00;00", Fps29_97, Fps25, "01:00:00:00"),
            ("01:01:00;02", Fps29_97, Fps30, "01:01:00:02"),
            ("01:01:00;02", Fps29_97, Fps59_94, "01:01:00;04"),
            ("10:09:00;08", Fps119_88, Fps29_97, "10:09:00;02"),
        ] {
            let mut programme = starting_at(before, from);
            programme.set_timing(timing(96_000, to), false);
            assert_eq!(programme.timecode(0).to_string(), after);
            assert_eq!(programme.labelling.start_offset, 0, "{after}");
        }
    }

    #[test]
    fn a_start_between_the_new_frames_keeps_its_sample_unless_the_frames_are_pulled() {
        let before = starting_at("01:00:00:06", Fps24);
        let mut recut = before.clone();
        recut.set_timing(timing(48_000, Fps25), false);
        assert_eq!(recut.start_sample(), before.start_sample());
        assert_eq!(recut.timecode_changes(&before), [OFF_FRAME]);

        let mut pulled = before.clone();
        pulled.set_timing(timing(48_000, Fps25), true);
        assert_eq!(pulled.timecode(0), before.timecode(0));
        assert_eq!(pulled.labelling.start_offset, 0);
    }

    #[test]
    fn any_sample_can_be_the_start_and_is_scaled_by_resampling() {
        for rate in FrameRate::EVERY {
            for sample in (0..2100).chain(4_000_000_000..4_000_002_100) {
                let mut programme = starting_at("00:00:00:00", rate);
                programme.set_start_time(sample as f64 / 48_000.0);
                assert_eq!(programme.start_sample(), sample);

                let label = programme.timecode(0);
                let is_on_edge = programme.labelling.start_offset == 0;
                programme.set_timing(timing(96_000, rate), false);
                assert_eq!(programme.timecode(0), label);
                if is_on_edge {
                    assert_eq!(programme.labelling.start_offset, 0);
                } else {
                    assert_eq!(programme.start_sample(), 2 * sample);
                }
            }
        }
    }
}
