//! The residual codes of a sub block (10.7.10 to 10.7.14).
//!
//! A magnitude is split into its low bits, the remainder, and the quotient above them. A Rice code
//! is as many ones as the quotient, a zero, and the remainder. A direct code is the remainder
//! alone. A sign bit follows either, unless the magnitude is 0.
//!
//! Residuals are written and read two at a time where a pair fits in one step of the bit stream.
//! Where it does not, [`write_one`] and [`read_one`] do the work.

use soffit_simd::vectorised;

use super::{BlockCode, CODE_WIDTH_BITS};
use crate::bits::{BitReader, BitWriter, STEP_BITS};

/// The most residuals in a sub block.
const MAX_BLOCK_LEN: usize = 400;

/// A code for a sub block, and the bits that its residuals then take.
pub(super) struct CodeChoice {
    pub code: BlockCode,
    pub bits: u64,
}

/// The best code for a sub block: the direct one, or a Rice code near the mean magnitude.
#[inline(always)]
pub(super) fn cheapest(residuals: &[i32]) -> CodeChoice {
    let count = residuals.len() as u64;
    let mut bits_in_use = 0;
    let mut sign_bits = 0;
    let mut sum = 0;
    for residual in residuals {
        let magnitude = residual.unsigned_abs();
        bits_in_use |= magnitude;
        sign_bits += magnitude.min(1);
        sum += u64::from(magnitude);
    }

    // Three widths are tried, and never 0, on which decoders disagree.
    let width_of_mean = (sum / count).max(1).ilog2();
    let least_width = width_of_mean.saturating_sub(1).max(1);
    let mut quotient_sums = [0; 3];
    for residual in residuals {
        let quotient = residual.unsigned_abs() >> least_width;
        quotient_sums[0] += quotient;
        quotient_sums[1] += quotient >> 1;
        quotient_sums[2] += quotient >> 2;
    }

    let depth = u32::BITS - bits_in_use.leading_zeros();
    let mut best = CodeChoice {
        code: BlockCode::Direct(depth),
        bits: count * u64::from(depth),
    };
    for (width, quotient_sum) in (least_width..).zip(quotient_sums) {
        let bits = count * u64::from(width + 1) + u64::from(quotient_sum);
        if bits < best.bits {
            best = CodeChoice {
                code: BlockCode::Rice(width),
                bits,
            };
        }
    }
    best.bits += u64::from(sign_bits);
    best
}

/// Bit patterns and their lengths. A pattern longer than [`STEP_BITS`] is not valid.
struct Patterns {
    bits: [u64; MAX_BLOCK_LEN],
    lengths: [u64; MAX_BLOCK_LEN],
}

impl Default for Patterns {
    fn default() -> Self {
        Self {
            bits: [0; MAX_BLOCK_LEN],
            lengths: [0; MAX_BLOCK_LEN],
        }
    }
}

/// The memory in which [`write_block`] works.
#[derive(Default)]
pub(super) struct Scratch {
    /// One pattern for each residual.
    singles: Patterns,
    /// One pattern for each two residuals.
    pairs: Patterns,
}

/// Writes the code, then an even number of residuals of up to 30 bits, which it must suit.
pub(super) fn write_block(
    writer: &mut BitWriter,
    residuals: &[i32],
    code: BlockCode,
    scratch: &mut Scratch,
) {
    writer.flag(code.is_rice());
    writer.write(code.width(), CODE_WIDTH_BITS);
    if code == BlockCode::Direct(0) {
        return;
    }
    vectorised!({
        code_singles(residuals, code, &mut scratch.singles);
        write_pairs(writer, residuals, code, scratch);
    });
}

/// Works out the pattern of each residual, without a branch.
#[inline(always)]
fn code_singles(residuals: &[i32], code: BlockCode, singles: &mut Patterns) {
    let width = code.width();
    let stop_bits = u32::from(code.is_rice());
    let patterns = singles.bits.iter_mut().zip(&mut singles.lengths);
    for ((bits, length), residual) in patterns.zip(residuals) {
        let magnitude = residual.unsigned_abs();
        let quotient = magnitude >> width;
        let remainder = magnitude - (quotient << width);
        let sign_bits = magnitude.min(1);
        let sign = residual.cast_unsigned() >> 31;
        // The tail is all that follows the ones.
        let tail = remainder << sign_bits | sign;
        let tail_length = stop_bits + width + sign_bits;
        *length = u64::from(quotient + tail_length);
        // The mask only keeps the shift legal, for a pattern too long to be used.
        let ones = (1u64 << (*length & 63)).wrapping_sub(1 << tail_length);
        *bits = ones | u64::from(tail);
    }
}

/// Joins the patterns in `scratch.singles` in twos, and writes them.
#[inline(always)]
fn write_pairs(writer: &mut BitWriter, residuals: &[i32], code: BlockCode, scratch: &mut Scratch) {
    let (residual_pairs, _) = residuals.as_chunks::<2>();
    let count = residual_pairs.len();
    let single_bits = &scratch.singles.bits.as_chunks::<2>().0[..count];
    let single_lengths = &scratch.singles.lengths.as_chunks::<2>().0[..count];
    let bits = &mut scratch.pairs.bits[..count];
    let lengths = &mut scratch.pairs.lengths[..count];
    let mut longest = 0;
    let mut total_length = 0;
    for index in 0..count {
        let [first_bits, second_bits] = single_bits[index];
        let [first_length, second_length] = single_lengths[index];
        let length = first_length + second_length;
        bits[index] = first_bits << (second_length & 63) | second_bits;
        lengths[index] = length;
        longest = longest.max(length);
        total_length += length;
    }

    // Each turn writes a run of pairs that fit, and then one that does not.
    let is_too_long = |length: u64| length > u64::from(STEP_BITS);
    let mut start = 0;
    while start < count {
        let mut end = count;
        if is_too_long(longest)
            && let Some(run) = lengths[start..]
                .iter()
                .position(|&length| is_too_long(length))
        {
            end = start + run;
        }
        let most_bits = (total_length as usize).min(STEP_BITS as usize * (end - start));
        writer.write_all(&bits[start..end], &lengths[start..end], most_bits);
        if let Some(&[first, second]) = residual_pairs.get(end) {
            write_one(writer, first, code);
            write_one(writer, second, code);
        }
        start = end + 1;
    }
}

/// Writes one residual of any length.
pub(super) fn write_one(writer: &mut BitWriter, residual: i32, code: BlockCode) {
    let width = code.width();
    let magnitude = residual.unsigned_abs();
    if code.is_rice() {
        let quotient = magnitude >> width;
        for _ in 0..quotient / 32 {
            writer.write(u32::MAX, 32);
        }
        let last_ones = quotient % 32;
        writer.write((1 << last_ones) - 1, last_ones);
        writer.flag(false);
    }
    writer.write(magnitude & ((1 << width) - 1), width);
    if magnitude != 0 {
        writer.flag(residual < 0);
    }
}

/// Reads a sub block into one lane of an even number of rows, which hold zeros.
pub(super) fn read_block<const LANES: usize>(
    bits: &mut BitReader,
    rows: &mut [[i32; LANES]],
    lane: usize,
) -> BlockCode {
    let is_rice = bits.flag();
    let width = bits.read(CODE_WIDTH_BITS);
    let code = if is_rice {
        BlockCode::Rice(width)
    } else {
        BlockCode::Direct(width)
    };
    let (row_pairs, _) = rows.as_chunks_mut();
    // This changes nothing, but lets the compiler drop the bounds checks on the lane.
    let lane = lane % LANES;
    vectorised!(match code {
        BlockCode::Direct(0) => {}
        BlockCode::Direct(_) => read_pairs::<LANES, false>(bits, code, row_pairs, lane),
        BlockCode::Rice(_) => read_pairs::<LANES, true>(bits, code, row_pairs, lane),
    });
    code
}

/// `IS_RICE` repeats what `code` says, so that each kind of code is compiled to a loop of its own.
#[inline(always)]
fn read_pairs<const LANES: usize, const IS_RICE: bool>(
    bits: &mut BitReader,
    code: BlockCode,
    row_pairs: &mut [[[i32; LANES]; 2]],
    lane: usize,
) {
    let width = code.width();
    let mut next = 0;
    // Each turn reads a run of pairs that fit, and then one that does not or is near the end.
    while next < row_pairs.len() {
        bits.stream(|word| {
            let rows = row_pairs.get_mut(next)?;
            let first = leading_residual::<IS_RICE>(word, width);
            let second = leading_residual::<IS_RICE>(word.wrapping_shl(first.length), width);
            let length = first.length + second.length;
            if length > STEP_BITS {
                return None;
            }
            rows[0][lane] = first.value;
            rows[1][lane] = second.value;
            next += 1;
            Some(length)
        });
        if let Some(rows) = row_pairs.get_mut(next) {
            rows[0][lane] = read_one(bits, code);
            rows[1][lane] = read_one(bits, code);
        }
        next += 1;
    }
}

/// A residual, and the bits that it took.
struct ReadResidual {
    value: i32,
    length: u32,
}

/// The residual in the top bits of `word`. Its value is valid only if its length fits in the word.
#[inline(always)]
fn leading_residual<const IS_RICE: bool>(word: u64, width: u32) -> ReadResidual {
    // The bits that every code has: the zero that stops the ones, and the remainder.
    let fixed_bits = u32::from(IS_RICE) + width;
    let quotient = if IS_RICE { word.leading_ones() } else { 0 };
    let remainder_and_sign = word.wrapping_shl(quotient) >> (63 - fixed_bits);
    let magnitude = (quotient << width | (remainder_and_sign >> 1) as u32) as i32;
    let is_positive = remainder_and_sign & 1 == 0;
    // Only a magnitude of 0 has no sign, and that shows without counting the ones.
    let has_sign = word >= 1 << (64 - fixed_bits);
    ReadResidual {
        // Signs are as good as random, so a branch on them would be slow.
        value: std::hint::select_unpredictable(is_positive, magnitude, magnitude.wrapping_neg()),
        length: quotient + (fixed_bits + u32::from(has_sign)),
    }
}

/// Reads one residual of any length.
pub(super) fn read_one(bits: &mut BitReader, code: BlockCode) -> i32 {
    // With RiceRemBits 0 the magnitude is the quotient, as 10.7.12 says against Table 10.
    let quotient = if code.is_rice() { read_unary(bits) } else { 0 };
    let remainder = bits.read(code.width());
    let magnitude = (quotient << code.width() | remainder) as i32;
    let has_sign = quotient != 0 || remainder != 0;
    if has_sign && bits.flag() {
        magnitude.wrapping_neg()
    } else {
        magnitude
    }
}

/// Counts ones up to a zero. Past the end the reader gives zeros, so this always stops.
fn read_unary(bits: &mut BitReader) -> u32 {
    let mut count = 0;
    loop {
        let ones = bits.peek().leading_ones().min(STEP_BITS);
        bits.skip(ones);
        count += ones;
        if ones < STEP_BITS {
            bits.skip(1);
            return count;
        }
    }
}
