//! Packs the bits of a frame, and works out its checksums.

/// A cyclic redundancy check of up to 16 bits.
pub(super) struct Crc {
    /// The remainder of each byte, in the highest of 16 bits.
    table: [u16; 256],
    bits: u32,
}

impl Crc {
    /// The check of a frame header (9.1.8).
    pub const HEADER: &Self = &Self::new(0x07, 8);
    /// The check of a whole frame (9.3).
    pub const FRAME: &Self = &Self::new(0x8005, 16);

    const fn new(polynomial: u16, bits: u32) -> Self {
        let polynomial = polynomial << (16 - bits);
        let mut table = [0; 256];
        // A const function cannot use `for`.
        let mut byte = 0;
        while byte < table.len() {
            let mut remainder = (byte as u16) << 8;
            let mut bit = 0;
            while bit < 8 {
                let overflows = remainder >> 15 == 1;
                remainder <<= 1;
                if overflows {
                    remainder ^= polynomial;
                }
                bit += 1;
            }
            table[byte] = remainder;
            byte += 1;
        }
        Self { table, bits }
    }

    fn of(&self, bytes: &[u8]) -> u16 {
        let mut remainder = 0u16;
        for byte in bytes {
            let index = (remainder >> 8) as u8 ^ byte;
            remainder = remainder << 8 ^ self.table[usize::from(index)];
        }
        remainder >> (16 - self.bits)
    }
}

/// Writes bits, highest first. It is much faster than a `Coder`, which matters at every sample.
#[derive(Default)]
pub(super) struct BitWriter {
    bytes: Vec<u8>,
    /// Its low `pending_bits` do not yet fill a byte.
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    /// The low bits of a value, at most 32.
    pub fn put(&mut self, value: i64, bits: u32) {
        let low_bits = value as u64 & ((1 << bits) - 1);
        self.pending = self.pending << bits | low_bits;
        self.pending_bits += bits;
        while self.pending_bits >= 8 {
            self.pending_bits -= 8;
            self.bytes.push((self.pending >> self.pending_bits) as u8);
        }
    }

    /// So many zeros, and a one.
    pub fn put_unary(&mut self, zeros: u32) {
        for _ in 0..zeros / 32 {
            self.put(0, 32);
        }
        self.put(1, zeros % 32 + 1);
    }

    /// Pads to a byte, and adds the check of all so far.
    pub fn put_crc(&mut self, crc: &Crc) {
        self.put(0, (8 - self.pending_bits) % 8);
        self.put(crc.of(&self.bytes).into(), crc.bits);
    }

    /// The whole bytes that were written.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }
}
