//! From blocks, which fall anywhere in time, to pan values for each sub block.

use std::ops::Range;

use soffit_scene::{Bed, BedChannel, Frame, Object, Pan, Timing};

use super::Document;
use super::block::Block;
use super::parser::{Parser, Token};
use super::selection::{Blocks, Context};
use crate::Error;
use crate::section::Section;

/// A ramp of up to this many seconds is the one that a renderer makes over a sub block anyway.
const SHORT_RAMP: f64 = 0.0055;
/// Times are rounded one by one, so a gap of less than this many seconds is not meant.
const ROUNDING_GAP: f64 = 0.002;

/// A stretch of time in seconds.
#[derive(Clone, Copy)]
struct Interval {
    start: f64,
    end: f64,
}

impl Interval {
    fn counted_from(self, origin: f64) -> Self {
        Self {
            start: self.start - origin,
            end: self.end - origin,
        }
    }
}

/// One object's place among its blocks. Times are from the start of the object.
#[derive(Default)]
struct BlockCursor {
    /// `None` once there are no more blocks to read.
    parser: Option<Parser>,
    /// The values from which the current block ramps.
    previous_pan: Pan,
    current: Option<Block>,
    next: Option<Block>,
}

impl BlockCursor {
    fn new(blocks: &Blocks, xml: &Section) -> Result<Self, Error> {
        let mut cursor = Self::default();
        match blocks {
            Blocks::Fixed(block) => cursor.current = Some(Block::clone(block)),
            Blocks::InXml(offset) => {
                cursor.parser = Some(Parser::new(xml.starting_at(*offset)));
                cursor.next = cursor.read_block()?;
            }
        }
        Ok(cursor)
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

    /// Moves on to the block in force. A block takes effect at the nearest edge of a sub block.
    fn advance_to(&mut self, sub_block: Interval) -> Result<(), Error> {
        let middle = (sub_block.start + sub_block.end) / 2.0;
        while let Some(reached) = self.next.take_if(|next| next.start < middle) {
            // The first block has nothing to ramp from.
            self.previous_pan = self.current.as_ref().unwrap_or(&reached).pan;
            self.current = Some(reached);
            self.next = self.read_block()?;
        }
        Ok(())
    }

    /// Whether the block in force has not yet ended.
    fn covers(&self, sub_block: Interval) -> bool {
        let Some(block) = &self.current else {
            return false;
        };
        block
            .end
            .is_none_or(|end| sub_block.start < end + ROUNDING_GAP)
    }

    /// The values at the end of a sub block.
    fn pan(&self, sub_block: Interval) -> Pan {
        let Some(block) = &self.current else {
            // Before its first block, an object waits where that will put it.
            return self
                .next
                .as_ref()
                .map_or(self.previous_pan, |next| next.pan);
        };
        let progress = ((sub_block.end - block.start) / block.ramp) as f32;
        if block.ramp > SHORT_RAMP && progress < 1.0 {
            interpolate(&self.previous_pan, &block.pan, progress)
        } else {
            block.pan
        }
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

/// A document's frames, without their tracks. Each track id is the number of a channel of the file.
pub struct Frames<'a> {
    document: &'a Document,
    timing: Timing,
    /// One for each of the document's objects.
    cursors: Vec<BlockCursor>,
    /// The number of the next frame.
    frame_number: i64,
}

impl<'a> Frames<'a> {
    pub(super) fn new(document: &'a Document, timing: Timing) -> Result<Self, Error> {
        let mut cursors = Vec::new();
        for object in &document.selection.objects {
            cursors.push(BlockCursor::new(&object.blocks, &document.xml)?);
        }
        Ok(Self {
            document,
            timing,
            cursors,
            frame_number: 0,
        })
    }

    /// The next frame.
    pub fn next_frame(&mut self) -> Result<Frame, Error> {
        let frame = Frame {
            beds: self.beds(),
            objects: self.objects()?,
            ..Frame::default()
        };
        self.frame_number += 1;
        Ok(frame)
    }

    fn beds(&self) -> Vec<Bed> {
        let whole_frame = self.interval(0..self.timing.frame_len(self.frame_number));
        let mut beds = Vec::new();
        for (id, bed) in (1..).zip(&self.document.selection.beds) {
            let bed_gain = context_gain(self.document, &bed.context, whole_frame, true);
            let channels = bed.channels.iter().map(|selected| BedChannel {
                gain: selected.gain * bed_gain,
                ..BedChannel::new(selected.channel, Some(selected.track))
            });
            beds.push(Bed {
                description: bed.context.description.clone(),
                ..Bed::new(id, channels.collect())
            });
        }
        beds
    }

    fn objects(&mut self) -> Result<Vec<Object>, Error> {
        let sub_blocks: Vec<Interval> = self
            .timing
            .sub_blocks(self.frame_number)
            .map(|samples| self.interval(samples))
            .collect();
        let mut objects = Vec::with_capacity(self.cursors.len());
        for (index, object) in self.document.selection.objects.iter().enumerate() {
            let cursor = &mut self.cursors[index];
            let mut pans = Vec::with_capacity(sub_blocks.len());
            for &in_file in &sub_blocks {
                let in_object = in_file.counted_from(object.context.start);
                cursor.advance_to(in_object)?;
                let has_block = cursor.covers(in_object);
                let mut pan = cursor.pan(in_object);
                pan.gain *= context_gain(self.document, &object.context, in_file, has_block);
                pans.push(pan);
            }
            objects.push(Object {
                description: object.context.description.clone(),
                ..Object::new(index as u32 + 1, Some(object.track), pans)
            });
        }
        Ok(objects)
    }

    /// When some samples of the next frame are, from the start of the file.
    fn interval(&self, samples: Range<usize>) -> Interval {
        let frame_start = self.timing.frame_start(self.frame_number);
        let sample_rate = f64::from(self.timing.sample_rate);
        let seconds = |sample: usize| (frame_start + sample as i64) as f64 / sample_rate;
        Interval {
            start: seconds(samples.start),
            end: seconds(samples.end),
        }
    }
}

/// The gain of an audioObject, or 0 where no metadata covers its audio: ADM does not play that.
fn context_gain(
    document: &Document,
    context: &Context,
    interval: Interval,
    has_block: bool,
) -> f32 {
    let has_started = interval.end > context.start + ROUNDING_GAP;
    let has_ended = context
        .end
        .is_some_and(|end| interval.start >= end + ROUNDING_GAP);
    // Past the end of the file there is no audio to silence.
    let file_seconds = document.samples as f64 / f64::from(document.spec.sample_rate);
    let is_past_file = interval.start >= file_seconds;
    if (has_block && has_started && !has_ended) || is_past_file {
        context.gain
    } else {
        0.0
    }
}
