//! The list of sources.

use egui::{Align2, Role, Sense, Ui, WidgetInfo, vec2};
use soffit_engine::{Master, MasterView, SourceView};

use crate::theme::{self, DIM, ERROR, ROW, TEXT, WARNING};
use crate::widgets::layout::{Cut, note};
use crate::widgets::meter;

pub(super) fn show(ui: &mut Ui, master: &Master, view: &MasterView) {
    let used = view.sources.iter().flat_map(|source| source.numbers).filter(|&number| number != 0).count();
    note(ui, &format!("{used} of {} objects in use", view.object_limit), DIM);
    view.notices.iter().for_each(|notice| drop(note(ui, notice, WARNING)));
    if view.has_strays && ui.button("These are this project's sources").clicked() {
        master.adopt();
    }
    if view.sources.is_empty() {
        note(
            ui,
            "No sources yet. Put a Soffit Panner on each track, or a Soffit Bed on a surround bus.",
            TEXT,
        );
    }
    egui::ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW, view.sources.len(), |ui, rows| {
        view.sources[rows].iter().for_each(|source| line(ui, source));
    });
}

fn line(ui: &mut Ui, source: &SourceView) {
    let (mut rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ROW), Sense::hover());
    let (place, colour) = match source.numbers {
        _ if source.refusal.is_some() => ("Refused".to_owned(), ERROR),
        [0, _] => ("Bed".to_owned(), DIM),
        [number, 0] => (number.to_string(), DIM),
        [left, right] => (format!("{left}, {right}"), DIM),
    };
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{place}: {}", source.name)));
    let painter = ui.painter();
    painter.text(rect.cut_left(52.0).left_center(), Align2::LEFT_CENTER, place, theme::body(), colour);
    meter::bar(painter, rect.cut_right(120.0).shrink2(vec2(0.0, 7.0)), source.peak);
    painter.with_clip_rect(rect).text(
        rect.left_center(),
        Align2::LEFT_CENTER,
        &source.name,
        theme::body(),
        TEXT,
    );
    if let Some(refusal) = &source.refusal {
        response.on_hover_text(refusal);
    }
}
