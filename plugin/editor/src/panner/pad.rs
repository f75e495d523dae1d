//! The views of the room, and dragging in them.

use egui::{Key, PointerButton, Rect, Response, Stroke, Ui, Vec2};
use soffit_engine::Source;
use soffit_engine::panner::{MOTION, Path, SHAPE, SHAPE_HEIGHT, X, Y, Z, figure, height_shape};
use soffit_engine::param::{Param, Values};

use super::scene::Scene;
use super::zones;
use crate::gestures::Params;
use crate::theme::TEXT;
use crate::widgets::controls::{arrows, canvas, keys, speed};
use crate::widgets::layout::card;
use crate::widgets::room::{Room, Turntable, Viewpoint};

const HELP: &str = "Drag to move; Shift for fine steps, Ctrl or Cmd for one axis. \
    The wheel, a middle drag, or Page Up and Down set the height. Double-click to reset.";
/// The points of wheel that span the room's height.
const WHEEL: f32 = 800.0;
/// Page Up and Down go as far as this many presses of an arrow key.
const STEPS_IN_A_PAGE: f32 = 5.0;

/// Where the three views are.
pub(super) struct PadRects {
    pub top: Rect,
    pub rear: Rect,
    pub turned: Rect,
}

/// A direction on the screen.
#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Horizontal,
    Vertical,
}

impl Axis {
    /// That along which most of a movement is, if there is any.
    fn of(movement: Vec2) -> Option<Self> {
        if movement == Vec2::ZERO {
            None
        } else if movement.x.abs() > movement.y.abs() {
            Some(Self::Horizontal)
        } else {
            Some(Self::Vertical)
        }
    }
}

#[derive(Default)]
pub(super) struct Pads {
    /// The path being drawn, from when the user asks to draw until they let go.
    pub drawing: Option<Vec<[f32; 2]>>,
    turntable: Turntable,
    /// The axis that a drag is held to.
    locked_axis: Option<Axis>,
}

/// The parameter that sets the height: Z, unless the height comes from a shape.
pub(super) fn height_param(params: &Params) -> Param {
    if params.choice(&SHAPE) == height_shape::MANUAL {
        Z
    } else {
        SHAPE_HEIGHT
    }
}

impl Pads {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        rects: &PadRects,
        params: &mut Params,
        scene: &Scene,
        source: &Source,
    ) {
        for viewpoint in [Viewpoint::Top, Viewpoint::Rear] {
            let is_top = viewpoint == Viewpoint::Top;
            let rect = if is_top { rects.top } else { rects.rear };
            let title = if is_top { "Top view" } else { "Rear view" };
            let ui = &mut card(ui, rect, title);
            let response = canvas(ui, title, HELP);
            let room = Room::new(ui.painter(), response.rect, viewpoint);
            zones::show(ui, &room, params);
            scene.draw(&room);
            if is_top && self.drawing.is_some() {
                self.draw_path(&response, &room, params, source);
            } else {
                self.move_source(ui, &response, &room, params);
            }
        }
        let ui = &mut card(ui, rects.turned, "3D view");
        let help = "Drag to turn the room; double-click to turn it back.";
        let response = canvas(ui, "3D view", help);
        let viewpoint = self.turntable.turn(&response);
        scene.draw(&Room::new(ui.painter(), response.rect, viewpoint));
    }

    /// Follows the pointer, the wheel and the keys in a flat view.
    fn move_source(&mut self, ui: &Ui, response: &Response, room: &Room, params: &mut Params) {
        let height = height_param(params);
        let is_top = room.viewpoint == Viewpoint::Top;
        // Down the screen is towards the back from above, but lower from behind.
        let vertical = if is_top { Y } else { height };
        let downwards = if is_top { 1.0 } else { -1.0 };
        let moved = response.drag_delta() / room.walls.size() * speed(ui);
        let steps = arrows(ui, response);
        let wheel = ui.input(|input| input.smooth_scroll_delta);
        if response.double_clicked() {
            params.put(&X, X.default);
            params.put(&vertical, vertical.default);
        } else if response.dragged_by(PointerButton::Middle) {
            params.drag_by(&height, -moved.y);
        } else if response.dragged_by(PointerButton::Primary) {
            let wants_lock = ui.input(|input| input.modifiers.command);
            if !wants_lock {
                self.locked_axis = None;
            } else if self.locked_axis.is_none() || response.drag_started() {
                self.locked_axis = Axis::of(response.drag_delta());
            }
            let is_free = |axis: Axis| !wants_lock || self.locked_axis == Some(axis);
            if is_free(Axis::Horizontal) {
                params.drag_by(&X, moved.x);
            }
            if is_free(Axis::Vertical) {
                params.drag_by(&vertical, moved.y * downwards);
            }
        } else if response.hovered() && wheel != Vec2::ZERO {
            // With Shift, the wheel comes as sideways.
            params.drag_by(&height, (wheel.x + wheel.y) / WHEEL * speed(ui));
        } else if response.has_focus() {
            params.nudge(&X, steps.x);
            params.nudge(&vertical, steps.y * downwards);
            let pages = keys(ui, Key::PageDown, Key::PageUp);
            params.nudge(&height, STEPS_IN_A_PAGE * pages);
        }
    }

    /// Adds the pointer's place to the drawing. Once the user lets go, that becomes the motion.
    fn draw_path(
        &mut self,
        response: &Response,
        room: &Room,
        params: &mut Params,
        source: &Source,
    ) {
        let Some(points) = &mut self.drawing else {
            return;
        };
        if let Some(pointer) = response.interact_pointer_pos() {
            let from_corner = room.walls.clamp(pointer) - room.walls.min;
            let point: [f32; 2] = (from_corner / room.walls.size()).into();
            if points.last() != Some(&point) {
                points.push(point);
            }
        }
        let on_floor = points.iter().map(|&[x, y]| [x, y, 0.0]);
        room.line(on_floor, Stroke::new(2.0, TEXT));
        if response.drag_stopped()
            && let Some(path) = Path::through(points)
        {
            source.set_path(Some(path));
            params.put(&MOTION, figure::DRAWN_PATH as f32);
            self.drawing = None;
        } else if !response.is_pointer_button_down_on() {
            points.clear();
        }
    }
}
