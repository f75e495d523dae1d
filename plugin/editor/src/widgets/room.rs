//! Draws the room and what is in it.

use egui::{Align2, Color32, Painter, Pos2, Rect, Stroke, StrokeKind, vec2};
use soffit_scene::{Channel, Position};

use crate::theme::{self, DIM, LINE, TEXT, WELL};

/// From where the room is seen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Eye {
    /// From above, with the screen at the top.
    Top,
    /// From behind, looking at the screen.
    Rear,
}

/// The room in a rectangle.
pub struct Room<'a> {
    painter: &'a Painter,
    eye: Eye,
    /// The walls, inside a margin for the loudspeakers.
    pub walls: Rect,
}

impl<'a> Room<'a> {
    /// Draws the empty room.
    pub fn new(painter: &'a Painter, rect: Rect, eye: Eye) -> Self {
        let walls = rect.shrink(18.0);
        painter.rect_filled(rect, 4.0, WELL);
        for step in [0.25, 0.5, 0.75] {
            let (at, stroke) =
                (walls.lerp_inside(vec2(step, step)), Stroke::new(1.0, LINE.gamma_multiply(0.45)));
            painter.vline(at.x, walls.y_range(), stroke);
            painter.hline(walls.x_range(), at.y, stroke);
        }
        painter.rect_stroke(walls, 0.0, (1.0, LINE), StrokeKind::Middle);
        let caption = if eye == Eye::Top { "SCREEN" } else { "CEILING" };
        painter.text(
            walls.lerp_inside(vec2(0.25, 0.0)) - vec2(0.0, 9.0),
            Align2::CENTER_CENTER,
            caption,
            theme::small(),
            DIM,
        );
        Self { painter, eye, walls }
    }

    pub fn at(&self, [x, y, z]: Position) -> Pos2 {
        self.walls.lerp_inside(vec2(x, if self.eye == Eye::Top { y } else { 1.0 - z }))
    }

    pub fn speakers(&self, speakers: &[Channel]) {
        for position in speakers.iter().filter_map(|speaker| speaker.position()) {
            self.painter.rect_filled(Rect::from_center_size(self.at(position), vec2(8.0, 8.0)), 2.0, LINE);
        }
    }

    /// An object. From above, a bigger puck is higher; the halo is its spread.
    pub fn puck(&self, position: Position, spread: f32, radius: f32, colour: Color32, label: &str) {
        let (centre, radius) =
            (self.at(position), radius * if self.eye == Eye::Top { 1.0 + 0.5 * position[2] } else { 1.0 });
        if spread > 0.0 {
            let halo = self.painter.with_clip_rect(self.walls);
            halo.add(egui::Shape::ellipse_filled(
                centre,
                self.walls.size() * spread / 2.0,
                colour.gamma_multiply(0.14),
            ));
        }
        self.painter.circle(centre, radius, colour, (1.0, TEXT.gamma_multiply(0.5)));
        self.painter.text(centre, Align2::CENTER_CENTER, label, theme::small(), WELL);
    }
}
