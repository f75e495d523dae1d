//! How a position that a Master gives a source's object is packed into one word.
//!
//! Each coordinate has 21 bits, with x lowest. The top bit is set, so that only "no position" is 0.

use soffit_scene::Position;

/// The word of an object that follows the host's automation.
pub(crate) const NOT_STEERED: u64 = 0;
const IS_STEERED: u64 = 1 << 63;
const AXIS_BITS: usize = 21;
const AXIS_MASK: u64 = (1 << AXIS_BITS) - 1;
/// The code for a coordinate of 1.
const FULL_SCALE: u64 = 1 << (AXIS_BITS - 1);

pub(crate) fn pack(position: Position) -> u64 {
    let mut word = IS_STEERED;
    for (axis, coordinate) in position.into_iter().enumerate() {
        let code = (coordinate.clamp(0.0, 1.0) * FULL_SCALE as f32).round() as u64;
        word |= code << (AXIS_BITS * axis);
    }
    word
}

#[inline]
pub(crate) fn unpack(word: u64) -> Option<Position> {
    if word == NOT_STEERED {
        return None;
    }
    Some(std::array::from_fn(|axis| {
        let code = word >> (AXIS_BITS * axis) & AXIS_MASK;
        code.min(FULL_SCALE) as f32 / FULL_SCALE as f32
    }))
}
