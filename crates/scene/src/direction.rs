//! Between places in the room and directions from the listener.

use crate::{Channel, Position};

/// A unit vector as SOFA and ambisonics have it: x to the front, y to the left, z up.
pub type Direction = [f32; 3];

/// The elevation of loudspeakers on the ceiling, in degrees.
const CEILING_ELEVATION: f32 = 40.0;

/// The azimuth of the room's front corners, in degrees: 30 at ear height and 45 on the ceiling.
/// At every height, the middle of a side wall is at 90 and the rear corners are at 135.
fn front_corner_azimuth(z: f32) -> f32 {
    30.0 + 15.0 * z
}

/// A loudspeaker's direction, within the ranges of ITU-R BS.2051 system J. An LFE has none.
pub fn of_speaker(speaker: Channel) -> Option<Direction> {
    let [x, y, z] = speaker.position()?;
    let corner = front_corner_azimuth(z);
    let left_wall_azimuth = if y < 0.5 {
        corner + (90.0 - corner) * y * 2.0
    } else {
        45.0 + 90.0 * y
    };
    let azimuth = (left_wall_azimuth * (1.0 - 2.0 * x)).to_radians();
    let elevation = (CEILING_ELEVATION * z).to_radians();
    Some([
        azimuth.cos() * elevation.cos(),
        azimuth.sin() * elevation.cos(),
        elevation.sin(),
    ])
}

/// Where a place in the room lies, from the listener in the middle of its floor.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bearing {
    /// Its direction.
    pub direction: Direction,
    /// How far along the way to the walls or the ceiling it is, from 0 to 1.
    pub distance: f32,
}

/// The bearing of any place in the room. For the walls and the ceiling, this undoes [`position`].
pub fn of_position([x, y, z]: Position) -> Bearing {
    let leftward = 1.0 - 2.0 * x;
    let backward = 2.0 * y - 1.0;
    let outward = leftward.abs().max(backward.abs());
    let distance = outward.max(z);
    if outward == 0.0 {
        return Bearing {
            direction: [0.0, 0.0, 1.0],
            distance,
        };
    }
    let height = z / distance;
    // It rises along a wall, and then further across the ceiling.
    let across_ceiling = 1.0 - outward / distance;
    let elevation = CEILING_ELEVATION * height + (90.0 - CEILING_ELEVATION) * across_ceiling;

    // The place is pushed out to the walls, on which one of these two is 1 in size.
    let sideways = leftward.abs() / outward;
    let along = backward / outward;
    let corner = front_corner_azimuth(height);
    let azimuth = match along {
        ..=-1.0 => corner * sideways,
        ..0.0 => 90.0 + (90.0 - corner) * along,
        ..1.0 => 90.0 + 45.0 * along,
        _ => 180.0 - 45.0 * sideways,
    };
    let (left, front) = azimuth.copysign(leftward).to_radians().sin_cos();
    let (up, level) = elevation.to_radians().sin_cos();
    Bearing {
        direction: [front * level, left * level, up],
        distance,
    }
}

/// The place on the walls or ceiling that lies in a direction. What is below the ears goes to their height.
pub fn position([front, left, up]: Direction) -> Position {
    // The room is symmetrical, so the side is left out until the end.
    let azimuth = left.abs().atan2(front).to_degrees();
    let elevation = up.clamp(0.0, 1.0).asin().to_degrees();
    let z = (elevation / CEILING_ELEVATION).min(1.0);
    let corner = front_corner_azimuth(z);
    // `sideways` runs from 0 on the centre line to 1 on a side wall. The arms are the screen, the
    // front and rear halves of the side wall, and the rear wall.
    let (sideways, y) = match azimuth {
        _ if azimuth < corner => (azimuth / corner, 0.0),
        ..90.0 => (1.0, (azimuth - corner) / (90.0 - corner) / 2.0),
        ..135.0 => (1.0, (azimuth - 45.0) / 90.0),
        _ => ((180.0 - azimuth) / 45.0, 1.0),
    };
    // Above the top of the walls, the place moves across the ceiling towards its middle.
    let from_middle = ((90.0 - elevation) / (90.0 - CEILING_ELEVATION)).min(1.0);
    [
        0.5 - from_middle * sideways.copysign(left) / 2.0,
        0.5 + from_middle * (y - 0.5),
        z,
    ]
}

/// Directions that cover the sphere evenly, along a Fibonacci spiral from top to bottom.
pub fn sphere(count: usize) -> impl Iterator<Item = Direction> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    (0..count).map(move |index| {
        let z = 1.0 - (2 * index + 1) as f32 / count as f32;
        let (sin, cos) = (GOLDEN_ANGLE * index as f32).sin_cos();
        let radius = (1.0 - z * z).sqrt();
        [radius * cos, radius * sin, z]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_direction_above_the_ears_is_that_of_its_own_place() {
        for direction in sphere(2000).take(1000) {
            let bearing = of_position(position(direction));
            for (found, wanted) in bearing.direction.iter().zip(direction) {
                assert!((found - wanted).abs() < 1e-4, "{direction:?}: {bearing:?}");
            }
            assert!((bearing.distance - 1.0).abs() < 1e-6);
        }
    }
}
