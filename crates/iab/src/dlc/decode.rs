//! Unpacks an element (Table 10) and rebuilds its audio (B.6).

use soffit_scene::Timing;

use super::lattice::Predictor;
use super::{BlockCode, Decoded, Layer, Layers, Region, Shape, layers};
use crate::bits::BitReader;
use crate::error::Located;

/// Decodes the bytes that follow DLCSize.
pub(crate) fn decode(data: &[u8], timing: Timing, wanted: Layers) -> Result<Decoded, Located> {
    let shape = Shape::of(timing.frame_rate)
        .ok_or_else(|| Located::malformed(0, "ST 2098-2 10.7", "DLC is not allowed at 23.976 fps"))?;
    let mut bits = BitReader::new(data);
    let extended = timing.sample_rate == 96_000;
    if bits.read(2) != u32::from(extended) {
        return Err(Located::malformed(0, "ST 2098-2 10.2.2", "DLCSampleRate differs from the frame's"));
    }
    let shift_bits = bits.read(5);
    let (base, mut samples) = layer(&mut bits, shape)?;
    let mut coded = vec![base];
    if extended && wanted == Layers::All {
        let (extension, residue) = layer(&mut bits, shape.extension())?;
        samples = layers::interpolate(&samples).zip(residue).map(|(a, b)| a.wrapping_add(b)).collect();
        coded.push(extension);
    }
    samples.iter_mut().for_each(|sample| *sample <<= shift_bits);
    Ok(Decoded { samples, shift_bits, layers: coded, unread: bits.left() })
}

fn layer(bits: &mut BitReader, shape: Shape) -> Result<(Layer, Vec<i32>), Located> {
    let mut layer = Layer::default();
    for _ in 0..bits.read(2) {
        let length = bits.read(4) as usize;
        layer.regions.push(Region { length, k: (0..bits.read(5)).map(|_| bits.read(10) as u16).collect() });
    }
    let lengths = || layer.regions.iter().map(|region| region.length);
    if !layer.regions.is_empty() && (lengths().sum::<usize>() != shape.blocks || lengths().any(|n| n == 0)) {
        let message = format!("its predictor regions do not cover its {} sub blocks", shape.blocks);
        return Err(Located::malformed(bits.byte(), "ST 2098-2 10.7.6", message));
    }

    let mut samples = vec![0; shape.blocks * shape.size];
    for block in samples.chunks_mut(shape.size) {
        let (rice, width) = (bits.flag(), bits.read(5));
        layer.blocks.push(if rice { BlockCode::Rice(width) } else { BlockCode::Direct(width) });
        if rice || width > 0 {
            for residual in block {
                let quotient = if rice { unary(bits) } else { 0 };
                // With RiceRemBits 0 the magnitude is the quotient, as 10.7.12 says against Table 10.
                let word = bits.peek();
                let magnitude = (quotient << width | (word >> 32 >> (32 - width)) as u32) as i32;
                let sign = (word << width) as i64 >> 63;
                bits.skip(width + u32::from(magnitude != 0));
                *residual = (magnitude ^ sign as i32).wrapping_sub(sign as i32);
            }
        }
        if bits.overran() {
            return Err(Located::malformed(bits.byte(), "ST 2098-2 9.6", "its residuals run past its end"));
        }
    }

    let mut start = 0;
    for region in &layer.regions {
        let end = start + region.length * shape.size;
        Predictor::new(&region.k).restore(&mut samples[..end], start);
        start = end;
    }
    Ok((layer, samples))
}

/// Counts one-bits up to a zero. Past the end the reader gives zeros, so this always stops.
#[inline]
fn unary(bits: &mut BitReader) -> u32 {
    let mut count = 0;
    loop {
        let ones = bits.peek().leading_ones().min(56);
        count += ones;
        if ones < 56 {
            bits.skip(ones + 1);
            return count;
        }
        bits.skip(56);
    }
}
