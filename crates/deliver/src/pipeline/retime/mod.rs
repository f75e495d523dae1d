//! The retime stage changes a stream's sample rate, its frame rate, or both. Nothing moves in time.

mod audio;
mod metadata;

use std::collections::VecDeque;

use audio::Lanes;
use metadata::Numbering;
use soffit_scene::{Frame, Timing};

use super::{Log, Note, PipelineStage};
use crate::conform::Kind;
use crate::{Error, Programme};

/// At 48 or 96 kHz, the lengths of frames repeat after at most this many.
const LONGEST_CYCLE: i64 = 5;

pub(crate) struct Retimer {
    from: Timing,
    /// The stream that comes out.
    programme: Programme,
    /// The number of the first input frame on its own grid.
    origin: i64,
    numbering: Numbering,
    lanes: Lanes,
    /// Input frames without audio, from the one numbered `first`.
    window: VecDeque<Frame>,
    first: i64,
    made: i64,
}

/// The same timecode at another rate, with the frames scaled.
pub(crate) fn same_timecode(
    frame: u64,
    from: soffit_scene::FrameRate,
    to: soffit_scene::FrameRate,
) -> u64 {
    (frame * u64::from(to.nominal()) + u64::from(from.nominal() / 2)) / u64::from(from.nominal())
}

impl Retimer {
    /// Whether a stream that starts with frame `origin` of its grid must be cut anew. At a rate such
    /// as 29.97 its frames differ in length, and a file's must start at the top of their cycle.
    pub fn is_needed(from: Timing, origin: i64, to: Timing) -> bool {
        let is_out_of_step = |frame: i64| from.frame_len(origin + frame) != to.frame_len(frame);
        from != to || (0..LONGEST_CYCLE).any(is_out_of_step)
    }

    pub fn new(input: &Programme, origin: i64, to: Timing) -> Result<Self, Error> {
        let from = input.timing;
        let scale = |samples: u64| {
            (samples * u64::from(to.sample_rate) + u64::from(from.sample_rate / 2))
                / u64::from(from.sample_rate)
        };
        // A whole number of frames stays that, though its length in samples was rounded.
        let length = |samples: u64| match from.frames_for(from.frame_start(origin) + samples as i64)
        {
            end if from.frame_rate == to.frame_rate
                && from.sample_rate != to.sample_rate
                && from.frame_start(end) - from.frame_start(origin) == samples as i64 =>
            {
                to.frame_start(end - origin) as u64
            }
            _ => scale(samples).max(1),
        };
        let programme = Programme {
            timing: to,
            bits: if from.sample_rate == to.sample_rate {
                input.bits
            } else {
                24
            },
            start: same_timecode(input.start, from.frame_rate, to.frame_rate),
            samples: input.samples.map(length),
            ..input.clone()
        };
        let lanes = Lanes::new(from.sample_rate, to.sample_rate)?;
        Ok(Self {
            from,
            programme,
            origin,
            numbering: Numbering::default(),
            lanes,
            window: VecDeque::new(),
            first: origin,
            made: 0,
        })
    }

    /// The input frame within the window, and its sub block, at an output sample.
    fn source(&self, sample: i64) -> (usize, usize) {
        let scaled = i128::from(sample) * i128::from(self.from.sample_rate)
            / i128::from(self.programme.timing.sample_rate);
        let count = self.from.frame_rate.sub_blocks() as i64;
        let block = self
            .from
            .sub_block_at(self.from.frame_start(self.origin) + scaled as i64)
            - self.first * count;
        let block = block.clamp(0, self.window.len() as i64 * count - 1);
        ((block / count) as usize, (block % count) as usize)
    }

    fn ready(&mut self, limit: i64) -> Vec<Frame> {
        let (to, mut frames) = (self.programme.timing, Vec::new());
        while self.made < limit
            && let Some(mut tracks) = self.lanes.take(to.frame_len(self.made))
        {
            let start = to.frame_start(self.made);
            tracks
                .iter_mut()
                .for_each(|track| track.samples[self.programme.samples_in(self.made)..].fill(0.0));
            let middles = to
                .sub_blocks(self.made)
                .map(|range| self.source(start + (range.start + range.end) as i64 / 2));
            let middles: Vec<_> = middles.collect();
            let overlap = self.source(start).0..=self.source(to.frame_start(self.made + 1) - 1).0;
            let frame = metadata::join(&self.window, overlap, &middles, tracks);
            self.made += 1;
            let done = self.source(to.frame_start(self.made)).0;
            self.window.drain(..done);
            self.first += done as i64;
            frames.push(frame);
        }
        frames
    }
}

impl PipelineStage for Retimer {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, _: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.from.frame_len(self.first + self.window.len() as i64);
        let tracks = self.numbering.separate(&mut frame);
        self.lanes.push(tracks, len)?;
        self.window.push_back(frame);
        Ok(self.ready(self.programme.frames().unwrap_or(u64::MAX) as i64))
    }

    fn flush(&mut self) -> Result<Vec<Frame>, Error> {
        let (to, end) = (self.programme.timing, self.first + self.window.len() as i64);
        let seconds = self.from.seconds((end - self.origin) as u64);
        let frames = self
            .programme
            .frames()
            .unwrap_or((seconds / to.seconds(1) - 1e-6).ceil() as u64) as i64;
        let mut rest = Vec::new();
        while self.made < frames && !self.window.is_empty() {
            self.lanes.push(Vec::new(), self.from.frame_len(0))?;
            rest.append(&mut self.ready(frames));
        }
        Ok(rest)
    }

    fn notes(&self) -> Vec<Note> {
        let from = self.from;
        let to = self.programme.timing;
        let mut notes = Vec::new();
        if from.sample_rate != to.sample_rate {
            let subject = format!("audio, from {} to {} Hz", from.sample_rate, to.sample_rate);
            notes.push(Note::new(Kind::SampleRate, subject));
        }
        if from.frame_rate != to.frame_rate {
            let subject = format!(
                "programme, from {} to {} fps",
                from.frame_rate, to.frame_rate
            );
            notes.push(Note::new(Kind::FrameRate, subject));
        }
        notes
    }
}
