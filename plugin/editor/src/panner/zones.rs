//! The nine zones, as strips along the walls and the ceiling.

use std::ops::Range;

use egui::{Rect, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, vec2};
use soffit_engine::panner::{ZONE_SET, ZONES};
use soffit_engine::param::Values;
use soffit_scene::{ZONE_NAMES, ZONE_SETS};

use crate::gestures::Params;
use crate::theme::{ACCENT, CHOSEN, ERROR};
use crate::widgets::room::{MARGIN, Room, Viewpoint};

/// The zones along the walls, which the top view shows, and those overhead, which the rear view shows.
const WALL_ZONES: Range<usize> = 0..7;
const OVERHEAD_ZONES: Range<usize> = 7..9;
/// The choice of zone set that turns no zone off.
const ALL_ZONES: f32 = 0.0;

/// The edge of a view that a strip lies along.
#[derive(Clone, Copy)]
enum Edge {
    Top,
    Bottom,
    Left,
    Right,
}

/// A zone's stretch of an edge, in shares of that edge.
struct Strip {
    edge: Edge,
    span: Range<f32>,
}

/// The strip of each of [`ZONES`].
const STRIPS: [Strip; ZONES.len()] = [
    Strip::new(Edge::Top, 0.0..0.36),
    Strip::new(Edge::Top, 0.38..0.62),
    Strip::new(Edge::Top, 0.64..1.0),
    Strip::new(Edge::Left, 0.0..1.0),
    Strip::new(Edge::Right, 0.0..1.0),
    Strip::new(Edge::Bottom, 0.0..0.49),
    Strip::new(Edge::Bottom, 0.51..1.0),
    Strip::new(Edge::Top, 0.0..0.49),
    Strip::new(Edge::Top, 0.51..1.0),
];

impl Edge {
    /// The place at a share of its length, in shares of the view.
    fn at(self, share: f32) -> Vec2 {
        match self {
            Self::Top => vec2(share, 0.0),
            Self::Bottom => vec2(share, 1.0),
            Self::Left => vec2(0.0, share),
            Self::Right => vec2(1.0, share),
        }
    }

    fn outward(self) -> Vec2 {
        match self {
            Self::Top => Vec2::UP,
            Self::Bottom => Vec2::DOWN,
            Self::Left => Vec2::LEFT,
            Self::Right => Vec2::RIGHT,
        }
    }
}

impl Strip {
    const fn new(edge: Edge, span: Range<f32>) -> Self {
        Self { edge, span }
    }

    /// Says whether it is clicked. A zone that is on is a solid strip, thinner for less gain. One
    /// that is off is dashed.
    fn show(&self, ui: &Ui, room: &Room, name: &str, gain: f32) -> bool {
        let outward = self.edge.outward();
        let end_at = |share| room.walls.lerp_inside(self.edge.at(share)) + outward * MARGIN * 0.66;
        let ends = [end_at(self.span.start), end_at(self.span.end)];
        let area = Rect::from_two_pos(ends[0], ends[1]).expand2(outward.abs() * 6.0);
        let is_on = gain > 0.0;
        let response = ui.interact(area, ui.make_persistent_id(name), Sense::click());
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_on, name));
        if is_on {
            let colour = if response.hovered() { ACCENT } else { CHOSEN };
            room.painter.line_segment(ends, (1.0 + 3.0 * gain, colour));
        } else {
            let stroke = Stroke::new(if response.hovered() { 3.0 } else { 2.0 }, ERROR);
            room.painter
                .extend(Shape::dashed_line(&ends, stroke, 4.0, 5.0));
        }
        let effect = if is_on {
            "keep the sound out"
        } else {
            "let the sound in"
        };
        let help = format!("{name}: click to {effect}.");
        response.on_hover_text(help).clicked()
    }
}

/// Shows the zones of a flat view. A click turns one off or on.
pub(super) fn show(ui: &Ui, room: &Room, params: &mut Params) {
    let set_gains = ZONE_SETS[params.choice(&ZONE_SET)].gains;
    let gains: [f32; ZONES.len()] =
        std::array::from_fn(|zone| set_gains[zone] * params.get(&ZONES[zone]));
    let shown = if room.viewpoint == Viewpoint::Top {
        WALL_ZONES
    } else {
        OVERHEAD_ZONES
    };
    for zone in shown {
        let name = format!("{} zone", ZONE_NAMES[zone]);
        if !STRIPS[zone].show(ui, room, &name, gains[zone]) {
            continue;
        }
        // A zone that the set turns off can only come back if the set becomes single gains.
        if set_gains[zone] == 0.0 {
            params.put(&ZONE_SET, ALL_ZONES);
            for (index, param) in ZONES.iter().enumerate() {
                if index != zone {
                    params.put(param, gains[index]);
                }
            }
        }
        let is_on = gains[zone] > 0.0;
        params.put(&ZONES[zone], f32::from(!is_on));
    }
}
