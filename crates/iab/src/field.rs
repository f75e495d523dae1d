//! The widths and fixed values of clause 9 that the parser and the writer share.

/// The only Version that is defined (10.2.1).
pub const VERSION: u32 = 1;
/// The sample rates, indexed by their code (10.2.2).
pub const SAMPLE_RATES: [u32; 2] = [48_000, 96_000];
/// The bit depths, indexed by their code (10.2.3).
pub const BIT_DEPTHS: [u32; 2] = [16, 24];
/// The AudioDataID of a channel or object that is silent in this frame.
pub const NO_AUDIO: u32 = 0;

pub const VERSION_BITS: u32 = 8;
pub const SAMPLE_RATE_BITS: u32 = 2;
pub const BIT_DEPTH_BITS: u32 = 2;
pub const FRAME_RATE_BITS: u32 = 4;
pub const USE_CASE_BITS: u32 = 8;
pub const PREFIX_BITS: u32 = 2;
/// A gain or a zone gain, after its prefix.
pub const GAIN_BITS: u32 = 10;
/// A decorrelation, after its prefix.
pub const DECOR_BITS: u32 = 8;
pub const POSITION_BITS: u32 = 16;
/// A snap tolerance, or a spread at full resolution.
pub const DISTANCE_BITS: u32 = 12;
pub const SPREAD_MODE_BITS: u32 = 2;
pub const LOW_RESOLUTION_SPREAD_BITS: u32 = 8;
/// AudioDescription, without the top bit that says whether text follows.
pub const DESCRIPTION_KINDS_BITS: u32 = 7;
pub const DLC_SIZE_BITS: u32 = 16;

/// The prefix after which a code follows.
pub const PREFIX_OF_CODE: u32 = 2;

// The values of ObjectSpreadMode (Table 26).
pub const SPREAD_LOW_RESOLUTION: u32 = 0;
pub const SPREAD_NONE: u32 = 1;
pub const SPREAD_1D: u32 = 2;
pub const SPREAD_3D: u32 = 3;

/// A reserved field, and the value that it must have.
#[derive(Clone, Copy)]
pub struct Reserved {
    pub bits: u32,
    pub value: u32,
}

// The reserved fields of a BedDefinition (9.2).
pub const BEFORE_CHANNEL_DECOR: Reserved = Reserved { bits: 4, value: 0 };
pub const AFTER_BED_CHANNELS: Reserved = Reserved {
    bits: 10,
    value: 0x180,
};

/// The reserved Plex(8) value that ends a BedRemap (9.3).
pub const END_OF_REMAP: u32 = 0;

// The reserved fields of an ObjectDefinition (9.4).
pub const BEFORE_OBJECT_USE_CASE: Reserved = Reserved { bits: 1, value: 1 };
pub const BEFORE_PAN_SUB_BLOCKS: Reserved = Reserved { bits: 1, value: 0 };
pub const AFTER_OBJECT_GAIN: Reserved = Reserved { bits: 3, value: 1 };
pub const AFTER_SNAP: Reserved = Reserved { bits: 1, value: 0 };
pub const AFTER_SPREAD: Reserved = Reserved { bits: 4, value: 0 };
