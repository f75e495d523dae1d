//! Draws the room and what is in it.

use egui::{
    Align2, Color32, Painter, Pos2, Rect, Response, Shape, Stroke, StrokeKind, Ui, Vec2, vec2,
};
use soffit_scene::Position;

use super::controls::canvas;
use super::layout::{Tab, tabs};
use super::meter::SpeakerLevel;
use crate::theme::{self, CONTROL, DIM, LINE, TEXT, WELL};

/// The space around the walls of a flat view, for loudspeakers and zones.
pub const MARGIN: f32 = 24.0;
/// The room's height as a share of its width.
const HEIGHT: f32 = 0.5;
/// A puck of a smaller radius is one of a crowd, and gets no stem to the floor.
const LEAST_RADIUS_WITH_STEM: f32 = 6.0;
/// How far a drag of one point turns the room, in radians.
const TURN_PER_POINT: f32 = 0.01;
/// How much larger things are drawn for each room's width that they are nearer.
const PERSPECTIVE: f32 = 0.25;

/// The corners of the floor and of the screen.
const FLOOR: [Position; 4] = [
    [0.0, 0.0, 0.0],
    [1.0, 0.0, 0.0],
    [1.0, 1.0, 0.0],
    [0.0, 1.0, 0.0],
];
const SCREEN: [Position; 4] = [
    [0.15, 0.0, 0.1],
    [0.85, 0.0, 0.1],
    [0.85, 0.0, 0.75],
    [0.15, 0.0, 0.75],
];

/// From where the room is seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Viewpoint {
    /// From above, with the screen at the top.
    Top,
    /// From behind, looking at the screen.
    Rear,
    /// In perspective.
    Turned(Turntable),
}

/// The angles of a perspective view, in radians.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Turntable {
    /// How far round the room the viewer is.
    azimuth: f32,
    /// How far above it.
    elevation: f32,
}

impl Default for Turntable {
    fn default() -> Self {
        Self {
            azimuth: 0.42,
            elevation: 0.42,
        }
    }
}

impl Turntable {
    /// Follows a drag; a double click goes back to the start.
    pub fn turn(&mut self, response: &Response) -> Viewpoint {
        let turn = response.drag_delta() * TURN_PER_POINT;
        self.azimuth -= turn.x;
        self.elevation = (self.elevation + turn.y).clamp(0.0, std::f32::consts::FRAC_PI_2);
        if response.double_clicked() {
            *self = Self::default();
        }
        Viewpoint::Turned(*self)
    }
}

#[derive(Clone, Copy, PartialEq, Default)]
enum ViewTab {
    #[default]
    Turned,
    Top,
    Rear,
}

impl Tab for ViewTab {
    const ALL: &'static [Self] = &[Self::Turned, Self::Top, Self::Rear];

    fn name(self) -> &'static str {
        match self {
            Self::Turned => "3D",
            Self::Top => "Top",
            Self::Rear => "Rear",
        }
    }
}

/// A room under tabs that choose the viewpoint.
#[derive(Default)]
pub struct ViewTabs {
    tab: ViewTab,
    turntable: Turntable,
}

impl ViewTabs {
    /// Takes the rest of the space, and draws the empty room in it.
    pub fn show(&mut self, ui: &mut Ui, help: &str) -> (Room, Response) {
        let tab = tabs(ui, &mut self.tab);
        let response = canvas(ui, "Room", help);
        let viewpoint = match tab {
            ViewTab::Turned => self.turntable.turn(&response),
            ViewTab::Top => Viewpoint::Top,
            ViewTab::Rear => Viewpoint::Rear,
        };
        (Room::new(ui.painter(), response.rect, viewpoint), response)
    }
}

/// One object, as it is drawn.
pub struct Puck {
    pub position: Position,
    pub spread: [f32; 3],
    /// How far up its meter is, from 0 to 1.
    pub level: f32,
    pub radius: f32,
    pub colour: Color32,
    pub label: String,
}

/// Where a position is drawn.
#[derive(Clone, Copy)]
pub struct Projection {
    pub centre: Pos2,
    /// The factor by which things there are drawn larger: 1 for the middle of the room.
    pub nearness: f32,
}

/// The room in a rectangle.
pub struct Room {
    pub painter: Painter,
    pub viewpoint: Viewpoint,
    /// The walls of a flat view; a square that holds the room in any other.
    pub walls: Rect,
}

/// Where the walls are in a rectangle.
fn walls_in(rect: Rect, viewpoint: Viewpoint) -> Rect {
    let shape = match viewpoint {
        Viewpoint::Rear => vec2(1.0, HEIGHT),
        Viewpoint::Top | Viewpoint::Turned(_) => vec2(1.0, 1.0),
    };
    let space = match viewpoint {
        Viewpoint::Top | Viewpoint::Rear => rect.shrink(MARGIN).size(),
        Viewpoint::Turned(angles) => {
            // The room's outline, in its own widths, leaves space for it to turn.
            let outline = vec2(1.48, 0.6 + angles.elevation.sin());
            (rect.size() - vec2(16.0, 16.0)) / outline
        }
    };
    let width = (space / shape).min_elem().max(1.0);
    Rect::from_center_size(rect.center(), shape * width)
}

impl Room {
    /// Draws the empty room.
    pub fn new(painter: &Painter, rect: Rect, viewpoint: Viewpoint) -> Self {
        let room = Self {
            painter: painter.with_clip_rect(rect),
            viewpoint,
            walls: walls_in(rect, viewpoint),
        };
        room.painter.rect_filled(rect, 4.0, WELL);
        if room.is_turned() {
            room.face(FLOOR, CONTROL.gamma_multiply(0.3));
        }
        room.grid();
        if room.is_turned() {
            room.face(SCREEN, LINE.gamma_multiply(0.6));
        }
        room.edges();
        room.caption();
        room
    }

    fn is_turned(&self) -> bool {
        matches!(self.viewpoint, Viewpoint::Turned(_))
    }

    fn face(&self, corners: [Position; 4], fill: Color32) {
        let points = corners.map(|corner| self.at(corner)).into();
        self.painter
            .add(Shape::convex_polygon(points, fill, Stroke::NONE));
    }

    /// Quarters the floor, or from behind the front wall.
    fn grid(&self) {
        let faint = Stroke::new(1.0, LINE.gamma_multiply(0.45));
        for step in [0.25, 0.5, 0.75] {
            if self.viewpoint == Viewpoint::Rear {
                self.line([[step, 0.0, 0.0], [step, 0.0, 1.0]], faint);
                self.line([[0.0, 0.0, step], [1.0, 0.0, step]], faint);
            } else {
                self.line([[step, 0.0, 0.0], [step, 1.0, 0.0]], faint);
                self.line([[0.0, step, 0.0], [1.0, step, 0.0]], faint);
            }
        }
    }

    /// Four edges run along each axis, one for each pair of ends of the other two.
    fn edges(&self) {
        let stroke = Stroke::new(1.0, LINE);
        for first in [0.0, 1.0] {
            for second in [0.0, 1.0] {
                self.line([[0.0, first, second], [1.0, first, second]], stroke);
                self.line([[first, 0.0, second], [first, 1.0, second]], stroke);
                self.line([[first, second, 0.0], [first, second, 1.0]], stroke);
            }
        }
    }

    fn caption(&self) {
        let (caption, place) = match self.viewpoint {
            Viewpoint::Top => ("SCREEN", self.at([0.25, 0.0, 0.0]) + vec2(0.0, 11.0)),
            Viewpoint::Rear => ("EAR HEIGHT", self.at([0.5, 0.0, 0.0]) + vec2(0.0, 15.0)),
            Viewpoint::Turned(_) => ("SCREEN", self.at([0.5, 0.0, 0.55])),
        };
        self.label(place, caption, DIM.gamma_multiply(0.6));
    }

    fn label(&self, centre: Pos2, text: &str, colour: Color32) {
        self.painter
            .text(centre, Align2::CENTER_CENTER, text, theme::small(), colour);
    }

    /// Where a position is drawn, and how large.
    pub fn project(&self, [x, y, z]: Position) -> Projection {
        match self.viewpoint {
            Viewpoint::Top => Projection {
                centre: self.walls.lerp_inside(vec2(x, y)),
                nearness: 1.0 + 0.5 * z,
            },
            Viewpoint::Rear => Projection {
                centre: self.walls.lerp_inside(vec2(x, 1.0 - z)),
                nearness: 0.85 + 0.3 * y,
            },
            Viewpoint::Turned(angles) => {
                let from_middle = [x - 0.5, y - 0.5, (z - 0.5) * HEIGHT];
                self.in_perspective(from_middle, angles)
            }
        }
    }

    /// The position is from the middle of the room, in its widths.
    fn in_perspective(&self, [x, y, z]: [f32; 3], angles: Turntable) -> Projection {
        let (azimuth_sin, azimuth_cos) = angles.azimuth.sin_cos();
        let (elevation_sin, elevation_cos) = angles.elevation.sin_cos();
        let across = x * azimuth_cos - y * azimuth_sin;
        let along = x * azimuth_sin + y * azimuth_cos;
        let towards_viewer = along * elevation_cos + z * elevation_sin;
        // The near side is drawn larger, so the room is lifted a little to look centred.
        let down = along * elevation_sin - z * elevation_cos - 0.04;
        let nearness = 1.0 / (1.0 - PERSPECTIVE * towards_viewer);
        Projection {
            centre: self.walls.center() + vec2(across, down) * nearness * self.walls.width(),
            nearness,
        }
    }

    /// Where a position is drawn.
    pub fn at(&self, position: Position) -> Pos2 {
        self.project(position).centre
    }

    pub fn line(&self, through: impl IntoIterator<Item = Position>, stroke: Stroke) {
        let points = through.into_iter().map(|position| self.at(position));
        self.painter.line(points.collect(), stroke);
    }

    /// Loudspeakers, each lit by its level. From above, those overhead are hollow and set in from the walls.
    pub fn speakers(&self, speakers: &[SpeakerLevel], colour: Color32) {
        // Of those that hide each other, the brightest shows.
        let mut dimmest_first = speakers.to_vec();
        dimmest_first.sort_by(|first, second| first.level.total_cmp(&second.level));
        for SpeakerLevel { speaker, level } in dimmest_first {
            let Some([x, y, z]) = speaker.position() else {
                continue;
            };
            let is_hollow = self.viewpoint == Viewpoint::Top && z > 0.0;
            let position = if is_hollow {
                [0.06 + 0.88 * x, 0.06 + 0.88 * y, z]
            } else {
                [x, y, z]
            };
            let rect = Rect::from_center_size(self.at(position), Vec2::splat(8.0 + 4.0 * level));
            let outline = theme::SPEAKER.lerp_to_gamma(colour, level);
            let fill = if is_hollow { WELL } else { outline };
            self.painter
                .rect(rect, 2.0, fill, (1.5, outline), StrokeKind::Inside);
        }
    }

    /// Another source, in the background.
    pub fn dot(&self, position: Position, colour: Color32) {
        let Projection { centre, nearness } = self.project(position);
        let radius = (self.walls.width() / 130.0).clamp(1.5, 3.5);
        self.painter
            .circle_filled(centre, radius * nearness, colour.gamma_multiply(0.33));
    }

    /// From above a bigger puck is higher. The wide halo is its spread, and the ring its level.
    pub fn puck(&self, puck: &Puck) {
        let projection = self.project(puck.position);
        let centre = projection.centre;
        let radius = puck.radius * projection.nearness;
        if let Viewpoint::Turned(angles) = self.viewpoint
            && puck.radius >= LEAST_RADIUS_WITH_STEM
        {
            let [x, y, _] = puck.position;
            let foot = self.at([x, y, 0.0]);
            let stem = Stroke::new(1.0, puck.colour.gamma_multiply(0.3));
            self.painter.line_segment([foot, centre], stem);
            let shadow_size = vec2(0.6, 0.1 + 0.5 * angles.elevation.sin()) * radius;
            let shadow = Shape::ellipse_filled(foot, shadow_size, puck.colour.gamma_multiply(0.25));
            self.painter.add(shadow);
        }
        self.halo(puck, projection);
        if puck.level > 0.0 {
            let ring_radius = radius * (1.0 + 0.8 * puck.level);
            self.painter
                .circle_filled(centre, ring_radius, puck.colour.gamma_multiply(0.3));
        }
        self.painter
            .circle(centre, radius, puck.colour, (1.0, TEXT.gamma_multiply(0.4)));
        if !puck.label.is_empty() {
            self.label(centre, &puck.label, Color32::BLACK);
        }
    }

    fn halo(&self, puck: &Puck, projection: Projection) {
        let [width, depth, height] = puck.spread;
        let extent = match self.viewpoint {
            Viewpoint::Top => vec2(width, depth),
            Viewpoint::Rear => vec2(width, height * HEIGHT),
            Viewpoint::Turned(angles) => {
                let seen_depth = depth * angles.elevation.sin();
                let seen_height = height * HEIGHT * angles.elevation.cos();
                vec2(width.max(depth), seen_depth.hypot(seen_height)) * projection.nearness
            }
        };
        if extent == Vec2::ZERO {
            return;
        }
        let least_radii = Vec2::splat(puck.radius * projection.nearness);
        let radii = (extent * self.walls.width() / 2.0).max(least_radii);
        let halo = Shape::ellipse_filled(projection.centre, radii, puck.colour.gamma_multiply(0.1));
        // In a flat view the spread ends at the walls.
        let bounds = if self.is_turned() {
            self.painter.clip_rect()
        } else {
            self.walls
        };
        self.painter.with_clip_rect(bounds).add(halo);
    }
}
