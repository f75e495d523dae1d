//! The whole scene in the room.

use egui::{Align2, Rect, Ui, vec2};
use soffit_engine::MasterView;
use soffit_render::Output;

use crate::theme::{self, CARD, DIM, GOOD, TEXT};
use crate::widgets::controls::canvas;
use crate::widgets::layout::{note, tabs, within};
use crate::widgets::meter;
use crate::widgets::room::{Eye, Puck, Room, Turntable};

/// With more objects than this, they are drawn small and without their numbers and spread.
const FEW: usize = 32;

#[derive(Default)]
pub(super) struct Scene {
    tab: usize,
    turntable: Turntable,
}

impl Scene {
    /// The source that is `pointed` at in the list is named, and the others are dimmed.
    pub fn show(&mut self, ui: &mut Ui, view: &MasterView, output: Output, pointed: Option<u64>) {
        let tab = tabs(ui, &mut self.tab, &["3D", "Top", "Rear"]);
        let response = canvas(ui, "Room", "Point at an object for its name. In 3D, drag to turn the room.");
        let eye = if tab == 0 { self.turntable.turn(&response) } else { [Eye::Top, Eye::Rear][tab - 1] };
        let room = Room::new(ui.painter(), response.rect, eye);
        let lit = view
            .peaks
            .map(|peak| if matches!(output, Output::Speakers(_)) { meter::height(peak) } else { 0.0 });
        room.speakers(output.layout().speakers().iter().copied().zip(lit), GOOD);

        let placed = view.sources.iter().filter(|source| source.refusal.is_none());
        let mut lanes: Vec<_> =
            placed.flat_map(|source| (0..source.lanes).map(move |lane| (source, lane))).collect();
        let near =
            |&(source, lane): &(&soffit_engine::SourceView, usize)| room.project(source.positions[lane]);
        lanes.sort_by(|a, b| near(a).1.total_cmp(&near(b).1));
        let under_pointer = lanes
            .iter()
            .rev()
            .find(|lane| response.hover_pos().is_some_and(|at| near(lane).0.distance(at) < 9.0));
        let (named, few) = (pointed.or(under_pointer.map(|lane| lane.0.runtime)), lanes.len() <= FEW);
        let solo = view.sources.iter().any(|source| source.soloed);
        for &(source, lane) in &lanes {
            let (position, colour, chosen) =
                (source.positions[lane], theme::rgb(source.colour), named == Some(source.runtime));
            let silenced = if solo { !source.soloed } else { source.muted };
            if !chosen && (silenced || pointed.is_some() || (!few && source.peak == 0.0)) {
                room.dot(position, colour);
                continue;
            }
            let full = few || chosen;
            let label = Some(source.numbers[lane])
                .filter(|&number| full && number != 0)
                .map_or(String::new(), |number| number.to_string());
            let spread = if full { source.pan.spread } else { [0.0; 3] };
            room.puck(&Puck {
                position,
                spread,
                level: meter::height(source.peak),
                radius: if full { 9.0 } else { 4.0 },
                colour,
                label: &label,
            });
        }
        if let Some(lane) = lanes.iter().find(|lane| named == Some(lane.0.runtime)) {
            let name = ui.painter().layout_no_wrap(lane.0.name.clone(), theme::body(), TEXT);
            let tag = Align2::CENTER_BOTTOM.anchor_size(near(lane).0 - vec2(0.0, 18.0), name.size());
            let tag = tag.translate(
                response.rect.shrink2(tag.size() / 2.0 + vec2(6.0, 4.0)).clamp(tag.center()) - tag.center(),
            );
            room.painter.rect_filled(tag.expand2(vec2(5.0, 2.0)), 3.0, CARD);
            room.painter.galley(tag.min, name, TEXT);
        }
        if view.sources.is_empty() {
            welcome(ui, Rect::from_center_size(response.rect.center(), vec2(340.0, 168.0)));
        }
    }
}

fn welcome(ui: &mut Ui, rect: Rect) {
    ui.painter().rect_filled(rect, 6.0, CARD.gamma_multiply(0.94));
    let ui = &mut within(ui, rect.shrink(14.0), "welcome");
    ui.heading("No sources yet");
    note(ui, "1.  Put a Soffit Panner last on each track, or a Soffit Bed on a surround bus.", TEXT);
    note(ui, "2.  Play, and drag the sounds around the room.", TEXT);
    note(ui, "3.  Choose a destination and a range, arm, and bounce.", TEXT);
    note(ui, "A track with neither is not heard or exported.", DIM);
}
