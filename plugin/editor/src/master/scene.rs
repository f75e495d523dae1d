//! The whole scene in the room.

use egui::{Align2, Pos2, Rect, Ui, vec2};
use soffit_engine::{MasterView, SourceView};
use soffit_link::Finding;
use soffit_render::Output;
use soffit_scene::Position;

use crate::theme::{self, CARD, DIM, GOOD, TEXT};
use crate::widgets::layout::{note, within};
use crate::widgets::meter::{self, SpeakerLevel};
use crate::widgets::room::{Puck, Room, ViewTabs};

/// With more objects than this, they are drawn small and without their numbers and spread.
const MOST_DETAILED_OBJECTS: usize = 32;
/// The radius of a puck that is drawn in full, within which the pointer is on it.
const FULL_RADIUS: f32 = 9.0;
const SMALL_RADIUS: f32 = 4.0;

/// One placed lane of a source.
struct Object<'a> {
    source: &'a SourceView,
    position: Position,
    number: Option<u8>,
    /// Where it is drawn, and how near to the viewer it is.
    centre: Pos2,
    nearness: f32,
}

impl Object<'_> {
    fn small_puck(&self) -> Puck {
        Puck {
            position: self.position,
            spread: [0.0; 3],
            level: meter::height(self.source.peak),
            radius: SMALL_RADIUS,
            colour: theme::rgb(self.source.colour),
            label: String::new(),
        }
    }

    fn full_puck(&self) -> Puck {
        Puck {
            spread: self.source.pan.spread,
            radius: FULL_RADIUS,
            label: self
                .number
                .map_or(String::new(), |number| number.to_string()),
            ..self.small_puck()
        }
    }
}

/// The source that is pointed at in the list, by its runtime id, is named, and the others are dimmed.
pub(super) fn show(
    ui: &mut Ui,
    views: &mut ViewTabs,
    view: &MasterView,
    output: Output,
    pointed_in_list: Option<u64>,
) {
    let help = "Point at an object for its name. In 3D, drag to turn the room.";
    let (room, response) = views.show(ui, help);
    room.speakers(&speaker_levels(view, output), GOOD);

    let objects = objects_from_afar(&room, view);
    let pointed_in_room = response
        .hover_pos()
        .and_then(|pointer| source_at(&objects, pointer));
    let named_source = pointed_in_list.or(pointed_in_room);
    let is_named = |object: &Object| named_source == Some(object.source.runtime);
    let is_crowded = objects.len() > MOST_DETAILED_OBJECTS;
    let has_solo = view.sources.iter().any(|source| source.soloed);
    for object in &objects {
        let source = object.source;
        let is_silenced_here = if has_solo {
            !source.soloed
        } else {
            source.muted
        };
        let is_silenced = is_silenced_here || source.finding == Some(Finding::Muted);
        let is_idle_in_crowd = is_crowded && source.peak == 0.0;
        if is_named(object) {
            room.puck(&object.full_puck());
        } else if is_silenced || is_idle_in_crowd || pointed_in_list.is_some() {
            room.dot(object.position, theme::rgb(source.colour));
        } else if is_crowded {
            room.puck(&object.small_puck());
        } else {
            room.puck(&object.full_puck());
        }
    }
    if let Some(object) = objects.iter().find(|object| is_named(object)) {
        name_tag(&room, response.rect, object);
    }
    if view.sources.is_empty() {
        let rect = Rect::from_center_size(response.rect.center(), vec2(340.0, 168.0));
        welcome(ui, rect);
    }
}

/// The peaks are those of loudspeakers only if the monitor plays on these. Otherwise none is lit.
fn speaker_levels(view: &MasterView, output: Output) -> Vec<SpeakerLevel> {
    let are_lit = matches!(output, Output::Speakers(_));
    let mut levels = Vec::new();
    for (&speaker, peak) in output.layout().speakers().iter().zip(view.peaks) {
        let level = if are_lit { meter::height(peak) } else { 0.0 };
        levels.push(SpeakerLevel { speaker, level });
    }
    levels
}

/// Every object in the mix, the nearest last.
fn objects_from_afar<'a>(room: &Room, view: &'a MasterView) -> Vec<Object<'a>> {
    let mut objects = Vec::new();
    for source in &view.sources {
        if source.refusal.is_some() {
            continue;
        }
        let mut numbers = source.object_numbers();
        for position in source.places() {
            let projection = room.project(position);
            objects.push(Object {
                source,
                position,
                number: numbers.next(),
                centre: projection.centre,
                nearness: projection.nearness,
            });
        }
    }
    objects.sort_by(|first, second| first.nearness.total_cmp(&second.nearness));
    objects
}

/// The runtime id of the source whose object is uppermost under the pointer.
fn source_at(objects: &[Object], pointer: Pos2) -> Option<u64> {
    let object = objects
        .iter()
        .rfind(|object| object.centre.distance(pointer) < FULL_RADIUS)?;
    Some(object.source.runtime)
}

/// The source's name above an object, moved as far as it takes to stay within `bounds`.
fn name_tag(room: &Room, bounds: Rect, object: &Object) {
    let name = room
        .painter
        .layout_no_wrap(object.source.name.clone(), theme::body(), TEXT);
    let above = Align2::CENTER_BOTTOM.anchor_size(object.centre - vec2(0.0, 18.0), name.size());
    let allowed_centres = bounds.shrink2(above.size() / 2.0 + vec2(6.0, 4.0));
    let tag = above.translate(allowed_centres.clamp(above.center()) - above.center());
    room.painter
        .rect_filled(tag.expand2(vec2(5.0, 2.0)), 3.0, CARD);
    room.painter.galley(tag.min, name, TEXT);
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
