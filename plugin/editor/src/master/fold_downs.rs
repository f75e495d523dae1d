//! The dialog of an export's WAV files: fold-downs and stems, and their limiter.

use egui::{ScrollArea, Sense, Ui, vec2};
use soffit_deliver::{Also, Delivery, Extra, FoldDownFile};
use soffit_engine::{GroupView, MasterView};
use soffit_render::{Layout, Output};

use super::players::typed_number;
use crate::theme::{DIM, ROW, TEXT};
use crate::widgets::layout::{LABEL, complaint_note, dialog, heading, note, row, text};
use crate::widgets::{controls, field};

const TITLE: &str = "Stems and more";
/// The ceiling that a limiter starts with, in dBTP.
const USUAL_CEILING: f64 = -1.0;
/// A group's name and all its layouts fit on one line of this width.
const DIALOG_WIDTH: f32 = 570.0;
/// The choices scroll beyond this height, so that the dialog fits the smallest window.
const CHOICES_HEIGHT: f32 = 225.0;
/// The dialog is centred, so a list that grew with each click would move the buttons above it.
const LIMITERS_HEIGHT: f32 = 165.0;

#[derive(Default)]
pub(super) struct FoldDownsDialog {
    is_open: bool,
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
}

impl FoldDownsDialog {
    /// Shows its button, and the dialog if that is open.
    pub fn show(&mut self, ui: &mut Ui, delivery: &mut Delivery, view: &MasterView) {
        let help = "Lo/Ro, Lt/Rt, binaural and other layouts, a stem of each group, and a limiter.";
        let button = controls::toggle(ui, !delivery.fold_downs.is_empty(), TITLE, TITLE);
        self.is_open |= button.on_hover_text(help).clicked();
        if !self.is_open {
            return;
        }
        let before = files_of(delivery);
        let mut files = before.clone();
        let had_complaint = self.complaint.is_some();
        let mut is_done = false;
        let is_dismissed = dialog(ui, TITLE, |ui| {
            ui.set_width(DIALOG_WIDTH);
            let explanation = "Each is a WAV file from the same pass. The stems of all groups add up \
                to the whole mix, unless they are limited.";
            note(ui, explanation, DIM);
            choices(ui, &mut files, view);
            self.limiters(ui, &mut files);
            complaint_note(ui, self.complaint.as_deref());
            is_done = ui.button("Done").clicked();
        });
        if files != before {
            set_files(delivery, files);
        }
        // The click that made a field complain must not hide the complaint.
        let has_new_complaint = self.complaint.is_some() && !had_complaint;
        if is_dismissed || (is_done && !has_new_complaint) {
            *self = Self::default();
        }
    }

    fn limiters(&mut self, ui: &mut Ui, files: &mut [FoldDownFile]) {
        heading(ui, "True-peak limiter");
        let list = ScrollArea::vertical()
            .id_salt("limiters")
            .auto_shrink(false);
        let list = list
            .min_scrolled_height(LIMITERS_HEIGHT)
            .max_height(LIMITERS_HEIGHT);
        list.show(ui, |ui| {
            if files.is_empty() {
                note(ui, "Choose a file above, and it can have one.", DIM);
            }
            for (index, file) in files.iter_mut().enumerate() {
                ui.push_id(index, |ui| ui.horizontal(|ui| self.limiter_row(ui, file)));
            }
        });
    }

    fn limiter_row(&mut self, ui: &mut Ui, file: &mut FoldDownFile) {
        let contents = contents(file.format, file.group.as_deref());
        let (rect, _) = ui.allocate_exact_size(vec2(2.0 * LABEL, ROW), Sense::hover());
        text(ui, rect, &contents, TEXT);
        let name = format!("Limit {contents}");
        if controls::toggle(ui, file.ceiling.is_some(), "Limit", &name).clicked() {
            file.ceiling = file.ceiling.xor(Some(USUAL_CEILING));
        }
        let Some(ceiling) = file.ceiling else { return };
        let name = format!("Ceiling of {contents}");
        let field = field::text(ui, &name, &format!("{ceiling} dBTP"), "", LABEL);
        field::select_on_focus(ui, &field.response);
        if let Some(typed) = field.typed {
            self.complaint = set_ceiling(file, &typed).err();
        }
    }
}

/// Takes a typed ceiling if it is in range. Otherwise says why not.
fn set_ceiling(file: &mut FoldDownFile, typed: &str) -> Result<(), String> {
    let Some(ceiling) = typed_number(typed, "dBTP").or_else(|| typed_number(typed, "dB")) else {
        return Err(format!("the ceiling \"{typed}\" is not a number"));
    };
    let mut edited = file.clone();
    edited.ceiling = Some(ceiling);
    let trial = Delivery {
        fold_downs: vec![edited.clone()],
        ..Delivery::default()
    };
    trial.plan().map_err(|error| error.to_string())?;
    *file = edited;
    Ok(())
}

/// A row of layouts for the whole mix, and one for each group.
fn choices(ui: &mut Ui, files: &mut Vec<FoldDownFile>, view: &MasterView) {
    let mut groups: Vec<String> = view.groups.iter().map(|group| group.name.clone()).collect();
    // A stem stays when its group loses its sources, and the user must be able to take it off.
    for group in files.iter().filter_map(|file| file.group.as_ref()) {
        if !groups
            .iter()
            .any(|known| GroupView::key(known) == GroupView::key(group))
        {
            groups.push(group.clone());
        }
    }
    let list = ScrollArea::vertical().id_salt("choices");
    list.max_height(CHOICES_HEIGHT)
        .auto_shrink([false, true])
        .show(ui, |ui| {
            choice_row(ui, files, None);
            for group in &groups {
                choice_row(ui, files, Some(group));
            }
        });
}

fn choice_row(ui: &mut Ui, files: &mut Vec<FoldDownFile>, group: Option<&str>) {
    let mut outputs = Layout::ALL.map(Output::Speakers).to_vec();
    outputs.extend([Output::LoRo, Output::LtRt, Output::Binaural]);
    row(ui, group.unwrap_or("Whole mix"), |ui| {
        ui.spacing_mut().button_padding.x = 4.0;
        ui.spacing_mut().item_spacing.x = 3.0;
        for output in outputs {
            let is_this = |file: &FoldDownFile| holds(file, output, group);
            let is_on = files.iter().any(is_this);
            let name = contents(output, group);
            if !controls::toggle(ui, is_on, &output_label(output), &name).clicked() {
                continue;
            }
            if is_on {
                files.retain(|file| !is_this(file));
            } else {
                let mut file = FoldDownFile::new(output);
                file.group = group.map(str::to_owned);
                files.push(file);
            }
        }
    });
}

/// Whether a file is of this group, or of the whole mix, on this output.
pub(super) fn holds(file: &FoldDownFile, output: Output, group: Option<&str>) -> bool {
    file.format == output && file.group.as_deref().map(GroupView::key) == group.map(GroupView::key)
}

fn output_label(output: Output) -> String {
    match output {
        Output::Speakers(layout) => layout.to_string(),
        Output::LoRo => "Lo/Ro".into(),
        Output::LtRt => "Lt/Rt".into(),
        Output::Binaural => "Binaural".into(),
    }
}

/// What a file holds, such as `Music stem in 5.1`.
fn contents(output: Output, group: Option<&str>) -> String {
    let output = output_label(output);
    match group {
        Some(group) => format!("{group} stem in {output}"),
        None => format!("Whole mix in {output}"),
    }
}

/// A delivery keeps plain fold-downs apart from the others. Here they are one list, in an order
/// that a limiter does not change, so that no row moves from under the pointer.
fn files_of(delivery: &Delivery) -> Vec<FoldDownFile> {
    let mut files = delivery.fold_downs.clone();
    for also in &delivery.also {
        if let Extra::FoldDown(layout) = also.format {
            let mut file = FoldDownFile::new(Output::Speakers(layout));
            file.output.clone_from(&also.output);
            files.push(file);
        }
    }
    files.sort_by_cached_key(|file| {
        let contents = contents(file.format, file.group.as_deref());
        (file.group.is_some(), contents, file.output.clone())
    });
    files
}

fn set_files(delivery: &mut Delivery, files: Vec<FoldDownFile>) {
    let is_master = |also: &Also| matches!(also.format, Extra::Master(_));
    delivery.also.retain(is_master);
    delivery.fold_downs.clear();
    for file in files {
        let is_on_speakers = matches!(file.format, Output::Speakers(_));
        if is_on_speakers && file.group.is_none() && file.ceiling.is_none() {
            delivery.also.push(file.also());
        } else {
            delivery.fold_downs.push(file);
        }
    }
}
