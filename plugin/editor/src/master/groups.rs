//! The groups, under the list of sources.

use egui::{Align, Id, Layout, Rect, ScrollArea, Sense, Ui, vec2};
use soffit_deliver::Delivery;
use soffit_engine::{GroupView, Master, MasterView};

use super::sources::{BUTTONS_WIDTH, Listening, mute_and_solo};
use crate::theme::{self, DIM, GAP, ROW, TEXT};
use crate::widgets::controls;
use crate::widgets::layout::{Cut, heading, text, within};

/// A group needs this much for its name and its buttons.
const LEAST_CELL_WIDTH: f32 = 116.0;
/// Any more lines of groups are scrolled to, so that the sources keep most of the card.
const MOST_LINES: usize = 2;
const LINE_GAP: f32 = 2.0;

fn columns(width: f32) -> usize {
    (((width + GAP) / (LEAST_CELL_WIDTH + GAP)) as usize).max(1)
}

/// The height of the heading and the groups, in a card of this width.
pub(super) fn height(width: f32, view: &MasterView) -> f32 {
    let lines = view.groups.len().div_ceil(columns(width)).min(MOST_LINES);
    (lines + 1) as f32 * (ROW + LINE_GAP)
}

pub(super) fn show(ui: &mut Ui, master: &Master, view: &MasterView) {
    ui.spacing_mut().item_spacing.y = LINE_GAP;
    let columns = columns(ui.available_width());
    let title_rect = ui.available_rect_before_wrap().translate(vec2(0.0, 5.0));
    heading(&mut within(ui, title_rect, "title"), "Groups");
    ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
        bed_switch(ui, master, view)
    });
    let list = ScrollArea::vertical().min_scrolled_height(ROW);
    list.auto_shrink(false).show(ui, |ui| {
        for groups in view.groups.chunks(columns) {
            let size = vec2(ui.available_width(), ROW);
            let (mut line, _) = ui.allocate_exact_size(size, Sense::hover());
            let cell_width = (line.width() + GAP) / columns as f32 - GAP;
            for group in groups {
                cell(ui, line.cut_left(cell_width), master, group);
            }
        }
    });
}

fn cell(ui: &Ui, mut rect: Rect, master: &Master, group: &GroupView) {
    ui.painter().rect_filled(rect, 3.0, theme::WELL);
    let name = format!("group {}", group.name);
    let before = Listening {
        muted: group.muted,
        soloed: group.soloed,
    };
    let buttons = rect.with_min_x(rect.right() - BUTTONS_WIDTH);
    let id = Id::unique(&name);
    if let Some(after) = mute_and_solo(ui, buttons, &name, id.value(), before) {
        master.set_group_listening(&group.name, after.muted, after.soloed);
    }

    rect.max.x = buttons.left();
    let colour = if group.sources == 0 { DIM } else { TEXT };
    text(ui, rect.shrink2(vec2(5.0, 0.0)), &group.name, colour);
    let help = format!("{}\nSources in it: {}", group.name, group.sources);
    ui.interact(rect, id, Sense::hover()).on_hover_text(help);
}

/// It reaches an export, so it stays as it is while one is armed.
fn bed_switch(ui: &mut Ui, master: &Master, view: &MasterView) {
    let label = "A bed for each group";
    let delivery = &view.delivery;
    let is_free = !view.export.is_busy() && !delivery.has_stems();
    let toggle = |ui: &mut Ui| controls::toggle(ui, delivery.separates_groups(), label, label);
    let button = ui.add_enabled_ui(is_free, toggle).inner;
    let button = button
        .on_hover_text("Keeps each group's Beds and LFE sends apart in an ADM master.")
        .on_disabled_hover_text("Stems need this, and an armed export keeps what it has.");
    if button.clicked() {
        master.set_delivery(Delivery {
            bed_per_group: !delivery.bed_per_group,
            ..delivery.clone()
        });
    }
}
