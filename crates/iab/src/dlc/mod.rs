//! AudioDataDLC, the lossless coder of 9.6, 10.7 and Annex B.
//!
//! Decoding follows Annex B to the bit; where its 32-bit values would overflow, they wrap. Encoding
//! never relies on that, and keeps to forms on which decoders agree: ShiftBits is 32 less the bit
//! depth, RiceRemBits is never 0, and the 96 kHz extension layer has no predictor.

mod analyse;
mod decode;
mod encode;
mod lattice;
mod layers;
mod restore;
mod rice;
mod search;
#[cfg(test)]
mod twins;

use soffit_scene::FrameRate;

pub(crate) use decode::decode;
pub(crate) use encode::Coder;
pub(crate) use restore::LANES;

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
        f.pad(["fast", "best"][*self as usize])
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
    /// The 48 kHz base layer alone, which leads the full audio by 8 of its samples.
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

/// The sub blocks of the base layer (Table 30). The extension layer's are twice as long.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shape {
    blocks: usize,
    size: usize,
}

impl Shape {
    /// `None` at 23.976 fps, which has no DLC.
    pub fn of(rate: FrameRate) -> Option<Self> {
        let blocks = *[10, 10, 8, 5, 5, 4, 5, 4, 4].get(rate as usize)?;
        Some(Self {
            blocks,
            size: 48_000 / rate.nominal() as usize / blocks,
        })
    }

    fn extension(self) -> Self {
        Self {
            size: self.size * 2,
            ..self
        }
    }
}
