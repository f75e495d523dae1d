//! Where loudspeakers stand, and where the listener looks.

pub(crate) use soffit_scene::direction::{Direction, of_speaker, sphere};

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
        let [w, x, y, z] = parts.map(|part| part / length);
        length.is_normal().then(|| Self {
            yaw: (2.0 * (w * z + x * y))
                .atan2(1.0 - 2.0 * (y * y + z * z))
                .to_degrees(),
            pitch: -(2.0 * (w * y - z * x)).clamp(-1.0, 1.0).asin().to_degrees(),
            roll: (2.0 * (w * x + y * z))
                .atan2(1.0 - 2.0 * (x * x + y * y))
                .to_degrees(),
        })
    }

    /// A direction in the room, as this head hears it.
    pub(crate) fn hears(self, [x, y, z]: Direction) -> Direction {
        let back = |a: f32, b: f32, degrees: f32| {
            let (sin, cos) = degrees.to_radians().sin_cos();
            (a * cos + b * sin, b * cos - a * sin)
        };
        let (x, y) = back(x, y, self.yaw);
        let (x, z) = back(x, z, self.pitch);
        let (y, z) = back(y, z, self.roll);
        [x, y, z]
    }
}

/// The index of the direction nearest to `wanted`.
pub(crate) fn nearest(directions: &[Direction], [x, y, z]: Direction) -> usize {
    let closeness = directions
        .iter()
        .map(|own| own[0] * x + own[1] * y + own[2] * z);
    closeness
        .enumerate()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(0, |(index, _)| index)
}
