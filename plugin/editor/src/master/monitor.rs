//! The monitor's controls and its meters.

use egui::{Align2, Button, Rect, Role, Sense, StrokeKind, Ui, WidgetInfo, pos2, vec2};
use soffit_engine::master_params::{self, DIM as DIMMED, LAYOUT, LEVEL, LT_RT, OUTPUTS};
use soffit_engine::param::Values;
use soffit_engine::preset::{Library, Preset, Shelf};
use soffit_engine::{DeliveryLoudness, Master, MasterView};
use soffit_render::Output;

use super::loudness;
use super::players::PlayersDialog;
use super::room::RoomDialog;
use crate::gestures::Params;
use crate::presets::{PresetMenu, PresetRequest};
use crate::theme::{self, ACCENT, ROW, WARNING};
use crate::widgets::layout::{Cut, card, within};
use crate::widgets::{controls, meter};

/// The two cards along the bottom: the monitor and its loudness.
pub(super) struct MonitorSection {
    presets: PresetMenu,
    players: PlayersDialog,
    delivery_loudness: DeliveryLoudness,
    room: RoomDialog,
}

impl MonitorSection {
    pub fn new(library: Library) -> Self {
        Self {
            presets: PresetMenu::new(library, Shelf::Monitor),
            players: PlayersDialog::default(),
            delivery_loudness: DeliveryLoudness::default(),
            room: RoomDialog::default(),
        }
    }

    /// Says whether anything that it shows besides the view has changed.
    pub fn poll(&mut self, master: &Master) -> bool {
        crate::update(&mut self.delivery_loudness, master.delivery_loudness())
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        mut area: Rect,
        params: &mut Params,
        master: &Master,
        view: &MasterView,
    ) {
        let loudness_rect = area.cut_right(loudness::WIDTH);
        loudness::show(
            ui,
            loudness_rect,
            params,
            master,
            view,
            &self.delivery_loudness,
        );

        let ui = &mut card(ui, area, "Monitor");
        // In a narrow window the buttons take a second row.
        ui.horizontal_wrapped(|ui| {
            let (_, menu_rect) = ui.allocate_space(vec2(100.0, ROW));
            layout_menu(&mut within(ui, menu_rect, "layout"), params);
            controls::switch(ui, params, &DIMMED, "Dim");
            let identify = controls::toggle(ui, view.identifying, "Identify", "Identify")
                .on_hover_text("Plays noise from each loudspeaker in turn, in place of the mix.");
            if identify.clicked() {
                master.identify(!view.identifying);
            }
            self.downmix_button(ui, master, view);
            let output = master_params::output(params);
            self.room.show(ui, master.room(), &view.room, output);
            self.preset_menu(ui, params, master, view);
        });
        let mut area = ui.available_rect_before_wrap();
        let level_row = &mut within(ui, area.cut_bottom(ROW), "level");
        controls::slider(level_row, params, &LEVEL, "Monitor level");
        meters(ui, area, master_params::output(params), master, view);
    }

    /// The downmix and the trims belong to the delivery, but a mixer looks for them by the layout.
    fn downmix_button(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) {
        const LABEL: &str = "Downmix";
        if view.export.is_busy() {
            ui.add_enabled(false, Button::new(LABEL))
                .on_disabled_hover_text("It cannot change while an export is armed.");
            return;
        }
        let mut delivery = view.delivery.clone();
        self.players.show(ui, LABEL, &mut delivery, view);
        if delivery != view.delivery {
            master.set_delivery(delivery);
        }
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

/// Lt/Rt is in the menu like any layout, though it takes two parameters.
fn layout_menu(ui: &mut Ui, params: &mut Params) {
    let label = |output: &Output| match output {
        Output::LoRo => "Lo/Ro".to_owned(),
        Output::LtRt => "Lt/Rt".to_owned(),
        Output::Binaural => "Binaural".to_owned(),
        Output::Speakers(layout) => layout.to_string(),
    };
    let current = master_params::output(params);
    let Some(output) = controls::pick(ui, LAYOUT.name, LAYOUT.help, current, &OUTPUTS, label)
    else {
        return;
    };
    let is_lt_rt = output == Output::LtRt;
    let layout = if is_lt_rt { Output::LoRo } else { output };
    if layout == Output::LoRo && is_lt_rt != params.is_on(&LT_RT) {
        params.put(&LT_RT, f32::from(is_lt_rt));
    }
    let index = Output::ALL.iter().position(|&choice| choice == layout);
    params.put(&LAYOUT, index.unwrap_or(0) as f32);
}

fn meters(ui: &Ui, rect: Rect, output: Output, master: &Master, view: &MasterView) {
    // The channels of a downmix are L and R, but are known as Lo and Ro, or as Lt and Rt.
    let suffix = match output {
        Output::LoRo => "o",
        Output::LtRt => "t",
        _ => "",
    };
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
