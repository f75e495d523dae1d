//! The export's settings and its button.

use egui::{Button, Ui, vec2};
use soffit_deliver::{Also, Delivery, Effort, Extra, FoldDownFile, Format, Tags};
use soffit_engine::preset::{self, Library, Shelf};
use soffit_engine::{Check, Master, MasterView};
use soffit_render::{Layout, Output};

use super::fold_downs::{self, FoldDownsDialog};
use super::players::PlayersDialog;
use super::specification::SpecMenu;
use super::{outcome, range};
use crate::gestures::Params;
use crate::presets::{PresetMenu, PresetRequest};
use crate::theme;
use crate::update;
use crate::widgets::browser::{Browser, FileRow};
use crate::widgets::controls::{self, Entry, pick, pick_explained, pick_row};
use crate::widgets::field::{self, PathEdit};
use crate::widgets::layout::{Cut, complaint_note, heading, row, scrolling, within};

/// The checks look at the disk, so they are made on one poll in this many.
const CHECK_EVERY: u32 = 15;

pub(super) struct ExportForm {
    presets: PresetMenu,
    browser: Option<Browser>,
    players: PlayersDialog,
    fold_downs: FoldDownsDialog,
    spec: SpecMenu,
    /// Whether title, language and the like are shown.
    shows_details: bool,
    /// Why the last thing typed was not taken.
    complaint: Option<String>,
    /// What [`MasterView::preflight`] last said.
    checks: Vec<(Check, String)>,
    polls: u32,
}

impl ExportForm {
    pub fn new(library: Library) -> Self {
        let presets = PresetMenu::new(library, Shelf::Delivery);
        Self {
            presets,
            browser: None,
            players: PlayersDialog::default(),
            fold_downs: FoldDownsDialog::default(),
            spec: SpecMenu::new(),
            shows_details: false,
            complaint: None,
            checks: Vec::new(),
            polls: 0,
        }
    }

    /// Says whether the checks have changed.
    pub fn poll(&mut self, view: &MasterView) -> bool {
        self.polls = self.polls.wrapping_add(1);
        // The first poll checks too.
        let is_due = self.polls % CHECK_EVERY == 1;
        is_due && self.check(view)
    }

    /// Makes the checks now, and says whether they have changed.
    pub fn check(&mut self, view: &MasterView) -> bool {
        update(&mut self.checks, view.preflight())
    }

    pub fn show(&mut self, ui: &mut Ui, params: &mut Params, master: &Master, view: &MasterView) {
        let mut delivery = view.delivery.clone();
        let is_busy = view.export.is_busy();
        let had_complaint = self.complaint.is_some();
        let mut area = ui.available_rect_before_wrap();
        let button_rect = area.cut_bottom(34.0);
        scrolling(&mut within(ui, area, "form"), "form", |ui| {
            ui.add_enabled_ui(!is_busy, |ui| {
                self.deliverables(ui, &mut delivery, view);
                range::show(ui, &mut delivery, master, view, &mut self.complaint);
                // A specification changes the settings too, so it must find these edits there.
                if delivery != view.delivery {
                    master.set_delivery(delivery);
                }
                ui.add_space(6.0);
                self.spec.show(ui, params, master, view);
            });
            complaint_note(ui, self.complaint.as_deref());
            outcome::show(ui, view, &self.checks);
        });

        if is_busy {
            let button = Button::new("Cancel export").fill(theme::ARMED);
            if ui.put(button_rect, button).clicked() {
                master.disarm();
            }
            return;
        }
        // The click that made a field complain must not arm with the old value.
        let has_new_complaint = self.complaint.is_some() && !had_complaint;
        let button = Button::new("Arm export").fill(theme::CHOSEN);
        if ui.put(button_rect, button).clicked() && !has_new_complaint {
            self.complaint = None;
            master.arm_for_range();
        }
    }

    fn deliverables(&mut self, ui: &mut Ui, delivery: &mut Delivery, view: &MasterView) {
        heading(ui, "Deliverables");
        row(ui, "Format", |ui| {
            format_menu(ui, delivery);
            self.preset_menu(ui, delivery);
        });
        row(ui, "Frame rate", |ui| frame_rate_menu(ui, delivery));
        self.destination(ui, delivery);
        row(ui, "Also", |ui| {
            ui.horizontal_wrapped(|ui| {
                extras(ui, delivery);
                self.fold_downs.show(ui, delivery, view);
            })
        });
        let delivered: Vec<Format> = delivery.formats().collect();
        for &format in &delivered {
            format_settings(ui, format, delivery);
        }
        row(ui, "", |ui| {
            let label = "Title and details";
            if controls::toggle(ui, self.shows_details, label, label).clicked() {
                self.shows_details = !self.shows_details;
            }
            self.players.show(ui, "For players", delivery, view);
        });
        if self.shows_details {
            self.details(ui, delivery, &delivered);
        }
    }

    fn preset_menu(&mut self, ui: &mut Ui, delivery: &mut Delivery) {
        match self.presets.show(ui) {
            Some(PresetRequest::Save) => self.presets.save(&preset::delivery_text(delivery)),
            Some(PresetRequest::Load { name, text }) => {
                let parsed = preset::delivery_from(&text, delivery);
                if let Some(loaded) = self.presets.loaded(&name, parsed) {
                    *delivery = loaded;
                }
            }
            None => {}
        }
    }

    fn destination(&mut self, ui: &mut Ui, delivery: &mut Delivery) {
        let ending = delivery.format.extension();
        let file_row = FileRow {
            name: "Destination",
            hint: &format!("Folder and name.{ending}"),
            dialog_title: "Choose the destination",
            ending,
            file: delivery.output.as_deref(),
        };
        match file_row.show(ui, &mut self.browser) {
            PathEdit::Set(file) => delivery.output = Some(file),
            PathEdit::Cleared => delivery.output = None,
            PathEdit::Unchanged => {}
        }
    }

    /// Title and timecode, and whatever else one of the `delivered` formats has a use for.
    fn details(&mut self, ui: &mut Ui, delivery: &mut Delivery, delivered: &[Format]) {
        let any_format = |question: fn(Format) -> bool| delivered.iter().copied().any(question);
        optional_text(ui, "Title", "The file's name", &mut delivery.title);
        row(ui, "Timecode", |ui| {
            let hint = "Its place on the timeline";
            let width = ui.available_width();
            range::timecode_field(
                ui,
                "Timecode",
                hint,
                width,
                &mut delivery.timecode,
                &mut self.complaint,
            );
        });
        // A preset can ask for main sound with any format, and the user must be able to undo that.
        if any_format(Format::has_main_sound) || delivery.main_sound.is_some() {
            row(ui, "Main sound", |ui| main_sound_menu(ui, delivery));
        }
        // Only a preset can ask for this, and the user must be able to undo that too.
        if delivery.frame_for_frame {
            let label = "Frame for frame";
            let help = "The preset asks for this, which only soffit convert does.";
            let button = row(ui, "Conversions", |ui| {
                controls::toggle(ui, true, label, label)
            });
            if button.on_hover_text(help).clicked() {
                delivery.frame_for_frame = false;
            }
        }
        if any_format(Format::has_effort) {
            let help = "How hard DLC looks for the smallest form. \
                Both are lossless; best is about ten times slower.";
            let efforts = [Effort::Fast, Effort::Best];
            pick_row(
                ui,
                "Effort",
                help,
                &mut delivery.effort,
                &efforts,
                Effort::to_string,
            );
        }
        if any_format(Format::has_language) {
            optional_text(
                ui,
                "Language",
                "Such as en or pt-BR",
                &mut delivery.language,
            );
        }
        if any_format(Format::has_version_and_content) {
            optional_text(ui, "Version", "Of the work", &mut delivery.title_version);
            row(ui, "Content", |ui| content_menu(ui, delivery));
        }
    }
}

/// A row for text that may be left empty.
fn optional_text(ui: &mut Ui, name: &str, hint: &str, value: &mut Option<String>) {
    let shown = value.as_deref().unwrap_or_default();
    if let Some(typed) = field::text_row(ui, name, name, shown, hint) {
        *value = field::non_empty(&typed);
    }
}

fn format_menu(ui: &mut Ui, delivery: &mut Delivery) {
    let help = "What the master is for. The monitor plays what this format can carry.";
    let entry = |format: &Format| Entry {
        name: format.to_string(),
        purpose: format.purpose(),
    };
    // The rest of the row is for the presets' button.
    let size = vec2(ui.available_width() - 68.0, theme::ROW);
    let menu =
        |ui: &mut Ui| pick_explained(ui, "Format", help, delivery.format, &Format::ALL, entry);
    if let Some(format) = ui.allocate_ui(size, menu).inner {
        delivery.set_format(format);
    }
}

fn frame_rate_menu(ui: &mut Ui, delivery: &mut Delivery) {
    let help = "That of the picture.";
    let rates = delivery.format.frame_rates();
    let label = |rate: &_| format!("{rate} fps");
    if let Some(rate) = pick(ui, "Frame rate", help, delivery.frame_rate, &rates, label) {
        delivery.frame_rate = rate;
    }
}

fn main_sound_menu(ui: &mut Ui, delivery: &mut Delivery) {
    let help = "A track file of the fold-down, with the sync signal on channel 14.";
    let layouts = [None, Some(Layout::L5_1), Some(Layout::L7_1)];
    let label = |layout: &Option<Layout>| match layout {
        Some(layout) => format!("{layout} with sync"),
        None => "None".into(),
    };
    if let Some(layout) = pick(ui, "Main sound", help, delivery.main_sound, &layouts, label) {
        delivery.main_sound = layout;
    }
}

fn content_menu(ui: &mut Ui, delivery: &mut Delivery) {
    let help = "PRM is a full mix; ME music and effects; DX, MX and FX are stems.";
    let current = delivery.content.as_deref().unwrap_or(Tags::CONTENTS[0]);
    let picked = pick(
        ui,
        "Content",
        help,
        current,
        &Tags::CONTENTS,
        ToString::to_string,
    );
    if let Some(content) = picked {
        delivery.content = Some(content.into());
    }
}

/// A button for each other format, for the usual fold-downs, and for any other that a preset asks for.
fn extras(ui: &mut Ui, delivery: &mut Delivery) {
    ui.spacing_mut().button_padding.x = 6.0;
    ui.spacing_mut().item_spacing.x = 4.0;
    for extra in Extra::all() {
        // A fold-down that has a limiter is in the other list.
        let is_limited = |file: &FoldDownFile| match extra {
            Extra::Master(_) => false,
            Extra::FoldDown(layout) => fold_downs::holds(file, Output::Speakers(layout), None),
        };
        let is_on = delivery.also.iter().any(|also| also.format == extra)
            || delivery.fold_downs.iter().any(is_limited);
        let is_usual = match extra {
            Extra::Master(format) => format != delivery.format,
            Extra::FoldDown(layout) => {
                matches!(layout, Layout::Stereo | Layout::L5_1 | Layout::L7_1)
            }
        };
        if !is_usual && !is_on {
            continue;
        }
        let help = match extra {
            Extra::Master(format) => format!("The same mix as {format}, {}.", format.purpose()),
            Extra::FoldDown(_) => "A fold-down as a WAV file.".into(),
        };
        let button = controls::toggle(ui, is_on, &extra.to_string(), &format!("Also {extra}"));
        if button.on_hover_text(help).clicked() {
            if is_on {
                delivery.also.retain(|also| also.format != extra);
                delivery.fold_downs.retain(|file| !is_limited(file));
            } else {
                delivery.also.push(Also {
                    format: extra,
                    output: Default::default(),
                });
            }
        }
    }
}

/// The settings that only this format has.
fn format_settings(ui: &mut Ui, format: Format, delivery: &mut Delivery) {
    for menu in format.menus(delivery) {
        let places: Vec<usize> = (0..menu.labels.len()).collect();
        let label = |&place: &usize| menu.labels[place].clone();
        let draw = |ui: &mut Ui| pick(ui, menu.name, menu.help, menu.current, &places, label);
        if let Some(place) = row(ui, menu.name, draw) {
            menu.choose(place, delivery);
        }
    }
}
