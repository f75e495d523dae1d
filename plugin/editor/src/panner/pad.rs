//! A view of the room in which the object is dragged.

use egui::{Role, Sense, Ui, WidgetInfo};
use soffit_engine::panner::{self, X, Y, Z};
use soffit_render::Layout;

use crate::gestures::Params;
use crate::theme::ACCENT;
use crate::widgets::controls::speed;
use crate::widgets::room::{Eye, Room};

pub(super) fn show(ui: &mut Ui, params: &mut Params, eye: Eye, name: &str) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
    let room = Room::new(ui.painter(), rect, eye);
    let (upright, sign) = if eye == Eye::Top { (Y, 1.0) } else { (Z, -1.0) };
    if response.double_clicked() {
        [X, upright].iter().for_each(|param| params.put(param, param.default));
    } else if response.dragged() {
        let moved = response.drag_delta() / room.walls.size() * speed(ui);
        params.drag_by(&X, moved.x);
        params.drag_by(&upright, moved.y * sign);
    }
    room.speakers(Layout::L7_1_4.speakers());
    let controls = panner::controls(params);
    let labels: &[&str] = if controls.lanes == 2 { &["L", "R"] } else { &[""] };
    for (lane, label) in labels.iter().enumerate() {
        room.puck(controls.pan_of(lane).position, controls.pan.spread[0], 9.0, ACCENT, label);
    }
}
