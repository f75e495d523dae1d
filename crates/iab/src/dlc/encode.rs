//! Chooses predictors and residual codes, and packs an element (Table 10).

use soffit_scene::Timing;

use super::lattice::Predictor;
use super::{BlockCode, Region, Shape, analyse, layers};
use crate::bits::BitWriter;

/// Codes one frame of one track, given with the frames before and after it, which only 96 kHz uses
/// and which may be empty. Gives the bytes that follow DLCSize.
///
/// The frame rate must have DLC, and the samples must fill the frame and fit in `bits`.
pub(crate) fn encode(frames: [&[i32]; 3], timing: Timing, bits: u32) -> Vec<u8> {
    let shape = Shape::of(timing.frame_rate).expect("the encoder was made for a DLC frame rate");
    let samples = frames[1];
    let extended = timing.sample_rate == 96_000;
    let mut writer = BitWriter::with_capacity(samples.len() * 3);
    writer.write(u32::from(extended), 2);
    writer.write(32 - bits, 5);
    if extended {
        let base = layers::base(frames, bits);
        write_layer(&mut writer, &predicted(&base, shape));
        let extension = samples.iter().zip(layers::interpolate(&base)).map(|(full, base)| full - base);
        write_layer(&mut writer, &[Stretch::new(Vec::new(), extension.collect(), shape.extension())]);
    } else {
        write_layer(&mut writer, &predicted(samples, shape));
    }
    writer.finish()
}

/// A predictor region with its residuals, their codes, and what all that costs.
struct Stretch {
    region: Region,
    residuals: Vec<i32>,
    codes: Vec<BlockCode>,
    bits: u64,
}

impl Stretch {
    fn new(k: Vec<u16>, residuals: Vec<i32>, shape: Shape) -> Self {
        let (codes, costs): (Vec<_>, Vec<u64>) = residuals.chunks(shape.size).map(cheapest_code).unzip();
        let bits = costs.iter().sum::<u64>() + 10 * k.len() as u64;
        Self { region: Region { length: codes.len(), k }, residuals, codes, bits }
    }

    /// Predicts `samples` from `start` to their end.
    fn with(k: &[u16], samples: &[i32], start: usize, shape: Shape) -> Option<Self> {
        Some(Self::new(k.to_vec(), Predictor::new(k).residuals(samples, start)?, shape))
    }
}

/// The cheapest regions found for a layer.
///
/// History is zero at the start of a frame, so a predictor's first few residuals are huge, the more
/// so the higher its order, and they widen the Rice code of the whole first sub block. That sub
/// block therefore gets a shorter predictor of its own when it pays.
fn predicted(samples: &[i32], shape: Shape) -> Vec<Stretch> {
    let plain = Stretch::new(Vec::new(), samples.to_vec(), shape);
    if samples.iter().all(|&sample| sample == 0) {
        return vec![plain];
    }
    let k = analyse::coefficients(samples);
    // A long predictor can be too large for 32 bits; its first stages are a predictor too.
    let shorter = |shift: usize| &k[..k.len() >> shift];
    let Some(mut rest) = (0..4).find_map(|shift| Stretch::with(shorter(shift), samples, shape.size, shape))
    else {
        return vec![plain];
    };
    let opening = |k: &[u16]| Stretch::with(k, &samples[..shape.size], 0, shape);
    let mut options = vec![vec![plain]];
    let own =
        [0, 1, 2, 3, 4, 6, 8, 12].iter().filter_map(|&order| opening(k.get(..order)?)).min_by_key(|s| s.bits);
    let shared = opening(&rest.region.k).map(|mut first| {
        first.bits -= 10 * first.region.k.len() as u64;
        first
    });
    match (own, shared) {
        (own, Some(mut first)) if own.as_ref().is_none_or(|own| first.bits <= own.bits + 9) => {
            first.region.length += rest.region.length;
            first.residuals.append(&mut rest.residuals);
            first.codes.append(&mut rest.codes);
            first.bits += rest.bits;
            options.push(vec![first]);
        }
        (Some(first), _) => options.push(vec![first, rest]),
        _ => {}
    }
    let cost = |layer: &Vec<Stretch>| layer.iter().map(|stretch| stretch.bits + 9).sum::<u64>();
    options.into_iter().min_by_key(cost).unwrap_or_default()
}

/// The best code for a sub block, and its size in bits.
fn cheapest_code(residuals: &[i32]) -> (BlockCode, u64) {
    let count = residuals.len() as u64;
    let magnitudes = || residuals.iter().map(|residual| residual.unsigned_abs());
    let depth = 32 - magnitudes().fold(0, |all, magnitude| all | magnitude).leading_zeros();
    let signs = magnitudes().filter(|&magnitude| magnitude != 0).count() as u64;
    let mut best = (BlockCode::Direct(depth), count * u64::from(depth));
    let guess = (magnitudes().map(u64::from).sum::<u64>() / count).max(1).ilog2();
    for width in guess.saturating_sub(1).max(1)..=guess + 1 {
        let quotients: u64 = magnitudes().map(|magnitude| u64::from(magnitude >> width)).sum();
        let bits = count * u64::from(width + 1) + quotients;
        if bits < best.1 {
            best = (BlockCode::Rice(width), bits);
        }
    }
    (best.0, best.1 + signs)
}

fn write_layer(writer: &mut BitWriter, layer: &[Stretch]) {
    let regions = if layer.iter().all(|stretch| stretch.region.k.is_empty()) { &[] } else { layer };
    writer.write(regions.len() as u32, 2);
    for Stretch { region, .. } in regions {
        writer.write(region.length as u32, 4);
        writer.write(region.k.len() as u32, 5);
        region.k.iter().for_each(|&code| writer.write(code.into(), 10));
    }
    for stretch in layer {
        let blocks = stretch.residuals.chunks(stretch.residuals.len() / stretch.codes.len());
        blocks.zip(&stretch.codes).for_each(|(block, &code)| write_block(writer, block, code));
    }
}

fn write_block(writer: &mut BitWriter, residuals: &[i32], code: BlockCode) {
    let (BlockCode::Direct(width) | BlockCode::Rice(width)) = code;
    let rice = code == BlockCode::Rice(width);
    writer.flag(rice);
    writer.write(width, 5);
    for &residual in residuals {
        let magnitude = residual.unsigned_abs();
        if rice {
            let mut quotient = magnitude >> width;
            while quotient >= 32 {
                writer.write(u32::MAX, 32);
                quotient -= 32;
            }
            writer.write(((1 << quotient) - 1) << 1, quotient + 1);
        }
        let signed = u32::from(magnitude != 0);
        writer.write((magnitude & ((1 << width) - 1)) << signed | u32::from(residual < 0), width + signed);
    }
}
