//! Between IAB's nine zones and ADM's excluded regions.

use std::ops::RangeInclusive;

use soffit_scene::ZONE_SETS;

use crate::speakers::Direction;

/// A named box in ADM's cube, whose loudspeakers are not used.
pub(crate) struct Region {
    pub name: &'static str,
    pub x: RangeInclusive<f64>,
    pub y: RangeInclusive<f64>,
    pub z: RangeInclusive<f64>,
}

const fn at_ear_height(
    name: &'static str,
    x: RangeInclusive<f64>,
    y: RangeInclusive<f64>,
) -> Region {
    let z = -0.499..=0.499;
    Region { name, x, y, z }
}

// The regions of the Dolby Atmos master profile, named for what they exclude.
const BACK: &[Region] = &[at_ear_height("ZM1", -1.0..=1.0, -1.0..=-0.41934)];
const SIDES: &[Region] = &[
    at_ear_height("ZM2L", -1.0..=-0.75806, -0.41934..=0.83871),
    at_ear_height("ZM2R", 0.75806..=1.0, -0.41934..=0.83871),
];
const OFF_CENTRE: &[Region] = &[
    at_ear_height("ZM3L", -1.0..=-0.16129, 0.5..=1.0),
    at_ear_height("ZM3Lss", -1.0..=-0.51611, -0.707..=0.49999),
    at_ear_height("ZM3R", 0.16129..=1.0, 0.5..=1.0),
    at_ear_height("ZM3Rss", 0.51611..=1.0, -0.707..=0.49999),
];
const SURROUND: &[Region] = &[at_ear_height("ZM4", -1.0..=1.0, -1.0..=0.83871)];
const SCREEN: &[Region] = &[at_ear_height("ZM5", -1.0..=1.0, 0.5..=1.0)];
const TOP: &[Region] = &[Region {
    name: "ZT",
    x: -1.0..=1.0,
    y: -1.0..=1.0,
    z: 0.4995..=1.0,
}];

/// The index of the zone "Overhead left", which every set turns on and off with the right one.
const OVERHEAD_ZONE: usize = 7;

/// The regions to exclude for an index of [`ZONE_SETS`].
pub(crate) fn excluded_regions(zone_set: usize) -> impl Iterator<Item = &'static Region> {
    // The sets come in pairs, with and without the overhead zones.
    let at_ear_height = match zone_set {
        1 | 2 => BACK,
        3 | 4 => SIDES,
        5 | 6 => OFF_CENTRE,
        7 | 8 => SURROUND,
        9 | 10 => SCREEN,
        _ => &[],
    };
    let is_overhead_off = ZONE_SETS[zone_set].gains[OVERHEAD_ZONE] == 0.0;
    let overhead = if is_overhead_off { TOP } else { &[] };
    at_ear_height.iter().chain(overhead)
}

/// A loudspeaker that stands for a zone. A region that holds it turns the zone off.
pub(crate) struct ZoneSpeaker {
    /// X, Y and Z in ADM's cube.
    pub position: [f64; 3],
    pub direction: Direction,
}

const fn speaker(position: [f64; 3], azimuth: f64, elevation: f64) -> ZoneSpeaker {
    let direction = Direction { azimuth, elevation };
    ZoneSpeaker {
        position,
        direction,
    }
}

/// In the order of [`soffit_scene::ZONE_NAMES`].
pub(crate) const ZONE_SPEAKERS: [ZoneSpeaker; 9] = [
    speaker([-1.0, 1.0, 0.0], 30.0, 0.0),
    speaker([0.0, 1.0, 0.0], 0.0, 0.0),
    speaker([1.0, 1.0, 0.0], -30.0, 0.0),
    speaker([-1.0, 0.0, 0.0], 90.0, 0.0),
    speaker([1.0, 0.0, 0.0], -90.0, 0.0),
    speaker([-1.0, -1.0, 0.0], 135.0, 0.0),
    speaker([1.0, -1.0, 0.0], -135.0, 0.0),
    speaker([-1.0, 0.0, 1.0], 90.0, 30.0),
    speaker([1.0, 0.0, 1.0], -90.0, 30.0),
];
