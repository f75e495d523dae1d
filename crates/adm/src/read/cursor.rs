//! From passages, which fall anywhere in time, to pan values for each sub block and levels for each sample.

use std::ops::Range;

use soffit_scene::Pan;

use super::timeline::{Passage, Timeline};
use crate::Error;

/// What a channel does in one sub block.
pub(super) struct Step {
    /// The values at its end. In silence they are those of the nearest sound, gain included.
    pub pan: Pan,
    /// The gain that stands in for the levels of the samples, where those cannot be changed.
    pub rough_level: f32,
}

/// One channel's place in its timeline.
pub(super) struct Cursor {
    timeline: Timeline,
    sample_rate: f64,
    /// The latest passage to have started.
    current: Option<Passage>,
    next: Option<Passage>,
}

impl Cursor {
    pub fn new(mut timeline: Timeline, sample_rate: u32) -> Result<Self, Error> {
        Ok(Self {
            next: timeline.next_passage()?,
            current: None,
            timeline,
            sample_rate: sample_rate.into(),
        })
    }

    /// Goes through the next sub block, which has these samples of the file. If its `audio` is
    /// given, that gets its levels.
    pub fn step(&mut self, samples: Range<i64>, audio: &mut [f32]) -> Result<Step, Error> {
        let start = self.seconds(samples.start);
        let end = self.seconds(samples.end);
        let middle = (start + end) / 2.0;

        let mut levelled = 0;
        let mut pan = None;
        let mut rough_level = 0.0f32;
        loop {
            if let Some(passage) = &self.current
                && self.sample(passage.end) > samples.start
            {
                levelled = self.apply(passage, samples.start, audio, levelled);
                rough_level = rough_level.max(passage.level_at(end));
                // A move takes effect at the nearest edge of a sub block, but an attack cannot wait.
                if pan.is_none() || passage.is_onset || passage.start < middle {
                    pan = Some(passage.pan_at(end));
                }
            }
            let next_start = self.next.as_ref().map(|next| self.sample(next.start));
            if next_start.is_none_or(|next_start| next_start >= samples.end) {
                break;
            }
            self.current = self.next.take();
            self.next = self.timeline.next_passage()?;
        }
        audio[levelled..].fill(0.0);

        // A gain has to be up by the end of the sub block before an attack.
        if let Some(next) = &self.next
            && next.is_onset
            && self.sample(next.start) < samples.end + (samples.end - samples.start)
        {
            rough_level = rough_level.max(next.level_at(next.start));
        }
        let pan = pan.unwrap_or_else(|| self.pan_in_silence(end));
        Ok(Step { pan, rough_level })
    }

    /// Gives a passage's levels to its part of `audio`, which starts at the sample `first`, and
    /// silences what lies between that part and `levelled`. Returns the index at which the part ends.
    fn apply(&self, passage: &Passage, first: i64, audio: &mut [f32], levelled: usize) -> usize {
        let len = audio.len() as i64;
        let index = |time| (self.sample(time).saturating_sub(first)).clamp(levelled as i64, len);
        let part = index(passage.start) as usize..index(passage.end) as usize;
        audio[levelled..part.start].fill(0.0);
        for index in part.clone() {
            audio[index] *= passage.level_at(self.seconds(first + index as i64));
        }
        part.end
    }

    /// An object changes places half way through a silence. That is as far as can be from both
    /// sounds, so neither is smeared when the frame rate is changed later.
    fn pan_in_silence(&self, time: f64) -> Pan {
        match (&self.current, &self.next) {
            (Some(last), Some(next)) if time < (last.end + next.start) / 2.0 => last.pan_at(time),
            (_, Some(nearest)) | (Some(nearest), None) => nearest.pan_at(time),
            (None, None) => Pan::default(),
        }
    }

    fn seconds(&self, sample: i64) -> f64 {
        sample as f64 / self.sample_rate
    }

    /// ADM times are rounded, up or down, so the nearest sample is the one that was meant.
    fn sample(&self, seconds: f64) -> i64 {
        (seconds * self.sample_rate).round() as i64
    }
}
