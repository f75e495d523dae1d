//! What a source is for: its group, class and language, and how players are to treat it.

use egui::{Button, Ui, vec2};
use soffit_deliver::Tags;
use soffit_engine::SourceSnapshot;
use soffit_link::SourceIntent;
use soffit_scene::{Class, Content, Headphones, Role};

use crate::theme::{DIM, ROW};
use crate::widgets::controls::{named, pick_row, toggle};
use crate::widgets::field;
use crate::widgets::layout::{capital, complaint_note, dialog, note, row};

/// The room that the button leaves for the rest of the header, as long as it has its least width.
const REST_OF_HEADER: f32 = 330.0;
const LEAST_BUTTON_WIDTH: f32 = 100.0;

#[derive(Default)]
pub(crate) struct RoleDialog {
    is_open: bool,
    /// Why the last language typed was not taken.
    language_complaint: Option<String>,
    /// The same for the group.
    group_complaint: Option<String>,
}

/// What the dialog sets.
pub(crate) struct RoleChoices {
    pub role: Role,
    pub intent: SourceIntent,
}

/// Takes a typed language if it is a valid tag or empty, and otherwise says why not.
pub(crate) fn set_language(language: &mut Option<String>, typed: &str) -> Result<(), String> {
    let tag = field::non_empty(typed);
    Tags::check_language(tag.as_deref()).map_err(|error| error.to_string())?;
    *language = tag;
    Ok(())
}

/// A headphone mode in one word, if it is indicated.
pub(crate) fn mode_in_short(mode: Headphones) -> Option<&'static str> {
    match mode {
        Headphones::NotIndicated => None,
        Headphones::Stereo => Some("stereo"),
        Headphones::Near => Some("near"),
        Headphones::Mid => Some("mid"),
        Headphones::Far => Some("far"),
    }
}

/// The group, and whatever else is not as in a new source.
fn button_label(view: &SourceSnapshot) -> String {
    let SourceSnapshot { role, intent, .. } = view;
    let group = intent.group_for(role, view.content);
    let class = role.class.to_string();
    let mut parts = vec![group];
    parts.extend(mode_in_short(role.headphones));
    parts.extend(role.language.as_deref());
    if role.class.is_speech() && !class.eq_ignore_ascii_case(group) {
        parts.push(&class);
    }
    match intent.follows_head {
        Some(true) => parts.push("fixed to head"),
        Some(false) => parts.push("fixed to room"),
        None => {}
    }
    if intent.bypasses_trims {
        parts.push("no trims");
    }
    format!("Role: {}", parts.join(", "))
}

/// Takes a typed group if it is short enough, and otherwise says why not.
fn set_group(group: &mut Option<String>, typed: &str) -> Result<(), String> {
    let limit = SourceIntent::GROUP_LIMIT;
    if typed.trim().chars().count() > limit {
        return Err(format!(
            "a group's name can have at most {limit} characters"
        ));
    }
    *group = field::non_empty(typed);
    Ok(())
}

impl RoleDialog {
    /// Shows its button, and the dialog if that is open. Gives the choices as they then are.
    pub fn show(&mut self, ui: &mut Ui, view: &SourceSnapshot) -> Option<RoleChoices> {
        self.button(ui, view);
        if !self.is_open {
            return None;
        }
        let mut choices = RoleChoices {
            role: view.role.clone(),
            intent: view.intent.clone(),
        };
        let mut is_done = false;
        // It has to fit in the smallest window of a Bed, so most explanations are under the pointer.
        let is_dismissed = dialog(ui, "Role", |ui| {
            self.purpose_rows(ui, &mut choices.role);
            self.group_rows(ui, &mut choices, view.content);
            player_rows(ui, &mut choices);
            is_done = ui.button("Done").clicked();
        });
        let has_complaint = self.language_complaint.is_some() || self.group_complaint.is_some();
        if is_dismissed || (is_done && !has_complaint) {
            *self = Self::default();
        }
        Some(choices)
    }

    fn button(&mut self, ui: &mut Ui, view: &SourceSnapshot) {
        let label = button_label(view);
        let width = (ui.available_width() - REST_OF_HEADER).max(LEAST_BUTTON_WIDTH);
        let add_button = |ui: &mut Ui| ui.add(Button::new(&label).truncate());
        let button = named(ui.allocate_ui(vec2(width, ROW), add_button).inner, "Role");
        ui.ctx()
            .accesskit_node_builder(button.id, |node| node.set_description(label.as_str()));
        let help = "Sets its group, class, language and headphone mode.";
        if button.on_hover_text(help).clicked() {
            self.is_open = true;
        }
    }

    fn purpose_rows(&mut self, ui: &mut Ui, role: &mut Role) {
        let help = "Anything but generic is speech, which a presentation can leave out. \
            A generic source of the kind Dialogue counts as dialogue.";
        let label = |class: &Class| capital(&class.to_string());
        pick_row(ui, "Class", help, &mut role.class, &Class::ALL, label);

        let language = role.language.as_deref().unwrap_or_default();
        let hint = "None; or such as en or pt-BR";
        if let Some(typed) = field::text_row(ui, "Language", "Language", language, hint) {
            self.language_complaint = set_language(&mut role.language, &typed).err();
        }
        complaint_note(ui, self.language_complaint.as_deref());
    }

    fn group_rows(&mut self, ui: &mut Ui, choices: &mut RoleChoices, content: Content) {
        let default = SourceIntent::default_group(&choices.role, content);
        let group = &mut choices.intent.group;
        row(ui, "Group", |ui| {
            for name in SourceIntent::USUAL_GROUPS {
                let is_chosen = group.as_deref() == Some(name);
                if toggle(ui, is_chosen, name, &format!("Group {name}")).clicked() {
                    *group = (!is_chosen).then(|| name.to_owned());
                    self.group_complaint = None;
                }
            }
            let shown = group.as_deref().unwrap_or_default();
            let hint = format!("{default}, or any name");
            let field = field::text(ui, "Group", shown, &hint, ui.available_width());
            let help = "An ADM master has these groups. \
                Left empty, it follows from the class and the kind.";
            field.response.on_hover_text(help);
            if let Some(typed) = field.typed {
                self.group_complaint = set_group(group, &typed).err();
            }
        });
        complaint_note(ui, self.group_complaint.as_deref());
    }
}

fn player_rows(ui: &mut Ui, choices: &mut RoleChoices) {
    let RoleChoices { role, intent } = choices;
    let help = "Stereo turns binaural rendering off. Near, mid and far add more and more room.";
    let label = |mode: &Headphones| capital(&mode.to_string());
    let modes = &Headphones::ALL;
    pick_row(ui, "Headphones", help, &mut role.headphones, modes, label);

    let help = "What it stays fixed to when a listener's head turns.";
    let label = |follows_head: &Option<bool>| match follows_head {
        None => "Not indicated".to_owned(),
        Some(false) => "Fixed to the room".to_owned(),
        Some(true) => "Fixed to the head".to_owned(),
    };
    let options = &[None, Some(false), Some(true)];
    let follows_head = &mut intent.follows_head;
    pick_row(ui, "Head tracking", help, follows_head, options, label);

    let help = "Whether the trims of a fold-down change its level.";
    let label = |&bypasses: &bool| if bypasses { "Bypassed" } else { "Applied" }.to_owned();
    let bypasses = &mut intent.bypasses_trims;
    pick_row(ui, "Trims", help, bypasses, &[false, true], label);

    let explanation =
        "The last three go into the master, for players. The monitor follows them too.";
    note(ui, explanation, DIM);
}
