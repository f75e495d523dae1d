//! The menu that loads and saves presets.

use std::path::PathBuf;

use egui::{Popup, ScrollArea, Ui};
use soffit_engine::preset::{Library, Shelf};

use crate::theme::{DIM, ERROR, WARNING};
use crate::widgets::layout::{dialog, heading, note, row};
use crate::widgets::{controls, field};

pub(crate) struct PresetMenu {
    library: Library,
    shelf: Shelf,
    /// The user's, as they were when the menu opened.
    own: Vec<(String, PathBuf)>,
    /// The name being typed, while saving.
    naming: Option<String>,
    complaint: Option<String>,
}

/// What the user asks of the menu's owner.
pub(crate) enum Wish {
    /// To take this text, and tell [`PresetMenu::loaded`] how that went.
    Load(String, String),
    /// To give [`PresetMenu::save`] the current settings.
    Save,
}

impl PresetMenu {
    pub fn new(library: Library, shelf: Shelf) -> Self {
        Self {
            library,
            shelf,
            own: Vec::new(),
            naming: None,
            complaint: None,
        }
    }

    /// The button, and whatever it has opened.
    pub fn show(&mut self, ui: &mut Ui) -> Option<Wish> {
        let button = controls::named(ui.button("Presets"), &format!("{:?} presets", self.shelf));
        if button.clicked() {
            self.own = self.library.list(self.shelf);
        }
        let list = |ui: &mut Ui| {
            ScrollArea::vertical()
                .max_height(440.0)
                .show(ui, |ui| self.list(ui))
                .inner
        };
        let wish = Popup::menu(&button)
            .width(220.0)
            .show(list)
            .and_then(|menu| menu.inner);
        wish.or_else(|| self.dialogs(ui))
    }

    fn list(&mut self, ui: &mut Ui) -> Option<Wish> {
        let mut wish = None;
        if controls::item(ui, false, "Save as…").clicked() {
            self.naming = Some(String::new());
        }
        if !self.own.is_empty() {
            heading(ui, "Yours");
        }
        for (name, file) in &self.own {
            match controls::item(ui, false, name)
                .clicked()
                .then(|| Library::read(file))
            {
                Some(Ok(text)) => wish = Some(Wish::Load(name.clone(), text)),
                Some(Err(why)) => self.complaint = Some(why),
                None => {}
            }
        }
        heading(ui, "Factory");
        for &(name, text) in self.shelf.factory() {
            if controls::item(ui, false, name).clicked() {
                wish = Some(Wish::Load(name.into(), text.into()));
            }
        }
        wish
    }

    fn dialogs(&mut self, ui: &Ui) -> Option<Wish> {
        if self.naming.is_none() && self.complaint.is_none() {
            return None;
        }
        let title = if self.naming.is_some() {
            "Save a preset"
        } else {
            "Nothing was changed"
        };
        let (save, dismissed) = dialog(ui, title, |ui| {
            let mut verb = None;
            if let Some(name) = &mut self.naming {
                row(ui, "Name", |ui| field::live(ui, "Preset name", name));
                note(
                    ui,
                    &format!("In {}", self.library.folder(self.shelf).display()),
                    DIM,
                );
                let taken = self
                    .own
                    .iter()
                    .any(|own| own.0.eq_ignore_ascii_case(name.trim()));
                taken.then(|| note(ui, "You have a preset of this name.", WARNING));
                verb = Some(if taken { "Replace" } else { "Save" });
            }
            self.complaint
                .iter()
                .for_each(|complaint| drop(note(ui, complaint, ERROR)));
            let buttons = |ui: &mut Ui| {
                let save = verb.is_some_and(|verb| ui.button(verb).clicked());
                if ui.button("Close").clicked() {
                    ui.close();
                }
                save
            };
            ui.horizontal(buttons).inner
        });
        if dismissed {
            (self.naming, self.complaint) = (None, None);
        }
        save.then_some(Wish::Save)
    }

    pub fn loaded(&mut self, name: &str, result: Result<(), String>) {
        self.complaint = result
            .err()
            .map(|why| format!("The preset \"{name}\" cannot be used: {why}"));
    }

    pub fn save(&mut self, text: &str) {
        self.complaint = self
            .library
            .save(
                self.shelf,
                self.naming.as_deref().unwrap_or_default().trim(),
                text,
            )
            .err();
        self.naming = self.naming.take().filter(|_| self.complaint.is_some());
    }
}
