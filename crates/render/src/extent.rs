//! Spread: the Cartesian extent panner of BS.2127.
//!
//! The room is filled with a grid of virtual sources, weighted by their distance from the object.
//! A loudspeaker's gain is the p-norm of its gains for all of them. Weights and gains both factor
//! into the three axes, so the sums are taken one axis at a time. Sizes and distances here are in
//! ADM units, in which the room is 2 wide, 2 deep and 1 high.

use std::f32::consts::{FRAC_PI_2, LOG2_10, PI};

use soffit_scene::Position;

use crate::lobe::Lobe;
use crate::{Gains, MAX_SPEAKERS};

/// Virtual sources along x, y and z.
const POINTS: [usize; 3] = [40, 40, 20];
/// Weights, and sums of them, count as nothing below 10 to the minus this.
const FLOOR_EXPONENT: f32 = 6.5;
/// The size below which the result is blended with the point source's.
const FADE: f32 = 0.2;

type Row = [f32; 40];

/// For each axis, the log of every lobe that some subset of a layout can have, at each grid point.
#[derive(Debug, Clone)]
pub(crate) struct Grid([Vec<(Lobe, Row)>; 3]);

/// One axis of one lobe, summed over the inside of the room and over its two walls.
#[derive(Clone, Copy, Default)]
struct Sums {
    inside: f64,
    walls: f64,
}

impl Grid {
    pub fn new(speakers: &[Position]) -> Self {
        Self(std::array::from_fn(|axis| {
            let mut stops: Vec<f32> = speakers.iter().map(|position| position[axis]).collect();
            stops.sort_by(f32::total_cmp);
            stops.dedup();
            let options = |stops: &[f32]| stops.iter().copied().map(Some).chain([None]).collect::<Vec<_>>();
            let mut table = Vec::new();
            for (index, &own) in stops.iter().enumerate() {
                for below in options(&stops[..index]) {
                    for above in options(&stops[index + 1..]) {
                        let lobe = Lobe { below, own, above };
                        table.push((lobe, std::array::from_fn(|point| log_gain(lobe, axis, point))));
                    }
                }
            }
            table
        }))
    }

    /// Unit-power gains for the loudspeakers that have lobes. `point` is their gains without spread.
    pub fn gains(
        &self,
        lobes: &[Option<[Lobe; 3]>],
        position: Position,
        spread: [f32; 3],
        point: &Gains,
    ) -> Gains {
        let size: [f32; 3] =
            std::array::from_fn(|axis| scale(spread[axis]).max(2.0 / (POINTS[axis] - 1) as f32));
        let varies = |axis: usize| lobes.iter().flatten().any(|l| l[axis].below.or(l[axis].above).is_some());
        let effective = effective_size(size, varies(1), varies(2));
        let p = 6.0 - 4.0 * (effective - 0.5).max(0.0) / 2.3;
        let dimensions = (0..3).filter(|&axis| spans(lobes, axis)).count();
        let mu = f64::from(inside_weight(position, size, dimensions));

        let [x, y, z] = [0, 1, 2].map(|axis| self.sums(axis, lobes, position[axis], size[axis], p));
        let inside = normalised(std::array::from_fn(|s| x[s].inside * y[s].inside * z[s].inside));
        let sized = normalised(std::array::from_fn(|s| {
            let (x, y, z) = (x[s], y[s], z[s]);
            let walls = x.walls * y.inside * z.inside + x.inside * (y.walls * z.inside + y.inside * z.walls);
            f64::from(((walls + mu * inside[s]) as f32).powf(p.recip()))
        }));
        let (wide, narrow) = f64::from((effective / FADE).min(1.0) * FRAC_PI_2).sin_cos();
        normalised(std::array::from_fn(|s| narrow.max(0.0) * f64::from(point[s]) + wide * sized[s]))
            .map(|g| g as f32)
    }

    fn sums(
        &self,
        axis: usize,
        lobes: &[Option<[Lobe; 3]>],
        centre: f32,
        size: f32,
        p: f32,
    ) -> [Sums; MAX_SPEAKERS] {
        let count = POINTS[axis];
        // A unit-cube step is 2 ADM units across and 1 up, and the law halves only the former.
        let (step, reach) = (((count - 1) as f32).recip(), 1.5 / size);
        let log_weights: Row = std::array::from_fn(|point| {
            let distance = (point as f32 * step - centre) * reach;
            -LOG2_10 * (distance * distance * distance * distance).min(FLOOR_EXPONENT)
        });
        let floor = 10f32.powf(-FLOOR_EXPONENT);
        let mut sums = [Sums::default(); MAX_SPEAKERS];
        for (speaker, own) in lobes.iter().enumerate() {
            let Some(lobe) = own.map(|lobes| lobes[axis]) else { continue };
            if let Some(twin) =
                lobes[..speaker].iter().position(|other| other.is_some_and(|l| l[axis] == lobe))
            {
                sums[speaker] = sums[twin];
            } else if let Some((_, log_gains)) = self.0[axis].iter().find(|entry| entry.0 == lobe) {
                let mut terms = [0.0; 40];
                for (term, (gain, weight)) in
                    terms[..count].iter_mut().zip(log_gains.iter().zip(&log_weights))
                {
                    *term = exp2(p * (gain + weight));
                }
                let total: f32 = terms.as_chunks::<4>().0.iter().map(|four| four.iter().sum::<f32>()).sum();
                let inside = if total < floor { 0.0 } else { f64::from(total) };
                sums[speaker] = Sums { inside, walls: f64::from(terms[0] + terms[count - 1]) };
            }
        }
        sums
    }
}

/// Whether the loudspeakers stand at more than one place along an axis.
fn spans(lobes: &[Option<[Lobe; 3]>], axis: usize) -> bool {
    let mut places = lobes.iter().flatten().map(|lobes| lobes[axis].own);
    places.next().is_some_and(|first| places.any(|place| place != first))
}

/// log2 of a lobe at a grid point, with the law's fixed taper towards the ceiling.
fn log_gain(lobe: Lobe, axis: usize, point: usize) -> f32 {
    let at = (point as f32 / (POINTS[axis] - 1) as f32).min(1.0);
    let taper = if axis == 2 { (at * PI * 3.0 / 7.0).cos() } else { 1.0 };
    (lobe.gain(at) * taper).log2()
}

/// 2 to the power of `x <= 0`, within 3e-6, in a form that vectorises. Below -120 it is 0.
#[inline]
fn exp2(x: f32) -> f32 {
    const ROUND: f32 = 12_582_912.0;
    let bounded = x.max(-121.0);
    let shifted = bounded + ROUND;
    let f = (bounded - (shifted - ROUND)) * std::f32::consts::LN_2;
    let series = 1.0 + f * (1.0 + f * (0.5 + f * (1.0 / 6.0 + f * (1.0 / 24.0 + f * (1.0 / 120.0)))));
    let power = f32::from_bits(shifted.to_bits().wrapping_add(127) << 23);
    if x < -120.0 { 0.0 } else { series * power }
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
    let distance = to_wall[..axes].iter().fold(f32::MAX, |nearest, &wall| nearest.min(wall));
    let cubed = |&size: &f32| {
        let span = (2.0 * size).max(0.4);
        if distance >= span { span.powi(3) / (0.32 * size) } else { distance.powi(3) / 0.32 }
    };
    size[..axes].iter().map(cubed).product::<f32>().powf((axes as f32).recip())
}

fn normalised(gains: [f64; MAX_SPEAKERS]) -> [f64; MAX_SPEAKERS] {
    let length = gains.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
    let factor = if length > 1e-16 { length.recip() } else { 0.0 };
    gains.map(|gain| gain * factor)
}
