//! Bit fields, most significant bit first, that are read and written by the same description.
//!
//! A format describes each of its parts once, as a function of a [`Coder`] and the part's values.
//! When reading, that fills the values in; when writing, it leaves them as they are.

/// Why something could not be read or written. The text names the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(pub String);

/// The result of reading or writing.
pub type Result<T = ()> = std::result::Result<T, Fault>;

/// Gives a [`Fault`] unless a condition holds.
#[macro_export]
macro_rules! require {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err($crate::Fault(format!($($message)+)).into());
        }
    };
}

/// Reads some bytes, or writes some.
#[derive(Debug, Clone, Default)]
pub struct Coder<'a> {
    /// Absent when writing.
    input: Option<&'a [u8]>,
    output: Vec<u8>,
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
        describe(&mut coder).map(|()| coder.output)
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
        let places = self.position..self.position + bits as usize;
        self.position = places.end;
        let Some(input) = self.input else {
            require!(
                bits == 64 || value >> bits == 0,
                "the value {value} does not fit in {bits} bits"
            );
            self.output.resize(places.end.div_ceil(8), 0);
            for at in places.clone() {
                self.output[at / 8] |= ((value >> (places.end - 1 - at) & 1) as u8) << (7 - at % 8);
            }
            return Ok(value);
        };
        if places.end > input.len() * 8 {
            self.position = input.len() * 8;
            return Err(Fault("it ends in the middle of a field".into()));
        }
        Ok(places.fold(0, |value, at| {
            value << 1 | u64::from(input[at / 8] >> (7 - at % 8) & 1)
        }))
    }

    /// An unsigned field.
    pub fn field<T: Copy + TryInto<u64> + TryFrom<u64>>(
        &mut self,
        value: &mut T,
        bits: u32,
    ) -> Result {
        let coded = self.bits((*value).try_into().unwrap_or(u64::MAX), bits)?;
        *value =
            T::try_from(coded).map_err(|_| Fault(format!("the value {coded} is out of range")))?;
        Ok(())
    }

    /// Several fields in a row, each with its bits.
    pub fn fields<const N: usize>(&mut self, fields: [(&mut u16, u32); N]) -> Result {
        fields
            .into_iter()
            .try_for_each(|(value, bits)| self.field(value, bits))
    }

    /// A signed field of 16 bits.
    pub fn signed(&mut self, value: &mut i16) -> Result {
        self.bits(value.cast_unsigned().into(), 16)
            .map(|coded| *value = coded as i16)
    }

    /// Writes a flag, or reads one. Gives what it holds.
    pub fn flag(&mut self, value: bool) -> Result<bool> {
        self.bits(value.into(), 1).map(|coded| coded == 1)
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
            describe(self, value.get_or_insert_default())
        } else {
            Ok(())
        }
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
        require!(
            self.reads() || count == values.len(),
            "a list has {} entries, not {count}",
            values.len()
        );
        require!(
            !self.reads() || count <= self.left(),
            "a list claims {count} entries, more than there is room for"
        );
        for index in 0..count {
            values.resize_with(values.len().max(index + 1), T::default);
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
        values
            .iter_mut()
            .try_for_each(|value| describe(self, value))?;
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
        let (at, aligned) = (self.position / 8, self.position.is_multiple_of(8));
        match self.input.and_then(|input| input[at..].get(..count)) {
            Some(whole) if aligned => whole.clone_into(bytes),
            None if aligned && !self.reads() && count == bytes.len() => {
                self.output.extend_from_slice(bytes)
            }
            _ => return self.repeat(count, bytes, |coder, byte| coder.field(byte, 8)),
        }
        self.position += 8 * count;
        Ok(())
    }

    /// All the bytes that are left.
    pub fn rest(&mut self, bytes: &mut Vec<u8>) -> Result {
        self.bytes(
            if self.reads() {
                self.left() / 8
            } else {
                bytes.len()
            },
            bytes,
        )
    }

    /// UTF-8 that ends in a zero byte.
    pub fn text(&mut self, text: &mut String) -> Result {
        let mut bytes = text.clone().into_bytes();
        self.list(&mut bytes, |coder, byte| coder.field(byte, 8))?;
        String::from_utf8(bytes)
            .map(|read| *text = read)
            .map_err(|_| Fault("a name is not UTF-8".into()))
    }

    /// Writes the bits that another coder has written.
    pub fn append(&mut self, other: &Coder) -> Result {
        let mut bits = Coder::reading(&other.output);
        (0..other.position).step_by(64).try_for_each(|at| {
            let count = (other.position - at).min(64) as u32;
            self.bits(bits.bits(0, count)?, count).map(drop)
        })
    }
}
