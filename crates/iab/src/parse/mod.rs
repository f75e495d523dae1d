//! From a frame's bytes to its fields, in the order of clause 9.
//!
//! A fault that leaves the meaning clear is noted in [`Origin::flaws`](crate::element::Origin), and
//! parsing goes on. Any other ends it.

mod elements;
mod parser;

use soffit_scene::{FrameRate, Timing};

use self::parser::{FrameState, Parser};
use crate::element::{Frame, id};
use crate::error::LocatedFault;
use crate::stream::Segment;
use crate::{Fault, field, syntax};

type Result<T> = std::result::Result<T, LocatedFault>;

/// Parses both segments of a frame, which must fill `bytes`.
pub(crate) fn frame(bytes: &[u8]) -> Result<Frame> {
    let preamble = segment_content(bytes, 0, Segment::PREAMBLE)?;
    let preamble_end = Segment::HEADER_BYTES + preamble.len();
    let body = segment_content(bytes, preamble_end, Segment::FRAME)?;
    let body_start = preamble_end + Segment::HEADER_BYTES;
    let body_end = body_start + body.len();
    if body_end < bytes.len() {
        let message = "bytes follow the IAFrame segment";
        return Err(Fault::malformed(syntax::NOTHING_AFTER_FRAME, message).at(body_end));
    }

    let mut state = FrameState::default();
    let mut segment = Parser::of_segment(body, body_start, &mut state);
    let mut parser = segment.open_child()?;
    if parser.element_id != id::FRAME {
        let message = "the segment does not hold an IAFrame element";
        return Err(Fault::malformed(syntax::FRAME_ELEMENT, message).at(body_start));
    }
    let mut frame = parser.ia_frame()?;
    segment.close()?;
    frame.preamble = preamble.to_vec();
    frame.origin = state.origin;
    Ok(frame)
}

/// What follows the tag and the length of the segment that begins at `start`.
fn segment_content(bytes: &[u8], start: usize, segment: Segment) -> Result<&[u8]> {
    let length = segment
        .length(&bytes[start..])
        .map_err(|fault| fault.at(start))?;
    let Some(content) = bytes[start + Segment::HEADER_BYTES..].get(..length) else {
        let message = "a segment is longer than its frame";
        return Err(Fault::Truncated(message.into()).at(bytes.len()));
    };
    Ok(content)
}

impl Parser<'_, '_> {
    /// The IAFrame (9.1), as yet without its preamble and its origin.
    fn ia_frame(&mut self) -> Result<Frame> {
        self.state.origin.element_size = self.bits.left();
        let version = self.bits.read(field::VERSION_BITS);
        if version != field::VERSION {
            let message = format!("Version is {version}; only 1 is defined");
            return Err(self.malformed(syntax::VERSION, message));
        }
        let sample_rate = self.choice(
            field::SAMPLE_RATE_BITS,
            &field::SAMPLE_RATES,
            "SampleRate",
            syntax::SAMPLE_RATE,
        )?;
        let bits = self.choice(
            field::BIT_DEPTH_BITS,
            &field::BIT_DEPTHS,
            "BitDepth",
            syntax::BIT_DEPTH,
        )?;
        let frame_rate = self.choice(
            field::FRAME_RATE_BITS,
            &FrameRate::ALL,
            "FrameRate",
            syntax::FRAME_RATE,
        )?;
        let timing = Timing {
            sample_rate,
            frame_rate,
        };
        self.state.sub_blocks = frame_rate.sub_blocks();
        self.state.pcm_bytes = timing.frame_len(0) * bits as usize / 8;
        let max_rendered = self.plex(8)?;
        let elements = self.children()?;
        // Bytes left over here are most likely elements that a damaged count hides. Audio would be
        // lost, so this is more than a flaw.
        if self.bits.left() > 0 {
            let message = format!("{} bytes follow its last element", self.bits.left());
            return Err(self.malformed(syntax::ELEMENT_COUNT, message));
        }
        Ok(Frame {
            preamble: Vec::new(),
            timing,
            bits,
            max_rendered,
            elements,
            origin: Default::default(),
        })
    }
}
