//! Spread: the Cartesian extent panner of BS.2127.
//!
//! The room is filled with a grid of virtual sources, weighted by their distance from the object.
//! A loudspeaker's gain is the p-norm of its gains for all of them. Weights and gains both factor
//! into the three axes, so the sums are taken one axis at a time. Sizes and distances here are in
//! ADM units, in which the room is 2 wide, 2 deep and 1 high.

use std::f32::consts::{LOG2_10, PI};

use soffit_scene::Position;
use soffit_simd::{Simd, SimdBase, f32x16, vectorised};

use crate::lobe::{Lobe, Lobes};
use crate::math::{LANES, exp2, quarter_sine, root};
use crate::{Gains, MAX_SPEAKERS};

/// Virtual sources along x, y and z.
const POINTS: [usize; 3] = [40, 40, 20];
/// Weights, and sums of them, count as nothing below 10 to the minus this.
const FLOOR_EXPONENT: f32 = 6.5;
/// The size below which the result is blended with the point source's.
const FADE: f32 = 0.2;

/// The vectors that it takes to hold the grid points of any axis.
const VECTORS: usize = 3;
/// The slot of a loudspeaker that does not play. It is past all that are used, so its sums are 0.
const SILENT_SLOT: u8 = MAX_SPEAKERS as u8;

/// A value for each loudspeaker. Products of three sums can be too small for 32 bits.
type WideGains = [f64; MAX_SPEAKERS];

/// One lobe, with its [`log_gain`] at each grid point of its axis.
#[derive(Debug, Clone)]
struct Row {
    lobe: Lobe,
    log_gains: [[f32; LANES]; VECTORS],
}

/// For each axis, a row for every lobe that some subset of a layout can have.
#[derive(Debug, Clone)]
pub(crate) struct Grid {
    rows: [Vec<Row>; 3],
}

/// What some lobes need of a [`Grid`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    axes: [AxisPlan; 3],
    /// Along how many axes the loudspeakers stand at more than one place.
    dimensions: usize,
}

/// The rows of one axis that are needed. Loudspeakers with the same lobe share a slot, so that
/// its sums are taken once.
#[derive(Debug, Clone, Copy)]
struct AxisPlan {
    row_of_slot: [u8; MAX_SPEAKERS],
    slot_count: usize,
    slot_of_speaker: [u8; MAX_SPEAKERS],
    /// Whether any lobe varies along this axis.
    varies: bool,
}

/// One axis of a lobe, summed over the inside of the room and over its two walls.
#[derive(Clone, Copy, Default)]
struct LobeSums {
    inside: f64,
    walls: f64,
}

/// The [`LobeSums`] of each loudspeaker, laid out for vectors.
struct Sums {
    inside: WideGains,
    walls: WideGains,
}

impl Row {
    fn new(lobe: Lobe, axis: usize) -> Self {
        let log_gains = std::array::from_fn(|vector| {
            std::array::from_fn(|lane| log_gain(lobe, axis, vector * LANES + lane))
        });
        Self { lobe, log_gains }
    }
}

/// The rows of one axis. Zones can exclude any loudspeaker, so each place is paired with every
/// neighbour that it could be left with.
fn possible_rows(speakers: &[Position], axis: usize) -> Vec<Row> {
    let mut places: Vec<f32> = speakers.iter().map(|position| position[axis]).collect();
    places.sort_by(f32::total_cmp);
    places.dedup();
    let mut rows = Vec::new();
    for (index, &peak) in places.iter().enumerate() {
        for below in each_or_none(&places[..index]) {
            for above in each_or_none(&places[index + 1..]) {
                rows.push(Row::new(Lobe { below, peak, above }, axis));
            }
        }
    }
    rows
}

fn each_or_none(places: &[f32]) -> impl Iterator<Item = Option<f32>> {
    places.iter().copied().map(Some).chain([None])
}

impl AxisPlan {
    fn new(rows: &[Row], lobes: &Lobes, axis: usize) -> Self {
        let mut plan = Self {
            row_of_slot: [0; MAX_SPEAKERS],
            slot_count: 0,
            slot_of_speaker: [SILENT_SLOT; MAX_SPEAKERS],
            varies: false,
        };
        for (speaker, speaker_lobes) in lobes.iter().enumerate() {
            let Some(speaker_lobes) = speaker_lobes else {
                continue;
            };
            let lobe = speaker_lobes[axis];
            plan.varies |= lobe.below.is_some() || lobe.above.is_some();
            if let Some(row) = rows.iter().position(|row| row.lobe == lobe) {
                plan.slot_of_speaker[speaker] = plan.slot_for(row as u8);
            }
        }
        plan
    }

    /// The row in each slot that is taken.
    #[inline(always)]
    fn used_rows(&self) -> &[u8] {
        &self.row_of_slot[..self.slot_count]
    }

    /// The slot that has this row, or else the next free one, which then gets it.
    fn slot_for(&mut self, row: u8) -> u8 {
        if let Some(slot) = self.used_rows().iter().position(|&used| used == row) {
            return slot as u8;
        }
        let slot = self.slot_count;
        self.row_of_slot[slot] = row;
        self.slot_count += 1;
        slot as u8
    }
}

impl Grid {
    pub fn new(speakers: &[Position]) -> Self {
        Self {
            rows: std::array::from_fn(|axis| possible_rows(speakers, axis)),
        }
    }

    pub fn plan(&self, lobes: &Lobes) -> Plan {
        Plan {
            axes: std::array::from_fn(|axis| AxisPlan::new(&self.rows[axis], lobes, axis)),
            dimensions: (0..3).filter(|&axis| spans(lobes, axis)).count(),
        }
    }

    /// Unit-power gains for the loudspeakers of a plan. `point` is their gains without spread.
    pub fn gains(&self, plan: &Plan, position: Position, spread: [f32; 3], point: &Gains) -> Gains {
        // An object is never smaller than a step of the grid, or it could fall between the points.
        let size: [f32; 3] = std::array::from_fn(|axis| {
            size_of_spread(spread[axis]).max(2.0 / (POINTS[axis] - 1) as f32)
        });
        let effective = effective_size(size, plan.axes[1].varies, plan.axes[2].varies);
        // `p` and `mu` are the standard's names. `p` falls from 6 at a size of 0.5 to 2 at the largest, 2.8.
        let p = 6.0 - 4.0 * (effective - 0.5).max(0.0) / 2.3;
        let mu = f64::from(inside_weight(position, size, plan.dimensions));
        vectorised!(simd => {
            let x = self.sums(simd, plan, 0, position[0], size[0], p);
            let y = self.sums(simd, plan, 1, position[1], size[1], p);
            let z = self.sums(simd, plan, 2, position[2], size[2], p);
            let totals = f32x16::load_array(simd, room_totals(&x, &y, &z, mu));
            let norms = root(simd, totals, p.recip()).to_array();
            let mut gains = normalised(norms.map(f64::from));
            if effective < FADE {
                gains = blend(simd, point, &gains, effective / FADE);
            }
            gains.map(|gain| gain as f32)
        })
    }

    /// Along one axis, the sums of each loudspeaker's weighted gains to the power of `p`.
    #[inline(always)]
    fn sums<S: Simd>(
        &self,
        simd: S,
        plan: &Plan,
        axis: usize,
        centre: f32,
        size: f32,
        p: f32,
    ) -> Sums {
        let plan = &plan.axes[axis];
        let log_weights = log_weights(simd, POINTS[axis], centre, size);
        // There is room for `SILENT_SLOT`, and the length is a power of two for the remainder below.
        let mut slots = [LobeSums::default(); 2 * MAX_SPEAKERS];
        for (slot, &row) in slots.iter_mut().zip(plan.used_rows()) {
            let row = &self.rows[axis][usize::from(row)];
            *slot = lobe_sums(simd, row, &log_weights, POINTS[axis], p);
        }
        // The remainder changes nothing, but spares the bounds check.
        let of_speaker =
            |speaker: usize| slots[usize::from(plan.slot_of_speaker[speaker]) % slots.len()];
        Sums {
            inside: std::array::from_fn(|speaker| of_speaker(speaker).inside),
            walls: std::array::from_fn(|speaker| of_speaker(speaker).walls),
        }
    }
}

/// log2 of the weight of each grid point of an axis, which falls with its distance from the object.
#[inline(always)]
fn log_weights<S: Simd>(simd: S, points: usize, centre: f32, size: f32) -> [f32x16<S>; VECTORS] {
    let step = ((points - 1) as f32).recip();
    // A unit-cube step is 2 ADM units across and 1 up, and the law halves only the former.
    let steepness = 1.5 / size;
    let mut log_weights = [f32x16::splat(simd, 0.0); VECTORS];
    for (vector, log_weight) in log_weights.iter_mut().enumerate() {
        let indices = f32x16::from_fn(simd, |lane| (LANES * vector + lane) as f32);
        let distance = (indices * step - centre) * steepness;
        *log_weight = (distance * distance * distance * distance).min(FLOOR_EXPONENT) * -LOG2_10;
    }
    log_weights
}

#[inline(always)]
fn lobe_sums<S: Simd>(
    simd: S,
    row: &Row,
    log_weights: &[f32x16<S>; VECTORS],
    points: usize,
    p: f32,
) -> LobeSums {
    // With logarithms, (gain × weight) to the power of p costs one exponential.
    let mut terms = [f32x16::splat(simd, 0.0); VECTORS];
    for vector in 0..points.div_ceil(LANES) {
        let log_gains = f32x16::load_array_ref(simd, &row.log_gains[vector]);
        terms[vector] = exp2(simd, (log_gains + log_weights[vector]) * p);
    }
    let total = sum((terms[0] + terms[1] + terms[2]).to_array());
    let is_negligible = total < 10f32.powf(-FLOOR_EXPONENT);
    // The first and last points lie on the walls.
    let last = points - 1;
    LobeSums {
        inside: if is_negligible { 0.0 } else { f64::from(total) },
        walls: f64::from(terms[0][0] + terms[last / LANES][last % LANES]),
    }
}

/// Each loudspeaker's sum over the six faces of the room, and over its inside with the weight `mu`.
#[inline(always)]
fn room_totals(x: &Sums, y: &Sums, z: &Sums, mu: f64) -> Gains {
    let inside = normalised(std::array::from_fn(|speaker| {
        x.inside[speaker] * y.inside[speaker] * z.inside[speaker]
    }));
    std::array::from_fn(|speaker| {
        let side_walls = x.walls[speaker] * y.inside[speaker] * z.inside[speaker];
        let front_and_back = y.walls[speaker] * z.inside[speaker];
        let floor_and_ceiling = y.inside[speaker] * z.walls[speaker];
        let other_faces = x.inside[speaker] * (front_and_back + floor_and_ceiling);
        (side_walls + other_faces + mu * inside[speaker]) as f32
    })
}

/// Fades at equal power from the gains of a point, at a `share` of 0, to the spread ones at 1.
#[inline(always)]
fn blend<S: Simd>(simd: S, point: &Gains, spread: &WideGains, share: f32) -> WideGains {
    // One vector gives both the sine and the cosine.
    let turns = f32x16::from_fn(simd, |lane| if lane == 0 { share } else { 1.0 - share });
    let [spread_gain, point_gain, ..] = quarter_sine(simd, turns).to_array().map(f64::from);
    normalised(std::array::from_fn(|speaker| {
        point_gain * f64::from(point[speaker]) + spread_gain * spread[speaker]
    }))
}

/// Whether the loudspeakers stand at more than one place along an axis.
fn spans(lobes: &Lobes, axis: usize) -> bool {
    let mut places = lobes.iter().flatten().map(|lobes| lobes[axis].peak);
    let Some(first) = places.next() else {
        return false;
    };
    places.any(|place| place != first)
}

/// log2 of a lobe at a grid point, with the law's fixed taper towards the ceiling.
fn log_gain(lobe: Lobe, axis: usize, point: usize) -> f32 {
    // Lanes past the last point add nothing to a sum.
    if point >= POINTS[axis] {
        return f32::NEG_INFINITY;
    }
    let place = (point as f32 / (POINTS[axis] - 1) as f32).min(1.0);
    let taper = if axis == 2 {
        (place * PI * 3.0 / 7.0).cos()
    } else {
        1.0
    };
    (lobe.gain(place) * taper).log2()
}

/// The law's piecewise-linear map from an extent to a size.
fn size_of_spread(spread: f32) -> f32 {
    match spread {
        ..0.2 => spread * 1.5,
        0.2..0.5 => 0.3 + (spread - 0.2) * (0.7 / 0.3),
        0.5..0.75 => 1.0 + (spread - 0.5) * 3.2,
        _ => 1.8 + (spread.min(1.0) - 0.75) * 4.0,
    }
}

/// One size for the object, from those along the axes that the layout can reproduce.
fn effective_size([x, y, z]: [f32; 3], has_depth: bool, has_height: bool) -> f32 {
    let large = x.max(y);
    let small = x.min(y);
    if has_height {
        // The three sizes count 6, 2 and 1, from the largest to the smallest.
        (6.0 * large.max(z) + 2.0 * z.clamp(small, large) + small.min(z)) / 9.0
    } else if has_depth {
        (3.0 * large + small) / 4.0
    } else {
        x
    }
}

/// How much the inside of the room counts against its walls. It falls to 0 at a wall.
fn inside_weight([x, y, z]: Position, size: [f32; 3], dimensions: usize) -> f32 {
    let axes = if dimensions == 0 { 3 } else { dimensions };
    let to_wall = [2.0 * x.min(1.0 - x), 2.0 * y.min(1.0 - y), 1.0 - z];
    let distance = to_wall[..axes]
        .iter()
        .fold(f32::MAX, |nearest, &wall| nearest.min(wall));
    // The result is the geometric mean over the axes, of terms that stop growing far from a wall.
    let term = |&size: &f32| {
        let span = (2.0 * size).max(0.4);
        if distance >= span {
            span.powi(3) / (0.32 * size)
        } else {
            distance.powi(3) / 0.32
        }
    };
    let product: f32 = size[..axes].iter().map(term).product();
    product.powf((axes as f32).recip())
}

/// Sums in halves, which vectorises with the same result everywhere.
#[inline(always)]
fn sum<T: Copy + std::ops::Add<Output = T>>(values: [T; 16]) -> T {
    let eight: [T; 8] = std::array::from_fn(|lane| values[lane] + values[lane + 8]);
    let four: [T; 4] = std::array::from_fn(|lane| eight[lane] + eight[lane + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

/// Scales gains to unit power. Gains that are next to nothing become 0.
#[inline(always)]
fn normalised(gains: WideGains) -> WideGains {
    let length = sum(gains.map(|gain| gain * gain)).sqrt();
    let factor = if length > 1e-16 { length.recip() } else { 0.0 };
    gains.map(|gain| gain * factor)
}
