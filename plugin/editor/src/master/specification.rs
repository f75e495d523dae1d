//! The delivery specification: its menu, and what it says of the mix or of the exported file.

use std::path::{Path, PathBuf};

use egui::Ui;
use soffit_deliver::spec::{Outcome, Spec, Verdict};
use soffit_engine::master_params::TARGET;
use soffit_engine::{Check, Master, MasterView, SpecResult, SpecView};

use super::outcome::{item, open_item};
use crate::gestures::Params;
use crate::theme::{DIM, ERROR, GOOD, TEXT, WARNING};
use crate::widgets::browser::{Browser, FileRow};
use crate::widgets::controls::pick;
use crate::widgets::field::PathEdit;
use crate::widgets::layout::{heading, note, row};

/// A line of the menu.
#[derive(Clone, Copy, PartialEq)]
enum Choice<'a> {
    None,
    BuiltIn(&'a Spec),
    OwnFile,
}

pub(super) struct SpecMenu {
    built_in: Vec<Spec>,
    /// Whether the user has asked for a file of their own, and has yet to name it.
    awaits_file: bool,
    browser: Option<Browser>,
}

impl SpecMenu {
    pub fn new() -> Self {
        let built_in = Spec::names().filter_map(|name| Spec::built_in(name).ok());
        Self {
            built_in: built_in.collect(),
            awaits_file: false,
            browser: None,
        }
    }

    pub fn show(&mut self, ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
        let chosen = view.spec.as_ref().map(|spec| spec.choice.as_path());
        let mut built_in = self.built_in.iter();
        let current = match built_in.find(|spec| chosen == Some(Path::new(&spec.name))) {
            Some(spec) => Choice::BuiltIn(spec),
            None if chosen.is_some() || self.awaits_file => Choice::OwnFile,
            None => Choice::None,
        };
        let mut choices = vec![Choice::None];
        choices.extend(self.built_in.iter().map(Choice::BuiltIn));
        choices.push(Choice::OwnFile);

        let name = "Specification";
        let help = "What the master must meet. Choosing one sets the format, the frame rate and \
            the loudness target.";
        let menu = |ui: &mut Ui| pick(ui, name, help, current, &choices, label);
        if let Some(picked) = row(ui, name, menu) {
            self.awaits_file = picked == Choice::OwnFile;
            let choice = match picked {
                Choice::BuiltIn(spec) => Some(PathBuf::from(&spec.name)),
                // Picking this again reads the file again.
                Choice::OwnFile if current == Choice::OwnFile => chosen.map(Path::to_owned),
                Choice::OwnFile | Choice::None => None,
            };
            choose(choice, params, master);
        }
        if current != Choice::OwnFile {
            return;
        }
        let file_row = FileRow {
            name: "Its file",
            hint: "Folder and name.toml",
            dialog_title: "Choose a specification",
            ending: "toml",
            file: chosen,
        };
        match file_row.show(ui, &mut self.browser) {
            PathEdit::Set(file) => choose(Some(file), params, master),
            PathEdit::Cleared => choose(None, params, master),
            PathEdit::Unchanged => {}
        }
    }
}

fn label(choice: &Choice) -> String {
    match choice {
        Choice::None => "None".into(),
        Choice::BuiltIn(spec) => spec.title.clone(),
        Choice::OwnFile => "A file of your own".into(),
    }
}

fn choose(choice: Option<PathBuf>, params: &mut Params, master: &Master) {
    let chosen = master.set_spec(choice);
    if let Some(target) = chosen.as_ref().and_then(SpecView::loudness_target) {
        params.put(&TARGET, target);
    }
}

/// What would fail, or go against advice, if the mix were exported as it is.
pub(super) fn troubles(ui: &mut Ui, view: &SpecView) {
    for outcome in [Outcome::Fail, Outcome::Warning] {
        verdicts_with(ui, &view.forecast, outcome);
    }
}

/// The other rules, and what cannot be checked.
pub(super) fn the_rest(ui: &mut Ui, view: &SpecView) {
    let Ok(spec) = &view.spec else { return };
    heading(ui, &spec.title);
    note(ui, "Levels are of what has played since the reset.", DIM)
        .on_hover_text(format!("Source: {} ({})", spec.source, spec.date));
    verdicts_with(ui, &view.forecast, Outcome::Pass);
    verdicts_with(ui, &view.forecast, Outcome::NotChecked);
    for demand in &spec.cannot_check {
        open_item(ui, &format!("Soffit cannot check: {demand}"));
    }
}

/// How the exported file fares.
pub(super) fn result(ui: &mut Ui, result: &SpecResult) {
    let title = &result.spec.title;
    let verdicts = match &result.verdicts {
        Ok(verdicts) => verdicts,
        Err(why) => {
            let text = format!("Not measured against {title}: {why}");
            return item(ui, Check::Caution, &text, WARNING);
        }
    };
    let mut outcomes = verdicts.iter().map(|verdict| verdict.outcome);
    if outcomes.any(|outcome| outcome == Outcome::Fail) {
        item(
            ui,
            Check::Blocked,
            &format!("The master fails {title}"),
            ERROR,
        );
    } else {
        let text = format!("The master passes all that Soffit can check of {title}");
        item(ui, Check::Ready, &text, GOOD);
    }
    for outcome in [Outcome::Fail, Outcome::Warning, Outcome::NotChecked] {
        verdicts_with(ui, verdicts, outcome);
    }
}

/// Each rule that has this outcome, with the measured value, the limit and the remedy.
fn verdicts_with(ui: &mut Ui, verdicts: &[Verdict], outcome: Outcome) {
    for verdict in verdicts.iter().filter(|verdict| verdict.outcome == outcome) {
        let mut text = verdict.to_string();
        if let Some(remedy) = &verdict.remedy {
            text = format!("{text}. {remedy}");
        }
        let line = ui.scope(|ui| match outcome {
            Outcome::Fail => item(ui, Check::Blocked, &text, TEXT),
            Outcome::Warning => item(ui, Check::Caution, &text, TEXT),
            Outcome::Pass => item(ui, Check::Ready, &text, DIM),
            _ => open_item(ui, &text),
        });
        if let Some(remark) = &verdict.note {
            line.response.on_hover_text(remark);
        }
    }
}
