//! The outer framing: a preamble segment and an IAFrame segment, repeated (clauses 7 and 8).

use std::io::Read;

use crate::error::LocatedFault;
use crate::rule::Rule;
use crate::{Error, Fault, Frame, limits, syntax};

const PREAMBLE_TAG: u8 = 0x01;
const FRAME_TAG: u8 = 0x02;

/// One of the two segments of a frame.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub tag: u8,
    /// How messages name it.
    name: &'static str,
    /// The rule that a wrong tag breaks.
    tag_rule: Rule,
}

impl Segment {
    pub const PREAMBLE: Self = Self {
        tag: PREAMBLE_TAG,
        name: "preamble",
        tag_rule: syntax::PREAMBLE_TAG,
    };
    pub const FRAME: Self = Self {
        tag: FRAME_TAG,
        name: "IAFrame",
        tag_rule: syntax::FRAME_TAG,
    };

    /// A tag and a 32-bit length.
    pub const HEADER_BYTES: usize = 5;

    /// Checks the tag at the start of `header`, and gives the length that follows it.
    pub fn length(self, header: &[u8]) -> Result<usize, Fault> {
        let Self {
            tag,
            name,
            tag_rule,
        } = self;
        if let Some(&found) = header.first()
            && found != tag
        {
            let message = format!("expected the {name} tag {tag:#04x}, found {found:#04x}");
            return Err(Fault::malformed(tag_rule, message));
        }
        let Some(&[_, length @ ..]) = header.first_chunk::<{ Self::HEADER_BYTES }>() else {
            let message = format!("the {name}'s tag and length are missing");
            return Err(Fault::Truncated(message));
        };
        let length = u32::from_be_bytes(length) as usize;
        let limit = limits::SEGMENT_BYTES;
        if length > limit {
            let message = format!("the {name} claims {length} bytes; the limit is {limit}");
            return Err(Fault::OverLimit(message));
        }
        Ok(length)
    }
}

/// Whether the first bytes of a file could start a stream.
pub fn recognises(head: &[u8]) -> bool {
    // No length within the limit has anything in its top byte.
    matches!(head, [PREAMBLE_TAG] | [PREAMBLE_TAG, 0, ..])
}

/// The bytes of one IABitstream frame, not yet parsed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Packet {
    /// Its number in the stream, from 0.
    pub index: u64,
    /// The byte of the file at which it starts.
    pub offset: u64,
    /// Both segments with their tags and lengths.
    pub bytes: Vec<u8>,
}

impl Packet {
    /// Reads the fields. Audio stays coded until [`Frame::to_scene`].
    pub fn parse(&self) -> Result<Frame, Error> {
        let mut frame = crate::parse::frame(&self.bytes)
            .map_err(|fault| fault.into_error(self.index, self.offset))?;
        frame.origin.index = self.index;
        frame.origin.offset = self.offset;
        Ok(frame)
    }
}

/// Cuts a stream into frames by their lengths. It ends after the first error.
pub struct Reader<R> {
    input: R,
    /// The number of the next frame.
    index: u64,
    /// The byte of the file at which the next frame starts.
    offset: u64,
    failed: bool,
}

impl<R: Read> Reader<R> {
    /// Reads a stream from its first byte.
    pub fn new(input: R) -> Self {
        Self::at(input, 0)
    }

    /// Reads a stream that starts at this byte of its file.
    pub fn at(input: R, offset: u64) -> Self {
        Self {
            input,
            index: 0,
            offset,
            failed: false,
        }
    }

    /// Appends up to `count` bytes, and says how many there were.
    fn append(&mut self, bytes: &mut Vec<u8>, count: usize) -> Result<usize, LocatedFault> {
        bytes.reserve(count);
        let read = self.input.by_ref().take(count as u64).read_to_end(bytes);
        read.map_err(|error| Fault::Io(error).at(bytes.len()))
    }

    /// Both segments of the next frame, or `None` if the stream ends between frames.
    fn read_frame(&mut self) -> Result<Option<Vec<u8>>, LocatedFault> {
        let mut bytes = Vec::new();
        for segment in [Segment::PREAMBLE, Segment::FRAME] {
            let start = bytes.len();
            self.append(&mut bytes, Segment::HEADER_BYTES)?;
            if bytes.is_empty() {
                return Ok(None);
            }
            let length = segment
                .length(&bytes[start..])
                .map_err(|fault| fault.at(start))?;
            let missing = length - self.append(&mut bytes, length)?;
            if missing > 0 {
                let message = format!("{missing} of a segment's {length} bytes are missing");
                return Err(Fault::Truncated(message).at(bytes.len()));
            }
        }
        Ok(Some(bytes))
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Packet, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        match self.read_frame() {
            Ok(None) => None,
            Ok(Some(bytes)) => {
                let packet = Packet {
                    index: self.index,
                    offset: self.offset,
                    bytes,
                };
                self.index += 1;
                self.offset += packet.bytes.len() as u64;
                Some(Ok(packet))
            }
            Err(fault) => {
                self.failed = true;
                Some(Err(fault.into_error(self.index, self.offset)))
            }
        }
    }
}
