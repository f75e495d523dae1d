//! Text that takes effect on Enter, or on leaving the field or the window. Escape puts back what was there.

use std::path::{Path, PathBuf};

use egui::{Id, Key, Response, TextEdit, Ui, WidgetInfo, vec2};

use crate::theme::ROW;

/// Shows `value` for editing, and gives the new text once the user has changed it.
pub fn text(
    ui: &mut Ui,
    name: &str,
    value: &str,
    hint: &str,
    width: f32,
) -> (Response, Option<String>) {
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
        return (response, None);
    }
    // A click in the host's window takes the focus without the field being told that it has lost it.
    let was_left = response.lost_focus() || was_being_edited;
    let accepted = was_left && !ui.input(|input| input.key_pressed(Key::Escape)) && draft != value;
    (response, accepted.then_some(draft))
}

/// Selects all of a field's text when it gets the focus, so that typing replaces it.
pub fn select_on_focus(ui: &Ui, response: &Response) {
    if let Some(mut state) =
        TextEdit::load_state(ui.ctx(), response.id).filter(|_| response.gained_focus())
    {
        let all = egui::text::CCursorRange::two(
            egui::text::CCursor::new(0),
            egui::text::CCursor::new(1 << 16),
        );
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

/// Gives a path once the user has changed it; an empty field is none.
pub fn path(
    ui: &mut Ui,
    name: &str,
    value: Option<&Path>,
    hint: &str,
    width: f32,
) -> Option<Option<PathBuf>> {
    let shown = value
        .map(|path| path.display().to_string())
        .unwrap_or_default();
    let (response, typed) = text(ui, name, &shown, hint, width);
    value.map(|_| response.on_hover_text(shown));
    // File managers copy paths in quotes.
    let typed = typed?.trim().trim_matches('"').to_owned();
    let at_home = typed
        .strip_prefix("~/")
        .and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    Some(at_home.or((!typed.is_empty()).then(|| typed.into())))
}

/// A path and a button. Also says whether the user asks for a dialog.
pub fn file(
    ui: &mut Ui,
    name: &str,
    value: Option<&Path>,
    hint: &str,
) -> (Option<Option<PathBuf>>, bool) {
    let typed = path(ui, name, value, hint, ui.available_width() - 36.0);
    (
        typed,
        super::controls::named(ui.button("…"), &format!("Browse for {name}"))
            .on_hover_text("Browse")
            .clicked(),
    )
}
