//! A dialog for choosing a file. It is drawn in the editor, because a system dialog would block the
//! host or outlive the plugin, and some Linux desktops have none.

use std::path::{Component, Path, PathBuf};

use egui::{Button, Key, ScrollArea, Ui};
use soffit_deliver::Format;

use super::controls;
use super::field::{self, PathEdit};
use super::layout::{complaint_note, dialog, note, row};
use crate::theme::{DIM, ERROR, ROW};

/// The most entries of a folder that are listed.
const MOST_ENTRIES: usize = 10_000;
/// The ending of a file of head responses.
pub const SOFA_ENDING: &str = "sofa";

struct Entry {
    is_file: bool,
    name: String,
}

/// A row with a path to type, and a button that opens the dialog.
pub struct FileRow<'a> {
    pub name: &'a str,
    pub hint: &'a str,
    pub dialog_title: &'static str,
    pub ending: &'static str,
    pub file: Option<&'a Path>,
}

impl FileRow<'_> {
    /// `browser` holds the dialog for as long as it is open.
    pub fn show(&self, ui: &mut Ui, browser: &mut Option<Browser>) -> PathEdit {
        let typed = row(ui, self.name, |ui| {
            let width = ui.available_width() - 36.0;
            let typed = field::path(ui, self.name, self.file, self.hint, width);
            let button = controls::named(ui.button("…"), &format!("Browse for {}", self.name));
            if button.on_hover_text("Browse").clicked() {
                *browser = Some(Browser::new(self.dialog_title, self.ending, self.file));
            }
            typed
        });
        match (typed, Browser::show(browser, ui)) {
            (PathEdit::Unchanged, Some(chosen)) => PathEdit::Set(chosen),
            (typed, _) => typed,
        }
    }
}

/// The dialog, while it is open.
pub struct Browser {
    title: &'static str,
    ending: &'static str,
    folder: PathBuf,
    name: String,
    /// What is in the folder, or why it cannot be listed.
    entries: Result<Vec<Entry>, String>,
    /// The name of a new folder, while that is being typed.
    new_folder: Option<String>,
    /// Why the last folder could not be made.
    complaint: Option<String>,
    /// Whether the field for a name is to take the keyboard, so that the user can type at once.
    wants_focus: bool,
}

impl Browser {
    /// Lists folders, and files with an ending. It starts at `file`, or else in the user's home.
    fn new(title: &'static str, ending: &'static str, file: Option<&Path>) -> Self {
        let name = file
            .and_then(Path::file_name)
            .unwrap_or_default()
            .display()
            .to_string();
        let folder = file
            .and_then(Path::parent)
            .filter(|folder| folder.is_dir())
            .map(Path::to_owned);
        let mut browser = Self {
            title,
            ending,
            folder: PathBuf::new(),
            name,
            entries: Ok(Vec::new()),
            new_folder: None,
            complaint: None,
            wants_focus: true,
        };
        browser.go(folder.or_else(std::env::home_dir).unwrap_or_default());
        browser
    }

    fn go(&mut self, folder: PathBuf) {
        self.entries = self
            .list(&folder)
            .map_err(|error| format!("This folder cannot be listed: {error}"));
        self.folder = folder;
        self.complaint = None;
    }

    fn list(&self, folder: &Path) -> std::io::Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for path in std::fs::read_dir(folder)?
            .flatten()
            .map(|entry| entry.path())
        {
            let name = path.file_name().unwrap_or_default().display().to_string();
            let is_file = !path.is_dir();
            let has_ending = path
                .extension()
                .is_some_and(|ending| ending.eq_ignore_ascii_case(self.ending));
            if !name.starts_with('.') && (has_ending || !is_file) {
                entries.push(Entry { is_file, name });
            }
            if entries.len() == MOST_ENTRIES {
                break;
            }
        }
        entries.sort_by_cached_key(|entry| (entry.is_file, entry.name.to_lowercase()));
        Ok(entries)
    }

    /// Shows the dialog if it is open, and gives the file once one is chosen.
    fn show(open: &mut Option<Self>, ui: &Ui) -> Option<PathBuf> {
        let browser = open.as_mut()?;
        let mut chosen = None;
        let is_dismissed = dialog(ui, browser.title, |ui| {
            if browser.content(ui) {
                chosen = Some(browser.file());
            }
        });
        if chosen.is_some() || is_dismissed {
            *open = None;
        }
        chosen
    }

    /// The file that is named. It gets the dialog's ending unless it has one that Soffit knows.
    fn file(&self) -> PathBuf {
        let mut file = self.folder.join(self.name.trim());
        let ending = file.extension().unwrap_or_default();
        let master_endings = Format::ALL.into_iter().flat_map(Format::extensions);
        let mut known_endings = master_endings.chain([SOFA_ENDING, self.ending]);
        if !known_endings.any(|known| ending.eq_ignore_ascii_case(known)) {
            file.add_extension(self.ending);
        }
        file
    }

    /// Says whether the user has chosen the file.
    fn content(&mut self, ui: &mut Ui) -> bool {
        // With the keyboard in no field, as after a click in the list, Enter is the dialog's.
        let is_entered = ui.memory(egui::Memory::focused).is_none()
            && ui.input(|input| input.key_pressed(Key::Enter));
        self.folder_row(ui);
        self.entry_list(ui);
        complaint_note(ui, self.complaint.as_deref());
        if self.new_folder.is_some() {
            self.new_folder_rows(ui);
            return false;
        }
        self.file_rows(ui, is_entered)
    }

    fn folder_row(&mut self, ui: &mut Ui) {
        row(ui, "Folder", |ui| {
            let width = ui.available_width() - 44.0;
            let edit = field::path(ui, "Folder", Some(&self.folder), "", width);
            if let PathEdit::Set(folder) = edit {
                self.go(folder);
            }
            if ui.button("Up").clicked()
                && let Some(parent) = self.folder.parent()
            {
                self.go(parent.to_owned());
            }
        });
    }

    fn entry_list(&mut self, ui: &mut Ui) {
        let list = ScrollArea::vertical()
            .auto_shrink(false)
            .min_scrolled_height(240.0)
            .max_height(240.0);
        let entries = match &self.entries {
            Ok(entries) if !entries.is_empty() => entries,
            Ok(_) => {
                let text = format!("No folders or .{} files here", self.ending);
                list.show(ui, |ui| note(ui, &text, DIM));
                return;
            }
            Err(why) => {
                list.show(ui, |ui| note(ui, why, ERROR));
                return;
            }
        };
        let mut clicked = None;
        list.show_rows(ui, ROW, entries.len(), |ui, rows| {
            for entry in &entries[rows] {
                let label = if entry.is_file {
                    entry.name.clone()
                } else {
                    format!("{}/", entry.name)
                };
                if controls::item(ui, entry.name == self.name, &label).clicked() {
                    clicked = Some(entry);
                }
            }
        });
        match clicked {
            Some(entry) if entry.is_file => self.name.clone_from(&entry.name),
            Some(entry) => self.go(self.folder.join(&entry.name)),
            None => {}
        }
    }

    /// Says whether the user has chosen the file.
    fn file_rows(&mut self, ui: &mut Ui, is_entered: bool) -> bool {
        let name_field = row(ui, "File name", |ui| {
            field::live(ui, "File name", &mut self.name)
        });
        if std::mem::take(&mut self.wants_focus) {
            name_field.request_focus();
        }
        let is_ready = !self.name.trim().is_empty() && self.entries.is_ok();
        let mut is_chosen = is_ready && (is_entered || field::is_entered(ui, &name_field));
        row(ui, "", |ui| {
            is_chosen |= ui.add_enabled(is_ready, Button::new("Choose")).clicked();
            if ui.button("Cancel").clicked() {
                ui.close();
            }
            let new_folder = ui.add_enabled(self.entries.is_ok(), Button::new("New folder"));
            if new_folder.clicked() {
                self.new_folder = Some(String::new());
                self.wants_focus = true;
            }
        });
        // As in the system's dialogs, the name of a folder leads into it.
        let named = self.folder.join(self.name.trim());
        if is_chosen && named.is_dir() {
            self.go(named);
            self.name.clear();
            self.wants_focus = true;
            return false;
        }
        is_chosen
    }

    fn new_folder_rows(&mut self, ui: &mut Ui) {
        let Some(name) = &mut self.new_folder else {
            return;
        };
        let name_field = row(ui, "New folder", |ui| {
            field::live(ui, "Name of the new folder", name)
        });
        if std::mem::take(&mut self.wants_focus) {
            name_field.request_focus();
        }
        let name = name.trim().to_owned();
        row(ui, "", |ui| {
            if ui.button("Create").clicked() || field::is_entered(ui, &name_field) {
                self.create_folder(&name);
            }
            if ui.button("Back").clicked() {
                self.new_folder = None;
                self.complaint = None;
            }
        });
    }

    fn create_folder(&mut self, name: &str) {
        self.wants_focus = true;
        let components: Vec<Component> = Path::new(name).components().collect();
        if !matches!(components[..], [Component::Normal(_)]) {
            self.complaint = Some("Give the folder a name, with no slash in it.".into());
            return;
        }
        let folder = self.folder.join(name);
        // A folder that is already there will do.
        if let Err(error) = std::fs::create_dir(&folder)
            && !folder.is_dir()
        {
            self.complaint = Some(format!("The folder cannot be made: {error}"));
            return;
        }
        self.new_folder = None;
        self.go(folder);
    }
}
