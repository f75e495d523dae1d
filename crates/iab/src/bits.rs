//! Bit fields, most significant bit first (5.1), and Plex codes (5.2).

/// The most bits that are moved in one step: a 64-bit word, less the byte that may be part used.
pub(crate) const STEP_BITS: u32 = 56;

/// A value read from a Plex code.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Plex {
    pub value: u32,
    /// Whether no shorter code has this value.
    pub is_shortest: bool,
}

/// Reads zeros past the end, so callers check [`BitReader::overran`] once per group of fields.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits from the start.
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// At least the next 57 bits, left-justified.
    #[inline]
    pub fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = rest.first_chunk().copied().unwrap_or_else(|| {
            let mut word = [0; 8];
            word[..rest.len()].copy_from_slice(rest);
            word
        });
        u64::from_be_bytes(word) << (self.position % 8)
    }

    #[inline]
    pub fn skip(&mut self, bits: u32) {
        self.position += bits as usize;
    }

    /// A field of 0 to 32 bits.
    #[inline]
    pub fn read(&mut self, bits: u32) -> u32 {
        // One shift would be by 64 for an empty field, which overflows.
        let value = self.peek() >> 32 >> (32 - bits);
        self.skip(bits);
        value as u32
    }

    pub fn flag(&mut self) -> bool {
        self.read(1) == 1
    }

    /// A Plex code whose first field has `bits` bits. `None` is an escape past 32 bits.
    pub fn plex(&mut self, mut bits: u32) -> Option<Plex> {
        let mut last_escape = 0;
        while bits <= 32 {
            let value = self.read(bits);
            let escape = u32::MAX >> (32 - bits);
            if value != escape {
                let is_shortest = value >= last_escape;
                return Some(Plex { value, is_shortest });
            }
            last_escape = escape;
            bits *= 2;
        }
        None
    }

    /// Reads up to the next byte boundary.
    pub fn align(&mut self) -> u32 {
        self.read((self.position.wrapping_neg() % 8) as u32)
    }

    /// Takes whole bytes, if that many are left. The reader must be aligned.
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        let bytes = self.bytes.get(self.byte()..)?.get(..count)?;
        self.position += count * 8;
        Some(bytes)
    }

    /// The byte that holds the next bit, or the end.
    pub fn byte(&self) -> usize {
        (self.position / 8).min(self.bytes.len())
    }

    /// Whole bytes not yet read.
    pub fn left(&self) -> usize {
        self.bytes.len().saturating_sub(self.position.div_ceil(8))
    }

    /// The eight bytes from `byte` on, if there are so many.
    #[inline(always)]
    fn word_at(&self, byte: usize) -> Option<u64> {
        let word = self.bytes.get(byte..)?.first_chunk()?;
        Some(u64::from_be_bytes(*word))
    }

    /// Lends the coming bits to `step`, at least [`STEP_BITS`] at a time and left-justified, until
    /// it gives `None` or the end is near. It gives how many it used, at most [`STEP_BITS`].
    #[inline(always)]
    pub fn stream(&mut self, mut step: impl FnMut(u64) -> Option<u32>) {
        // Whole bytes are loaded ahead, so that no load waits for the length of the last code.
        // `word` holds the `loaded` bits before `next_byte`, of which the first `used` are spent.
        let mut next_byte = self.position / 8;
        let mut word = 0;
        let mut loaded = 0;
        let mut used = (self.position % 8) as u32;
        if let Some(first_word) = self.word_at(next_byte) {
            word = first_word;
            loaded = STEP_BITS;
            next_byte += STEP_BITS as usize / 8;
        }
        while let Some(next_word) = self.word_at(next_byte) {
            loaded -= used;
            word = word << used | next_word >> loaded;
            used = 0;
            // As many whole bytes as fit now count as loaded, which makes 56 to 63 bits.
            next_byte += (63 - loaded as usize) / 8;
            loaded |= STEP_BITS;
            let Some(bits) = step(word) else { break };
            used = bits;
        }
        self.position = next_byte * 8 + used as usize - loaded as usize;
    }

    /// Whether a read has gone past the end.
    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() * 8
    }
}

/// Gathers bits in a word, and moves them to its bytes several at a time.
#[derive(Default)]
pub(crate) struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    /// Low bits of `pending` not yet in `bytes`; under 32.
    count: u32,
}

impl BitWriter {
    pub fn with_capacity(bytes: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes),
            ..Self::default()
        }
    }

    /// A field of 0 to 32 bits. The value must fit.
    #[inline]
    pub fn write(&mut self, value: u32, bits: u32) {
        debug_assert!(u64::from(value) >> bits == 0);
        self.pending = self.pending << bits | u64::from(value);
        self.count += bits;
        if self.count >= 32 {
            self.count -= 32;
            let oldest = (self.pending >> self.count) as u32;
            self.bytes.extend_from_slice(&oldest.to_be_bytes());
        }
    }

    /// Writes codes of 1 to [`STEP_BITS`] bits, which take up at most `total_bits` in all.
    #[inline(always)]
    pub fn write_all(&mut self, codes: &[u64], lengths: &[u64], total_bits: usize) {
        /// Room for the bits that were pending, and for the whole word of the last store.
        const SPARE_BYTES: usize = 16;
        // Local copies can stay in registers.
        let mut end = self.bytes.len();
        let mut pending = self.pending;
        let mut count = self.count;
        self.bytes.resize(end + total_bits / 8 + SPARE_BYTES, 0);
        let bytes = &mut self.bytes[..];
        // Each code stores a whole word, to avoid a branch. The next overwrites what was not full.
        let mut put = |code: u64, length: u32| {
            pending = pending << length | code;
            count += length;
            let left_justified = pending.wrapping_shl(count.wrapping_neg());
            bytes[end..end + 8].copy_from_slice(&left_justified.to_be_bytes());
            end += count as usize / 8;
            count %= 8;
        };
        // An empty code leaves under 8 bits pending, so that the longest code fits beside them.
        put(0, 0);
        for (&code, &length) in codes.iter().zip(lengths) {
            put(code, length as u32);
        }
        self.pending = pending;
        self.count = count;
        self.bytes.truncate(end);
    }

    pub fn flag(&mut self, value: bool) {
        self.write(u32::from(value), 1);
    }

    /// A Plex value in its shortest form. It must be below `u32::MAX`.
    pub fn plex(&mut self, value: u32, mut bits: u32) {
        while bits < 32 && value >= (1 << bits) - 1 {
            self.write((1 << bits) - 1, bits);
            bits *= 2;
        }
        self.write(value, bits);
    }

    /// Writes zeros up to the next byte boundary, then whole bytes.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.write(0, self.count.wrapping_neg() % 8);
        let pending_bytes = self.count as usize / 8;
        self.bytes
            .extend_from_slice(&self.pending.to_be_bytes()[8 - pending_bytes..]);
        self.count = 0;
        self.bytes.extend_from_slice(bytes);
    }

    pub fn align(&mut self) {
        self.bytes(&[]);
    }

    pub fn finish(mut self) -> Vec<u8> {
        self.align();
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plex_escapes_on_all_ones() {
        let cases: [(u32, u32, &[u8]); 6] = [
            (254, 8, &[0xFE]),
            (255, 8, &[0xFF, 0x00, 0xFF]),
            (0xFFFF, 8, &[0xFF, 0xFF, 0xFF, 0, 0, 0xFF, 0xFF]),
            (0xE, 4, &[0xE0]),
            (0xF, 4, &[0xF0, 0xF0]),
            (
                0x1234_5678,
                4,
                &[0xFF, 0xFF, 0xFF, 0xF1, 0x23, 0x45, 0x67, 0x80],
            ),
        ];
        for (value, bits, bytes) in cases {
            let mut writer = BitWriter::default();
            writer.plex(value, bits);
            assert_eq!(writer.finish(), bytes);
            let shortest = Plex {
                value,
                is_shortest: true,
            };
            assert_eq!(BitReader::new(bytes).plex(bits), Some(shortest));
        }
        let needlessly_long = Plex {
            value: 7,
            is_shortest: false,
        };
        assert_eq!(BitReader::new(&[0xFF, 0, 7]).plex(8), Some(needlessly_long));
        assert_eq!(BitReader::new(&[0xFF; 9]).plex(8), None);
    }
}
