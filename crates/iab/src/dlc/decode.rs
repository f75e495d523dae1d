//! Unpacks elements (Table 10) and rebuilds their audio (B.6).
//!
//! Several elements are decoded side by side, each in one lane of the vectors.

use soffit_scene::Timing;

use super::restore::{LANES, Restored, restore};
use super::{
    Decoded, EXTENDED_RATE, K_CODE_BITS, Layer, Layers, ORDER_BITS, REGION_COUNT_BITS,
    REGION_LENGTH_BITS, Region, SAMPLE_RATE_BITS, SHIFT_BITS, Shape, layers, rice,
};
use crate::bits::BitReader;
use crate::error::LocatedFault;
use crate::{Fault, syntax};

type Result<T> = std::result::Result<T, LocatedFault>;

/// An element that has been decoded.
pub(crate) struct Outcome {
    pub decoded: Decoded,
    /// Whether the base layer of 96 kHz audio is beyond full scale when it is played alone.
    pub base_wraps: bool,
}

/// Decodes up to [`LANES`] elements, each given as the bytes that follow DLCSize.
pub(crate) fn decode(elements: &[&[u8]], timing: Timing, wanted: Layers) -> Vec<Result<Outcome>> {
    let Some(shape) = Shape::of_base(timing.frame_rate) else {
        let fault = || Fault::malformed(syntax::DLC_FRAME_RATE, "DLC is not allowed at 23.976 fps");
        return elements.iter().map(|_| Err(fault().at(0))).collect();
    };
    let has_extension = timing.sample_rate == EXTENDED_RATE;
    let mut lanes: Vec<Result<Lane>> = elements
        .iter()
        .map(|data| Lane::open(data, has_extension))
        .collect();
    add_layer(&mut lanes, shape);
    if has_extension {
        for lane in lanes.iter_mut().flatten() {
            lane.base_wraps = first_out_of_range(&lane.samples, lane.shift_bits).is_some();
        }
        if wanted == Layers::All {
            add_layer(&mut lanes, shape.extension());
        }
    }
    let is_base_alone = has_extension && wanted == Layers::Base;
    if !is_base_alone {
        for outcome in &mut lanes {
            if let Ok(lane) = outcome
                && let Err(fault) = lane.check_range()
            {
                *outcome = Err(fault);
            }
        }
    }
    lanes
        .into_iter()
        .map(|lane| lane.map(Lane::finish))
        .collect()
}

/// Decodes each lane's next layer, on top of any that it has. A damaged lane becomes its fault,
/// and the others go on.
fn add_layer(lanes: &mut [Result<Lane>], shape: Shape) {
    let mut residuals = vec![[0; LANES]; shape.blocks * shape.block_len];
    for (index, outcome) in lanes.iter_mut().enumerate() {
        if let Ok(lane) = outcome
            && let Err(fault) = lane.read_layer(shape, &mut residuals, index)
        {
            *outcome = Err(fault);
        }
    }
    let regions: Vec<&[Region]> = lanes
        .iter()
        .map(|outcome| outcome.as_ref().map_or(&[][..], Lane::latest_regions))
        .collect();
    let restored = restore(&residuals, &regions, shape);
    for (outcome, layer) in lanes.iter_mut().zip(restored) {
        if let Ok(lane) = outcome {
            lane.add_samples(layer);
        }
    }
}

/// The index of the first sample that would lose its top bits when it is shifted.
///
/// B.10 leaves audio of every bit depth left-justified in 32 bits, so these are the samples outside
/// the range of 10.2.3.
pub(super) fn first_out_of_range(samples: &[i32], shift_bits: u32) -> Option<usize> {
    // The complement of a negative sample has as many bits as the sample needs beside its sign.
    let magnitude_bits = |sample: i32| sample ^ (sample >> 31);
    let limit = i32::MAX >> shift_bits;
    // This is much faster than a search, which is then needed only in a faulty stream.
    let bits_in_use = soffit_simd::vectorised!(
        samples
            .iter()
            .fold(0, |bits, &sample| bits | magnitude_bits(sample))
    );
    if bits_in_use <= limit {
        return None;
    }
    samples
        .iter()
        .position(|&sample| magnitude_bits(sample) > limit)
}

/// An element that is part-way decoded.
struct Lane<'a> {
    bits: BitReader<'a>,
    shift_bits: u32,
    layers: Vec<Layer>,
    /// The audio of the layers so far, not yet shifted.
    samples: Vec<i32>,
    /// The first sample of the latest layer that a predictor took past 32 bits.
    first_wrapped: Option<usize>,
    base_wraps: bool,
}

impl<'a> Lane<'a> {
    /// Reads the fields that come before the layers.
    fn open(data: &'a [u8], has_extension: bool) -> Result<Self> {
        let mut bits = BitReader::new(data);
        if bits.read(SAMPLE_RATE_BITS) != u32::from(has_extension) {
            let message = "DLCSampleRate differs from the frame's";
            return Err(Fault::malformed(syntax::DLC_SAMPLE_RATE, message).at(0));
        }
        let shift_bits = bits.read(SHIFT_BITS);
        Ok(Self {
            bits,
            shift_bits,
            layers: Vec::new(),
            samples: Vec::new(),
            first_wrapped: None,
            base_wraps: false,
        })
    }

    /// Reads the next layer, and puts its residuals in column `lane`.
    fn read_layer(
        &mut self,
        shape: Shape,
        residuals: &mut [[i32; LANES]],
        lane: usize,
    ) -> Result<()> {
        let regions = self.read_regions(shape)?;
        let mut blocks = Vec::with_capacity(shape.blocks);
        for block in residuals.chunks_mut(shape.block_len) {
            blocks.push(rice::read_block(&mut self.bits, block, lane));
            if self.bits.overran() {
                let message = "its residuals run past its end";
                return Err(Fault::malformed(syntax::DLC_RESIDUALS, message).at(self.bits.byte()));
            }
        }
        self.layers.push(Layer { regions, blocks });
        Ok(())
    }

    fn read_regions(&mut self, shape: Shape) -> Result<Vec<Region>> {
        let mut regions = Vec::new();
        for _ in 0..self.bits.read(REGION_COUNT_BITS) {
            let length = self.bits.read(REGION_LENGTH_BITS) as usize;
            let order = self.bits.read(ORDER_BITS);
            let mut k_codes = Vec::with_capacity(order as usize);
            for _ in 0..order {
                k_codes.push(self.bits.read(K_CODE_BITS) as u16);
            }
            regions.push(Region { length, k: k_codes });
        }
        let covered: usize = regions.iter().map(|region| region.length).sum();
        let has_empty_region = regions.iter().any(|region| region.length == 0);
        // A layer without regions has no predictor, which is allowed.
        if !regions.is_empty() && (covered != shape.blocks || has_empty_region) {
            let message = format!(
                "its predictor regions do not cover its {} sub blocks",
                shape.blocks
            );
            return Err(Fault::malformed(syntax::DLC_REGIONS, message).at(self.bits.byte()));
        }
        Ok(regions)
    }

    fn latest_regions(&self) -> &[Region] {
        self.layers.last().map_or(&[], |layer| &layer.regions)
    }

    /// Takes the samples of a layer. Those of an extension are added to the interpolated base.
    fn add_samples(&mut self, layer: Restored) {
        let mut samples = layer.samples;
        let base = layers::interpolate(&self.samples);
        for (sample, from_base) in samples.iter_mut().zip(base) {
            *sample = sample.wrapping_add(from_base);
        }
        self.samples = samples;
        self.first_wrapped = layer.first_wrapped;
    }

    /// Fails if a sample is beyond full scale, since it would come out with the opposite sign.
    fn check_range(&self) -> Result<()> {
        // With few ShiftBits, a sample can wrap before it is shifted.
        let first = first_out_of_range(&self.samples, self.shift_bits).or(self.first_wrapped);
        let Some(index) = first else {
            return Ok(());
        };
        let message = format!(
            "sample {index} decodes to more than full scale, which the bit depth cannot hold"
        );
        Err(Fault::malformed(syntax::DLC_SAMPLE_RANGE, message).at(0))
    }

    fn finish(self) -> Outcome {
        let Self {
            bits,
            shift_bits,
            layers,
            mut samples,
            base_wraps,
            ..
        } = self;
        soffit_simd::vectorised!(for sample in &mut samples {
            *sample <<= shift_bits;
        });
        let decoded = Decoded {
            samples,
            shift_bits,
            layers,
            unread: bits.left(),
        };
        Outcome {
            decoded,
            base_wraps,
        }
    }
}
