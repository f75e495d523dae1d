//! Where a Panner's objects are: its motion, then its pair, then its height shape. All are pure
//! functions of the parameters and the beat.

use std::f32::consts::TAU;

use serde::{Deserialize, Serialize};
use soffit_scene::Position;

use super::params::*;
use crate::param::Values;

/// A place on the floor: x and y.
type Point = [f32; 2];

/// A drawn loop on the floor, as points that are evenly far apart. The last leads back to the first.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Path(pub(crate) [Point; Self::POINTS]);

impl Path {
    pub(crate) const POINTS: usize = 32;

    /// The loop through some points, at an even pace. There is none through a single place.
    pub fn through(points: &[Point]) -> Option<Self> {
        let points: Vec<Point> = points
            .iter()
            .chain(points.first())
            .map(|point| within(*point))
            .collect();
        let length = |leg: &[Point]| (leg[1][0] - leg[0][0]).hypot(leg[1][1] - leg[0][1]);
        let whole: f32 = points.windows(2).map(length).sum();
        let at = |index: usize| {
            let mut left = whole * index as f32 / Self::POINTS as f32;
            for leg in points.windows(2) {
                if left < length(leg) {
                    return between(leg[0], leg[1], left / length(leg));
                }
                left -= length(leg);
            }
            points[0]
        };
        (whole > 0.01).then(|| Self(std::array::from_fn(at)))
    }

    /// Its points.
    pub fn points(&self) -> &[Point] {
        &self.0
    }

    fn at(&self, turn: f32) -> Point {
        let place = turn * Self::POINTS as f32;
        let [from, to] = [0, 1].map(|next| self.0[(place as usize + next) % Self::POINTS]);
        between(from, to, place.fract())
    }
}

/// What motion depends on besides the parameters.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Phase {
    /// Quarter notes from the start of the timeline.
    pub beat: f64,
    /// The drawn path, if there is one.
    pub path: Option<Path>,
}

fn between(from: Point, to: Point, share: f32) -> Point {
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * share)
}

fn within(point: Point) -> Point {
    point.map(|value| value.clamp(0.0, 1.0))
}

/// Turns clockwise, as seen from above.
fn turned([x, y]: Point, degrees: f32) -> Point {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [x * cos - y * sin, x * sin + y * cos]
}

/// Where the source is after a share of one cycle of its motion.
pub fn course(values: &(impl Values + ?Sized), path: Option<&Path>, turn: f32) -> Point {
    let centre = [X, Y].map(|param| values.get(&param));
    let wave = || (TAU * turn).sin_cos();
    // The figure at unit size, and how far it reaches.
    let (offset, reach) = match values.choice(&MOTION) {
        0 => return centre,
        1 => ([wave().0, -wave().1], [1.0, 1.0]),
        2 => ([wave().0, 0.0], [1.0, 0.0]),
        3 => ([wave().0, -wave().0 * wave().1], [1.0, 0.5]),
        _ => return path.map_or(centre, |path| within(path.at(turn))),
    };
    let (radius, angle) = (values.get(&MOTION_SIZE) / 2.0, values.get(&MOTION_ANGLE));
    let (offset, axes) = (
        turned(offset, angle),
        [[reach[0], 0.0], [0.0, reach[1]]].map(|axis| turned(axis, angle)),
    );
    // The figure is moved in from the walls, so that it keeps its shape.
    within([0, 1].map(|axis| {
        let margin = (radius * axes[0][axis].hypot(axes[1][axis])).min(0.5);
        centre[axis].clamp(margin, 1.0 - margin) + radius * offset[axis]
    }))
}

/// The position of the first lane, and of the second if there is a pair.
pub(super) fn lanes(values: &(impl Values + ?Sized), phase: &Phase) -> [Position; 2] {
    let turn = || {
        let cycles = phase.beat / BEATS[values.choice(&MOTION_LENGTH)];
        let cycles = if values.is_on(&MOTION_REVERSE) {
            -cycles
        } else {
            cycles
        };
        (cycles + f64::from(values.get(&MOTION_PHASE))).rem_euclid(1.0) as f32
    };
    let [x, y] = course(
        values,
        phase.path.as_ref(),
        if values.choice(&MOTION) == 0 {
            0.0
        } else {
            turn()
        },
    );
    if !super::is_pair(values) {
        return [[x, y, height(values, [x, y])]; 2];
    }
    let (half, angle) = (values.get(&WIDTH) / 2.0, values.get(&ROTATION));
    let floor = [-1.0, 1.0].map(|side: f32| {
        let (pivot, arm) = match values.choice(&PAIR) {
            0 => ([x, y], [side * half, 0.0]),
            _ => ([0.5, 0.5], [side * (0.5 - (x - half).max(0.0)), y - 0.5]),
        };
        let arm = turned(arm, angle);
        within([pivot[0] + arm[0], pivot[1] + arm[1]])
    });
    floor.map(|[x, y]| [x, y, height(values, [x, y])])
}

fn height(values: &(impl Values + ?Sized), [x, y]: Point) -> f32 {
    let share = match values.choice(&SHAPE) {
        0 => return values.get(&Z),
        1 => y,
        2 => (1.0 - (2.0 * x - 1.0).powi(2) - (2.0 * y - 1.0).powi(2))
            .max(0.0)
            .sqrt(),
        _ => (5.0 * x.min(1.0 - x).min(y).min(1.0 - y)).min(1.0),
    };
    share * values.get(&SHAPE_HEIGHT)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::param::Param;

    #[track_caller]
    fn check(settings: &[(Param, &str)], beat: f64, expected: &[Position]) {
        let mut values: Vec<f32> = ALL.iter().map(|param| param.default).collect();
        settings
            .iter()
            .for_each(|(param, text)| values[param.index] = param.parse(text).unwrap());
        let path = Path::through(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
        let found = lanes(&values[..], &Phase { beat, path });
        let mut pairs = found.iter().flatten().zip(expected.iter().flatten());
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-5), "{found:?}");
    }

    #[test]
    fn figures_keep_time_and_stay_in_the_room() {
        let circle = [
            (MOTION, "Circle"),
            (MOTION_LENGTH, "4 beats"),
            (MOTION_SIZE, "100"),
        ];
        for (beat, [x, y]) in [
            (0.0, [0.5, 0.0]),
            (1.0, [1.0, 0.5]),
            (4002.0, [0.5, 1.0]),
            (-1.0, [0.0, 0.5]),
        ] {
            check(&circle, beat, &[[x, y, 0.0]]);
        }
        check(
            &[
                (MOTION, "Circle"),
                (MOTION_REVERSE, "On"),
                (MOTION_SIZE, "50"),
            ],
            2.0,
            &[[0.25, 0.25, 0.0]],
        );
        check(
            &[(MOTION, "Line"), (MOTION_PHASE, "25")],
            0.0,
            &[[1.0, 0.0, 0.0]],
        );
        check(
            &[(MOTION, "Line"), (MOTION_ANGLE, "90")],
            2.0,
            &[[0.5, 1.0, 0.0]],
        );
        check(
            &[(MOTION, "Figure of eight"), (Y, "50")],
            1.0,
            &[[0.853_553, 0.25, 0.0]],
        );
        check(&[(MOTION, "Drawn path")], 3.0, &[[1.0, 0.5, 0.0]]);
    }

    #[test]
    fn pairs_are_parallel_or_mirrored_and_turn() {
        let pair = |more: &[(Param, &'static str)]| {
            [
                &[(INPUT, "Stereo pair"), (WIDTH, "20"), (X, "30"), (Y, "40")],
                more,
            ]
            .concat()
        };
        check(&pair(&[]), 0.0, &[[0.2, 0.4, 0.0], [0.4, 0.4, 0.0]]);
        check(
            &pair(&[(ROTATION, "90")]),
            0.0,
            &[[0.3, 0.3, 0.0], [0.3, 0.5, 0.0]],
        );
        check(
            &pair(&[(PAIR, "Mirrored")]),
            0.0,
            &[[0.2, 0.4, 0.0], [0.8, 0.4, 0.0]],
        );
        check(
            &pair(&[(PAIR, "Mirrored"), (ROTATION, "180")]),
            0.0,
            &[[0.8, 0.6, 0.0], [0.2, 0.6, 0.0]],
        );
    }

    #[test]
    fn shapes_give_the_height() {
        check(
            &[(SHAPE, "Wedge"), (Y, "80"), (SHAPE_HEIGHT, "50")],
            0.0,
            &[[0.5, 0.8, 0.4]],
        );
        check(
            &[(SHAPE, "Dome"), (Y, "80"), (Z, "10")],
            0.0,
            &[[0.5, 0.8, 0.8]],
        );
        check(&[(SHAPE, "Ceiling"), (Y, "10")], 0.0, &[[0.5, 0.1, 0.5]]);
    }
}
