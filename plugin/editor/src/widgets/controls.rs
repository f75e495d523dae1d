//! Controls for parameters and choices.

use egui::{
    Button, ComboBox, EventFilter, Key, Rect, Response, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2,
};
use soffit_engine::param::{Kind, Param, Values};

use super::field;
use super::layout::row;
use crate::gestures::Params;
use crate::theme::{ACCENT, CONTROL, ROW, TEXT};

/// How much slower things move while Shift is down.
const FINE: f32 = 0.1;
/// The step of an arrow key, as a fraction of the range.
const STEP: f32 = 0.01;

/// The factor for a drag or a key.
pub fn speed(ui: &Ui) -> f32 {
    if ui.input(|input| input.modifiers.shift) { FINE } else { 1.0 }
}

/// The net steps of two opposed keys.
pub fn keys(ui: &Ui, less: Key, more: Key) -> f32 {
    ui.input(|input| input.num_presses(more) as f32 - input.num_presses(less) as f32) * STEP * speed(ui)
}

/// The steps of the arrow keys, right and down, if a control has the focus. Touching it gives it that.
pub fn arrows(ui: &Ui, response: &Response) -> Vec2 {
    if response.clicked() || response.drag_started() {
        response.request_focus();
    }
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    let filter = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    vec2(keys(ui, Key::ArrowLeft, Key::ArrowRight), keys(ui, Key::ArrowUp, Key::ArrowDown))
}

/// A label, a bar to drag, and the value to type.
pub fn slider(ui: &mut Ui, params: &mut Params, param: &Param, label: &str) {
    row(ui, label, |ui| {
        const VALUE: f32 = 62.0;
        bar(ui, params, param, ui.available_width() - VALUE - ui.spacing().item_spacing.x);
        let (response, typed) =
            field::text(ui, &format!("{} value", param.name), &param.text(params.get(param)), "", VALUE);
        field::select_on_focus(ui, &response);
        if let Some(value) = typed.and_then(|text| param.parse(&text)) {
            params.put(param, value);
        }
    });
}

fn bar(ui: &mut Ui, params: &mut Params, param: &Param, width: f32) {
    let (rect, response) = ui.allocate_exact_size(vec2(width.max(20.0), ROW), Sense::click_and_drag());
    let track = rect.shrink2(vec2(6.0, ROW / 2.0 - 2.0));
    let steps = arrows(ui, &response);
    if response.double_clicked() {
        params.put(param, param.default);
    } else if response.dragged() {
        params.drag_by(param, response.drag_delta().x / track.width() * speed(ui));
    } else if steps != Vec2::ZERO {
        params.nudge(param, steps.x - steps.y);
    }
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), params.get(param).into(), param.name));

    let (low, high) = param.range();
    let at = |value: f32| track.left() + track.width() * (value - low) / (high - low);
    let (origin, thumb) =
        (at(if low == -high { 0.0 } else { low }), pos2(at(params.get(param)), track.center().y));
    let painter = ui.painter();
    painter.rect_filled(track, 2.0, CONTROL);
    painter.rect_filled(
        Rect::from_x_y_ranges(origin.min(thumb.x)..=origin.max(thumb.x), track.y_range()),
        2.0,
        ACCENT,
    );
    let ring =
        if response.has_focus() || response.hovered() { Stroke::new(2.0, ACCENT) } else { Stroke::NONE };
    painter.circle(thumb, 5.0, TEXT, ring);
    response.on_hover_text(format!("{}\nShift for fine steps; double-click to reset.", param.help));
}

/// A button that stays in.
pub fn switch(ui: &mut Ui, params: &mut Params, param: &Param, label: &str) {
    let on = params.is_on(param);
    if toggle(ui, on, label, param.name).on_hover_text(param.help).clicked() {
        params.put(param, f32::from(!on));
    }
}

/// A button that shows whether it is in, by its fill and by an outline.
pub fn toggle(ui: &mut Ui, on: bool, label: &str, name: &str) -> Response {
    let outline = if on { Stroke::new(1.0, ACCENT) } else { Stroke::new(1.0, CONTROL) };
    let response = ui.add(Button::new(label).selected(on).stroke(outline));
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), on, name));
    response
}

/// A menu of `options` that fills the width; gives the index that the user picks.
pub fn menu(
    ui: &mut Ui,
    name: &str,
    help: &str,
    current: &str,
    options: &[impl AsRef<str>],
) -> Option<usize> {
    let mut picked = None;
    let combo = ComboBox::from_id_salt(name).width(ui.available_width()).truncate().selected_text(current);
    let response = combo.show_ui(ui, |ui| {
        for (index, option) in options.iter().map(AsRef::as_ref).enumerate() {
            if ui.selectable_label(option == current, option).clicked() {
                picked = Some(index);
            }
        }
    });
    response.response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, ui.is_enabled(), name));
    response.response.on_hover_text(help);
    picked
}

/// A label and a menu for a parameter that is a choice.
pub fn choice(ui: &mut Ui, params: &mut Params, param: &Param, label: &str) {
    let Kind::Choice(names) = param.kind else { return };
    if let Some(index) =
        row(ui, label, |ui| menu(ui, param.name, param.help, names[params.choice(param)], names))
    {
        params.put(param, index as f32);
    }
}
