//! From polar to Cartesian objects, by ITU-R BS.2127 section 10. It warps the sphere so that the
//! loudspeakers of 5.1.4 land on the corners of the room. Angles are degrees, positive to the left and up.

use std::f64::consts::FRAC_2_PI;

/// Round the left half of the room from the front to the back: each sector's first and last azimuth,
/// and the places of those. The last sector goes on to the right rear corner.
const SECTORS: [([f64; 2], [[f64; 2]; 2]); 3] = [
    ([0.0, 30.0], [[0.0, 1.0], [-1.0, 1.0]]),
    ([30.0, 110.0], [[-1.0, 1.0], [-1.0, -1.0]]),
    ([110.0, 250.0], [[-1.0, -1.0], [1.0, -1.0]]),
];

fn tan(degrees: f64) -> f64 {
    degrees.to_radians().tan()
}

/// X, Y and Z in ADM's cube.
pub(super) fn position(azimuth: f64, elevation: f64, distance: f64) -> [f64; 3] {
    let azimuth = (azimuth + 180.0).rem_euclid(360.0) - 180.0;
    let ([first, last], [from, to]) = SECTORS
        .into_iter()
        .find(|sector| azimuth.abs() <= sector.0[1])
        .unwrap_or(SECTORS[2]);
    // The tangent law gives the gains of the sector's two loudspeakers; the sine law turns those into a place.
    let share = 0.5 + 0.5 * tan(azimuth.abs() - (first + last) / 2.0) / tan((last - first) / 2.0);
    let way = share.atan2(1.0 - share) * FRAC_2_PI;
    let [x, y] = [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * way);

    // 30 degrees up is where the walls meet the ceiling.
    let up = elevation.abs().min(90.0);
    let (radius, z) = if up <= 30.0 {
        (1.0, tan(1.5 * up))
    } else {
        (tan(0.75 * (90.0 - up)), 1.0)
    };
    [
        x * radius * azimuth.signum(),
        y * radius,
        z * elevation.signum(),
    ]
    .map(|value| value * distance)
}

/// The sizes along X, Y and Z for a width, depth and height.
pub(super) fn size(azimuth: f64, elevation: f64, [width, depth, height]: [f64; 3]) -> [f64; 3] {
    let chord = |angle: f64| (angle.min(180.0) / 2.0).to_radians().sin();
    let bulge = |angle: f64| (1.0 - (angle.min(360.0) / 2.0).to_radians().cos()) / 2.0;
    let (across, along, up) = (
        chord(width),
        bulge(width).max(bulge(height)).max(depth),
        chord(height),
    );
    let ((sin_az, cos_az), (sin_el, cos_el)) = (
        azimuth.to_radians().sin_cos(),
        elevation.to_radians().sin_cos(),
    );
    let level = (along * cos_el).hypot(up * sin_el);
    [
        (across * cos_az).hypot(level * sin_az),
        (across * sin_az).hypot(level * cos_az),
        (along * sin_el).hypot(up * cos_el),
    ]
}
