//! A `zone` element: a region whose loudspeakers an object does not use.

use super::node::Node;
use crate::zones::ZoneSpeaker;

/// A loudspeaker this near to a bound is within it.
const TOLERANCE: f64 = 1e-6;
const FULL_TURN: f64 = 360.0;

#[derive(Clone, Copy)]
struct Bounds {
    min: f64,
    max: f64,
}

impl Bounds {
    /// `None` unless the element has both.
    fn read(node: &Node, axis: &str) -> Result<Option<Self>, String> {
        let min = node.attribute_number(&format!("min{axis}"))?;
        let max = node.attribute_number(&format!("max{axis}"))?;
        Ok(min.zip(max).map(|(min, max)| Self { min, max }))
    }

    fn contain(self, value: f64) -> bool {
        (self.min - TOLERANCE..=self.max + TOLERANCE).contains(&value)
    }

    /// Azimuths run anticlockwise from `min` to `max`, and may pass behind the listener.
    fn contain_azimuth(self, azimuth: f64) -> bool {
        let arc = self.max - self.min;
        let past_min = (azimuth - self.min + TOLERANCE).rem_euclid(FULL_TURN);
        arc >= FULL_TURN || past_min <= arc.rem_euclid(FULL_TURN) + 2.0 * TOLERANCE
    }
}

/// A box or a range of directions. Where it has no bounds it is endless.
pub(super) struct ExcludedZone {
    x: Option<Bounds>,
    y: Option<Bounds>,
    z: Option<Bounds>,
    azimuth: Option<Bounds>,
    elevation: Option<Bounds>,
}

impl ExcludedZone {
    pub fn read(node: &Node) -> Result<Self, String> {
        let zone = Self {
            x: Bounds::read(node, "X")?,
            y: Bounds::read(node, "Y")?,
            z: Bounds::read(node, "Z")?,
            azimuth: Bounds::read(node, "Azimuth")?,
            elevation: Bounds::read(node, "Elevation")?,
        };
        let all_bounds = [zone.x, zone.y, zone.z, zone.azimuth, zone.elevation];
        if all_bounds.iter().all(Option::is_none) {
            return Err("a zone has no bounds".into());
        }
        Ok(zone)
    }

    pub fn contains(&self, speaker: &ZoneSpeaker) -> bool {
        let [x, y, z] = speaker.position;
        let direction = speaker.direction;
        self.x.is_none_or(|bounds| bounds.contain(x))
            && self.y.is_none_or(|bounds| bounds.contain(y))
            && self.z.is_none_or(|bounds| bounds.contain(z))
            && self
                .azimuth
                .is_none_or(|bounds| bounds.contain_azimuth(direction.azimuth))
            && self
                .elevation
                .is_none_or(|bounds| bounds.contain(direction.elevation))
    }
}
