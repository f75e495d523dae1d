//! Bit fields, most significant bit first (5.1), and Plex codes (5.2).

/// Reads zeros past the end, so callers check [`BitReader::overran`] once per group of fields.
pub(crate) struct BitReader<'a> {
    bytes: &'a [u8],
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
        let value = self.peek() >> 32 >> (32 - bits);
        self.skip(bits);
        value as u32
    }

    pub fn flag(&mut self) -> bool {
        self.read(1) == 1
    }

    /// A Plex value, and whether it has the shortest form. `None` is an escape past 32 bits.
    pub fn plex(&mut self, mut bits: u32) -> Option<(u32, bool)> {
        let mut floor = 0;
        while bits <= 32 {
            let (value, escape) = (self.read(bits), u32::MAX >> (32 - bits));
            if value != escape {
                return Some((value, value >= floor));
            }
            (floor, bits) = (escape, bits * 2);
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

    /// Lends the coming bits to `step`, at least 56 at a time and left-justified, until it gives
    /// `None` or the end is near. It gives how many it used, at most 56.
    #[inline(always)]
    pub fn stream(&mut self, mut step: impl FnMut(u64) -> Option<u32>) {
        // Whole bytes are loaded ahead, so that no load waits for the length of the last code.
        let (mut next, mut word, mut count) = (self.position / 8, 0, 0);
        let mut used = (self.position % 8) as u32;
        let load = |at: usize| {
            self.bytes
                .get(at..)?
                .first_chunk()
                .copied()
                .map(u64::from_be_bytes)
        };
        if let Some(first) = load(next) {
            (word, next, count) = (first, next + 7, 56);
        }
        while let Some(more) = load(next) {
            count -= used;
            word = word << used | more >> count;
            (next, count, used) = (next + (63 - count as usize) / 8, count | 56, 0);
            let Some(bits) = step(word) else { break };
            used = bits;
        }
        self.position = next * 8 + used as usize - count as usize;
    }

    pub fn overran(&self) -> bool {
        self.position > self.bytes.len() * 8
    }
}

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
            self.bytes
                .extend_from_slice(&((self.pending >> self.count) as u32).to_be_bytes());
        }
    }

    /// Writes codes of 1 to 56 bits, which take up at most `bits` in all.
    #[inline(always)]
    pub fn write_all(&mut self, codes: &[u64], lens: &[u64], bits: usize) {
        let (mut at, mut pending, mut count) = (self.bytes.len(), self.pending, self.count);
        self.bytes.resize(at + bits / 8 + 16, 0);
        let bytes = &mut self.bytes[..];
        let mut put = |code: u64, len: u32| {
            (pending, count) = (pending << len | code, count + len);
            bytes[at..at + 8]
                .copy_from_slice(&pending.wrapping_shl(count.wrapping_neg()).to_be_bytes());
            (at, count) = (at + count as usize / 8, count % 8);
        };
        put(0, 0);
        codes
            .iter()
            .zip(lens)
            .for_each(|(&code, &len)| put(code, len as u32));
        (self.pending, self.count) = (pending, count);
        self.bytes.truncate(at);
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
        self.bytes
            .extend_from_slice(&self.pending.to_be_bytes()[8 - self.count as usize / 8..]);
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
            assert_eq!(BitReader::new(bytes).plex(bits), Some((value, true)));
        }
        assert_eq!(BitReader::new(&[0xFF, 0, 7]).plex(8), Some((7, false)));
        assert_eq!(BitReader::new(&[0xFF; 9]).plex(8), None);
    }
}
