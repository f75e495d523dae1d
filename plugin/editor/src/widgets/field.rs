//! Text that takes effect on Enter or on leaving the field. Escape puts back what was there.

use egui::{Id, Key, Response, TextEdit, Ui, WidgetInfo, vec2};

use crate::theme::ROW;

/// Shows `value` for editing, and gives the new text once the user has changed it.
pub fn text(ui: &mut Ui, name: &str, value: &str, hint: &str, width: f32) -> (Response, Option<String>) {
    let id = Id::unique(("field", name));
    let mut draft = ui.data_mut(|data| data.remove_temp::<String>(id)).unwrap_or_else(|| value.to_owned());
    let edit = TextEdit::singleline(&mut draft).id(id).hint_text(hint).align(egui::Align2::LEFT_CENTER);
    let response = ui.add_sized(vec2(width, ROW), edit);
    response.widget_info(|| WidgetInfo::labeled(egui::Role::TextInput, ui.is_enabled(), name));
    if response.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, draft));
        return (response, None);
    }
    let accepted =
        response.lost_focus() && !ui.input(|input| input.key_pressed(Key::Escape)) && draft != value;
    (response, accepted.then_some(draft))
}

/// Selects all of a field's text when it gets the focus, so that typing replaces it.
pub fn select_on_focus(ui: &Ui, response: &Response) {
    if let Some(mut state) = TextEdit::load_state(ui.ctx(), response.id).filter(|_| response.gained_focus()) {
        let all =
            egui::text::CCursorRange::two(egui::text::CCursor::new(0), egui::text::CCursor::new(1 << 16));
        state.cursor.set_char_range(Some(all));
        state.store(ui.ctx(), response.id);
    }
}
