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
use crate::math::{exp2, quarter_sine, root};
use crate::{Gains, MAX_SPEAKERS};

/// Virtual sources along x, y and z.
const POINTS: [usize; 3] = [40, 40, 20];
/// Weights, and sums of them, count as nothing below 10 to the minus this.
const FLOOR_EXPONENT: f32 = 6.5;
/// The size below which the result is blended with the point source's.
const FADE: f32 = 0.2;

/// A value for each grid point of an axis, in whole vectors.
type Row = [[f32; 16]; 3];
/// A value for each loudspeaker. Products of three sums can be too small for 32 bits.
type Wide = [f64; MAX_SPEAKERS];

/// For each axis, the log of every lobe that some subset of a layout can have, at each grid point.
#[derive(Debug, Clone)]
pub(crate) struct Grid([Vec<(Lobe, Row)>; 3]);

/// What some lobes need of a [`Grid`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct Plan {
    /// For each axis, the rows that are used, and how many.
    rows: [([u8; MAX_SPEAKERS], usize); 3],
    /// For each axis and loudspeaker, which of those rows it has; for none, one past them all.
    which: [[u8; MAX_SPEAKERS]; 3],
    /// Whether any lobe varies along each axis.
    varies: [bool; 3],
    /// Along how many axes the loudspeakers stand at more than one place.
    dimensions: usize,
}

/// One axis of each loudspeaker's lobe, summed over the inside of the room and over its two walls.
struct Sums {
    inside: Wide,
    walls: Wide,
}

impl Grid {
    pub fn new(speakers: &[Position]) -> Self {
        Self(std::array::from_fn(|axis| {
            let mut stops: Vec<f32> = speakers.iter().map(|position| position[axis]).collect();
            stops.sort_by(f32::total_cmp);
            stops.dedup();
            let options = |stops: &[f32]| {
                stops
                    .iter()
                    .copied()
                    .map(Some)
                    .chain([None])
                    .collect::<Vec<_>>()
            };
            let mut table = Vec::new();
            for (index, &own) in stops.iter().enumerate() {
                for below in options(&stops[..index]) {
                    for above in options(&stops[index + 1..]) {
                        let lobe = Lobe { below, own, above };
                        let vector = |first: usize| {
                            std::array::from_fn(|lane| log_gain(lobe, axis, first + lane))
                        };
                        table.push((lobe, [0, 16, 32].map(vector)));
                    }
                }
            }
            table
        }))
    }

    pub fn plan(&self, lobes: &Lobes) -> Plan {
        let (mut rows, mut which) = (
            [([0; MAX_SPEAKERS], 0); 3],
            [[MAX_SPEAKERS as u8; MAX_SPEAKERS]; 3],
        );
        for (axis, (rows, count)) in rows.iter_mut().enumerate() {
            for (speaker, own) in lobes.iter().enumerate() {
                let row =
                    own.and_then(|own| self.0[axis].iter().position(|entry| entry.0 == own[axis]));
                let Some(row) = row.map(|row| row as u8) else {
                    continue;
                };
                let index = rows[..*count]
                    .iter()
                    .position(|&known| known == row)
                    .unwrap_or(*count);
                (rows[index], *count, which[axis][speaker]) =
                    (row, (index + 1).max(*count), index as u8);
            }
        }
        let varies = [0, 1, 2].map(|axis| {
            lobes
                .iter()
                .flatten()
                .any(|l| l[axis].below.or(l[axis].above).is_some())
        });
        Plan {
            rows,
            which,
            varies,
            dimensions: (0..3).filter(|&axis| spans(lobes, axis)).count(),
        }
    }

    /// Unit-power gains for the loudspeakers of a plan. `point` is their gains without spread.
    pub fn gains(&self, plan: &Plan, position: Position, spread: [f32; 3], point: &Gains) -> Gains {
        let size: [f32; 3] =
            std::array::from_fn(|axis| scale(spread[axis]).max(2.0 / (POINTS[axis] - 1) as f32));
        let effective = effective_size(size, plan.varies[1], plan.varies[2]);
        let p = 6.0 - 4.0 * (effective - 0.5).max(0.0) / 2.3;
        let mu = f64::from(inside_weight(position, size, plan.dimensions));
        vectorised!(simd => {
            let x = self.sums(simd, plan, 0, position[0], size[0], p);
            let y = self.sums(simd, plan, 1, position[1], size[1], p);
            let z = self.sums(simd, plan, 2, position[2], size[2], p);
            let inside = normalised(std::array::from_fn(|s| x.inside[s] * y.inside[s] * z.inside[s]));
            let total: Gains = std::array::from_fn(|s| {
                let sides = y.walls[s] * z.inside[s] + y.inside[s] * z.walls[s];
                (x.walls[s] * y.inside[s] * z.inside[s] + x.inside[s] * sides + mu * inside[s]) as f32
            });
            let mut gains = normalised(root(simd, f32x16::load_array(simd, total), p.recip()).to_array().map(f64::from));
            if effective < FADE {
                let ways = f32x16::from_fn(simd, |lane| if lane == 0 { effective / FADE } else { 1.0 - effective / FADE });
                let [wide, narrow, ..] = quarter_sine(simd, ways).to_array().map(f64::from);
                gains = normalised(std::array::from_fn(|s| narrow * f64::from(point[s]) + wide * gains[s]));
            }
            gains.map(|gain| gain as f32)
        })
    }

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
        let (count, zero) = (POINTS[axis], f32x16::splat(simd, 0.0));
        // A unit-cube step is 2 ADM units across and 1 up, and the law halves only the former.
        let (step, reach, mut log_weights) = (((count - 1) as f32).recip(), 1.5 / size, [zero; 3]);
        for (vector, log_weight) in log_weights.iter_mut().enumerate() {
            let distance =
                (f32x16::from_fn(simd, |lane| (16 * vector + lane) as f32) * step - centre) * reach;
            *log_weight =
                (distance * distance * distance * distance).min(FLOOR_EXPONENT) * -LOG2_10;
        }
        let (mut found, (rows, used)) = ([[0.0; 2]; 2 * MAX_SPEAKERS], &plan.rows[axis]);
        for (found, &row) in found.iter_mut().zip(&rows[..*used]) {
            let (log_gains, mut terms) = (&self.0[axis][usize::from(row)].1, [zero; 3]);
            for vector in 0..count.div_ceil(16) {
                terms[vector] = exp2(
                    simd,
                    (f32x16::load_array_ref(simd, &log_gains[vector]) + log_weights[vector]) * p,
                );
            }
            let total = sum((terms[0] + terms[1] + terms[2]).to_array());
            let inside = if total < 10f32.powf(-FLOOR_EXPONENT) {
                0.0
            } else {
                total
            };
            *found = [
                inside,
                terms[0][0] + terms[(count - 1) / 16][(count - 1) % 16],
            ]
            .map(f64::from);
        }
        let own = |speaker: usize| found[usize::from(plan.which[axis][speaker]) % found.len()];
        Sums {
            inside: std::array::from_fn(|speaker| own(speaker)[0]),
            walls: std::array::from_fn(|speaker| own(speaker)[1]),
        }
    }
}

/// Whether the loudspeakers stand at more than one place along an axis.
fn spans(lobes: &Lobes, axis: usize) -> bool {
    let mut places = lobes.iter().flatten().map(|lobes| lobes[axis].own);
    places
        .next()
        .is_some_and(|first| places.any(|place| place != first))
}

/// log2 of a lobe at a grid point, with the law's fixed taper towards the ceiling.
fn log_gain(lobe: Lobe, axis: usize, point: usize) -> f32 {
    if point >= POINTS[axis] {
        return f32::NEG_INFINITY;
    }
    let at = (point as f32 / (POINTS[axis] - 1) as f32).min(1.0);
    let taper = if axis == 2 {
        (at * PI * 3.0 / 7.0).cos()
    } else {
        1.0
    };
    (lobe.gain(at) * taper).log2()
}

/// The law's piecewise-linear map from an extent to a size.
fn scale(spread: f32) -> f32 {
    match spread {
        ..0.2 => spread * 1.5,
        0.2..0.5 => 0.3 + (spread - 0.2) * (0.7 / 0.3),
        0.5..0.75 => 1.0 + (spread - 0.5) * 3.2,
        _ => 1.8 + (spread.min(1.0) - 0.75) * 4.0,
    }
}

/// One size for the object, from those along the axes that the layout can reproduce.
fn effective_size([x, y, z]: [f32; 3], has_depth: bool, has_height: bool) -> f32 {
    let (large, small) = (x.max(y), x.min(y));
    if has_height {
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
    let cubed = |&size: &f32| {
        let span = (2.0 * size).max(0.4);
        if distance >= span {
            span.powi(3) / (0.32 * size)
        } else {
            distance.powi(3) / 0.32
        }
    };
    size[..axes]
        .iter()
        .map(cubed)
        .product::<f32>()
        .powf((axes as f32).recip())
}

/// Sums in halves, which vectorises with the same result everywhere.
#[inline(always)]
fn sum<T: Copy + std::ops::Add<Output = T>>(values: [T; 16]) -> T {
    let eight: [T; 8] = std::array::from_fn(|lane| values[lane] + values[lane + 8]);
    let four: [T; 4] = std::array::from_fn(|lane| eight[lane] + eight[lane + 4]);
    (four[0] + four[2]) + (four[1] + four[3])
}

#[inline(always)]
fn normalised(gains: Wide) -> Wide {
    let length = sum(gains.map(|gain| gain * gain)).sqrt();
    let factor = if length > 1e-16 { length.recip() } else { 0.0 };
    gains.map(|gain| gain * factor)
}
