//! AudioDataDLC, the lossless coder of 9.6, 10.7 and Annex B.
//!
//! Decoding follows Annex B to the bit; where its 32-bit values would overflow on the way to a
//! sample, they wrap. A sample that is itself beyond full scale is a fault (10.2.3). Encoding never
//! relies on wrapping, and keeps to forms on which decoders agree: ShiftBits is 32 less the bit
//! depth, RiceRemBits is never 0, and the 96 kHz extension layer has no predictor.
//!
//! An element has one layer, or two at 96 kHz. A layer is cut into sub blocks. Up to three regions
//! of sub blocks each have a linear predictor, and what it fails to predict, the residual, is
//! stored with a code that each sub block chooses for itself.

mod analyse;
mod decode;
mod encode;
mod lattice;
mod layers;
#[cfg(test)]
pub(crate) mod range_tests;
mod restore;
mod rice;
mod search;
#[cfg(test)]
mod twins;

use soffit_scene::FrameRate;

pub(crate) use decode::{Outcome, decode};
pub(crate) use encode::Coder;
pub(crate) use layers::Excerpt;
pub(crate) use restore::LANES;

// The widths of the fields of Table 10.
const SAMPLE_RATE_BITS: u32 = 2;
const SHIFT_BITS: u32 = 5;
const REGION_COUNT_BITS: u32 = 2;
const REGION_LENGTH_BITS: u32 = 4;
const ORDER_BITS: u32 = 5;
const K_CODE_BITS: u32 = 10;
/// BitDepth or RiceRemBits.
const CODE_WIDTH_BITS: u32 = 5;

/// The sample rate of the base layer.
const BASE_RATE: usize = 48_000;
/// The sample rate at which an element has an extension layer.
const EXTENDED_RATE: u32 = 96_000;

/// How hard the encoder looks for the smallest form. Every effort is lossless.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Effort {
    /// One predictor of up to order 15 for a frame, and a short one for its start.
    #[default]
    Fast,
    /// Searches the orders up to 31, the windows and edges of up to three predictors.
    Best,
}

impl Effort {
    /// Both efforts.
    pub const ALL: [Self; 2] = [Self::Fast, Self::Best];
}

impl std::fmt::Display for Effort {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Fast => "fast",
            Self::Best => "best",
        })
    }
}

impl std::str::FromStr for Effort {
    type Err = soffit_scene::ParseError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        soffit_scene::ParseError::choose("effort", text, &Self::ALL)
    }
}

soffit_scene::serde_as_text!(Effort);

/// How much of a 96 kHz element to decode. At 48 kHz both mean the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layers {
    /// The lossless audio at the frame's sample rate.
    All,
    /// The 48 kHz base layer alone, which leads the full audio by 8 of its samples. Some encoders
    /// let it pass full scale where the full audio does not, and there it wraps, as in B.10.
    Base,
}

/// A decoded element.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Decoded {
    /// The audio, left-justified in 32 bits (B.10).
    pub samples: Vec<i32>,
    /// ShiftBits.
    pub shift_bits: u32,
    /// How the base layer was coded, then the extension layer if that was read.
    pub layers: Vec<Layer>,
    /// Whole bytes after the last layer that was read.
    pub unread: usize,
}

/// The coding choices of one layer.
#[derive(Debug, Clone, PartialEq, Eq, Default)]
pub struct Layer {
    /// Up to three predictors, which cover the sub blocks in order.
    pub regions: Vec<Region>,
    /// The residual code of each sub block.
    pub blocks: Vec<BlockCode>,
}

/// One predictor.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Region {
    /// RegionLength, in sub blocks.
    pub length: usize,
    /// The KCoeff codes, as many as the order.
    pub k: Vec<u16>,
}

/// CodeType and its parameter (10.7.10).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BlockCode {
    /// Magnitudes of this BitDepth.
    Direct(u32),
    /// Rice codes with this RiceRemBits.
    Rice(u32),
}

impl BlockCode {
    fn is_rice(self) -> bool {
        matches!(self, Self::Rice(_))
    }

    /// The low bits of each magnitude that are stored as they are.
    fn width(self) -> u32 {
        let (Self::Direct(width) | Self::Rice(width)) = self;
        width
    }
}

/// How a layer is cut into sub blocks.
#[derive(Debug, Clone, Copy)]
struct Shape {
    blocks: usize,
    /// The samples in each sub block.
    block_len: usize,
}

impl Shape {
    /// That of the base layer (Table 30). `None` at a fractional frame rate, which has no DLC.
    fn of_base(rate: FrameRate) -> Option<Self> {
        let blocks = match rate {
            FrameRate::Fps24 | FrameRate::Fps25 => 10,
            FrameRate::Fps30 => 8,
            FrameRate::Fps48 | FrameRate::Fps50 | FrameRate::Fps96 => 5,
            FrameRate::Fps60 | FrameRate::Fps100 | FrameRate::Fps120 => 4,
            _ => return None,
        };
        let block_len = BASE_RATE / rate.nominal() as usize / blocks;
        Some(Self { blocks, block_len })
    }

    /// That of the extension layer, whose sub blocks are twice as long.
    fn extension(self) -> Self {
        Self {
            block_len: self.block_len * 2,
            ..self
        }
    }
}
