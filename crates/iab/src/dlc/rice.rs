//! The residual codes of a sub block (10.7.10 to 10.7.14).

use soffit_simd::vectorised;

use super::BlockCode;
use crate::bits::{BitReader, BitWriter};

/// The most residuals in a sub block.
const LONGEST: usize = 400;

/// The best code for a sub block, and its size in bits.
#[inline(always)]
pub(super) fn cheapest(residuals: &[i32]) -> (BlockCode, u64) {
    let (count, mut all, mut signs, mut sum) = (residuals.len() as u64, 0, 0, 0);
    for magnitude in residuals.iter().map(|residual| residual.unsigned_abs()) {
        (all, signs, sum) = (
            all | magnitude,
            signs + magnitude.min(1),
            sum + u64::from(magnitude),
        );
    }
    let (depth, guess) = (32 - all.leading_zeros(), (sum / count).max(1).ilog2());
    let (least, mut quotients) = (guess.saturating_sub(1).max(1), [0; 3]);
    for quotient in residuals
        .iter()
        .map(|residual| residual.unsigned_abs() >> least)
    {
        quotients = [
            quotients[0] + quotient,
            quotients[1] + (quotient >> 1),
            quotients[2] + (quotient >> 2),
        ];
    }
    let mut best = (BlockCode::Direct(depth), count * u64::from(depth));
    for (width, quotients) in (least..).zip(quotients) {
        let bits = count * u64::from(width + 1) + u64::from(quotients);
        if bits < best.1 {
            best = (BlockCode::Rice(width), bits);
        }
    }
    (best.0, best.1 + u64::from(signs))
}

fn parts(code: BlockCode) -> (bool, u32) {
    let (BlockCode::Direct(width) | BlockCode::Rice(width)) = code;
    (code == BlockCode::Rice(width), width)
}

/// The code and its length for each residual of a sub block, and for each two of them.
pub(super) struct Scratch([([u64; LONGEST], [u64; LONGEST]); 2]);

impl Default for Scratch {
    fn default() -> Self {
        Self([([0; _], [0; _]); 2])
    }
}

/// Writes an even number of residuals of up to 30 bits, which the code must be able to hold.
pub(super) fn write(
    writer: &mut BitWriter,
    residuals: &[i32],
    code: BlockCode,
    Scratch([single, paired]): &mut Scratch,
) {
    let (rice, width) = parts(code);
    writer.write(u32::from(rice) << 5 | width, 6);
    if code == BlockCode::Direct(0) {
        return;
    }
    let pairs = residuals.as_chunks::<2>().0;
    let (codes, lens) = (&mut paired.0[..pairs.len()], &mut paired.1[..pairs.len()]);
    vectorised!({
        for ((code, len), residual) in single.0.iter_mut().zip(&mut single.1).zip(residuals) {
            let magnitude = residual.unsigned_abs();
            let (signed, quotient) = (magnitude.min(1), magnitude >> width);
            let low = (magnitude - (quotient << width)) << signed | residual.cast_unsigned() >> 31;
            let closed = width + signed + u32::from(rice);
            *len = (quotient + closed).into();
            *code = (1u64 << (*len & 63)).wrapping_sub(1 << closed) | u64::from(low);
        }
        let (mut longest, mut bits) = (0, 0);
        let singles = single
            .0
            .as_chunks::<2>()
            .0
            .iter()
            .zip(single.1.as_chunks::<2>().0);
        for ((code, len), (codes, lens)) in codes.iter_mut().zip(&mut *lens).zip(singles) {
            (*code, *len) = (codes[0] << (lens[1] & 63) | codes[1], lens[0] + lens[1]);
            (longest, bits) = (longest.max(*len), bits + *len);
        }
        let mut at = 0;
        while at < pairs.len() {
            let long = if longest > 56 {
                lens[at..].iter().position(|&len| len > 56)
            } else {
                None
            };
            let end = long.map_or(pairs.len(), |short| at + short);
            writer.write_all(
                &codes[at..end],
                &lens[at..end],
                (bits as usize).min(56 * (end - at)),
            );
            pairs
                .get(end)
                .into_iter()
                .flatten()
                .for_each(|&residual| write_one(writer, residual, code));
            at = end + 1;
        }
    });
}

pub(super) fn write_one(writer: &mut BitWriter, residual: i32, code: BlockCode) {
    let ((rice, width), magnitude) = (parts(code), residual.unsigned_abs());
    if rice {
        let quotient = magnitude >> width;
        (0..quotient / 32).for_each(|_| writer.write(u32::MAX, 32));
        writer.write(((1 << (quotient % 32)) - 1) << 1, quotient % 32 + 1);
    }
    let signed = u32::from(magnitude != 0);
    writer.write(
        (magnitude & ((1 << width) - 1)) << signed | u32::from(residual < 0),
        width + signed,
    );
}

/// Reads a sub block into one lane of an even number of rows, which hold zeros.
pub(super) fn read<const N: usize>(
    bits: &mut BitReader,
    rows: &mut [[i32; N]],
    lane: usize,
) -> BlockCode {
    let (rice, width) = (bits.flag(), bits.read(5));
    let (pairs, lane) = (rows.as_chunks_mut().0, lane % N);
    vectorised!(match (rice, width) {
        (false, 0) => {}
        (false, _) => read_pairs::<N, false>(bits, width, pairs, lane),
        (true, _) => read_pairs::<N, true>(bits, width, pairs, lane),
    });
    if rice {
        BlockCode::Rice(width)
    } else {
        BlockCode::Direct(width)
    }
}

#[inline(always)]
fn read_pairs<const N: usize, const RICE: bool>(
    bits: &mut BitReader,
    width: u32,
    pairs: &mut [[[i32; N]; 2]],
    lane: usize,
) {
    let closed = width + u32::from(RICE);
    // Only a magnitude of 0 has no sign, and that shows without counting the ones.
    let (nonzero, mut at) = (1u64 << (64 - closed), 0);
    let one = |word: u64| {
        let quotient = if RICE { word.leading_ones() } else { 0 };
        let low = word.wrapping_shl(quotient) >> (63 - closed);
        let magnitude = (quotient << width | (low >> 1) as u32) as i32;
        (
            std::hint::select_unpredictable(low & 1 == 0, magnitude, magnitude.wrapping_neg()),
            quotient + (closed + u32::from(word >= nonzero)),
        )
    };
    while at < pairs.len() {
        bits.stream(|word| {
            let pair = pairs.get_mut(at)?;
            let (first, used) = one(word);
            let (second, more) = one(word.wrapping_shl(used));
            (used + more <= 56).then(|| {
                (pair[0][lane], pair[1][lane], at) = (first, second, at + 1);
                used + more
            })
        });
        for row in pairs.get_mut(at).into_iter().flatten() {
            row[lane] = read_one(
                bits,
                if RICE {
                    BlockCode::Rice(width)
                } else {
                    BlockCode::Direct(width)
                },
            );
        }
        at += 1;
    }
}

/// Past the end the reader gives zeros, so this always stops.
pub(super) fn read_one(bits: &mut BitReader, code: BlockCode) -> i32 {
    let ((mut unary, width), mut quotient) = (parts(code), 0u32);
    while unary {
        let ones = bits.peek().leading_ones().min(56);
        (quotient, unary) = (quotient + ones, ones == 56);
        bits.skip(ones + u32::from(!unary));
    }
    // With RiceRemBits 0 the magnitude is the quotient, as 10.7.12 says against Table 10.
    let remainder = bits.read(width);
    let magnitude = (quotient << width | remainder) as i32;
    if quotient | remainder != 0 && bits.flag() {
        magnitude.wrapping_neg()
    } else {
        magnitude
    }
}
