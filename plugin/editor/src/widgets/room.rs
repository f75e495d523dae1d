//! Draws the room and what is in it.

use egui::{Align2, Color32, Painter, Pos2, Rect, Response, Shape, Stroke, Vec2, vec2};
use soffit_scene::{Channel, Position};

use crate::theme::{self, CONTROL, DIM, LINE, TEXT, WELL};

/// The space around the walls of a flat view, for loudspeakers and zones.
pub const MARGIN: f32 = 24.0;
/// The room's height as a share of its width.
const HEIGHT: f32 = 0.5;

/// A smaller puck is one of a crowd, and gets no stem to the floor.
const STEM: f32 = 6.0;

/// From where the room is seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Eye {
    /// From above, with the screen at the top.
    Top,
    /// From behind, looking at the screen.
    Rear,
    /// In perspective: how far round the room, and how far above it, in radians.
    Turned(Vec2),
}

/// The angles of a perspective view.
#[derive(Debug, Clone, Copy)]
pub struct Turntable(Vec2);

impl Default for Turntable {
    fn default() -> Self {
        Self(vec2(0.42, 0.42))
    }
}

impl Turntable {
    /// Follows a drag; a double click goes back to the start.
    pub fn turn(&mut self, response: &Response) -> Eye {
        self.0 += response.drag_delta() * vec2(-0.01, 0.01);
        self.0.y = self.0.y.clamp(0.0, std::f32::consts::FRAC_PI_2);
        if response.double_clicked() {
            *self = Self::default();
        }
        Eye::Turned(self.0)
    }
}

/// One object, as it is drawn.
pub struct Puck<'a> {
    pub position: Position,
    pub spread: [f32; 3],
    /// How far up its meter is, from 0 to 1.
    pub level: f32,
    pub radius: f32,
    pub colour: Color32,
    pub label: &'a str,
}

/// The room in a rectangle.
pub struct Room {
    pub painter: Painter,
    pub eye: Eye,
    /// The walls of a flat view; a square that holds the room in any other.
    pub walls: Rect,
}

impl Room {
    /// Where the walls are in a rectangle.
    pub fn walls(rect: Rect, eye: Eye) -> Rect {
        let (shape, inner) = match eye {
            Eye::Top => (vec2(1.0, 1.0), rect.shrink(MARGIN).size()),
            Eye::Rear => (vec2(1.0, HEIGHT), rect.shrink(MARGIN).size()),
            Eye::Turned(angles) => (
                vec2(1.0, 1.0),
                (rect.size() - vec2(16.0, 16.0)) / vec2(1.48, 0.6 + 1.0 * angles.y.sin()),
            ),
        };
        Rect::from_center_size(rect.center(), shape * (inner / shape).min_elem().max(1.0))
    }

    /// Draws the empty room.
    pub fn new(painter: &Painter, rect: Rect, eye: Eye) -> Self {
        let room = Self {
            painter: painter.with_clip_rect(rect),
            eye,
            walls: Self::walls(rect, eye),
        };
        room.painter.rect_filled(rect, 4.0, WELL);
        let face = |corners: [Position; 4], fill: Color32| {
            room.painter.add(Shape::convex_polygon(
                corners.map(|corner| room.at(corner)).into(),
                fill,
                Stroke::NONE,
            ));
        };
        let faint = Stroke::new(1.0, LINE.gamma_multiply(0.45));
        if matches!(eye, Eye::Turned(_)) {
            face(
                [
                    [0.0, 0.0, 0.0],
                    [1.0, 0.0, 0.0],
                    [1.0, 1.0, 0.0],
                    [0.0, 1.0, 0.0],
                ],
                CONTROL.gamma_multiply(0.3),
            );
        }
        for step in [0.25, 0.5, 0.75] {
            if eye == Eye::Rear {
                room.line([[step, 0.0, 0.0], [step, 0.0, 1.0]], faint);
                room.line([[0.0, 0.0, step], [1.0, 0.0, step]], faint);
            } else {
                room.line([[step, 0.0, 0.0], [step, 1.0, 0.0]], faint);
                room.line([[0.0, step, 0.0], [1.0, step, 0.0]], faint);
            }
        }
        if matches!(eye, Eye::Turned(_)) {
            face(
                [
                    [0.15, 0.0, 0.1],
                    [0.85, 0.0, 0.1],
                    [0.85, 0.0, 0.75],
                    [0.15, 0.0, 0.75],
                ],
                LINE.gamma_multiply(0.6),
            );
        }
        for (a, b) in [(0.0, 0.0), (0.0, 1.0), (1.0, 0.0), (1.0, 1.0)] {
            for edge in [
                [[0.0, a, b], [1.0, a, b]],
                [[a, 0.0, b], [a, 1.0, b]],
                [[a, b, 0.0], [a, b, 1.0]],
            ] {
                room.line(edge, Stroke::new(1.0, LINE));
            }
        }
        let (caption, place) = match eye {
            Eye::Top => ("SCREEN", room.at([0.25, 0.0, 0.0]) + vec2(0.0, 11.0)),
            Eye::Rear => ("EAR HEIGHT", room.at([0.5, 0.0, 0.0]) + vec2(0.0, 15.0)),
            Eye::Turned(_) => ("SCREEN", room.at([0.5, 0.0, 0.55])),
        };
        room.painter.text(
            place,
            Align2::CENTER_CENTER,
            caption,
            theme::small(),
            DIM.gamma_multiply(0.6),
        );
        room
    }

    /// Where a position is drawn, and how near it is to the eye: 1 for the middle of the room.
    pub fn project(&self, [x, y, z]: Position) -> (Pos2, f32) {
        match self.eye {
            Eye::Top => (self.walls.lerp_inside(vec2(x, y)), 1.0 + 0.5 * z),
            Eye::Rear => (self.walls.lerp_inside(vec2(x, 1.0 - z)), 0.85 + 0.3 * y),
            Eye::Turned(angles) => {
                let ((sin, cos), (above, level)) = (angles.x.sin_cos(), angles.y.sin_cos());
                let (x, y, z) = (x - 0.5, y - 0.5, (z - 0.5) * HEIGHT);
                let (across, along) = (x * cos - y * sin, x * sin + y * cos);
                let near = 1.0 / (1.0 - 0.25 * (along * level + z * above));
                (
                    self.walls.center()
                        + vec2(across, along * above - z * level - 0.04)
                            * near
                            * self.walls.width(),
                    near,
                )
            }
        }
    }

    pub fn at(&self, position: Position) -> Pos2 {
        self.project(position).0
    }

    pub fn line(&self, through: impl IntoIterator<Item = Position>, stroke: Stroke) {
        self.painter.line(
            through
                .into_iter()
                .map(|position| self.at(position))
                .collect(),
            stroke,
        );
    }

    /// Loudspeakers, each lit by a share from 0 to 1. From above, those overhead are hollow and set in from the walls.
    pub fn speakers(&self, speakers: impl Iterator<Item = (Channel, f32)>, colour: Color32) {
        let mut speakers: Vec<_> = speakers
            .filter_map(|(speaker, lit)| Some((speaker.position()?, lit)))
            .collect();
        // Of those that hide each other, the brightest shows.
        speakers.sort_by(|a, b| a.1.total_cmp(&b.1));
        for ([x, y, z], lit) in speakers {
            let hollow = self.eye == Eye::Top && z > 0.0;
            let place = self.at(if hollow {
                [0.06 + 0.88 * x, 0.06 + 0.88 * y, z]
            } else {
                [x, y, z]
            });
            let (rect, fill) = (
                Rect::from_center_size(place, Vec2::splat(8.0 + 4.0 * lit)),
                theme::SPEAKER.lerp_to_gamma(colour, lit),
            );
            self.painter.rect(
                rect,
                2.0,
                if hollow { WELL } else { fill },
                (1.5, fill),
                egui::StrokeKind::Inside,
            );
        }
    }

    /// Another source, in the background.
    pub fn dot(&self, position: Position, colour: Color32) {
        let (centre, near) = self.project(position);
        let radius = (self.walls.width() / 130.0).clamp(1.5, 3.5);
        self.painter
            .circle_filled(centre, radius * near, colour.gamma_multiply(0.33));
    }

    /// From above a bigger puck is higher. The wide halo is its spread, and the ring its level.
    pub fn puck(
        &self,
        Puck {
            position,
            spread,
            level,
            radius: size,
            colour,
            label,
        }: &Puck,
    ) {
        let (centre, near) = self.project(*position);
        let (radius, [width, depth, height]) = (size * near, *spread);
        let halo = match self.eye {
            Eye::Top => vec2(width, depth),
            Eye::Rear => vec2(width, height * HEIGHT),
            Eye::Turned(angles) => {
                let foot = self.at([position[0], position[1], 0.0]);
                if *size >= STEM {
                    self.painter
                        .line_segment([foot, centre], (1.0, colour.gamma_multiply(0.3)));
                    self.painter.add(Shape::ellipse_filled(
                        foot,
                        vec2(0.6, 0.1 + 0.5 * angles.y.sin()) * radius,
                        colour.gamma_multiply(0.25),
                    ));
                }
                vec2(
                    width.max(depth),
                    (depth * angles.y.sin()).hypot(height * HEIGHT * angles.y.cos()),
                ) * near
            }
        };
        if halo != Vec2::ZERO {
            let within = if matches!(self.eye, Eye::Turned(_)) {
                self.painter.clip_rect()
            } else {
                self.walls
            };
            let size = (halo * self.walls.width() / 2.0).max(Vec2::splat(radius));
            self.painter
                .with_clip_rect(within)
                .add(Shape::ellipse_filled(
                    centre,
                    size,
                    colour.gamma_multiply(0.1),
                ));
        }
        if *level > 0.0 {
            self.painter.circle_filled(
                centre,
                radius * (1.0 + 0.8 * level),
                colour.gamma_multiply(0.3),
            );
        }
        self.painter
            .circle(centre, radius, *colour, (1.0, TEXT.gamma_multiply(0.4)));
        if !label.is_empty() {
            self.painter.text(
                centre,
                Align2::CENTER_CENTER,
                label,
                theme::small(),
                Color32::BLACK,
            );
        }
    }
}
