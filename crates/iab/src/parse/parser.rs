//! Reads the kinds of field that all elements are made of, and says where a fault lies.

use std::fmt::Display;

use super::Result;
use crate::bits::BitReader;
use crate::element::{self, Flaw, Level, Origin, id};
use crate::error::LocatedFault;
use crate::field::{self, Reserved};
use crate::rule::Rule;
use crate::{Fault, limits, syntax};

/// What the parsers of all the elements of one frame share.
#[derive(Default)]
pub(super) struct FrameState {
    /// The sub blocks of an object, a remap or a 19-zone definition.
    pub sub_blocks: usize,
    /// The size of PCMData.
    pub pcm_bytes: usize,
    /// The elements announced so far, at any depth.
    pub element_count: usize,
    pub origin: Origin,
}

/// Reads the payload of one element.
pub(super) struct Parser<'bytes, 'state> {
    pub bits: BitReader<'bytes>,
    pub element_id: u32,
    pub state: &'state mut FrameState,
    /// The byte of the frame at which the payload starts.
    start: usize,
    /// How many elements enclose the payload.
    depth: usize,
    /// The element's MetaID or AudioDataID, once that has been read.
    number: Option<u32>,
}

impl<'bytes, 'state> Parser<'bytes, 'state> {
    /// A parser for the content of the IAFrame segment, which begins at byte `start` of the frame.
    pub fn of_segment(content: &'bytes [u8], start: usize, state: &'state mut FrameState) -> Self {
        Self {
            bits: BitReader::new(content),
            element_id: id::FRAME,
            state,
            start,
            depth: 0,
            number: None,
        }
    }

    /// Reads a child's ElementID and ElementSize, and gives a parser for its payload.
    pub fn open_child(&mut self) -> Result<Parser<'bytes, '_>> {
        let element_id = self.plex(8)?;
        let size = self.plex(8)?;
        self.check_size()?;
        let start = self.byte();
        let payload = self.take(size as usize, &element::name(element_id, None))?;
        self.check_limit(self.depth, limits::DEPTH, "levels of nested elements")?;
        Ok(Parser {
            bits: BitReader::new(payload),
            element_id,
            state: self.state,
            start,
            depth: self.depth + 1,
            number: None,
        })
    }

    /// Checks that the fields have used up the payload exactly.
    pub fn close(mut self) -> Result<()> {
        self.check_size()?;
        if self.bits.left() > 0 {
            let message = format!("{} bytes follow its last field", self.bits.left());
            self.flaw(syntax::FIELDS_FILL_SIZE, message);
        }
        Ok(())
    }

    /// The byte of the frame that is read next.
    pub fn byte(&self) -> usize {
        self.start + self.bits.byte()
    }

    fn name(&self) -> String {
        element::name(self.element_id, self.number)
    }

    /// A fault at the present byte that ends the parse.
    pub fn malformed(&self, rule: Rule, message: impl Display) -> LocatedFault {
        Fault::malformed(rule, format!("{}: {message}", self.name())).at(self.byte())
    }

    /// Notes a fault that can be read past. Their number is capped, to bound the memory.
    pub fn flaw(&mut self, rule: Rule, message: String) {
        if self.state.origin.flaws.len() < limits::ELEMENTS {
            let flaw = Flaw {
                clause: rule.clause,
                element: self.name(),
                message,
            };
            self.state.origin.flaws.push(flaw);
        }
    }

    pub fn check_limit(&self, count: usize, limit: usize, what: &str) -> Result<()> {
        if count > limit {
            let message = format!("{}: {count} {what}; the limit is {limit}", self.name());
            return Err(Fault::OverLimit(message).at(self.byte()));
        }
        Ok(())
    }

    pub fn check_size(&self) -> Result<()> {
        if self.bits.overran() {
            let message = "its fields run past its ElementSize";
            return Err(self.malformed(syntax::FIELDS_WITHIN_SIZE, message));
        }
        Ok(())
    }

    /// A field whose code is an index into `values`. Higher codes are reserved.
    pub fn choice<T: Copy>(
        &mut self,
        bits: u32,
        values: &[T],
        field_name: &str,
        rule: Rule,
    ) -> Result<T> {
        let code = self.bits.read(bits);
        match values.get(code as usize) {
            Some(&value) => Ok(value),
            None => Err(self.malformed(rule, format!("{field_name} code {code} is reserved"))),
        }
    }

    pub fn plex(&mut self, bits: u32) -> Result<u32> {
        let Some(plex) = self.bits.plex(bits) else {
            return Err(self.malformed(syntax::PLEX_LENGTH, "a Plex value runs past 32 bits"));
        };
        if !plex.is_shortest {
            let message = format!("Plex value {} is not in its shortest form", plex.value);
            self.flaw(syntax::PLEX_SHORTEST, message);
        }
        Ok(plex.value)
    }

    /// The MetaID or AudioDataID of this element, by which messages name it from here on.
    pub fn element_number(&mut self) -> Result<u32> {
        let number = self.plex(8)?;
        self.number = Some(number);
        Ok(number)
    }

    /// Notes a flaw unless a field has its fixed value.
    pub fn expect(&mut self, found: u32, expected: u32, field_name: &str, rule: Rule) {
        if found != expected {
            self.flaw(
                rule,
                format!("{field_name} is {found} instead of {expected}"),
            );
        }
    }

    pub fn reserved(&mut self, field: Reserved, rule: Rule) {
        let found = self.bits.read(field.bits);
        self.expect(found, field.value, "a reserved field", rule);
    }

    pub fn align(&mut self, rule: Rule) {
        let found = self.bits.align();
        self.expect(found, 0, "AlignBits", rule);
    }

    /// A prefix, and the code of `code_bits` bits that may follow it.
    pub fn level(&mut self, code_bits: u32, rule: Rule) -> Result<Level> {
        match self.bits.read(field::PREFIX_BITS) {
            0 => Ok(Level::Prefix0),
            1 => Ok(Level::Prefix1),
            field::PREFIX_OF_CODE => Ok(Level::Code(self.bits.read(code_bits) as u16)),
            _ => Err(self.malformed(rule, "prefix code 3 is reserved")),
        }
    }

    pub fn take(&mut self, count: usize, what: &str) -> Result<&'bytes [u8]> {
        let left = self.bits.left();
        self.bits.take(count).ok_or_else(|| {
            let message = format!("{what} needs {count} bytes, but {left} are left");
            self.malformed(syntax::BYTES_WITHIN_SIZE, message)
        })
    }

    /// All that is left of the payload.
    pub fn rest(&mut self) -> Result<Vec<u8>> {
        Ok(self.take(self.bits.left(), "its data")?.to_vec())
    }

    /// The bytes up to a NUL. Past the end the reader gives zeros, so this always stops.
    pub fn text(&mut self) -> Result<Vec<u8>> {
        let mut text = Vec::new();
        loop {
            let byte = self.bits.read(8) as u8;
            if byte == 0 {
                return Ok(text);
            }
            text.push(byte);
            self.check_limit(text.len(), limits::TEXT_BYTES, "bytes of text")?;
        }
    }

    /// The first sub block is always there; each later one follows a flag.
    pub fn sub_blocks<T>(
        &mut self,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<Option<T>>> {
        let mut sub_blocks = Vec::with_capacity(self.state.sub_blocks);
        for index in 0..self.state.sub_blocks {
            if index == 0 || self.bits.flag() {
                sub_blocks.push(Some(read(self)?));
            } else {
                sub_blocks.push(None);
            }
        }
        Ok(sub_blocks)
    }
}
