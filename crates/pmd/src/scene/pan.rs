//! Between an object's place and size, and the scene's pan values.
//!
//! The scene's cube runs from 0 to 1 on each axis. Its y runs from front to back, against PMD's, and
//! its floor is at ear height, which is the middle of PMD's z.

use soffit_scene::{Pan, Position};

use super::linear_gain;
use crate::Model;
use crate::payload::{Object, Place, UNITY, Updates};

/// The nearest code for a value from 0 to 1, on an axis where 0 has the code `origin`.
fn to_code(value: f32, origin: u16) -> u16 {
    let origin = f32::from(origin);
    let span = f32::from(Place::HIGHEST) - origin;
    let code = origin + span * value.clamp(0.0, 1.0) + 0.5;
    // This turns NaN into the origin, and not into the reserved code 0.
    code.max(origin) as u16
}

/// The value of a code, on an axis where 0 has the code `origin`. Lower codes count as 0.
fn from_code(code: u16, origin: u16) -> f32 {
    f32::from(code.saturating_sub(origin)) / f32::from(Place::HIGHEST - origin)
}

impl Place {
    /// The nearest place to a position in the scene's cube.
    pub fn of([x, y, z]: Position) -> Self {
        Self {
            x: to_code(x, Self::LOWEST),
            y: to_code(1.0 - y, Self::LOWEST),
            z: to_code(z, Self::MIDDLE),
        }
    }

    /// Its position in the scene's cube, whose floor is at ear height.
    pub fn position(self) -> Position {
        [
            from_code(self.x, Self::LOWEST),
            1.0 - from_code(self.y, Self::LOWEST),
            from_code(self.z, Self::MIDDLE),
        ]
    }

    /// The same place on the other side, from left to right.
    pub(super) fn mirrored(self) -> Self {
        Self {
            x: Self::LOWEST + Self::HIGHEST - self.x,
            ..self
        }
    }
}

impl Object {
    /// Takes the place and size that are nearest to some pan values.
    pub fn set_pan(&mut self, pan: &Pan) {
        let [width, depth, height] = pan.spread;
        // The size is for all three axes, or for the two of the floor.
        let is_flat = height < (width + depth) / 4.0;
        let size = if is_flat {
            (width + depth) / 2.0
        } else {
            (width + depth + height) / 3.0
        };
        self.size = (f32::from(Self::LARGEST_SIZE) * size.clamp(0.0, 1.0) + 0.5) as u16;
        self.size_3d = u16::from(!is_flat && self.size > 0);
        self.place = Place::of(pan.position);
    }

    /// Its pan values when it is at `place`.
    pub(super) fn pan_at(&self, place: Place) -> Pan {
        let size = f32::from(self.size) / f32::from(Self::LARGEST_SIZE);
        Pan {
            gain: linear_gain(self.gain),
            spread: [size, size, size * f32::from(self.size_3d)],
            ..Pan::at(place.position())
        }
    }
}

/// The position and size that a decoder gets back. PMD has nothing else of `pan`. This does not allocate.
pub fn round_pan(pan: &Pan) -> Pan {
    let mut object = Object {
        gain: UNITY,
        ..Object::default()
    };
    object.set_pan(pan);
    object.pan_at(object.place)
}

impl Model {
    /// Where an object is after the updates before a sample of the frame.
    pub fn place_at(&self, object: &Object, sample: usize) -> Place {
        let mut place = object.place;
        // A stream need not have its updates in order of time. Of two at one time, the last holds.
        let mut latest_sample = 0;
        for updates in &self.updates {
            let update_sample = usize::from(updates.sample_time) * usize::from(Updates::TIME_STEP);
            if (latest_sample..sample).contains(&update_sample)
                && let Some(update) = updates
                    .records
                    .iter()
                    .rfind(|update| update.id == object.id)
            {
                place = update.place;
                latest_sample = update_sample;
            }
        }
        place
    }
}
