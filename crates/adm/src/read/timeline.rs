//! When a channel sounds, worked out from its blocks as they are read.
//!
//! Pan values change only from one sub block to the next, and a renderer ramps between them. A sound
//! that was switched on by its pan values would lose its attack. So being on or off is kept apart,
//! as a level that is applied to the samples.

use soffit_scene::Pan;

use super::block::Block;
use super::parser::{Parser, Token};
use super::selection::{Blocks, Context, Source};
use crate::Error;
use crate::section::Section;

/// A ramp of up to this many seconds is the one that a renderer makes over a sub block anyway.
const SHORT_RAMP: f64 = 0.0055;
/// Times are rounded one by one, so a gap of less than this many seconds is not meant.
pub(super) const ROUNDING_GAP: f64 = 0.002;

/// A time for which one block makes a channel sound. Times are in seconds from the start of the file.
#[derive(Debug, Clone)]
pub(super) struct Passage {
    pub start: f64,
    pub end: f64,
    /// Whether silence comes before it.
    pub is_onset: bool,
    /// How many seconds it takes to get from the first pan and level to the last.
    ramp: f64,
    first_pan: Pan,
    last_pan: Pan,
    first_level: f32,
    last_level: f32,
}

impl Passage {
    /// The pan values at a time, or at its nearest end.
    pub fn pan_at(&self, time: f64) -> Pan {
        let progress = self.progress_at(time);
        if self.ramp > SHORT_RAMP && progress < 1.0 {
            interpolate(&self.first_pan, &self.last_pan, progress)
        } else {
            self.last_pan
        }
    }

    /// What its samples are multiplied by at a time, from 0 to 1.
    pub fn level_at(&self, time: f64) -> f32 {
        self.first_level + (self.last_level - self.first_level) * self.progress_at(time)
    }

    fn progress_at(&self, time: f64) -> f32 {
        if self.ramp <= 0.0 {
            return 1.0;
        }
        ((time.min(self.end) - self.start) / self.ramp).clamp(0.0, 1.0) as f32
    }
}

/// Values part of the way from one pan to another. Snap and zones change at once.
fn interpolate(from: &Pan, to: &Pan, progress: f32) -> Pan {
    let between = |from: f32, to: f32| from + (to - from) * progress;
    Pan {
        position: std::array::from_fn(|axis| between(from.position[axis], to.position[axis])),
        spread: std::array::from_fn(|axis| between(from.spread[axis], to.spread[axis])),
        gain: between(from.gain, to.gain),
        decorrelation: between(from.decorrelation, to.decorrelation),
        ..*to
    }
}

/// The passages of one channel, in order.
pub(super) struct Timeline {
    /// `None` once there are no more blocks to read.
    parser: Option<Parser>,
    next_block: Option<Block>,
    /// The values of the block before, if the next follows it without a gap.
    joined_pan: Option<Pan>,
    /// When the latest passage ended.
    sounded_until: Option<f64>,
    /// The time that the blocks count from.
    origin: f64,
    /// When the audioObject or the audio ends.
    end: f64,
    audio_end: f64,
    speaker_gain: Option<f32>,
}

impl Timeline {
    /// The audio lasts for `audio_end` seconds.
    pub fn new(
        source: &Source,
        context: &Context,
        xml: &Section,
        audio_end: f64,
    ) -> Result<Self, Error> {
        let mut timeline = Self {
            parser: None,
            next_block: None,
            joined_pan: None,
            sounded_until: None,
            origin: context.start,
            end: context.end.map_or(audio_end, |end| end.min(audio_end)),
            audio_end,
            speaker_gain: source.speaker_gain,
        };
        match &source.blocks {
            Blocks::Missing => {}
            Blocks::Fixed(block) => timeline.next_block = Some(Block::clone(block)),
            Blocks::InXml(offset) => {
                timeline.parser = Some(Parser::new(xml.starting_at(*offset)));
                timeline.next_block = timeline.read_block()?;
            }
        }
        Ok(timeline)
    }

    pub fn next_passage(&mut self) -> Result<Option<Passage>, Error> {
        while let Some(block) = self.next_block.take() {
            let start = self.origin + block.start;
            if start >= self.end {
                break;
            }
            self.next_block = self.read_block()?;
            let stated_end = block.end.unwrap_or(f64::INFINITY);
            let next_start = self.next_block.as_ref().map(|next| next.start);
            let join = next_start.filter(|&next_start| next_start < stated_end + ROUNDING_GAP);
            let end = (self.origin + join.unwrap_or(stated_end)).min(self.end);

            let passage = self.passage(&block, start, end);
            self.joined_pan = join.map(|_| block.pan);
            let Some(mut passage) = passage.filter(|passage| passage.end > start) else {
                continue;
            };
            // The end of the audio is rounded too. Past it there is only padding, which needs no change.
            let is_last = self.next_block.is_none() || end == self.end;
            if is_last && passage.end + ROUNDING_GAP > self.audio_end {
                passage.end = f64::INFINITY;
                self.next_block = None;
            }
            self.sounded_until = Some(passage.end);
            return Ok(Some(passage));
        }
        Ok(None)
    }

    /// What sounds of a block that is in force from `start` to `end`.
    fn passage(&self, block: &Block, start: f64, end: f64) -> Option<Passage> {
        let mut passage = Passage {
            start,
            end,
            is_onset: self.sounded_until.is_none_or(|until| until < start),
            ramp: block.ramp,
            // After a gap there is nothing to ramp from, as in the renderer of BS.2127.
            first_pan: self.joined_pan.unwrap_or(block.pan),
            last_pan: block.pan,
            first_level: 1.0,
            last_level: 1.0,
        };
        if let Some(gain) = self.speaker_gain {
            // A loudspeaker's blocks do not ramp, and a bed has one gain for a whole frame.
            passage.ramp = 0.0;
            passage.last_pan.gain = gain;
            passage.last_level = block.pan.gain / gain;
            return (block.pan.gain > 0.0).then_some(passage);
        }
        match (passage.first_pan.gain > 0.0, passage.last_pan.gain > 0.0) {
            (true, true) => {}
            (false, false) => return None,
            // A renderer ramps the gains of its loudspeakers, so a fade stays in one place.
            (false, true) => {
                passage.first_pan = passage.last_pan;
                passage.first_level = 0.0;
            }
            (true, false) => {
                passage.last_pan = passage.first_pan;
                passage.last_level = 0.0;
                passage.end = end.min(start + block.ramp);
            }
        }
        Some(passage)
    }

    fn read_block(&mut self) -> Result<Option<Block>, Error> {
        let Some(parser) = &mut self.parser else {
            return Ok(None);
        };
        while let Token::StartTag { node, .. } = parser.next_tag()? {
            let node = parser.complete(node)?;
            if node.name == "audioBlockFormat" {
                let block = Block::read(&node).map_err(|reason| parser.error(reason))?;
                return Ok(Some(block));
            }
        }
        self.parser = None;
        Ok(None)
    }
}
