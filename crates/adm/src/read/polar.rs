//! From polar to Cartesian objects, by ITU-R BS.2127 section 10. It warps the sphere so that the
//! loudspeakers of 5.1.4 land on the corners of the room. Angles are degrees, positive to the left and up.

use std::f64::consts::FRAC_2_PI;

use crate::speakers::Direction;

/// The elevation at which the walls meet the ceiling.
const TOP_ELEVATION: f64 = 30.0;
/// Where that edge is seen from the centre of a cube.
const EDGE_ELEVATION: f64 = 45.0;
const ZENITH: f64 = 90.0;

/// A loudspeaker at ear height, on the sphere and in the room.
#[derive(Clone, Copy)]
struct Anchor {
    azimuth: f64,
    x: f64,
    y: f64,
}

const CENTRE: Anchor = Anchor {
    azimuth: 0.0,
    x: 0.0,
    y: 1.0,
};
const FRONT_LEFT: Anchor = Anchor {
    azimuth: 30.0,
    x: -1.0,
    y: 1.0,
};
const REAR_LEFT: Anchor = Anchor {
    azimuth: 110.0,
    x: -1.0,
    y: -1.0,
};
const REAR_RIGHT: Anchor = Anchor {
    azimuth: 250.0,
    x: 1.0,
    y: -1.0,
};

fn tan(degrees: f64) -> f64 {
    degrees.to_radians().tan()
}

/// X, Y and Z in ADM's cube.
pub(super) fn position(direction: Direction, distance: f64) -> [f64; 3] {
    // The work is done on the left and above, and the signs are put back at the end.
    let azimuth = (direction.azimuth + 180.0).rem_euclid(360.0) - 180.0;
    let [wall_x, wall_y] = point_on_walls(azimuth.abs());
    let elevation = direction.elevation.abs().min(ZENITH);
    let mut radius = 1.0;
    let mut height = 1.0;
    if elevation <= TOP_ELEVATION {
        height = tan(EDGE_ELEVATION / TOP_ELEVATION * elevation);
    } else {
        let scale = (ZENITH - EDGE_ELEVATION) / (ZENITH - TOP_ELEVATION);
        radius = tan(scale * (ZENITH - elevation));
    }
    let x = wall_x * radius * azimuth.signum();
    let y = wall_y * radius;
    let z = height * direction.elevation.signum();
    [x * distance, y * distance, z * distance]
}

/// X and Y for an azimuth from 0 to 180.
fn point_on_walls(azimuth: f64) -> [f64; 2] {
    let [from, to] = if azimuth <= FRONT_LEFT.azimuth {
        [CENTRE, FRONT_LEFT]
    } else if azimuth <= REAR_LEFT.azimuth {
        [FRONT_LEFT, REAR_LEFT]
    } else {
        [REAR_LEFT, REAR_RIGHT]
    };
    let middle = (from.azimuth + to.azimuth) / 2.0;
    let half_width = (to.azimuth - from.azimuth) / 2.0;
    // The tangent law gives the gains of the two loudspeakers; the sine law turns those into a place.
    let gain = 0.5 + 0.5 * tan(azimuth - middle) / tan(half_width);
    let fraction = gain.atan2(1.0 - gain) * FRAC_2_PI;
    [
        from.x + (to.x - from.x) * fraction,
        from.y + (to.y - from.y) * fraction,
    ]
}

/// The sizes along X, Y and Z for a width and a height in degrees, and a depth.
pub(super) fn size(direction: Direction, [width, depth, height]: [f64; 3]) -> [f64; 3] {
    // An arc reaches sideways by its chord, and along the line of sight by its bulge.
    let chord = |angle: f64| (angle.min(180.0) / 2.0).to_radians().sin();
    let bulge = |angle: f64| (1.0 - (angle.min(360.0) / 2.0).to_radians().cos()) / 2.0;
    let across = chord(width);
    let along = bulge(width).max(bulge(height)).max(depth);
    let upward = chord(height);

    // These are turned from the line of sight to the axes of the room.
    let (sin_azimuth, cos_azimuth) = direction.azimuth.to_radians().sin_cos();
    let (sin_elevation, cos_elevation) = direction.elevation.to_radians().sin_cos();
    let outward = (along * cos_elevation).hypot(upward * sin_elevation);
    [
        (across * cos_azimuth).hypot(outward * sin_azimuth),
        (across * sin_azimuth).hypot(outward * cos_azimuth),
        (along * sin_elevation).hypot(upward * cos_elevation),
    ]
}
