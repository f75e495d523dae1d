//! The export's settings, its button, and its result.

use egui::{Button, ProgressBar, Ui, vec2};
use soffit_deliver::{Delivery, Format, Report};
use soffit_engine::{ExportState, Master, MasterView};
use soffit_scene::{FrameRate, Timecode};

use crate::theme::{DIM, ERROR, GOOD, TEXT, WARNING};
use crate::widgets::controls::menu;
use crate::widgets::field;
use crate::widgets::layout::{note, row, scrolling};

#[derive(Default)]
pub(super) struct Form {
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
}

impl Form {
    /// Says whether it changed anything.
    pub fn show(&mut self, ui: &mut Ui, master: &Master, view: &MasterView) -> bool {
        let mut delivery = view.delivery.clone();
        let busy = view.export.is_busy();
        let complained = self.complaint.is_some();
        ui.add_enabled_ui(!busy, |ui| self.settings(ui, &mut delivery));
        let edited = delivery != view.delivery;
        if edited {
            master.set_delivery(delivery);
        }
        let label = if busy { "Cancel export" } else { "Arm export" };
        let clicked = ui.add_sized(vec2(ui.available_width(), 30.0), Button::new(label)).clicked();
        match (clicked, busy) {
            (true, true) => master.disarm(),
            // The click that made a field complain must not arm with the old value.
            (true, false) if complained || self.complaint.is_none() => {
                self.complaint = None;
                master.arm();
            }
            _ => {}
        }
        scrolling(ui, |ui| {
            self.complaint.iter().for_each(|complaint| drop(note(ui, complaint, ERROR)));
            state(ui, view);
        });
        edited || clicked
    }

    fn settings(&mut self, ui: &mut Ui, delivery: &mut Delivery) {
        let help = "iab: all of ST 2098-2. cinema: IAB Profile 1. imf: ST 2067-201. adm: ADM BWF. The monitor plays what this format can carry.";
        let names = Format::ALL.map(|format| format.to_string());
        if let Some(index) =
            row(ui, "Format", |ui| menu(ui, "Format", help, &delivery.format.to_string(), &names))
        {
            delivery.format = Format::ALL[index];
        }
        let rates: Vec<FrameRate> =
            FrameRate::ALL.into_iter().filter(|&rate| delivery.format.has_frame_rate(rate)).collect();
        let names: Vec<String> = rates.iter().map(ToString::to_string).collect();
        let current = delivery.frame_rate.to_string();
        if let Some(index) =
            row(ui, "Frame rate", |ui| menu(ui, "Frame rate", "That of the picture.", &current, &names))
        {
            delivery.frame_rate = rates[index];
        }
        self.timecode(ui, "Start", "Where the transport starts", &mut delivery.start);
        self.timecode(ui, "End", "Where the transport stops", &mut delivery.end);
        let path = delivery.output.as_ref().map(|path| path.display().to_string()).unwrap_or_default();
        let edit =
            |ui: &mut Ui| field::text(ui, "Destination", &path, "Folder and name.mxf", ui.available_width());
        if let Some(typed) = row(ui, "Destination", edit).1 {
            // File managers copy paths in quotes.
            let typed = typed.trim().trim_matches('"');
            delivery.output = (!typed.is_empty()).then(|| typed.into());
        }
    }

    fn timecode(&mut self, ui: &mut Ui, name: &str, hint: &str, value: &mut Option<Timecode>) {
        let text = value.map(|timecode| timecode.to_string()).unwrap_or_default();
        if let Some(typed) = row(ui, name, |ui| field::text(ui, name, &text, hint, ui.available_width())).1 {
            match (!typed.trim().is_empty()).then(|| typed.parse()).transpose() {
                Ok(timecode) => (*value, self.complaint) = (timecode, None),
                Err(error) => self.complaint = Some(format!("{name}: {error}")),
            }
        }
    }
}

fn state(ui: &mut Ui, view: &MasterView) {
    let progress = |ui: &mut Ui, text: String, fraction: Option<f32>| {
        note(ui, &text, TEXT);
        fraction.map(|fraction| ui.add(ProgressBar::new(fraction).desired_height(6.0)));
    };
    match &view.export {
        ExportState::Idle => drop(note(ui, "Arm, then play or bounce the range.", DIM)),
        ExportState::Refused(why) => drop(note(ui, &format!("Not armed: {why}"), ERROR)),
        ExportState::Armed { paths, missed } => {
            note(ui, "Armed. Play or bounce the range.", TEXT);
            if *missed {
                note(
                    ui,
                    "Nothing is being captured: play from the start of the range, or before it.",
                    WARNING,
                );
            }
            paths.iter().for_each(|path| drop(note(ui, &format!("To {}", path.display()), DIM)));
        }
        ExportState::Capturing(at, fraction) => progress(ui, format!("Capturing {at}"), *fraction),
        ExportState::Checking(fraction) => {
            progress(ui, "Reading the master back to check it".into(), Some(*fraction))
        }
        ExportState::Done(reports) => reports.iter().for_each(|report| result(ui, report)),
    }
}

fn result(ui: &mut Ui, report: &Report) {
    let file = report.file.display();
    match (report.ok, &report.summary) {
        (true, _) => note(ui, &format!("Exported and verified: {file}"), GOOD),
        (false, Some(_)) => note(ui, &format!("Export failed. What was captured is in {file}"), ERROR),
        (false, None) => note(ui, "Export failed. Nothing was written.", ERROR),
    };
    report.errors.iter().for_each(|error| drop(note(ui, error, TEXT)));
    report.warnings.iter().for_each(|warning| drop(note(ui, &format!("Warning: {warning}"), WARNING)));
    report.change_lines().iter().for_each(|change| drop(note(ui, &format!("Changed: {change}"), DIM)));
}
