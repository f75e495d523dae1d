//! Where a Panner's objects are: its motion, then its pair, then its height shape. All are pure
//! functions of the parameters and the beat.

use std::f32::consts::TAU;

use serde::{Deserialize, Serialize};
use soffit_scene::Position;

use super::params::*;
use crate::param::Values;

/// A place on the floor: x and y.
type Point = [f32; 2];

/// A loop must be longer than this share of the room's width.
const SHORTEST_PATH: f32 = 0.01;
/// The ceiling shape reaches its top a fifth of the room in from the nearest wall.
const CEILING_SLOPE: f32 = 5.0;

/// A drawn loop on the floor, as points that are evenly far apart. The last leads back to the first.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Path(pub(crate) [Point; Self::POINTS]);

impl Path {
    pub(crate) const POINTS: usize = 32;

    /// The loop through some points, at an even pace. There is none through a single place.
    pub fn through(points: &[Point]) -> Option<Self> {
        let closed: Vec<Point> = points
            .iter()
            .chain(points.first())
            .map(|point| within_room(*point))
            .collect();
        let length: f32 = closed.windows(2).map(|leg| distance(leg[0], leg[1])).sum();
        let point = |index: usize| along(&closed, length * index as f32 / Self::POINTS as f32);
        (length > SHORTEST_PATH).then(|| Self(std::array::from_fn(point)))
    }

    /// Its points.
    pub fn points(&self) -> &[Point] {
        &self.0
    }

    /// The place after a share of the loop.
    fn at(&self, turn: f32) -> Point {
        let place = turn * Self::POINTS as f32;
        let from = self.0[place as usize % Self::POINTS];
        let to = self.0[(place as usize + 1) % Self::POINTS];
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

fn distance(from: Point, to: Point) -> f32 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

/// The place at some distance along a loop, whose last point is its first.
fn along(points: &[Point], mut to_go: f32) -> Point {
    for leg in points.windows(2) {
        let leg_length = distance(leg[0], leg[1]);
        if to_go < leg_length {
            return between(leg[0], leg[1], to_go / leg_length);
        }
        to_go -= leg_length;
    }
    points[0]
}

fn within_room(point: Point) -> Point {
    point.map(|value| value.clamp(0.0, 1.0))
}

/// Turns clockwise, as seen from above.
fn turned([x, y]: Point, degrees: f32) -> Point {
    let (sin, cos) = degrees.to_radians().sin_cos();
    [x * cos - y * sin, x * sin + y * cos]
}

/// A place on a figure of unit size around the origin.
struct OnFigure {
    offset: Point,
    /// How far the whole figure reaches along x and y.
    reach: [f32; 2],
}

impl OnFigure {
    /// `choice` is the circle, the line or the figure of eight.
    fn after(choice: usize, turn: f32) -> Self {
        let (sin, cos) = (TAU * turn).sin_cos();
        match choice {
            figure::CIRCLE => Self {
                offset: [sin, -cos],
                reach: [1.0, 1.0],
            },
            figure::LINE => Self {
                offset: [sin, 0.0],
                reach: [1.0, 0.0],
            },
            _ => Self {
                offset: [sin, -sin * cos],
                reach: [1.0, 0.5],
            },
        }
    }
}

/// Where the source is after a share of one cycle of its motion.
pub fn course(values: &(impl Values + ?Sized), path: Option<&Path>, turn: f32) -> Point {
    let centre = [X, Y].map(|param| values.get(&param));
    let OnFigure { offset, reach } = match values.choice(&MOTION) {
        figure::OFF => return centre,
        figure::DRAWN_PATH => return path.map_or(centre, |path| within_room(path.at(turn))),
        choice => OnFigure::after(choice, turn),
    };
    let radius = values.get(&MOTION_SIZE) / 2.0;
    let angle = values.get(&MOTION_ANGLE);
    let offset = turned(offset, angle);
    let long_axis = turned([reach[0], 0.0], angle);
    let short_axis = turned([0.0, reach[1]], angle);
    // The figure is moved in from the walls, so that it keeps its shape.
    let place = [0, 1].map(|axis| {
        let margin = (radius * long_axis[axis].hypot(short_axis[axis])).min(0.5);
        centre[axis].clamp(margin, 1.0 - margin) + radius * offset[axis]
    });
    within_room(place)
}

/// The share of its cycle that the motion has gone through at a beat.
fn turn_at(values: &(impl Values + ?Sized), beat: f64) -> f32 {
    if values.choice(&MOTION) == figure::OFF {
        return 0.0;
    }
    let mut cycles = beat / BEATS[values.choice(&MOTION_LENGTH)];
    if values.is_on(&MOTION_REVERSE) {
        cycles = -cycles;
    }
    (cycles + f64::from(values.get(&MOTION_PHASE))).rem_euclid(1.0) as f32
}

/// The position of the first lane, and of the second if there is a pair.
pub(super) fn lanes(values: &(impl Values + ?Sized), phase: &Phase) -> [Position; 2] {
    let centre = course(values, phase.path.as_ref(), turn_at(values, phase.beat));
    let raised = |[x, y]: Point| [x, y, height(values, [x, y])];
    if super::is_pair(values) {
        [-1.0, 1.0].map(|side| raised(side_of_pair(values, centre, side)))
    } else {
        [raised(centre); 2]
    }
}

/// Where one object of a pair is. `side` is -1 for the left one and 1 for the right.
fn side_of_pair(values: &(impl Values + ?Sized), [x, y]: Point, side: f32) -> Point {
    let half_width = values.get(&WIDTH) / 2.0;
    let swing = |pivot: Point, arm: Point| {
        let arm = turned(arm, values.get(&ROTATION));
        within_room([pivot[0] + arm[0], pivot[1] + arm[1]])
    };
    if values.choice(&PAIR) == pair::PARALLEL {
        swing([x, y], [side * half_width, 0.0])
    } else {
        // The left object is where it would be in a parallel pair, and the right one mirrors it.
        let left_x = (x - half_width).max(0.0);
        swing([0.5, 0.5], [side * (0.5 - left_x), y - 0.5])
    }
}

fn height(values: &(impl Values + ?Sized), [x, y]: Point) -> f32 {
    let share = match values.choice(&SHAPE) {
        height_shape::MANUAL => return values.get(&Z),
        height_shape::WEDGE => y,
        height_shape::DOME => {
            let squared = 1.0 - (2.0 * x - 1.0).powi(2) - (2.0 * y - 1.0).powi(2);
            squared.max(0.0).sqrt()
        }
        _ => {
            let to_nearest_wall = x.min(1.0 - x).min(y).min(1.0 - y);
            (CEILING_SLOPE * to_nearest_wall).min(1.0)
        }
    };
    share * values.get(&SHAPE_HEIGHT)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::param::Param;

    #[track_caller]
    fn check(settings: &[(Param, &str)], beat: f64, expected: &[Position]) {
        let mut values = crate::param::defaults(ALL);
        for (param, text) in settings {
            values[param.index] = param.parse(text).unwrap();
        }
        let path = Path::through(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
        let found = lanes(&values[..], &Phase { beat, path });
        for (actual, wanted) in found.iter().flatten().zip(expected.iter().flatten()) {
            assert!((actual - wanted).abs() < 1e-5, "{found:?}");
        }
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
