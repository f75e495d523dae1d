//! Packs an element (Table 10).

use soffit_scene::Timing;

use super::search::{Search, Stretch};
use super::{Effort, Shape, layers, rice};
use crate::bits::BitWriter;

/// Codes tracks of one format.
pub(crate) struct Coder {
    search: Search,
    extended: bool,
    bits: u32,
}

impl Coder {
    /// `None` at a frame rate that has no DLC.
    pub fn new(timing: Timing, bits: u32, effort: Effort) -> Option<Self> {
        let search = Search::new(Shape::of(timing.frame_rate)?, effort);
        Some(Self {
            search,
            extended: timing.sample_rate == 96_000,
            bits,
        })
    }

    /// Codes one frame of one track, given with the frames before and after it, which only 96 kHz
    /// uses and which may be empty. Gives the bytes that follow DLCSize.
    ///
    /// The samples must fill the frame and fit in the bit depth.
    pub fn encode(&self, frames: [&[i32]; 3]) -> Vec<u8> {
        let samples = frames[1];
        let layers = if self.extended {
            let base = layers::base(frames, self.bits);
            let extension = samples
                .iter()
                .zip(layers::interpolate(&base))
                .map(|(full, base)| full - base);
            let extension = Stretch::new(
                Vec::new(),
                extension.collect(),
                self.search.shape.extension(),
            );
            vec![self.search.regions(&base), vec![extension]]
        } else {
            vec![self.search.regions(samples)]
        };
        let bits: u64 = layers.iter().flatten().map(|stretch| stretch.bits).sum();
        let mut writer = BitWriter::with_capacity(bits as usize / 8 + 64);
        writer.write(u32::from(self.extended), 2);
        writer.write(32 - self.bits, 5);
        layers
            .iter()
            .for_each(|layer| write_layer(&mut writer, layer));
        writer.finish()
    }
}

fn write_layer(writer: &mut BitWriter, layer: &[Stretch]) {
    let regions = if layer.iter().all(|stretch| stretch.k.is_empty()) {
        &[]
    } else {
        layer
    };
    // A stretch with the predictor of the one before it goes on with that region.
    let regions = || regions.chunk_by(|a, b| a.k == b.k);
    writer.write(regions().count() as u32, 2);
    for region in regions() {
        writer.write(
            region
                .iter()
                .map(|stretch| stretch.codes.len() as u32)
                .sum(),
            4,
        );
        writer.write(region[0].k.len() as u32, 5);
        region[0]
            .k
            .iter()
            .for_each(|&code| writer.write(code.into(), 10));
    }
    let mut scratch = rice::Scratch::default();
    for stretch in layer {
        let blocks = stretch
            .residuals
            .chunks(stretch.residuals.len() / stretch.codes.len());
        blocks
            .zip(&stretch.codes)
            .for_each(|(block, &code)| rice::write(writer, block, code, &mut scratch));
    }
}
