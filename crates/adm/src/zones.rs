//! Between IAB's nine zones and ADM's excluded regions.

/// A named box: the least and greatest X, then Y, then Z.
pub(crate) type Region = (&'static str, [f64; 6]);

const LOW: f64 = 0.499;
const BACK: Region = ("ZM1", [-1.0, 1.0, -1.0, -0.41934, -LOW, LOW]);
const SIDES: [Region; 2] = [
    ("ZM2L", [-1.0, -0.75806, -0.41934, 0.83871, -LOW, LOW]),
    ("ZM2R", [0.75806, 1.0, -0.41934, 0.83871, -LOW, LOW]),
];
const OFF_CENTRE: [Region; 4] = [
    ("ZM3L", [-1.0, -0.16129, 0.5, 1.0, -LOW, LOW]),
    ("ZM3Lss", [-1.0, -0.51611, -0.707, 0.49999, -LOW, LOW]),
    ("ZM3R", [0.16129, 1.0, 0.5, 1.0, -LOW, LOW]),
    ("ZM3Rss", [0.51611, 1.0, -0.707, 0.49999, -LOW, LOW]),
];
const SURROUND: Region = ("ZM4", [-1.0, 1.0, -1.0, 0.83871, -LOW, LOW]);
const SCREEN: Region = ("ZM5", [-1.0, 1.0, 0.5, 1.0, -LOW, LOW]);
const TOP: Region = ("ZT", [-1.0, 1.0, -1.0, 1.0, 0.4995, 1.0]);

/// The regions of the Dolby Atmos master profile for an entry of [`soffit_scene::ZONE_SETS`].
pub(crate) fn regions(set: usize) -> impl Iterator<Item = &'static Region> {
    let floor: &'static [Region] = match set.div_ceil(2) {
        1 => &[BACK],
        2 => &SIDES,
        3 => &OFF_CENTRE,
        4 => &[SURROUND],
        5 => &[SCREEN],
        _ => &[],
    };
    let no_overhead = soffit_scene::ZONE_SETS[set].gains[7] == 0.0;
    floor.iter().chain(no_overhead.then_some(&TOP))
}

/// A loudspeaker that stands for each of the nine zones: X, Y, Z, azimuth and elevation.
pub(crate) const WITNESSES: [[f64; 5]; 9] = [
    [-1.0, 1.0, 0.0, 30.0, 0.0],
    [0.0, 1.0, 0.0, 0.0, 0.0],
    [1.0, 1.0, 0.0, -30.0, 0.0],
    [-1.0, 0.0, 0.0, 90.0, 0.0],
    [1.0, 0.0, 0.0, -90.0, 0.0],
    [-1.0, -1.0, 0.0, 135.0, 0.0],
    [1.0, -1.0, 0.0, -135.0, 0.0],
    [-1.0, 0.0, 1.0, 90.0, 30.0],
    [1.0, 0.0, 1.0, -90.0, 30.0],
];
