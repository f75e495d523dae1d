//! The views of the room, and dragging in them.

use egui::{Key, PointerButton, Rect, Response, Stroke, Ui, Vec2, vec2};
use soffit_engine::Source;
use soffit_engine::panner::{MOTION, Path, SHAPE, SHAPE_HEIGHT, X, Y, Z};
use soffit_engine::param::{Param, Values};

use super::scene::Scene;
use super::zones;
use crate::gestures::Params;
use crate::theme::TEXT;
use crate::widgets::controls::{arrows, canvas, keys, speed};
use crate::widgets::layout::card;
use crate::widgets::room::{Eye, Room, Turntable};

const HELP: &str = "Drag to move; Shift for fine steps, Ctrl or Cmd for one axis. The wheel, a middle drag, or Page Up and Down set the height. Double-click to reset.";
/// The points of wheel that span the room's height.
const WHEEL: f32 = 800.0;

#[derive(Default)]
pub(super) struct Pads {
    /// The path being drawn, from when the user asks to draw until they let go.
    pub drawing: Option<Vec<[f32; 2]>>,
    turntable: Turntable,
    /// 1 for the axis that a drag is held to, and 0 for the other.
    axis: Option<Vec2>,
}

impl Pads {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        [top, rear, turned]: [Rect; 3],
        params: &mut Params,
        scene: &Scene,
        source: &Source,
    ) {
        for (rect, title, eye) in [(top, "Top view", Eye::Top), (rear, "Rear view", Eye::Rear)] {
            let ui = &mut card(ui, rect, title);
            let response = canvas(ui, title, HELP);
            let room = Room::new(ui.painter(), response.rect, eye);
            zones::show(ui, &room, params);
            scene.draw(&room);
            if eye == Eye::Top && self.drawing.is_some() {
                self.draw(&response, &room, params, source);
            } else {
                self.drag(ui, &response, &room, params);
            }
        }
        let ui = &mut card(ui, turned, "3D view");
        let response = canvas(
            ui,
            "3D view",
            "Drag to turn the room; double-click to turn it back.",
        );
        scene.draw(&Room::new(
            ui.painter(),
            response.rect,
            self.turntable.turn(&response),
        ));
    }

    fn drag(&mut self, ui: &Ui, response: &Response, room: &Room, params: &mut Params) {
        let height = if params.choice(&SHAPE) == 0 {
            Z
        } else {
            SHAPE_HEIGHT
        };
        let (upright, sign): (Param, f32) = if room.eye == Eye::Top {
            (Y, 1.0)
        } else {
            (height, -1.0)
        };
        let moved = response.drag_delta() / room.walls.size() * speed(ui);
        let (steps, wheel) = (
            arrows(ui, response),
            ui.input(|input| input.smooth_scroll_delta),
        );
        if response.double_clicked() {
            [X, upright]
                .iter()
                .for_each(|param| params.put(param, param.default));
        } else if response.dragged_by(PointerButton::Middle) {
            params.drag_by(&height, -moved.y);
        } else if response.dragged_by(PointerButton::Primary) {
            let (held, way) = (
                ui.input(|input| input.modifiers.command),
                response.drag_delta().abs(),
            );
            let first = (way != Vec2::ZERO).then(|| {
                if way.x > way.y {
                    vec2(1.0, 0.0)
                } else {
                    vec2(0.0, 1.0)
                }
            });
            self.axis = self
                .axis
                .filter(|_| !response.drag_started())
                .or(first)
                .filter(|_| held);
            let free = self.axis.unwrap_or(Vec2::splat(f32::from(!held)));
            for (param, by, free) in [(X, moved.x, free.x), (upright, moved.y * sign, free.y)] {
                if free != 0.0 {
                    params.drag_by(&param, by);
                }
            }
        } else if response.hovered() && wheel != Vec2::ZERO {
            // With Shift, the wheel comes as sideways.
            params.drag_by(&height, (wheel.x + wheel.y) / WHEEL * speed(ui));
        } else if response.has_focus() {
            params.nudge(&X, steps.x);
            params.nudge(&upright, steps.y * sign);
            params.nudge(&height, 5.0 * keys(ui, Key::PageDown, Key::PageUp));
        }
    }

    fn draw(&mut self, response: &Response, room: &Room, params: &mut Params, source: &Source) {
        let Some(points) = &mut self.drawing else {
            return;
        };
        let place = |pointer: egui::Pos2| {
            <[f32; 2]>::from((room.walls.clamp(pointer) - room.walls.min) / room.walls.size())
        };
        points.extend(
            response
                .interact_pointer_pos()
                .map(place)
                .filter(|point| points.last() != Some(point)),
        );
        room.line(
            points.iter().map(|&[x, y]| [x, y, 0.0]),
            Stroke::new(2.0, TEXT),
        );
        if let Some(path) = Path::through(points).filter(|_| response.drag_stopped()) {
            source.set_path(Some(path));
            params.put(&MOTION, MOTION.range().1);
            self.drawing = None;
        } else if !response.is_pointer_button_down_on() {
            points.clear();
        }
    }
}
