//! The retime stage changes a stream's sample rate, its frame rate, or both. Nothing moves in time,
//! unless it is asked to go frame for frame, which changes the [`speed`].
//!
//! Each frame is taken apart. Its sounds get lasting tracks from the [`numbering`], and their
//! [`audio`] is queued and resampled. When there is enough for a new frame, that gets the
//! [`metadata`] of the old frames that it overlaps.

mod audio;
mod metadata;
mod numbering;
mod speed;

use std::collections::VecDeque;

use audio::Lanes;
use metadata::{Cut, SourceBlock};
use numbering::Numbering;
use soffit_scene::{Frame, FrameRate, Timing, Track};

use speed::Speed;
pub(crate) use speed::drift_warning;

use super::{Log, Note, PipelineStage};
use crate::conform::Kind;
use crate::{Error, Programme};

/// At 48 or 96 kHz, the lengths of frames repeat after at most this many.
const LONGEST_CYCLE: i64 = 5;

/// Resampled audio no longer fits the depth that it came in.
const RESAMPLED_BITS: u32 = 24;

/// A part of a frame that is so small is an error of rounding, and does not start another frame.
const NEGLIGIBLE_FRAMES: f64 = 1e-6;

pub(crate) struct Retimer {
    from: Timing,
    speed: Speed,
    /// The stream that comes out.
    programme: Programme,
    /// The number of the first input frame on the input's grid.
    origin: i64,
    numbering: Numbering,
    lanes: Lanes,
    /// The input frames that are still needed, without their audio.
    window: VecDeque<Frame>,
    /// The number of the window's first frame on the input's grid.
    window_start: i64,
    frames_made: i64,
}

/// What a report calls a change of frame rate.
pub(crate) fn rate_change(from: FrameRate, to: FrameRate) -> String {
    format!("programme, from {from} to {to} fps")
}

/// A count at one rate as the nearest count at another.
fn rescale(count: u64, from_rate: u64, to_rate: u64) -> u64 {
    let scaled = u128::from(count) * u128::from(to_rate) + u128::from(from_rate / 2);
    (scaled / u128::from(from_rate)) as u64
}

/// So many samples of the input hold the same sound as so many of the output.
#[derive(Clone, Copy)]
struct SampleRatio {
    input: u64,
    output: u64,
}

impl SampleRatio {
    fn new(from: Timing, to: Timing, speed: Speed) -> Self {
        Self {
            input: u64::from(from.sample_rate) * speed.input_seconds,
            output: u64::from(to.sample_rate) * speed.output_seconds,
        }
    }
}

/// The new length of a stream of `samples`, which starts with frame `origin` of its grid.
fn retimed_length(samples: u64, origin: i64, from: Timing, to: Timing, speed: Speed) -> u64 {
    let end_sample = from.frame_start(origin) + samples as i64;
    let end_frame = from.frames_for(end_sample);
    let is_whole_frames = from.frame_start(end_frame) == end_sample;
    let only_resamples = from.frame_rate == to.frame_rate && from.sample_rate != to.sample_rate;
    let frames = (end_frame - origin) as u64;
    let new_frames = from.seconds(frames) / speed.factor() / to.seconds(1);
    let gives_whole_frames = (new_frames - new_frames.round()).abs() < NEGLIGIBLE_FRAMES;
    if is_whole_frames && gives_whole_frames && (only_resamples || !speed.is_same()) {
        // A whole number of frames stays that, though its length in samples was rounded.
        return to.frame_start(new_frames.round() as i64) as u64;
    }
    let ratio = SampleRatio::new(from, to, speed);
    rescale(samples, ratio.input, ratio.output).max(1)
}

/// The stages, in order, that bring a stream to other rates. It starts with frame `origin` of its grid.
pub(super) fn stages(
    input: &Programme,
    origin: i64,
    to: Timing,
    frame_for_frame: bool,
) -> Result<Vec<Retimer>, Error> {
    let from = input.timing;
    if !Retimer::is_needed(from, origin, to) {
        return Ok(Vec::new());
    }
    if !frame_for_frame {
        let mut retimer = Retimer::new(input, origin, to, Speed::SAME)?;
        let warning = drift_warning(from.frame_rate, to.frame_rate);
        retimer.programme.warnings.extend(warning);
        return Ok(vec![retimer]);
    }
    let speed = Speed::frame_for_frame(from.frame_rate, to.frame_rate)?;
    if speed.is_same() || from.sample_rate == to.sample_rate {
        return Ok(vec![Retimer::new(input, origin, to, speed)?]);
    }
    // Together the two changes have no simple ratio, and the filter would need far more memory.
    let halfway = Timing {
        sample_rate: to.sample_rate,
        ..from
    };
    let resampler = Retimer::new(input, origin, halfway, Speed::SAME)?;
    let puller = Retimer::new(&resampler.programme, 0, to, speed)?;
    Ok(vec![resampler, puller])
}

impl Retimer {
    /// Whether a stream that starts with frame `origin` of its grid must be cut anew. At a rate such
    /// as 29.97 its frames differ in length, and a file's must start at the top of their cycle.
    fn is_needed(from: Timing, origin: i64, to: Timing) -> bool {
        let is_out_of_step = |frame: i64| from.frame_len(origin + frame) != to.frame_len(frame);
        from != to || (0..LONGEST_CYCLE).any(is_out_of_step)
    }

    fn new(input: &Programme, origin: i64, to: Timing, speed: Speed) -> Result<Self, Error> {
        let from = input.timing;
        let mut programme = input.clone();
        programme.set_timing(to, !speed.is_same());
        if let Some(samples) = input.samples {
            programme.samples = Some(retimed_length(samples, origin, from, to, speed));
        }
        let ratio = SampleRatio::new(from, to, speed);
        if ratio.input != ratio.output {
            programme.bits = RESAMPLED_BITS;
        }
        if let Some(seconds) = &mut programme.intent.first_frame_of_action {
            *seconds /= speed.factor();
        }
        Ok(Self {
            from,
            speed,
            programme,
            origin,
            numbering: Numbering::default(),
            lanes: Lanes::new(ratio)?,
            window: VecDeque::new(),
            window_start: origin,
            frames_made: 0,
        })
    }

    /// The number of the next input frame on the input's grid.
    fn window_end(&self) -> i64 {
        self.window_start + self.window.len() as i64
    }

    /// The input's sub block at a sample of the output, or the nearest that is in the window.
    fn source_at(&self, output_sample: i64) -> SourceBlock {
        let from = self.from;
        let to = self.programme.timing;
        let ratio = SampleRatio::new(from, to, self.speed);
        let since_origin =
            i128::from(output_sample) * i128::from(ratio.input) / i128::from(ratio.output);
        let input_sample = from.frame_start(self.origin) + since_origin as i64;

        let per_frame = from.frame_rate.sub_blocks() as i64;
        let in_window = from.sub_block_at(input_sample) - self.window_start * per_frame;
        let last_in_window = self.window.len() as i64 * per_frame - 1;
        let in_window = in_window.clamp(0, last_in_window);
        SourceBlock {
            frame: (in_window / per_frame) as usize,
            sub_block: (in_window % per_frame) as usize,
        }
    }

    /// Makes the frames for which there is audio, until the output has `total_frames`.
    fn make_ready_frames(&mut self, total_frames: i64) -> Vec<Frame> {
        let to = self.programme.timing;
        let mut frames = Vec::new();
        while self.frames_made < total_frames
            && let Some(tracks) = self.lanes.take(to.frame_len(self.frames_made))
        {
            frames.push(self.make_frame(tracks));
            self.frames_made += 1;

            let finished = self.source_at(to.frame_start(self.frames_made)).frame;
            self.window.drain(..finished);
            self.window_start += finished as i64;
        }
        frames
    }

    /// The next output frame, given its audio.
    fn make_frame(&self, mut tracks: Vec<Track>) -> Frame {
        let to = self.programme.timing;
        let index = self.frames_made;
        // The filter rings on past the end of the programme, where there must be silence.
        let len = self.programme.samples_in(index);
        for track in &mut tracks {
            track.samples[len..].fill(0.0);
        }

        let first_sample = to.frame_start(index);
        let last_sample = to.frame_start(index + 1) - 1;
        // Each new sub block takes the values that hold at its middle.
        let sources = to
            .sub_blocks(index)
            .map(|sub_block| (sub_block.start + sub_block.end) as i64 / 2)
            .map(|middle| self.source_at(first_sample + middle))
            .collect();
        let cut = Cut {
            window: &self.window,
            overlap: self.source_at(first_sample).frame..=self.source_at(last_sample).frame,
            sources,
        };
        cut.join(tracks)
    }

    /// The output frames that it takes to hold all the input so far.
    fn frames_for_input(&self) -> u64 {
        let input_frames = self.window_end() - self.origin;
        let seconds = self.from.seconds(input_frames as u64) / self.speed.factor();
        let frames = seconds / self.programme.timing.seconds(1);
        (frames - NEGLIGIBLE_FRAMES).ceil() as u64
    }
}

impl PipelineStage for Retimer {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, mut frame: Frame, _: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.from.frame_len(self.window_end());
        let tracks = self.numbering.take_audio(&mut frame);
        self.lanes.push(tracks, len)?;
        self.window.push_back(frame);
        Ok(self.make_ready_frames(self.programme.frames().unwrap_or(u64::MAX) as i64))
    }

    fn flush(&mut self) -> Result<Vec<Frame>, Error> {
        let total_frames = self.programme.frames().unwrap_or(self.frames_for_input()) as i64;
        let mut frames = Vec::new();
        // Silence pushes out what the filter still holds, and fills the last frame.
        while self.frames_made < total_frames && !self.window.is_empty() {
            self.lanes.push(Vec::new(), self.from.frame_len(0))?;
            frames.extend(self.make_ready_frames(total_frames));
        }
        Ok(frames)
    }

    fn speed(&self) -> f64 {
        self.speed.factor()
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
            let subject = rate_change(from.frame_rate, to.frame_rate);
            if self.speed.is_same() {
                notes.push(Note::new(Kind::FrameRate, subject));
            } else {
                let subject = format!("{subject}, {}", self.speed.describe());
                notes.push(Note::new(Kind::Speed, subject));
            }
        }
        notes
    }
}
