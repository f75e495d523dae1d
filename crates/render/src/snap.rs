//! Which loudspeaker an object snaps to.
//!
//! ST 2098-2 10.5.10 says which are near enough, and BS.2127 picks among them.

use std::cmp::Ordering;

use soffit_scene::Position;

use crate::lobe::{self, Lobes};

/// How well a loudspeaker suits. The least wins, and the fields are compared in order: ties in
/// distance go low, then to the front, then to the centre, then to the left.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    distance: f32,
    height: f32,
    depth: f32,
    off_centre: f32,
    from_left: f32,
}

/// The place of the loudspeaker to snap to, if any is within the tolerance.
pub(crate) fn snap(lobes: &Lobes, object: Position, tolerance: f32) -> Option<Position> {
    let is_near = |&speaker: &Position| {
        tolerance >= 1.0
            || offsets(speaker, object)
                .iter()
                .all(|&offset| offset < tolerance)
    };
    let speakers = lobes.iter().flatten().copied().map(lobe::position_of);
    speakers.filter(is_near).min_by(|&first, &second| {
        let order = rank(first, object).partial_cmp(&rank(second, object));
        order.unwrap_or(Ordering::Equal)
    })
}

fn offsets(speaker: Position, object: Position) -> [f32; 3] {
    std::array::from_fn(|axis| (speaker[axis] - object[axis]).abs())
}

fn rank(speaker: Position, object: Position) -> Rank {
    let [dx, dy, dz] = offsets(speaker, object);
    let [x, y, z] = speaker;
    Rank {
        // This is the squared distance of BS.2127, which weighs height most and width least.
        distance: 0.25 * dx * dx + 16.0 * dy * dy + 32.0 * dz * dz,
        height: z,
        depth: y,
        off_centre: (x - 0.5).abs(),
        from_left: x,
    }
}
