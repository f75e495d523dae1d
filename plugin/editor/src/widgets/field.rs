//! Text that takes effect on Enter, or on leaving the field or the window. Escape puts back what was there.

use std::path::{Path, PathBuf};

use egui::text::{CCursor, CCursorRange};
use egui::{Id, Key, Response, TextEdit, Ui, WidgetInfo, vec2};

use super::layout::row;
use crate::theme::ROW;

/// A selection that ends at this character takes all of any field's text.
const FAR_END: usize = 1 << 16;

/// A text field in one frame.
pub struct TextField {
    pub response: Response,
    /// The new text, once the user has changed it.
    pub typed: Option<String>,
}

/// What the user has done to a path.
pub enum PathEdit {
    Unchanged,
    Cleared,
    Set(PathBuf),
}

/// Shows `value` for editing. What is typed meanwhile is kept under `name`, which must be unique.
pub fn text(ui: &mut Ui, name: &str, value: &str, hint: &str, width: f32) -> TextField {
    let id = Id::unique(("field", name));
    let typed_so_far = ui.data_mut(|data| data.remove_temp::<String>(id));
    let was_being_edited = typed_so_far.is_some();
    let mut draft = typed_so_far.unwrap_or_else(|| value.to_owned());
    let edit = TextEdit::singleline(&mut draft)
        .id(id)
        .hint_text(hint)
        .align(egui::Align2::LEFT_CENTER);
    let response = ui.add_sized(vec2(width, ROW), edit);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::TextInput, ui.is_enabled(), name));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft));
        return TextField {
            response,
            typed: None,
        };
    }
    // A click in the host's window takes the focus without the field being told that it has lost it.
    let was_left = response.lost_focus() || was_being_edited;
    let is_escaped = ui.input(|input| input.key_pressed(Key::Escape));
    let is_accepted = was_left && !is_escaped && draft != value;
    TextField {
        response,
        typed: is_accepted.then_some(draft),
    }
}

/// A label, and a field in the rest of the width. Gives the new text once the user has changed it.
pub fn text_row(ui: &mut Ui, label: &str, name: &str, value: &str, hint: &str) -> Option<String> {
    row(ui, label, |ui| {
        text(ui, name, value, hint, ui.available_width()).typed
    })
}

/// What was typed without the spaces around it, unless that leaves nothing.
pub fn non_empty(typed: &str) -> Option<String> {
    let trimmed = typed.trim();
    (!trimmed.is_empty()).then(|| trimmed.to_owned())
}

/// Selects all of a field's text when it gets the focus, so that typing replaces it.
pub fn select_on_focus(ui: &Ui, response: &Response) {
    if response.gained_focus()
        && let Some(mut state) = TextEdit::load_state(ui.ctx(), response.id)
    {
        let all = CCursorRange::two(CCursor::new(0), CCursor::new(FAR_END));
        state.cursor.set_char_range(Some(all));
        state.store(ui.ctx(), response.id);
    }
}

/// Text that takes effect as it is typed, in the rest of the width.
pub fn live(ui: &mut Ui, name: &str, text: &mut String) -> Response {
    let response = ui.add_sized(
        vec2(ui.available_width(), ROW),
        TextEdit::singleline(text).align(egui::Align2::LEFT_CENTER),
    );
    response.widget_info(|| WidgetInfo::labeled(egui::Role::TextInput, true, name));
    response
}

/// Whether the user has just pressed Enter in a field.
pub fn is_entered(ui: &Ui, field: &Response) -> bool {
    field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
}

/// Shows a path for editing. A leading `~/` stands for the user's home.
pub fn path(ui: &mut Ui, name: &str, value: Option<&Path>, hint: &str, width: f32) -> PathEdit {
    let shown = value
        .map(|path| path.display().to_string())
        .unwrap_or_default();
    let field = text(ui, name, &shown, hint, width);
    // A path is often longer than its field.
    if value.is_some() {
        field.response.on_hover_text(shown);
    }
    let Some(typed) = field.typed else {
        return PathEdit::Unchanged;
    };
    // File managers copy paths in quotes.
    let typed = typed.trim().trim_matches('"');
    if typed.is_empty() {
        return PathEdit::Cleared;
    }
    if let Some(within_home) = typed.strip_prefix("~/")
        && let Some(home) = std::env::home_dir()
    {
        return PathEdit::Set(home.join(within_home));
    }
    PathEdit::Set(typed.into())
}
