//! The monitor's controls, its meters, and loudness.

use egui::{Align2, FontId, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};
use soffit_engine::master_params::{self, DIM as DIMMED, LAYOUT, LEVEL, TARGET};
use soffit_engine::param::Values;
use soffit_engine::preset::{Library, Preset, Shelf};
use soffit_engine::{Master, MasterView};
use soffit_render::Output;

use crate::gestures::Params;
use crate::presets::{PresetMenu, Wish};
use crate::theme::{self, ACCENT, DIM, ERROR, GOOD, ROW, TEXT, WARNING};
use crate::widgets::layout::{Cut, card, row, text, within};
use crate::widgets::{controls, meter};

/// How far from its target integrated loudness may be, in LU, and the highest true peak, in dBTP.
const TOLERANCE: f32 = 1.0;
const CEILING: f32 = -1.0;

pub(super) struct Console {
    presets: PresetMenu,
}

impl Console {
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
        loudness(
            &mut card(ui, area.cut_right(214.0), "Loudness"),
            params,
            master,
            view,
        );
        let ui = &mut card(ui, area, "Monitor");
        let mut area = ui.available_rect_before_wrap();
        let mut top = area.cut_top(ROW);
        controls::bare_choice(
            &mut within(ui, top.cut_left(96.0), "layout"),
            params,
            &LAYOUT,
        );
        within(ui, top, "buttons").horizontal(|ui| {
            controls::switch(ui, params, &DIMMED, "Dim");
            let identify = controls::toggle(ui, view.identifying, "Identify", "Identify");
            if identify
                .on_hover_text("Plays noise from each loudspeaker in turn, in place of the mix.")
                .clicked()
            {
                master.identify(!view.identifying);
            }
            self.presets(ui, params, master, view);
        });
        controls::slider(
            &mut within(ui, area.cut_bottom(ROW), "level"),
            params,
            &LEVEL,
            "Monitor level",
        );
        meters(ui, area, master_params::output(params), master, view);
    }

    fn presets(&mut self, ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
        match self.presets.show(ui) {
            Some(Wish::Save) => self.presets.save(
                &Preset {
                    sofa: view.sofa.clone(),
                    ..Preset::of(Shelf::Monitor, params)
                }
                .text(),
            ),
            Some(Wish::Load(name, text)) => {
                let apply = |preset: Preset| {
                    preset
                        .values
                        .iter()
                        .for_each(|(param, value)| params.put(param, *value));
                    preset
                        .sofa
                        .into_iter()
                        .for_each(|file| master.set_sofa(Some(file)));
                };
                self.presets
                    .loaded(&name, Preset::parse(Shelf::Monitor, &text).map(apply));
            }
            None => {}
        }
    }
}

fn meters(ui: &Ui, rect: Rect, output: Output, master: &Master, view: &MasterView) {
    let labels = output
        .channels()
        .iter()
        .map(|channel| format!("{channel}{}", if output == Output::LoRo { "o" } else { "" }));
    let channels: Vec<_> = labels.zip(view.peaks).collect();
    for (index, (column, (label, _))) in meter::bridge(ui, rect, &channels)
        .into_iter()
        .zip(&channels)
        .enumerate()
    {
        let (name, soloed) = (
            format!("Solo output {label}"),
            view.soloed_outputs >> index & 1 == 1,
        );
        let response = ui.interact(
            column,
            ui.make_persistent_id(("output", index)),
            Sense::click(),
        );
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, soloed, &name));
        if soloed || view.identified == Some(index) || response.hovered() {
            let colour = if soloed {
                WARNING
            } else if response.hovered() {
                theme::LINE
            } else {
                ACCENT
            };
            ui.painter()
                .rect_stroke(column, 3.0, (1.0, colour), egui::StrokeKind::Inside);
        }
        if soloed {
            ui.painter().text(
                pos2(column.center().x, column.top() + 14.0),
                Align2::CENTER_CENTER,
                "S",
                theme::body(),
                WARNING,
            );
        }
        if response
            .on_hover_text(format!("Click to solo {label}."))
            .clicked()
        {
            master.solo_outputs(view.soloed_outputs ^ 1 << index);
        }
    }
}

fn loudness(ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
    let figure = |value: Option<f32>, unit: &str| {
        value.map_or(format!("– {unit}"), |value| format!("{value:.1} {unit}"))
    };
    let (own, target) = (view.loudness, params.get(&TARGET));
    let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), 46.0), Sense::hover());
    let (verdict, colour) = match own.integrated.map(|value| value - target) {
        None => ("Integrated".to_owned(), DIM),
        Some(off) if off.abs() <= TOLERANCE => ("Integrated, on target".to_owned(), GOOD),
        Some(off) => (
            format!(
                "Integrated, {:.1} LU {}",
                off.abs(),
                if off > 0.0 { "over" } else { "under" }
            ),
            WARNING,
        ),
    };
    let integrated = figure(own.integrated, "LUFS");
    response
        .widget_info(|| WidgetInfo::labeled(Role::Label, true, format!("{integrated}: {verdict}")));
    response.on_hover_text(
        "ITU-R BS.1770, of what you monitor, before level and dim. It counts while the transport plays.",
    );
    ui.painter().text(
        rect.left_top(),
        Align2::LEFT_TOP,
        integrated,
        FontId::proportional(24.0),
        TEXT,
    );
    text(ui, rect.with_min_y(rect.bottom() - 18.0), &verdict, colour);

    let over = own.true_peak.is_some_and(|peak| peak > CEILING);
    for (label, value, colour) in [
        ("Momentary", figure(own.momentary, "LUFS"), TEXT),
        ("Short-term", figure(own.short_term, "LUFS"), TEXT),
        (
            "True peak",
            figure(own.true_peak, if over { "dBTP !" } else { "dBTP" }),
            if over { ERROR } else { TEXT },
        ),
    ] {
        row(ui, label, |ui| ui.colored_label(colour, value));
    }
    row(ui, "Target", |ui| {
        controls::value(ui, params, &TARGET, ui.available_width())
    });
    if row(ui, "", |ui| {
        controls::named(ui.button("Reset"), "Reset loudness")
    })
    .clicked()
    {
        master.reset_loudness();
    }
}
