//! A dialog for choosing a file. It is drawn in the editor, because a system dialog would block the
//! host or outlive the plugin, and some Linux desktops have none.

use std::path::{Path, PathBuf};

use egui::{Button, ScrollArea, Ui};

use super::layout::{dialog, note, row};
use super::{controls, field};
use crate::theme::{DIM, ERROR, ROW};

/// The most entries of a folder that are listed.
const ENTRIES: usize = 10_000;

pub struct Browser {
    title: &'static str,
    ending: &'static str,
    folder: PathBuf,
    name: String,
    /// Whether each is a file, and its name; or why the folder cannot be listed.
    entries: Result<Vec<(bool, String)>, String>,
}

impl Browser {
    /// Lists folders, and files with an ending. It starts at `file`, or else in the user's home.
    pub fn new(title: &'static str, ending: &'static str, file: Option<&Path>) -> Self {
        let name = file.and_then(Path::file_name).unwrap_or_default().display().to_string();
        let folder = file.and_then(Path::parent).filter(|folder| folder.is_dir()).map(Path::to_owned);
        let mut browser = Self { title, ending, folder: PathBuf::new(), name, entries: Ok(Vec::new()) };
        browser.go(folder.or_else(std::env::home_dir).unwrap_or_default());
        browser
    }

    fn go(&mut self, folder: PathBuf) {
        let list = |listing: std::fs::ReadDir| {
            let paths = listing.flatten().map(|entry| entry.path());
            let shown = paths.filter(|path| {
                path.is_dir() || path.extension().is_some_and(|own| own.eq_ignore_ascii_case(self.ending))
            });
            let named = shown
                .map(|path| (!path.is_dir(), path.file_name().unwrap_or_default().display().to_string()));
            let mut entries: Vec<_> = named.filter(|entry| !entry.1.starts_with('.')).take(ENTRIES).collect();
            entries.sort_by_cached_key(|(is_file, name)| (*is_file, name.to_lowercase()));
            entries
        };
        self.entries = std::fs::read_dir(&folder)
            .map(list)
            .map_err(|error| format!("This folder cannot be listed: {error}"));
        self.folder = folder;
    }

    /// Shows the dialog if it is open, and gives the file once one is chosen.
    pub fn show(open: &mut Option<Self>, ui: &Ui) -> Option<PathBuf> {
        let browser = open.as_mut()?;
        let (chosen, dismissed) = dialog(ui, browser.title, |ui| browser.content(ui));
        let mut file = browser.folder.join(&browser.name);
        if file.extension().is_none_or(|own| {
            !["iab", "mxf", "wav", "sofa"].iter().any(|known| own.eq_ignore_ascii_case(known))
        }) {
            file.add_extension(browser.ending);
        }
        if chosen || dismissed {
            *open = None;
        }
        chosen.then_some(file)
    }

    fn content(&mut self, ui: &mut Ui) -> bool {
        let mut next = row(ui, "Folder", |ui| {
            let typed =
                field::path(ui, "Folder", Some(&self.folder), "", ui.available_width() - 44.0).flatten();
            let up = ui.button("Up").clicked();
            typed.or(self.folder.parent().filter(|_| up).map(Path::to_owned))
        });
        let list = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(240.0).max_height(240.0);
        match &self.entries {
            Err(why) => drop(list.show(ui, |ui| note(ui, why, ERROR))),
            Ok(entries) if entries.is_empty() => {
                drop(list.show(ui, |ui| note(ui, &format!("No folders or .{} files here", self.ending), DIM)))
            }
            Ok(entries) => drop(list.show_rows(ui, ROW, entries.len(), |ui, rows| {
                for (is_file, name) in &entries[rows] {
                    let label = if *is_file { name.clone() } else { format!("{name}/") };
                    match (controls::item(ui, *name == self.name, &label).clicked(), is_file) {
                        (true, true) => self.name.clone_from(name),
                        (true, false) => next = Some(self.folder.join(name)),
                        _ => {}
                    }
                }
            })),
        }
        next.into_iter().for_each(|folder| self.go(folder));
        row(ui, "File name", |ui| field::live(ui, "File name", &mut self.name));
        let ready = !self.name.trim().is_empty() && self.entries.is_ok();
        let buttons = |ui: &mut Ui| {
            let chosen = ui.add_enabled(ready, Button::new("Choose")).clicked();
            if ui.button("Cancel").clicked() {
                ui.close();
            }
            chosen
        };
        row(ui, "", buttons)
    }
}
