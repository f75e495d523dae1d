//! Between places in the room and directions from the listener.

use crate::{Channel, Position};

/// A unit vector as SOFA and ambisonics have it: x to the front, y to the left, z up.
pub type Direction = [f32; 3];

/// The elevation of loudspeakers on the ceiling, in degrees.
const TOPS: f32 = 40.0;

/// The azimuth of the front corners at a height.
fn corner(z: f32) -> f32 {
    30.0 + 15.0 * z
}

/// A loudspeaker's direction, within the ranges of ITU-R BS.2051 system J. An LFE has none.
pub fn of_speaker(speaker: Channel) -> Option<Direction> {
    let [x, y, z] = speaker.position()?;
    let outer = if y < 0.5 {
        corner(z) + (90.0 - corner(z)) * y * 2.0
    } else {
        45.0 + 90.0 * y
    };
    let (azimuth, elevation) = (
        (outer * (1.0 - 2.0 * x)).to_radians(),
        (TOPS * z).to_radians(),
    );
    Some([
        azimuth.cos() * elevation.cos(),
        azimuth.sin() * elevation.cos(),
        elevation.sin(),
    ])
}

/// The place on the walls or ceiling that lies in a direction. What is below the ears goes to their height.
pub fn position([front, left, up]: Direction) -> Position {
    let (azimuth, elevation) = (
        left.abs().atan2(front).to_degrees(),
        up.clamp(0.0, 1.0).asin().to_degrees(),
    );
    let z = (elevation / TOPS).min(1.0);
    let (out, y) = match azimuth {
        _ if azimuth < corner(z) => (azimuth / corner(z), 0.0),
        ..90.0 => (1.0, (azimuth - corner(z)) / (90.0 - corner(z)) / 2.0),
        ..135.0 => (1.0, (azimuth - 45.0) / 90.0),
        _ => ((180.0 - azimuth) / 45.0, 1.0),
    };
    let reach = ((90.0 - elevation) / (90.0 - TOPS)).min(1.0);
    [
        0.5 - reach * out.copysign(left) / 2.0,
        0.5 + reach * (y - 0.5),
        z,
    ]
}

/// Directions that cover the sphere evenly.
pub fn sphere(count: usize) -> impl Iterator<Item = Direction> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    (0..count).map(move |index| {
        let z = 1.0 - (2 * index + 1) as f32 / count as f32;
        let ((sin, cos), radius) = (
            (GOLDEN_ANGLE * index as f32).sin_cos(),
            (1.0 - z * z).sqrt(),
        );
        [radius * cos, radius * sin, z]
    })
}
