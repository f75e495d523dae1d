//! What a source is for: its class, language and headphone mode.

use egui::Ui;
use soffit_deliver::Tags;
use soffit_scene::{Class, Headphones, Role};

use crate::theme::DIM;
use crate::widgets::controls::{named, pick_row};
use crate::widgets::field;
use crate::widgets::layout::{capital, complaint_note, dialog, note};

#[derive(Default)]
pub(crate) struct RoleDialog {
    is_open: bool,
    /// Why the last language typed was not taken.
    complaint: Option<String>,
}

/// Takes a typed language if it is a valid tag or empty, and otherwise says why not.
pub(crate) fn set_language(language: &mut Option<String>, typed: &str) -> Result<(), String> {
    let tag = field::non_empty(typed);
    Tags::check_language(tag.as_deref()).map_err(|error| error.to_string())?;
    *language = tag;
    Ok(())
}

fn button_label(role: &Role) -> String {
    let summary = match &role.language {
        Some(language) => language.clone(),
        None if role.class.is_speech() => role.class.to_string(),
        None => return "Role".into(),
    };
    format!("Role: {summary:.11}")
}

impl RoleDialog {
    /// Shows its button, and the dialog if that is open. Gives the role once the user has changed it.
    pub fn show(&mut self, ui: &mut Ui, role: &Role) -> Option<Role> {
        let button = named(ui.button(button_label(role)), "Role")
            .on_hover_text("Its class, language and headphone mode, for presentations.");
        if button.clicked() {
            self.is_open = true;
        }
        if !self.is_open {
            return None;
        }
        let mut edited = role.clone();
        let mut is_done = false;
        let is_dismissed = dialog(ui, "Role", |ui| {
            self.rows(ui, &mut edited);
            is_done = ui.button("Done").clicked();
        });
        if is_dismissed || (is_done && self.complaint.is_none()) {
            self.is_open = false;
            self.complaint = None;
        }
        (edited != *role).then_some(edited)
    }

    fn rows(&mut self, ui: &mut Ui, role: &mut Role) {
        let help = "Anything but generic is speech, which a presentation can leave out.";
        let label = |class: &Class| capital(&class.to_string());
        pick_row(ui, "Class", help, &mut role.class, &Class::ALL, label);

        let language = role.language.as_deref().unwrap_or_default();
        let hint = "None; or such as en or pt-BR";
        if let Some(typed) = field::text_row(ui, "Language", "Language", language, hint) {
            self.complaint = set_language(&mut role.language, &typed).err();
        }

        let help = "Formats that carry this pass it on to players. The monitor does not use it.";
        let label = |mode: &Headphones| capital(&mode.to_string());
        pick_row(
            ui,
            "Headphones",
            help,
            &mut role.headphones,
            &Headphones::ALL,
            label,
        );

        complaint_note(ui, self.complaint.as_deref());
        let explanation = "The Master's presentations take sources by class and language. \
            A generic source of the kind Dialogue counts as dialogue.";
        note(ui, explanation, DIM);
    }
}
