//! The outer framing: a preamble segment and an IAFrame segment, repeated (clauses 7 and 8).

use std::io::Read;

use crate::error::Located;
use crate::{Error, Fault, Frame, limits};

pub(crate) const PREAMBLE_TAG: u8 = 0x01;
pub(crate) const FRAME_TAG: u8 = 0x02;
/// A tag and a 32-bit length.
pub(crate) const SEGMENT_HEADER: usize = 5;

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
        let mut frame = crate::parse::frame(&self.bytes).map_err(|Located(at, fault)| Error {
            frame: self.index,
            offset: self.offset + at as u64,
            fault,
        })?;
        (frame.origin.index, frame.origin.offset) = (self.index, self.offset);
        Ok(frame)
    }
}

/// Checks a segment's tag and gives its length.
pub(crate) fn segment_length(header: &[u8], tag: u8) -> Result<usize, Fault> {
    let (name, clause) = if tag == PREAMBLE_TAG {
        ("preamble", "ST 2098-2 8.1.1")
    } else {
        ("IAFrame", "ST 2098-2 8.1.4")
    };
    if let Some(found) = header.first().filter(|&&found| found != tag) {
        let message = format!("expected the {name} tag {tag:#04x}, found {found:#04x}");
        return Err(Fault::Malformed { clause, message });
    }
    let Some(&[_, length @ ..]) = header.first_chunk::<SEGMENT_HEADER>() else {
        return Err(Fault::Truncated(format!(
            "the {name}'s tag and length are missing"
        )));
    };
    let length = u32::from_be_bytes(length) as usize;
    if length > limits::SEGMENT_BYTES {
        let limit = limits::SEGMENT_BYTES;
        return Err(Fault::OverLimit(format!(
            "the {name} claims {length} bytes; the limit is {limit}"
        )));
    }
    Ok(length)
}

/// Cuts a stream into frames by their lengths. It ends after the first error.
pub struct Reader<R> {
    input: R,
    index: u64,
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
    fn fill(&mut self, bytes: &mut Vec<u8>, count: usize) -> Result<usize, Located> {
        bytes.reserve(count);
        let read = self.input.by_ref().take(count as u64).read_to_end(bytes);
        read.map_err(|error| Located(bytes.len(), Fault::Io(error)))
    }

    fn frame(&mut self) -> Result<Option<Vec<u8>>, Located> {
        let mut bytes = Vec::new();
        for tag in [PREAMBLE_TAG, FRAME_TAG] {
            let start = bytes.len();
            if self.fill(&mut bytes, SEGMENT_HEADER)? + start == 0 {
                return Ok(None);
            }
            let length =
                segment_length(&bytes[start..], tag).map_err(|fault| Located(start, fault))?;
            let missing = length - self.fill(&mut bytes, length)?;
            if missing > 0 {
                let message = format!("{missing} of a segment's {length} bytes are missing");
                return Err(Located(bytes.len(), Fault::Truncated(message)));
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
        let (index, offset) = (self.index, self.offset);
        match self.frame().transpose()? {
            Ok(bytes) => {
                (self.index, self.offset) = (index + 1, offset + bytes.len() as u64);
                Some(Ok(Packet {
                    index,
                    offset,
                    bytes,
                }))
            }
            Err(Located(at, fault)) => {
                self.failed = true;
                Some(Err(Error {
                    frame: index,
                    offset: offset + at as u64,
                    fault,
                }))
            }
        }
    }
}
