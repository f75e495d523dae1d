//! The menu that loads and saves presets.

use std::path::PathBuf;

use egui::{Popup, ScrollArea, Ui};
use soffit_engine::preset::{Library, Shelf};

use crate::theme::{DIM, WARNING};
use crate::widgets::layout::{complaint_note, dialog, heading, note, row};
use crate::widgets::{controls, field};

pub(crate) struct PresetMenu {
    library: Library,
    shelf: Shelf,
    /// The user's presets, as they were when the menu opened.
    user_presets: Vec<UserPreset>,
    /// The name being typed, while saving.
    new_name: Option<String>,
    /// Why the last preset could not be loaded or saved.
    complaint: Option<String>,
}

struct UserPreset {
    name: String,
    file: PathBuf,
}

/// What the user asks of the menu's owner.
pub(crate) enum PresetRequest {
    /// To take this text, and tell [`PresetMenu::loaded`] how that went.
    Load { name: String, text: String },
    /// To give [`PresetMenu::save`] the current settings.
    Save,
}

impl PresetMenu {
    pub fn new(library: Library, shelf: Shelf) -> Self {
        Self {
            library,
            shelf,
            user_presets: Vec::new(),
            new_name: None,
            complaint: None,
        }
    }

    /// The button, and whatever it has opened.
    pub fn show(&mut self, ui: &mut Ui) -> Option<PresetRequest> {
        let button = controls::named(ui.button("Presets"), &format!("{:?} presets", self.shelf));
        if button.clicked() {
            let listed = self.library.list(self.shelf).into_iter();
            self.user_presets = listed
                .map(|(name, file)| UserPreset { name, file })
                .collect();
        }
        let mut request = None;
        Popup::menu(&button).width(220.0).show(|ui| {
            ScrollArea::vertical()
                .max_height(440.0)
                .show(ui, |ui| request = self.list(ui));
        });
        if request.is_some() {
            return request;
        }
        self.dialog(ui)
    }

    fn list(&mut self, ui: &mut Ui) -> Option<PresetRequest> {
        let mut request = None;
        if controls::item(ui, false, "Save as…").clicked() {
            self.new_name = Some(String::new());
        }
        if !self.user_presets.is_empty() {
            heading(ui, "Yours");
        }
        for UserPreset { name, file } in &self.user_presets {
            if controls::item(ui, false, name).clicked() {
                match Library::read(file) {
                    Ok(text) => {
                        request = Some(PresetRequest::Load {
                            name: name.clone(),
                            text,
                        })
                    }
                    Err(why) => self.complaint = Some(why),
                }
            }
        }
        heading(ui, "Factory");
        for &(name, text) in self.shelf.factory() {
            if controls::item(ui, false, name).clicked() {
                request = Some(PresetRequest::Load {
                    name: name.into(),
                    text: text.into(),
                });
            }
        }
        request
    }

    /// Asks for a name to save under, or tells what went wrong, if either is due.
    fn dialog(&mut self, ui: &Ui) -> Option<PresetRequest> {
        let title = match (&self.new_name, &self.complaint) {
            (Some(_), _) => "Save a preset",
            (None, Some(_)) => "Nothing was changed",
            (None, None) => return None,
        };
        let mut request = None;
        let is_dismissed = dialog(ui, title, |ui| {
            let save_label = self.name_rows(ui);
            complaint_note(ui, self.complaint.as_deref());
            ui.horizontal(|ui| {
                if let Some(label) = save_label
                    && ui.button(label).clicked()
                {
                    request = Some(PresetRequest::Save);
                }
                if ui.button("Close").clicked() {
                    ui.close();
                }
            });
        });
        if is_dismissed {
            self.new_name = None;
            self.complaint = None;
        }
        request
    }

    /// While saving, shows the name's field and gives the label of the button that saves.
    fn name_rows(&mut self, ui: &mut Ui) -> Option<&'static str> {
        let name = self.new_name.as_mut()?;
        row(ui, "Name", |ui| field::live(ui, "Preset name", name));
        let folder = self.library.folder(self.shelf);
        note(ui, &format!("In {}", folder.display()), DIM);
        let has_name = |preset: &UserPreset| preset.name.eq_ignore_ascii_case(name.trim());
        if self.user_presets.iter().any(has_name) {
            note(ui, "You have a preset of this name.", WARNING);
            return Some("Replace");
        }
        Some("Save")
    }

    /// Takes the outcome of a [`PresetRequest::Load`]. It gives the preset back, or tells the user why
    /// there is none.
    pub fn loaded<T>(&mut self, name: &str, result: Result<T, String>) -> Option<T> {
        match result {
            Ok(preset) => {
                self.complaint = None;
                Some(preset)
            }
            Err(why) => {
                self.complaint = Some(format!("The preset \"{name}\" cannot be used: {why}"));
                None
            }
        }
    }

    /// Saves under the name that was typed. The dialog stays open if that fails.
    pub fn save(&mut self, text: &str) {
        let name = self.new_name.as_deref().unwrap_or_default().trim();
        self.complaint = self.library.save(self.shelf, name, text).err();
        if self.complaint.is_none() {
            self.new_name = None;
        }
    }
}
