//! Where the export stands: the checks before it, its progress, and its result.

use egui::{Color32, OpenUrl, ProgressBar, Sense, Stroke, Ui, vec2};
use soffit_deliver::Report;
use soffit_engine::{Check, ExportState, MasterView};

use crate::theme::{ACCENT, DIM, ERROR, GOOD, TEXT, WARNING};
use crate::widgets::controls;
use crate::widgets::layout::{heading, note};

pub(super) fn show(ui: &mut Ui, view: &MasterView, checks: &[(Check, String)]) {
    let progress = |ui: &mut Ui, text: &str, fraction: Option<f32>| {
        heading(ui, "Exporting");
        ui.heading(text);
        fraction
            .map(|fraction| ui.add(ProgressBar::new(fraction).desired_height(6.0).fill(ACCENT)));
    };
    match &view.export {
        ExportState::Idle => {}
        ExportState::Refused(why) => {
            heading(ui, "Result");
            item(ui, Check::Blocked, &format!("Not armed: {why}"), ERROR);
        }
        ExportState::Armed { paths, missed } => {
            progress(ui, "Armed: play or bounce the range", None);
            if let Some(ending) = &view.short_pass {
                let text =
                    format!("The last pass did not cover the range, and was not kept: {ending}.");
                item(ui, Check::Caution, &text, TEXT);
            }
            if *missed && view.playing.is_some() {
                let text =
                    "Nothing is being captured: play from the start of the range, or before it.";
                item(ui, Check::Caution, text, WARNING);
            }
            for caution in &view.range_cautions {
                item(ui, Check::Caution, caution, WARNING);
            }
            paths
                .iter()
                .for_each(|path| drop(note(ui, &format!("To {}", path.display()), DIM)));
        }
        ExportState::Capturing(at, fraction) => progress(ui, &format!("Capturing {at}"), *fraction),
        ExportState::Checking(fraction) => progress(ui, "Reading back to verify", Some(*fraction)),
        ExportState::Done(reports) => {
            heading(ui, "Result");
            (0..reports.len()).for_each(|index| result(ui, &reports[index], &reports[..index]));
        }
    }
    if !view.export.is_busy() {
        heading(ui, "Before arming");
        checks.iter().for_each(|(check, text)| {
            item(
                ui,
                *check,
                text,
                if *check == Check::Ready { DIM } else { TEXT },
            )
        });
    }
}

/// A line after a tick, a warning sign or a cross.
fn item(ui: &mut Ui, check: Check, text: &str, colour: Color32) {
    ui.horizontal_top(|ui| {
        let centre = ui
            .allocate_exact_size(vec2(14.0, 15.0), Sense::hover())
            .0
            .center();
        let (strokes, sign): (&[&[[f32; 2]]], _) = match check {
            Check::Ready => (&[&[[-4.5, 0.0], [-1.5, 3.5], [4.5, -3.5]]], GOOD),
            Check::Caution => (
                &[&[[0.0, -5.0], [0.0, 1.5]], &[[0.0, 3.5], [0.0, 5.5]]],
                WARNING,
            ),
            Check::Blocked => (
                &[&[[-4.0, -4.0], [4.0, 4.0]], &[[-4.0, 4.0], [4.0, -4.0]]],
                ERROR,
            ),
        };
        for stroke in strokes {
            ui.painter().line(
                stroke.iter().map(|&[x, y]| centre + vec2(x, y)).collect(),
                Stroke::new(1.8, sign),
            );
        }
        note(ui, text, colour);
    });
}

/// What an `earlier` file's report has said is not said again.
fn result(ui: &mut Ui, report: &Report, earlier: &[Report]) {
    let name = report
        .file
        .file_name()
        .unwrap_or_default()
        .display()
        .to_string();
    match (report.ok, &report.summary) {
        (true, _) => item(
            ui,
            Check::Ready,
            &format!("Exported and verified: {name}"),
            GOOD,
        ),
        (false, Some(_)) => item(
            ui,
            Check::Blocked,
            &format!("Export failed. What was captured is in {name}"),
            ERROR,
        ),
        (false, None) => item(
            ui,
            Check::Blocked,
            &format!("Export failed. Nothing was written for {name}"),
            ERROR,
        ),
    }
    let is_new = |line: &&String| {
        !earlier
            .iter()
            .any(|other| other.errors.contains(line) || other.warnings.contains(line))
    };
    report
        .errors
        .iter()
        .filter(is_new)
        .for_each(|error| drop(note(ui, error, TEXT)));
    report
        .warnings
        .iter()
        .filter(is_new)
        .for_each(|warning| item(ui, Check::Caution, warning, WARNING));
    if earlier.is_empty() {
        report
            .change_lines()
            .iter()
            .for_each(|change| drop(note(ui, &format!("Changed: {change}"), DIM)));
    }
    if let Some(page) = &report.page {
        let button = controls::named(
            ui.button("Open the report"),
            &format!("Open the report of {name}"),
        );
        if button.on_hover_text(page.display().to_string()).clicked() {
            ui.ctx().open_url(OpenUrl::new_tab(page.display()));
        }
    }
}
