//! Unpacks elements (Table 10) and rebuilds their audio (B.6).

use soffit_scene::Timing;

use super::restore::{LANES, restore};
use super::{Decoded, Layer, Layers, Region, Shape, layers, rice};
use crate::bits::BitReader;
use crate::error::Located;

/// An element that is part-way decoded.
type Lane<'a> = Result<(BitReader<'a>, Decoded), Located>;

/// Decodes up to [`LANES`] elements, each given as the bytes that follow DLCSize.
pub(crate) fn decode(
    elements: &[&[u8]],
    timing: Timing,
    wanted: Layers,
) -> Vec<Result<Decoded, Located>> {
    let Some(shape) = Shape::of(timing.frame_rate) else {
        let refuse = |_| {
            Err(Located::malformed(
                0,
                "ST 2098-2 10.7",
                "DLC is not allowed at 23.976 fps",
            ))
        };
        return elements.iter().map(refuse).collect();
    };
    let extended = timing.sample_rate == 96_000;
    let open = |&data| {
        let mut bits = BitReader::new(data);
        if bits.read(2) != u32::from(extended) {
            return Err(Located::malformed(
                0,
                "ST 2098-2 10.2.2",
                "DLCSampleRate differs from the frame's",
            ));
        }
        let shift_bits = bits.read(5);
        Ok((
            bits,
            Decoded {
                samples: Vec::new(),
                shift_bits,
                layers: Vec::new(),
                unread: 0,
            },
        ))
    };
    let mut lanes: Vec<Lane> = elements.iter().map(open).collect();
    add_layer(&mut lanes, shape);
    if extended && wanted == Layers::All {
        add_layer(&mut lanes, shape.extension());
    }
    let close = |(bits, mut decoded): (BitReader, Decoded)| {
        let shift = decoded.shift_bits;
        soffit_simd::vectorised!(
            decoded
                .samples
                .iter_mut()
                .for_each(|sample| *sample <<= shift)
        );
        Decoded {
            unread: bits.left(),
            ..decoded
        }
    };
    lanes.into_iter().map(|lane| lane.map(close)).collect()
}

/// Decodes each lane's next layer, on top of any that it has.
fn add_layer(lanes: &mut [Lane], shape: Shape) {
    let mut rows = vec![[0; LANES]; shape.blocks * shape.size];
    for (index, lane) in lanes.iter_mut().enumerate() {
        let Ok((bits, decoded)) = lane else { continue };
        match unpack(bits, shape, &mut rows, index) {
            Ok(layer) => decoded.layers.push(layer),
            Err(fault) => *lane = Err(fault),
        }
    }
    let layers = lanes.iter().map(|lane| {
        lane.as_ref()
            .ok()
            .and_then(|(_, decoded)| decoded.layers.last())
    });
    let regions: Vec<&[Region]> = layers
        .map(|layer| layer.map_or(&[][..], |own| &own.regions))
        .collect();
    for (mut samples, lane) in restore(&rows, &regions, shape).into_iter().zip(lanes) {
        let Ok((_, decoded)) = lane else { continue };
        let base = layers::interpolate(&decoded.samples);
        samples
            .iter_mut()
            .zip(base)
            .for_each(|(sample, base)| *sample = sample.wrapping_add(base));
        decoded.samples = samples;
    }
}

fn unpack(
    bits: &mut BitReader,
    shape: Shape,
    rows: &mut [[i32; LANES]],
    lane: usize,
) -> Result<Layer, Located> {
    let mut layer = Layer {
        regions: Vec::new(),
        blocks: Vec::with_capacity(shape.blocks),
    };
    for _ in 0..bits.read(2) {
        let length = bits.read(4) as usize;
        layer.regions.push(Region {
            length,
            k: (0..bits.read(5)).map(|_| bits.read(10) as u16).collect(),
        });
    }
    let lengths = || layer.regions.iter().map(|region| region.length);
    if !layer.regions.is_empty()
        && (lengths().sum::<usize>() != shape.blocks || lengths().any(|n| n == 0))
    {
        let message = format!(
            "its predictor regions do not cover its {} sub blocks",
            shape.blocks
        );
        return Err(Located::malformed(bits.byte(), "ST 2098-2 10.7.6", message));
    }
    for block in rows.chunks_mut(shape.size) {
        layer.blocks.push(rice::read(bits, block, lane));
        if bits.overran() {
            return Err(Located::malformed(
                bits.byte(),
                "ST 2098-2 9.6",
                "its residuals run past its end",
            ));
        }
    }
    Ok(layer)
}
