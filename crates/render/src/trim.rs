//! How trims and balances depend on where a sound is.
//!
//! No standard gives these curves, so they are Soffit's own. Each is a straight line.

use soffit_scene::{Position, Trims};

/// The linear gain of a sound at a position.
///
/// The height trim grows from nothing on the floor to all of it at the ceiling, in dB. On the floor,
/// the surround trim grows from nothing at the screen to all of it at the side loudspeakers, and the
/// centre trim from nothing at L and R to all of it at C.
pub(crate) fn gain(trims: &Trims, position: Position) -> f32 {
    let [across, depth, height] = position.map(crate::law::clamp_to_unit);
    let surround_share = (2.0 * depth).min(1.0);
    let centre_share = (1.0 - surround_share) * (1.0 - (2.0 * across - 1.0).abs());
    let on_the_floor = surround_share * trims.surround + centre_share * trims.centre;
    let decibels = height * trims.height + (1.0 - height) * on_the_floor;
    if decibels == 0.0 {
        return 1.0;
    }
    10f32.powf(decibels / 20.0)
}

/// Where the balances move a sound.
///
/// Its distance from the screen is scaled, by 0 at a balance of -1 and by 2 at a balance of 1. So
/// what is on the screen stays there.
pub(crate) fn balanced(trims: &Trims, position: Position) -> Position {
    let [_, depth, height] = position.map(crate::law::clamp_to_unit);
    let balance = height * trims.overhead_balance + (1.0 - height) * trims.ear_balance;
    if balance == 0.0 {
        return position;
    }
    [position[0], (depth * (1.0 + balance)).min(1.0), position[2]]
}
