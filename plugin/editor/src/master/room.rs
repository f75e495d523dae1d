//! The user's room: its button, and the dialog in which its loudspeakers are set up.

mod cells;
mod equaliser;
mod loudspeakers;

use cells::Cells;
use egui::{Align, Layout, ScrollArea, Ui, vec2};
use soffit_engine::room::{Limits, Room, RoomFault, RoomSettings, RoomView};
use soffit_render::Output;
use soffit_scene::Channel;

use crate::theme::{DIM, ERROR, GAP, WARNING};
use crate::widgets::controls;
use crate::widgets::layout::{Cut, dialog, note, within};

const WIDTH: f32 = 900.0;
/// The height of the window that is left for all but the loudspeakers.
const HEIGHT_OF_THE_REST: f32 = 260.0;

const EXPLANATION: &str = "The room is saved for you, not in the project, and every Master follows \
    it. It changes no meter, no loudness and no export of Soffit's. Your host's own bounce or \
    recording of the Master's outputs does hold it: switch on Bypass first.";

#[derive(Default)]
pub(super) struct RoomDialog {
    is_open: bool,
    /// The loudspeaker whose equaliser is shown.
    chosen: Option<Channel>,
    /// Why the last change was not taken.
    complaint: Option<String>,
}

impl RoomDialog {
    /// Shows its button, which is lit while the room changes `output`, and the dialog if that is open.
    pub fn show(&mut self, ui: &mut Ui, room: &Room, view: &RoomView, output: Output) {
        let label = if view.settings.is_bypassed {
            "Room: bypassed"
        } else {
            "Room"
        };
        let help = "Calibration, bass management and outputs of your loudspeakers.";
        let button = controls::toggle(ui, view.settings.changes(output), label, "Room setup");
        self.is_open |= button.on_hover_text(help).clicked();
        if !self.is_open {
            return;
        }

        let mut settings = view.settings;
        let mut cells = Cells::default();
        let mut is_done = false;
        let is_dismissed = dialog(ui, "Room", |ui| {
            ui.set_width(WIDTH);
            let explanation = note(ui, EXPLANATION, DIM);
            if let Some(file) = &view.file {
                explanation.on_hover_text(format!("It is kept in {}", file.display()));
            }
            ui.add_space(4.0);
            ui.horizontal(|ui| switches(ui, &mut cells, &mut settings));
            ui.add_space(4.0);
            self.loudspeakers(ui, &mut cells, &mut settings, output);
            self.fault(ui, room, view);
            is_done = self.last_row(ui, view, output);
        });

        let mut outcome = cells.complaint.map(Err);
        if settings != view.settings {
            outcome = Some(room.set(settings));
        }
        // The click that made a field complain must not hide the complaint.
        let has_new_complaint = matches!(outcome, Some(Err(_)));
        if let Some(outcome) = outcome {
            self.complaint = outcome.err();
            ui.ctx().request_repaint();
        }
        if (is_dismissed || is_done) && !has_new_complaint {
            *self = Self::default();
        }
    }

    fn loudspeakers(
        &mut self,
        ui: &mut Ui,
        cells: &mut Cells,
        settings: &mut RoomSettings,
        output: Output,
    ) {
        let labels: Vec<Channel> = settings.loudspeakers(output).collect();
        let Some(&first) = labels.first() else {
            let advice = "The room does not apply to headphones. To set up your loudspeakers, \
                choose their layout in the monitor.";
            note(ui, advice, WARNING);
            return;
        };
        // A new choice counts from the next frame, so that a field that it takes the focus from is
        // still there to accept its text.
        let shown = self.chosen.filter(|label| labels.contains(label));
        let shown = shown.unwrap_or(first);

        let most_height = ui.ctx().content_rect().height() - HEIGHT_OF_THE_REST;
        let height = loudspeakers::height(labels.len()).min(most_height);
        let (_, mut area) = ui.allocate_space(vec2(WIDTH, height.max(equaliser::HEIGHT)));
        let table = &mut within(ui, area.cut_left(loudspeakers::WIDTH), "loudspeakers");
        loudspeakers::headings(table);
        ScrollArea::vertical().auto_shrink(false).show(table, |ui| {
            for &label in &labels {
                if loudspeakers::row(ui, cells, settings, output, label, label == shown) {
                    self.chosen = Some(label);
                    ui.ctx().request_repaint();
                }
            }
        });
        area.cut_left(GAP);
        if let Some(speaker) = settings.speaker_mut(shown) {
            let ui = &mut within(ui, area, "equaliser");
            equaliser::show(ui, cells, shown, &mut speaker.bands);
        }
    }

    fn fault(&mut self, ui: &mut Ui, room: &Room, view: &RoomView) {
        let Some(fault) = &view.fault else {
            return;
        };
        note(ui, fault.message(), ERROR);
        if matches!(fault, RoomFault::Unusable(_)) {
            let help = "Saves what is shown here. The old file is kept beside the new one.";
            if ui.button("Replace the file").on_hover_text(help).clicked() {
                self.complaint = room.replace_file().err();
            }
        }
    }

    /// Says whether the user is done. What there is to tell shares the row, so that it moves nothing.
    fn last_row(&self, ui: &mut Ui, view: &RoomView, output: Output) -> bool {
        let content = |ui: &mut Ui| {
            let is_done = ui.button("Done").clicked();
            if let Some(complaint) = &self.complaint {
                note(ui, complaint, ERROR);
            } else if view.settings.is_bypassed {
                note(
                    ui,
                    "Bypass is on: no setting applies, not even the outputs.",
                    WARNING,
                );
            } else if let Some(clash) = loudspeakers::first_clash(&view.settings, output) {
                note(ui, &clash, WARNING);
            }
            is_done
        };
        ui.horizontal(content).inner
    }
}

fn switches(ui: &mut Ui, cells: &mut Cells, settings: &mut RoomSettings) {
    let switch = |ui: &mut Ui, is_on: &mut bool, label: &str, help: &str| {
        cells::switch(ui, is_on, label, label).on_hover_text(help);
    };
    let help = "Sends the bass of each loudspeaker that is not full range to the subwoofer, \
        through a Linkwitz-Riley crossover of 24 dB an octave.";
    switch(ui, &mut settings.manages_bass, "Bass management", help);
    ui.colored_label(DIM, "Crossover");
    let crossover = &mut settings.crossover_hz;
    cells.number(ui, "Crossover frequency", crossover, Limits::CROSSOVER);
    ui.add_space(2.0 * GAP);
    let help = "Plays the LFE up to 120 Hz. That hides any treble that the master's LFE has.";
    switch(ui, &mut settings.filters_lfe, "LFE low-pass", help);
    let help = "Leave this off if your monitor controller or subwoofer already adds the 10 dB.";
    switch(ui, &mut settings.boosts_lfe, "LFE +10 dB", help);
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        let help = "Plays every channel unchanged, on its usual output.";
        switch(ui, &mut settings.is_bypassed, "Bypass", help);
    });
}
