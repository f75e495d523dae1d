//! From blocks, which fall anywhere in time, to pan values for each sub block.

use soffit_scene::{Bed, BedChannel, Frame, Object, Pan, Timing};

use super::Document;
use super::block::Block;
use super::select::{Context, Course};
use super::xml::{Parser, Token};
use crate::Error;

/// A ramp of up to this many seconds is the one that a renderer makes over a sub block anyway.
const SHORT_RAMP: f64 = 0.0055;
/// Times are rounded one by one, so a gap of less than this many seconds is not meant.
const SLACK: f64 = 0.002;

/// One object's place among its blocks.
struct Follower {
    parser: Option<Parser>,
    before: Pan,
    current: Option<Block>,
    next: Option<Block>,
}

impl Follower {
    fn advance(&mut self) -> Result<(), Error> {
        let reached = self.next.take();
        // The first block has nothing to ramp from.
        self.before = self
            .current
            .as_ref()
            .or(reached.as_ref())
            .map_or(self.before, |block| block.pan);
        self.current = reached;
        while let Some(parser) = &mut self.parser {
            let Token::Open(node, _) = parser.next()? else {
                self.parser = None;
                break;
            };
            let node = parser.finish(node)?;
            if node.name == "audioBlockFormat" {
                self.next = Some(Block::read(&node).map_err(|why| parser.error(why))?);
                break;
            }
        }
        Ok(())
    }

    /// The values for the sub block from `start` to `end`, in seconds from the start of the object,
    /// and whether any block covers it. A block takes effect at the nearest sub block's edge.
    fn pan(&mut self, start: f64, end: f64) -> Result<(Pan, bool), Error> {
        while self
            .next
            .as_ref()
            .is_some_and(|next| next.start < (start + end) / 2.0)
        {
            self.advance()?;
        }
        let Some(block) = &self.current else {
            return Ok((
                self.next.as_ref().map_or(self.before, |next| next.pan),
                false,
            ));
        };
        let mut pan = block.pan;
        let way = ((end - block.start) / block.ramp) as f32;
        if block.ramp > SHORT_RAMP && way < 1.0 {
            let between = |from: f32, to: f32| from + (to - from) * way;
            pan.position =
                std::array::from_fn(|axis| between(self.before.position[axis], pan.position[axis]));
            pan.spread =
                std::array::from_fn(|axis| between(self.before.spread[axis], pan.spread[axis]));
            (pan.gain, pan.decorrelation) = (
                between(self.before.gain, pan.gain),
                between(self.before.decorrelation, pan.decorrelation),
            );
        }
        Ok((
            pan,
            block.end.is_none_or(|block_end| start < block_end + SLACK),
        ))
    }
}

/// A document's frames, without their tracks. Each track id is the number of a channel of the file.
pub struct Frames<'a> {
    document: &'a Document,
    timing: Timing,
    followers: Vec<Follower>,
    index: i64,
}

impl<'a> Frames<'a> {
    pub(super) fn new(document: &'a Document, timing: Timing) -> Result<Self, Error> {
        let follower = |(_, _, course): &(_, _, Course)| {
            let mut follower = Follower {
                parser: None,
                before: Pan::default(),
                current: None,
                next: None,
            };
            match course {
                Course::Still(block) => follower.current = Some((**block).clone()),
                Course::Moving(at) => {
                    follower.parser = Some(Parser::new(document.xml.from(*at)));
                    follower.advance()?;
                }
            }
            Ok::<_, Error>(follower)
        };
        Ok(Self {
            document,
            timing,
            followers: document
                .selection
                .objects
                .iter()
                .map(follower)
                .collect::<Result<_, _>>()?,
            index: 0,
        })
    }

    /// The next frame.
    pub fn next_frame(&mut self) -> Result<Frame, Error> {
        let (selection, origin) = (
            &self.document.selection,
            self.timing.frame_start(self.index),
        );
        let seconds =
            |sample: usize| (origin + sample as i64) as f64 / f64::from(self.timing.sample_rate);
        let spans: Vec<(f64, f64)> = self
            .timing
            .sub_blocks(self.index)
            .map(|range| (seconds(range.start), seconds(range.end)))
            .collect();
        // ADM audio that no metadata covers is not played. Past the end of the file there is none.
        let length = self.document.samples as f64 / f64::from(self.timing.sample_rate);
        let gain = |context: &Context, (start, end): (f64, f64), covered: bool| {
            let active = covered
                && end > context.start + SLACK
                && context.end.is_none_or(|own| start < own + SLACK);
            if active || start >= length {
                context.gain
            } else {
                0.0
            }
        };

        let mut frame = Frame::default();
        let whole = (seconds(0), seconds(self.timing.frame_len(self.index)));
        for (id, (context, channels)) in (1..).zip(&selection.beds) {
            let channel = |&(speaker, track, own)| BedChannel {
                gain: own * gain(context, whole, true),
                ..BedChannel::new(speaker, Some(track))
            };
            frame.beds.push(Bed {
                description: context.description.clone(),
                ..Bed::new(id, channels.iter().map(channel).collect())
            });
        }
        for ((id, (context, track, _)), follower) in
            (1..).zip(&selection.objects).zip(&mut self.followers)
        {
            let pan = |&span: &(f64, f64)| {
                let (pan, covered) =
                    follower.pan(span.0 - context.start, span.1 - context.start)?;
                Ok(Pan {
                    gain: pan.gain * gain(context, span, covered),
                    ..pan
                })
            };
            let pans = spans.iter().map(pan).collect::<Result<_, Error>>()?;
            frame.objects.push(Object {
                description: context.description.clone(),
                ..Object::new(id, Some(*track), pans)
            });
        }
        self.index += 1;
        Ok(frame)
    }
}
