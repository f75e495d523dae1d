//! The reader and writer of fields.

use crate::{Fault, Result, require};

/// Reads some bytes, or writes some.
#[derive(Debug, Clone, Default)]
pub struct Coder<'a> {
    /// Absent when writing.
    input: Option<&'a [u8]>,
    output: Vec<u8>,
    /// In bits. When reading, it is never past the end of the input.
    position: usize,
}

impl<'a> Coder<'a> {
    /// A coder that reads these bytes. The default one writes.
    pub fn reading(input: &'a [u8]) -> Self {
        Self {
            input: Some(input),
            ..Self::default()
        }
    }

    /// The bytes that a description writes, with zeros up to a whole byte.
    pub fn write(describe: impl FnOnce(&mut Self) -> Result) -> Result<Vec<u8>> {
        let mut coder = Self::default();
        describe(&mut coder)?;
        Ok(coder.output)
    }

    /// Whether it reads.
    pub fn reads(&self) -> bool {
        self.input.is_some()
    }

    /// The bits read or written so far.
    pub fn position(&self) -> usize {
        self.position
    }

    /// The bits that are left to read.
    pub fn left(&self) -> usize {
        self.input
            .map_or(0, |input| input.len() * 8 - self.position)
    }

    /// Writes `value` in up to 64 bits, or reads that many. Gives what the field holds.
    pub fn bits(&mut self, value: u64, bits: u32) -> Result<u64> {
        if let Some(input) = self.input {
            return self.read_bits(input, bits);
        }
        self.write_bits(value, bits)?;
        Ok(value)
    }

    fn read_bits(&mut self, input: &[u8], bits: u32) -> Result<u64> {
        let start = self.position;
        let end = start + bits as usize;
        if end > input.len() * 8 {
            self.position = input.len() * 8;
            return Err(Fault("it ends in the middle of a field".into()));
        }
        self.position = end;
        let mut value = 0;
        for position in start..end {
            let bit = (input[position / 8] >> (7 - position % 8)) & 1;
            value = (value << 1) | u64::from(bit);
        }
        Ok(value)
    }

    fn write_bits(&mut self, value: u64, bits: u32) -> Result {
        let start = self.position;
        let end = start + bits as usize;
        self.position = end;
        require!(
            bits == u64::BITS || value >> bits == 0,
            "the value {value} does not fit in {bits} bits"
        );
        self.output.resize(end.div_ceil(8), 0);
        for position in start..end {
            let bit = (value >> (end - 1 - position)) & 1;
            self.output[position / 8] |= (bit as u8) << (7 - position % 8);
        }
        Ok(())
    }

    /// An unsigned field.
    pub fn field<T: Copy + TryInto<u64> + TryFrom<u64>>(
        &mut self,
        value: &mut T,
        bits: u32,
    ) -> Result {
        // A negative value becomes one that is too large for its field, and so is refused.
        let unsigned = (*value).try_into().unwrap_or(u64::MAX);
        let coded = self.bits(unsigned, bits)?;
        *value =
            T::try_from(coded).map_err(|_| Fault(format!("the value {coded} is out of range")))?;
        Ok(())
    }

    /// Several fields in a row, each with its bits.
    pub fn fields<const N: usize>(&mut self, fields: [(&mut u16, u32); N]) -> Result {
        for (value, bits) in fields {
            self.field(value, bits)?;
        }
        Ok(())
    }

    /// A signed field of 16 bits.
    pub fn signed(&mut self, value: &mut i16) -> Result {
        let coded = self.bits(value.cast_unsigned().into(), 16)?;
        *value = coded as i16;
        Ok(())
    }

    /// Writes a flag, or reads one. Gives what it holds.
    pub fn flag(&mut self, value: bool) -> Result<bool> {
        Ok(self.bits(value.into(), 1)? == 1)
    }

    /// A part that is there only if `present`, which must agree with the value when writing.
    pub fn when<T: Default>(
        &mut self,
        present: bool,
        value: &mut Option<T>,
        describe: impl FnOnce(&mut Self, &mut T) -> Result,
    ) -> Result {
        require!(
            self.reads() || present == value.is_some(),
            "a part does not go with the fields before it"
        );
        if present {
            describe(self, value.get_or_insert_default())?;
        }
        Ok(())
    }

    /// A flag, then a part if that is set.
    pub fn optional<T: Default>(
        &mut self,
        value: &mut Option<T>,
        describe: impl FnOnce(&mut Self, &mut T) -> Result,
    ) -> Result {
        let present = self.flag(value.is_some())?;
        self.when(present, value, describe)
    }

    /// So many parts. Each must take at least one bit, so that a huge count fails at once.
    pub fn repeat<T: Default>(
        &mut self,
        count: usize,
        values: &mut Vec<T>,
        mut describe: impl FnMut(&mut Self, &mut T) -> Result,
    ) -> Result {
        if self.reads() {
            require!(
                count <= self.left(),
                "a list claims {count} entries, more than there is room for"
            );
        } else {
            require!(
                count == values.len(),
                "a list has {} entries, not {count}",
                values.len()
            );
        }
        for index in 0..count {
            // The list grows only as its parts are read, so a false count reserves no memory.
            if index == values.len() {
                values.push(T::default());
            }
            describe(self, &mut values[index])?;
        }
        Ok(())
    }

    /// Parts up to one that is all zeros, which ends the list and is not in it.
    pub fn list<T: Default + PartialEq>(
        &mut self,
        values: &mut Vec<T>,
        describe: impl Fn(&mut Self, &mut T) -> Result,
    ) -> Result {
        require!(
            !values.contains(&T::default()),
            "an entry of zeros would end its list"
        );
        for value in values.iter_mut() {
            describe(self, value)?;
        }
        // A writer goes round once, to write the zeros. A reader finds all of its parts here.
        loop {
            let mut value = T::default();
            describe(self, &mut value)?;
            if value == T::default() {
                return Ok(());
            }
            values.push(value);
        }
    }

    /// So many bytes, on a byte's edge or not.
    pub fn bytes(&mut self, count: usize, bytes: &mut Vec<u8>) -> Result {
        // Coded audio comes this way, so whole bytes are copied at once where they can be.
        let is_aligned = self.position.is_multiple_of(8);
        match self.input {
            Some(input) if is_aligned && count <= self.left() / 8 => {
                input[self.position / 8..][..count].clone_into(bytes);
            }
            None if is_aligned && count == bytes.len() => self.output.extend_from_slice(bytes),
            _ => return self.repeat(count, bytes, |coder, byte| coder.field(byte, 8)),
        }
        self.position += 8 * count;
        Ok(())
    }

    /// All the bytes that are left.
    pub fn rest(&mut self, bytes: &mut Vec<u8>) -> Result {
        let count = if self.reads() {
            self.left() / 8
        } else {
            bytes.len()
        };
        self.bytes(count, bytes)
    }

    /// UTF-8 that ends in a zero byte.
    pub fn text(&mut self, text: &mut String) -> Result {
        let mut bytes = text.clone().into_bytes();
        self.list(&mut bytes, |coder, byte| coder.field(byte, 8))?;
        *text = String::from_utf8(bytes).map_err(|_| Fault("a name is not UTF-8".into()))?;
        Ok(())
    }

    /// Writes the bits that another coder has written.
    pub fn append(&mut self, source: &Coder) -> Result {
        let mut reader = Coder::reading(&source.output);
        while reader.position < source.position {
            let count = (source.position - reader.position).min(64) as u32;
            let value = reader.bits(0, count)?;
            self.bits(value, count)?;
        }
        Ok(())
    }
}
