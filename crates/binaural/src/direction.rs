//! Where the listener looks.

pub(crate) use soffit_scene::direction::{Direction, sphere};

/// How the listener's head is turned, in degrees.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Orientation {
    /// Positive looks left.
    pub yaw: f32,
    /// Positive looks up.
    pub pitch: f32,
    /// Positive tilts to the right.
    pub roll: f32,
}

impl Orientation {
    /// From a quaternion w, x, y, z about the axes front, left and up; `None` if it has no length.
    pub fn of_quaternion(parts: [f32; 4]) -> Option<Self> {
        let length = parts.iter().map(|part| part * part).sum::<f32>().sqrt();
        if !length.is_normal() {
            return None;
        }
        let [w, x, y, z] = parts.map(|part| part / length);
        let yaw = (2.0 * (w * z + x * y)).atan2(1.0 - 2.0 * (y * y + z * z));
        // A positive turn about the left axis looks down.
        let pitch_down = (2.0 * (w * y - z * x)).clamp(-1.0, 1.0).asin();
        let roll = (2.0 * (w * x + y * z)).atan2(1.0 - 2.0 * (x * x + y * y));
        Some(Self {
            yaw: yaw.to_degrees(),
            pitch: -pitch_down.to_degrees(),
            roll: roll.to_degrees(),
        })
    }

    /// A direction in the room, as this head hears it.
    pub(crate) fn hears(self, [x, y, z]: Direction) -> Direction {
        // Most listeners have no head tracker, and this runs for every source.
        if self == Self::default() {
            return [x, y, z];
        }
        let [x, y] = turn_back([x, y], self.yaw);
        let [x, z] = turn_back([x, z], self.pitch);
        let [y, z] = turn_back([y, z], self.roll);
        [x, y, z]
    }
}

/// Undoes a turn in a plane from its first axis towards its second.
fn turn_back([first, second]: [f32; 2], degrees: f32) -> [f32; 2] {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [first * cos + second * sin, second * cos - first * sin]
}

/// The index of the direction nearest to the given one.
pub(crate) fn nearest(directions: &[Direction], [x, y, z]: Direction) -> usize {
    let cosines = directions
        .iter()
        .map(|[front, left, up]| front * x + left * y + up * z);
    let best = cosines
        .enumerate()
        .max_by(|(_, first), (_, second)| first.total_cmp(second));
    best.map_or(0, |(index, _)| index)
}
