//! Where the export stands: the checks before it, its progress, and its result.

use egui::{Color32, OpenUrl, ProgressBar, Sense, Stroke, Ui, vec2};
use soffit_deliver::Report;
use soffit_engine::{Check, ExportState, MasterView};

use super::specification;
use crate::theme::{ACCENT, DIM, ERROR, GOOD, TEXT, WARNING};
use crate::widgets::controls;
use crate::widgets::layout::{heading, note};

/// The strokes of a sign, each through some points around its centre.
type Strokes = &'static [&'static [[f32; 2]]];

const TICK: Strokes = &[&[[-4.5, 0.0], [-1.5, 3.5], [4.5, -3.5]]];
const EXCLAMATION_MARK: Strokes = &[&[[0.0, -5.0], [0.0, 1.5]], &[[0.0, 3.5], [0.0, 5.5]]];
const DASH: Strokes = &[&[[-4.0, 0.0], [4.0, 0.0]]];
const CROSS: Strokes = &[&[[-4.0, -4.0], [4.0, 4.0]], &[[-4.0, 4.0], [4.0, -4.0]]];

pub(super) fn show(ui: &mut Ui, view: &MasterView, checks: &[(Check, String)]) {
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
            for path in paths {
                note(ui, &format!("To {}", path.display()), DIM);
            }
        }
        ExportState::Capturing(at, fraction) => progress(ui, &format!("Capturing {at}"), *fraction),
        ExportState::Checking(fraction) => progress(ui, "Reading back to verify", Some(*fraction)),
        ExportState::Done(reports) => {
            heading(ui, "Result");
            for (index, report) in reports.iter().enumerate() {
                result(ui, report, &reports[..index]);
                // Only the first file is measured.
                if let (0, Some(spec_result)) = (index, &view.spec_result) {
                    specification::result(ui, spec_result);
                }
            }
        }
    }
    if !view.export.is_busy() {
        before_arming(ui, view, checks);
    }
}

/// All that needs attention comes first, where it is seen without scrolling.
fn before_arming(ui: &mut Ui, view: &MasterView, checks: &[(Check, String)]) {
    heading(ui, "Before arming");
    let first_passed = checks.partition_point(|(check, _)| *check != Check::Ready);
    let (problems, passed) = checks.split_at(first_passed);
    for (check, text) in problems {
        item(ui, *check, text, TEXT);
    }
    if let Some(spec) = &view.spec {
        specification::troubles(ui, spec);
    }
    for (check, text) in passed {
        item(ui, *check, text, DIM);
    }
    if let Some(spec) = &view.spec {
        specification::the_rest(ui, spec);
    }
}

/// What a running export is doing, with a bar if it is known how far it has got.
fn progress(ui: &mut Ui, text: &str, fraction: Option<f32>) {
    heading(ui, "Exporting");
    ui.heading(text);
    if let Some(fraction) = fraction {
        ui.add(ProgressBar::new(fraction).desired_height(6.0).fill(ACCENT));
    }
}

/// A line after a tick, a warning sign or a cross.
pub(super) fn item(ui: &mut Ui, check: Check, text: &str, colour: Color32) {
    ui.horizontal_top(|ui| {
        match check {
            Check::Ready => sign(ui, TICK, GOOD),
            Check::Caution => sign(ui, EXCLAMATION_MARK, WARNING),
            Check::Blocked => sign(ui, CROSS, ERROR),
        }
        note(ui, text, colour);
    });
}

/// A line after a dash, for what has not been checked.
pub(super) fn open_item(ui: &mut Ui, text: &str) {
    ui.horizontal_top(|ui| {
        sign(ui, DASH, DIM);
        note(ui, text, DIM);
    });
}

fn sign(ui: &mut Ui, strokes: Strokes, colour: Color32) {
    let (rect, _) = ui.allocate_exact_size(vec2(14.0, 15.0), Sense::hover());
    for stroke in strokes {
        let points = stroke.iter().map(|&[x, y]| rect.center() + vec2(x, y));
        ui.painter()
            .line(points.collect(), Stroke::new(1.8, colour));
    }
}

/// What an `earlier` file's report has said is not said again.
fn result(ui: &mut Ui, report: &Report, earlier: &[Report]) {
    let name = report.file.file_name().unwrap_or_default().display();
    if report.ok {
        let text = format!("Exported and verified: {name}");
        item(ui, Check::Ready, &text, GOOD);
    } else if report.summary.is_some() {
        let text = format!("Export failed. What was captured is in {name}");
        item(ui, Check::Blocked, &text, ERROR);
    } else {
        let text = format!("Export failed. Nothing was written for {name}");
        item(ui, Check::Blocked, &text, ERROR);
    }
    let was_said = |line: &String| {
        earlier
            .iter()
            .any(|said| said.errors.contains(line) || said.warnings.contains(line))
    };
    for error in &report.errors {
        if !was_said(error) {
            note(ui, error, TEXT);
        }
    }
    for warning in &report.warnings {
        if !was_said(warning) {
            item(ui, Check::Caution, warning, WARNING);
        }
    }
    if earlier.is_empty() {
        for change in report.change_lines() {
            note(ui, &format!("Changed: {change}"), DIM);
        }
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
