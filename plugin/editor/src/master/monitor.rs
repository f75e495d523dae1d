//! The monitor's controls, its meters, and loudness.

use egui::{Align2, FontId, Rect, Role, Sense, StrokeKind, Ui, WidgetInfo, pos2, vec2};
use soffit_engine::master_params::{self, DIM as DIMMED, LAYOUT, LEVEL, TARGET};
use soffit_engine::param::Values;
use soffit_engine::preset::{Library, Preset, Shelf};
use soffit_engine::{Master, MasterView};
use soffit_render::Output;

use crate::gestures::Params;
use crate::presets::{PresetMenu, PresetRequest};
use crate::theme::{self, ACCENT, DIM, ERROR, GOOD, ROW, TEXT, WARNING};
use crate::widgets::layout::{Cut, card, row, text, within};
use crate::widgets::{controls, meter};

/// How far from its target integrated loudness may be, in LU.
const LOUDNESS_TOLERANCE: f32 = 1.0;
/// The highest true peak that is not flagged, in dBTP.
const PEAK_CEILING: f32 = -1.0;

/// The two cards along the bottom: the monitor and its loudness.
pub(super) struct MonitorSection {
    presets: PresetMenu,
}

impl MonitorSection {
    pub fn new(library: Library) -> Self {
        Self {
            presets: PresetMenu::new(library, Shelf::Monitor),
        }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut area: Rect,
        params: &mut Params,
        master: &Master,
        view: &MasterView,
    ) {
        let loudness_card = &mut card(ui, area.cut_right(214.0), "Loudness");
        loudness(loudness_card, params, master, view);

        let ui = &mut card(ui, area, "Monitor");
        let mut area = ui.available_rect_before_wrap();
        let mut top = area.cut_top(ROW);
        let layout_menu = &mut within(ui, top.cut_left(96.0), "layout");
        controls::bare_choice(layout_menu, params, &LAYOUT);
        within(ui, top, "buttons").horizontal(|ui| {
            controls::switch(ui, params, &DIMMED, "Dim");
            let identify = controls::toggle(ui, view.identifying, "Identify", "Identify")
                .on_hover_text("Plays noise from each loudspeaker in turn, in place of the mix.");
            if identify.clicked() {
                master.identify(!view.identifying);
            }
            self.preset_menu(ui, params, master, view);
        });
        let level_row = &mut within(ui, area.cut_bottom(ROW), "level");
        controls::slider(level_row, params, &LEVEL, "Monitor level");
        meters(ui, area, master_params::output(params), master, view);
    }

    fn preset_menu(
        &mut self,
        ui: &mut Ui,
        params: &mut Params,
        master: &Master,
        view: &MasterView,
    ) {
        match self.presets.show(ui) {
            Some(PresetRequest::Save) => {
                let mut preset = Preset::of(Shelf::Monitor, params);
                preset.sofa = view.sofa.clone();
                self.presets.save(&preset.text());
            }
            Some(PresetRequest::Load { name, text }) => {
                let parsed = Preset::parse(Shelf::Monitor, &text);
                if let Some(preset) = self.presets.loaded(&name, parsed) {
                    params.put_preset(&preset);
                    if preset.sofa.is_some() {
                        master.set_sofa(preset.sofa);
                    }
                }
            }
            None => {}
        }
    }
}

fn meters(ui: &Ui, rect: Rect, output: Output, master: &Master, view: &MasterView) {
    // The channels of the Lo/Ro downmix are L and R, but are known as Lo and Ro.
    let suffix = if output == Output::LoRo { "o" } else { "" };
    let labels: Vec<String> = output
        .channels()
        .iter()
        .map(|channel| format!("{channel}{suffix}"))
        .collect();
    let columns = meter::bridge(ui, rect, &labels, &view.peaks);
    for (index, (column, label)) in columns.into_iter().zip(&labels).enumerate() {
        solo_button(ui, column, index, label, master, view);
    }
}

/// Makes the column of an output's meter a button that solos it.
fn solo_button(
    ui: &Ui,
    column: Rect,
    index: usize,
    label: &str,
    master: &Master,
    view: &MasterView,
) {
    let bit = 1 << index;
    let is_soloed = view.soloed_outputs & bit != 0;
    let id = ui.make_persistent_id(("output", index));
    let response = ui.interact(column, id, Sense::click());
    let name = format!("Solo output {label}");
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_soloed, &name));

    let outline = |colour| {
        ui.painter()
            .rect_stroke(column, 3.0, (1.0, colour), StrokeKind::Inside)
    };
    if is_soloed {
        outline(WARNING);
        let place = pos2(column.center().x, column.top() + 14.0);
        ui.painter()
            .text(place, Align2::CENTER_CENTER, "S", theme::body(), WARNING);
    } else if response.hovered() {
        outline(theme::LINE);
    } else if view.identified == Some(index) {
        outline(ACCENT);
    }
    let help = format!("Click to solo {label}.");
    if response.on_hover_text(help).clicked() {
        master.solo_outputs(view.soloed_outputs ^ bit);
    }
}

/// A measurement with its unit, or a dash while there is none.
fn reading(value: Option<f32>, unit: &str) -> String {
    match value {
        Some(value) => format!("{value:.1} {unit}"),
        None => format!("– {unit}"),
    }
}

fn loudness(ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
    let measured = view.loudness;
    integrated_loudness(ui, measured.integrated, params.get(&TARGET));
    row(ui, "Momentary", |ui| {
        ui.colored_label(TEXT, reading(measured.momentary, "LUFS"))
    });
    row(ui, "Short-term", |ui| {
        ui.colored_label(TEXT, reading(measured.short_term, "LUFS"))
    });
    row(ui, "True peak", |ui| {
        if measured.true_peak.is_some_and(|peak| peak > PEAK_CEILING) {
            ui.colored_label(ERROR, reading(measured.true_peak, "dBTP !"));
        } else {
            ui.colored_label(TEXT, reading(measured.true_peak, "dBTP"));
        }
    });
    row(ui, "Target", |ui| {
        controls::value(ui, params, &TARGET, ui.available_width())
    });
    row(ui, "", |ui| {
        if controls::named(ui.button("Reset"), "Reset loudness").clicked() {
            master.reset_loudness();
        }
    });
}

/// The large figure, and under it how that compares with the target.
fn integrated_loudness(ui: &mut Ui, integrated: Option<f32>, target: f32) {
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 46.0), Sense::hover());
    let (verdict, colour) = match integrated.map(|loudness| loudness - target) {
        None => ("Integrated".to_owned(), DIM),
        Some(excess) if excess.abs() <= LOUDNESS_TOLERANCE => {
            ("Integrated, on target".to_owned(), GOOD)
        }
        Some(excess) => {
            let direction = if excess > 0.0 { "over" } else { "under" };
            (
                format!("Integrated, {:.1} LU {direction}", excess.abs()),
                WARNING,
            )
        }
    };
    let figure = reading(integrated, "LUFS");
    response.widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{figure}: {verdict}")));
    response.on_hover_text(
        "ITU-R BS.1770, of what you monitor, before level and dim. \
        It counts while the transport plays.",
    );
    let font = FontId::proportional(24.0);
    ui.painter()
        .text(rect.left_top(), Align2::LEFT_TOP, figure, font, TEXT);
    text(ui, rect.with_min_y(rect.bottom() - 18.0), &verdict, colour);
}
