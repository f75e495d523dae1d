//! Packs an element (Table 10).

use soffit_scene::Timing;

use super::search::{Search, Stretch};
use super::{
    EXTENDED_RATE, Effort, Excerpt, K_CODE_BITS, ORDER_BITS, REGION_COUNT_BITS, REGION_LENGTH_BITS,
    SAMPLE_RATE_BITS, SHIFT_BITS, Shape, layers, rice,
};
use crate::bits::BitWriter;

/// Room for the fields that the cost of a stretch leaves out, and for the writer's overshoot.
const SPARE_BYTES: usize = 64;

/// Codes tracks of one format.
pub(crate) struct Coder {
    search: Search,
    shape: Shape,
    has_extension: bool,
    bit_depth: u32,
}

impl Coder {
    /// `None` at a frame rate that has no DLC.
    pub fn new(timing: Timing, bit_depth: u32, effort: Effort) -> Option<Self> {
        let shape = Shape::of_base(timing.frame_rate)?;
        Some(Self {
            search: Search::new(shape, effort),
            shape,
            has_extension: timing.sample_rate == EXTENDED_RATE,
            bit_depth,
        })
    }

    /// Codes one frame of one track, and gives the bytes that follow DLCSize.
    ///
    /// The samples must fill the frame and fit in the bit depth.
    pub fn encode(&self, excerpt: Excerpt) -> Vec<u8> {
        let layers = self.plan_layers(excerpt);
        let bits: u64 = layers.iter().flatten().map(|stretch| stretch.bits).sum();
        let mut writer = BitWriter::with_capacity(bits as usize / 8 + SPARE_BYTES);
        writer.write(u32::from(self.has_extension), SAMPLE_RATE_BITS);
        writer.write(i32::BITS - self.bit_depth, SHIFT_BITS);
        for layer in &layers {
            write_predictors(&mut writer, layer);
            write_residuals(&mut writer, layer);
        }
        writer.finish()
    }

    /// The stretches of the base layer, then those of any extension layer.
    fn plan_layers(&self, excerpt: Excerpt) -> Vec<Vec<Stretch>> {
        if !self.has_extension {
            return vec![self.search.cheapest_layer(excerpt.samples)];
        }
        let base = layers::base(excerpt, self.bit_depth);
        let differences = excerpt
            .samples
            .iter()
            .zip(layers::interpolate(&base))
            .map(|(sample, from_base)| sample - from_base)
            .collect();
        let extension = Stretch::unpredicted(differences, self.shape.extension());
        vec![self.search.cheapest_layer(&base), vec![extension]]
    }
}

fn write_predictors(writer: &mut BitWriter, layer: &[Stretch]) {
    if layer.iter().all(|stretch| stretch.k_codes.is_empty()) {
        writer.write(0, REGION_COUNT_BITS);
        return;
    }
    // A stretch with the predictor of the one before it goes on with that region.
    let regions = || layer.chunk_by(|stretch, next| stretch.k_codes == next.k_codes);
    writer.write(regions().count() as u32, REGION_COUNT_BITS);
    for region in regions() {
        let blocks: usize = region.iter().map(|stretch| stretch.block_codes.len()).sum();
        let k_codes = &region[0].k_codes;
        writer.write(blocks as u32, REGION_LENGTH_BITS);
        writer.write(k_codes.len() as u32, ORDER_BITS);
        for &code in k_codes {
            writer.write(code.into(), K_CODE_BITS);
        }
    }
}

fn write_residuals(writer: &mut BitWriter, layer: &[Stretch]) {
    let mut scratch = rice::Scratch::default();
    for stretch in layer {
        let block_len = stretch.residuals.len() / stretch.block_codes.len();
        let blocks = stretch.residuals.chunks(block_len);
        for (block, &code) in blocks.zip(&stretch.block_codes) {
            rice::write_block(writer, block, code, &mut scratch);
        }
    }
}
