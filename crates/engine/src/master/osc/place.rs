//! Positions in the two forms of ADM-OSC.

use soffit_scene::Position;

#[derive(Clone, Copy)]
pub(super) enum Form {
    Cartesian,
    Polar,
}

/// A position as ADM-OSC has it. Both forms are kept, so that a distance of 0 loses no direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Place {
    /// From -1 to 1; positive is right, front and up.
    pub xyz: [f32; 3],
    /// Azimuth, positive to the left, and elevation, in degrees; distance.
    aed: [f32; 3],
}

impl Place {
    pub fn of([x, y, z]: Position) -> Self {
        Self::cartesian([2.0 * x - 1.0, 1.0 - 2.0 * y, z])
    }

    fn cartesian(xyz: [f32; 3]) -> Self {
        let [x, y, z] = xyz.map(|value| value.clamp(-1.0, 1.0));
        let aed = [
            -x.atan2(y).to_degrees(),
            z.atan2(x.hypot(y)).to_degrees(),
            x.hypot(y).hypot(z).min(1.0),
        ];
        Self {
            xyz: [x, y, z],
            aed,
        }
    }

    fn polar([azimuth, elevation, distance]: [f32; 3]) -> Self {
        let azimuth = azimuth.clamp(-180.0, 180.0);
        let elevation = elevation.clamp(-90.0, 90.0);
        let distance = distance.clamp(0.0, 1.0);
        let (left, front) = azimuth.to_radians().sin_cos();
        let (up, level) = elevation.to_radians().sin_cos();
        Self {
            xyz: [-left * level, front * level, up].map(|part| part * distance),
            aed: [azimuth, elevation, distance],
        }
    }

    pub fn from_coordinates(form: Form, coordinates: [f32; 3]) -> Self {
        match form {
            Form::Cartesian => Self::cartesian(coordinates),
            Form::Polar => Self::polar(coordinates),
        }
    }

    pub fn coordinates(&self, form: Form) -> &[f32; 3] {
        match form {
            Form::Cartesian => &self.xyz,
            Form::Polar => &self.aed,
        }
    }

    /// In the room, which has nothing below ear height.
    pub fn position(&self) -> Position {
        [
            (self.xyz[0] + 1.0) / 2.0,
            (1.0 - self.xyz[1]) / 2.0,
            self.xyz[2].max(0.0),
        ]
    }
}
