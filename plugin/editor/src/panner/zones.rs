//! The nine zones, as strips along the walls and the ceiling.

use egui::{Rect, Role, Sense, Shape, Stroke, Ui, WidgetInfo, pos2};
use soffit_engine::panner::{ZONE_SET, ZONES};
use soffit_engine::param::Values;
use soffit_scene::{ZONE_NAMES, ZONE_SETS};

use crate::gestures::Params;
use crate::theme::{ACCENT, CHOSEN, ERROR};
use crate::widgets::room::{Eye, MARGIN, Room};

/// Each zone's stretch of wall, from and to, in a view's own x and y. The last two are in the rear view.
const WALLS: [[f32; 4]; 9] = [
    [0.0, 0.0, 0.36, 0.0],
    [0.38, 0.0, 0.62, 0.0],
    [0.64, 0.0, 1.0, 0.0],
    [0.0, 0.0, 0.0, 1.0],
    [1.0, 0.0, 1.0, 1.0],
    [0.0, 1.0, 0.49, 1.0],
    [0.51, 1.0, 1.0, 1.0],
    [0.0, 0.0, 0.49, 0.0],
    [0.51, 0.0, 1.0, 0.0],
];

/// A zone that is on is a solid strip, thinner for less gain. One that is off is dashed.
pub(super) fn show(ui: &Ui, room: &Room, params: &mut Params) {
    let set = ZONE_SETS[params.choice(&ZONE_SET)].gains;
    let gains: [f32; 9] = std::array::from_fn(|zone| set[zone] * params.get(&ZONES[zone]));
    for zone in if room.eye == Eye::Top { 0..7 } else { 7..9 } {
        let [x, y, x2, y2] = WALLS[zone];
        let outward = if x == x2 {
            egui::vec2(2.0 * x - 1.0, 0.0)
        } else {
            egui::vec2(0.0, 2.0 * y - 1.0)
        };
        let ends = [pos2(x, y), pos2(x2, y2)]
            .map(|end| room.walls.lerp_inside(end.to_vec2()) + outward * MARGIN * 0.66);
        let area = Rect::from_two_pos(ends[0], ends[1]).expand2(outward.abs() * 6.0);
        let (name, on) = (format!("{} zone", ZONE_NAMES[zone]), gains[zone] > 0.0);
        let response = ui.interact(area, ui.make_persistent_id(&name), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, on, &name));
        if on {
            let colour = if response.hovered() { ACCENT } else { CHOSEN };
            room.painter
                .line_segment(ends, (1.0 + 3.0 * gains[zone], colour));
        } else {
            room.painter.extend(Shape::dashed_line(
                &ends,
                Stroke::new(if response.hovered() { 3.0 } else { 2.0 }, ERROR),
                4.0,
                5.0,
            ));
        }
        let help = format!(
            "{name}: click to {}.",
            if on {
                "keep the sound out"
            } else {
                "let the sound in"
            }
        );
        if response.on_hover_text(help).clicked() {
            // A zone that the set turns off can only come back if the set becomes single gains.
            if set[zone] == 0.0 {
                params.put(&ZONE_SET, 0.0);
                (0..9)
                    .filter(|&other| other != zone)
                    .for_each(|other| params.put(&ZONES[other], gains[other]));
            }
            params.put(&ZONES[zone], f32::from(!on));
        }
    }
}
