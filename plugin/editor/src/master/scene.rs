//! The whole scene in the room.

use egui::{Align2, Pos2, Rect, Ui, vec2};
use soffit_engine::{MasterView, SourceView};
use soffit_link::Finding;
use soffit_render::Output;
use soffit_scene::Position;

use crate::theme::{self, CARD, DIM, GOOD, TEXT};
use crate::widgets::controls::canvas;
use crate::widgets::layout::{note, tabs, within};
use crate::widgets::meter;
use crate::widgets::room::{Eye, Puck, Room, Turntable};

/// With more objects than this, they are drawn small and without their numbers and spread.
const FEW: usize = 32;

/// One placed lane of a source.
struct Object<'a> {
    source: &'a SourceView,
    position: Position,
    number: Option<u8>,
    /// Where it is drawn, and how near to the eye it is.
    centre: Pos2,
    nearness: f32,
}

#[derive(Default)]
pub(super) struct Scene {
    tab: usize,
    turntable: Turntable,
}

impl Scene {
    /// The source that is `pointed` at in the list is named, and the others are dimmed.
    pub fn show(&mut self, ui: &mut Ui, view: &MasterView, output: Output, pointed: Option<u64>) {
        let tab = tabs(ui, &mut self.tab, &["3D", "Top", "Rear"]);
        let response = canvas(
            ui,
            "Room",
            "Point at an object for its name. In 3D, drag to turn the room.",
        );
        let eye = if tab == 0 {
            self.turntable.turn(&response)
        } else {
            [Eye::Top, Eye::Rear][tab - 1]
        };
        let room = Room::new(ui.painter(), response.rect, eye);
        let lit = view.peaks.map(|peak| {
            if matches!(output, Output::Speakers(_)) {
                meter::height(peak)
            } else {
                0.0
            }
        });
        room.speakers(output.layout().speakers().iter().copied().zip(lit), GOOD);

        let mut objects = Vec::new();
        for source in view
            .sources
            .iter()
            .filter(|source| source.refusal.is_none())
        {
            let mut numbers = source.object_numbers();
            for position in source.places() {
                let (centre, nearness) = room.project(position);
                objects.push(Object {
                    source,
                    position,
                    number: numbers.next(),
                    centre,
                    nearness,
                });
            }
        }
        objects.sort_by(|a, b| a.nearness.total_cmp(&b.nearness));
        let is_under_pointer = |object: &&Object| {
            response
                .hover_pos()
                .is_some_and(|at| object.centre.distance(at) < 9.0)
        };
        let named = pointed.or(objects
            .iter()
            .rfind(is_under_pointer)
            .map(|object| object.source.runtime));
        let few = objects.len() <= FEW;
        let solo = view.sources.iter().any(|source| source.soloed);
        for &Object {
            source,
            position,
            number,
            ..
        } in &objects
        {
            let colour = theme::rgb(source.colour);
            let chosen = named == Some(source.runtime);
            let silenced_here = if solo { !source.soloed } else { source.muted };
            let silenced = silenced_here || source.finding == Some(Finding::Muted);
            if !chosen && (silenced || pointed.is_some() || (!few && source.peak == 0.0)) {
                room.dot(position, colour);
                continue;
            }
            let full = few || chosen;
            let label = number
                .filter(|_| full)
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
        if let Some(object) = objects
            .iter()
            .find(|object| named == Some(object.source.runtime))
        {
            let name = ui
                .painter()
                .layout_no_wrap(object.source.name.clone(), theme::body(), TEXT);
            let tag =
                Align2::CENTER_BOTTOM.anchor_size(object.centre - vec2(0.0, 18.0), name.size());
            let tag = tag.translate(
                response
                    .rect
                    .shrink2(tag.size() / 2.0 + vec2(6.0, 4.0))
                    .clamp(tag.center())
                    - tag.center(),
            );
            room.painter
                .rect_filled(tag.expand2(vec2(5.0, 2.0)), 3.0, CARD);
            room.painter.galley(tag.min, name, TEXT);
        }
        if view.sources.is_empty() {
            welcome(
                ui,
                Rect::from_center_size(response.rect.center(), vec2(340.0, 168.0)),
            );
        }
    }
}

fn welcome(ui: &mut Ui, rect: Rect) {
    ui.painter()
        .rect_filled(rect, 6.0, CARD.gamma_multiply(0.94));
    let ui = &mut within(ui, rect.shrink(14.0), "welcome");
    ui.heading("No sources yet");
    note(
        ui,
        "1.  Put a Soffit Panner last on each track, or a Soffit Bed or Array on a surround bus.",
        TEXT,
    );
    note(ui, "2.  Play, and drag the sounds around the room.", TEXT);
    note(
        ui,
        "3.  Choose a destination and a range, arm, and bounce.",
        TEXT,
    );
    note(ui, "A track with none is not heard or exported.", DIM);
}
