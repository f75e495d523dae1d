//! What a source is for: its class, language and headphone mode.

use egui::Ui;
use soffit_deliver::Tags;
use soffit_scene::{Class, Headphones, Role};

use crate::theme::{DIM, ERROR};
use crate::widgets::controls::{named, pick};
use crate::widgets::field;
use crate::widgets::layout::{capital, dialog, note, row};

#[derive(Default)]
pub(crate) struct RoleDialog {
    open: bool,
    /// Why the last language typed was not taken.
    complaint: Option<String>,
}

impl RoleDialog {
    /// Its button, and it if it is open. Gives the role once the user has changed it.
    pub fn show(&mut self, ui: &mut Ui, role: &Role) -> Option<Role> {
        let short = role
            .language
            .clone()
            .or(role.class.is_speech().then(|| role.class.to_string()));
        let button = named(
            ui.button(short.map_or("Role".into(), |own| format!("Role: {own:.11}"))),
            "Role",
        );
        self.open |= button
            .on_hover_text("Its class, language and headphone mode, for presentations.")
            .clicked();
        if !self.open {
            return None;
        }
        let mut new = role.clone();
        let (done, dismissed) = dialog(ui, "Role", |ui| {
            let help = "Anything but generic is speech, which a presentation can leave out.";
            new.class = row(ui, "Class", |ui| {
                pick(ui, "Class", help, role.class, &Class::ALL, |own| {
                    capital(&own.to_string())
                })
            })
            .unwrap_or(role.class);
            let (language, hint) = (
                role.language.as_deref().unwrap_or_default(),
                "None; or such as en or pt-BR",
            );
            if let Some(typed) = row(ui, "Language", |ui| {
                field::text(ui, "Language", language, hint, ui.available_width()).1
            }) {
                let tag = Some(typed.trim()).filter(|tag| !tag.is_empty());
                self.complaint = Tags::check_language(tag)
                    .map(|()| new.language = tag.map(Into::into))
                    .err()
                    .map(|error| error.to_string());
            }
            let (help, text) = (
                "PMD and IAMF pass this on to players. The monitor does not use it.",
                |own: &Headphones| capital(&own.to_string()),
            );
            new.headphones = row(ui, "Headphones", |ui| {
                pick(
                    ui,
                    "Headphones",
                    help,
                    role.headphones,
                    &Headphones::ALL,
                    text,
                )
            })
            .unwrap_or(role.headphones);
            self.complaint
                .iter()
                .for_each(|complaint| drop(note(ui, complaint, ERROR)));
            note(
                ui,
                "The Master's presentations take sources by class and language. A generic source of the kind Dialogue counts as dialogue.",
                DIM,
            );
            ui.button("Done").clicked()
        });
        self.open = !(dismissed || (done && self.complaint.is_none()));
        self.complaint.take_if(|_| !self.open);
        (new != *role).then_some(new)
    }
}
