//! Controls for parameters and choices.

use egui::{
    Button, ComboBox, EventFilter, Key, Rect, Response, RichText, Role, Sense, Stroke, Ui, Vec2,
    WidgetInfo, pos2, vec2,
};
use soffit_engine::param::{Kind, Param, Values};

use super::field;
use super::layout::row;
use crate::gestures::Params;
use crate::theme::{self, ACCENT, CONTROL, DIM, LINE, ROW, TEXT, WARNING, WELL};

/// How much slower things move while Shift is down.
const FINE: f32 = 0.1;
/// The step of an arrow key, as a fraction of the range.
const STEP: f32 = 0.01;
/// The width of the sign beside a value that the delivery format will change.
const MARK_WIDTH: f32 = 10.0;

/// The factor for a drag or a key.
pub fn speed(ui: &Ui) -> f32 {
    if ui.input(|input| input.modifiers.shift) {
        FINE
    } else {
        1.0
    }
}

/// The net steps of two opposed keys.
pub fn keys(ui: &Ui, less: Key, more: Key) -> f32 {
    let presses = ui.input(|input| input.num_presses(more) as f32 - input.num_presses(less) as f32);
    presses * STEP * speed(ui)
}

/// The steps of the arrow keys, right and down, if a control has the focus. Touching it gives it that.
pub fn arrows(ui: &Ui, response: &Response) -> Vec2 {
    if response.clicked() || response.drag_started() {
        response.request_focus();
    }
    if !response.has_focus() {
        return Vec2::ZERO;
    }
    let filter = EventFilter {
        horizontal_arrows: true,
        vertical_arrows: true,
        ..EventFilter::default()
    };
    ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
    vec2(
        keys(ui, Key::ArrowLeft, Key::ArrowRight),
        keys(ui, Key::ArrowUp, Key::ArrowDown),
    )
}

/// A label, a bar to drag, and the value to type.
pub fn slider(ui: &mut Ui, params: &mut Params, param: &Param, label: &str) {
    row(ui, label, |ui| {
        let value_width = if param.kind == Kind::Samples {
            78.0
        } else {
            62.0
        };
        let gap = ui.spacing().item_spacing.x;
        let mut bar_width = ui.available_width() - value_width - gap;
        if params.mark_of(param).is_some() {
            bar_width -= MARK_WIDTH + gap;
        }
        bar(ui, params, param, bar_width);
        if let Some(why) = params.mark_of(param) {
            mark(ui, param, why);
        }
        value(ui, params, param, value_width);
    });
}

/// The sign that the delivery format will change a parameter's value.
fn mark(ui: &mut Ui, param: &Param, why: &str) {
    let label = egui::Label::new(RichText::new("≈").size(17.0).color(WARNING));
    let sign = ui.add_sized(vec2(MARK_WIDTH, ROW), label);
    sign.widget_info(|| {
        WidgetInfo::labeled(Role::Label, true, format!("{} is changed", param.name))
    });
    sign.on_hover_text(why);
}

/// A parameter's value, to be typed.
pub fn value(ui: &mut Ui, params: &mut Params, param: &Param, width: f32) {
    let name = format!("{} value", param.name);
    let shown = param.text(params.get(param));
    let field = field::text(ui, &name, &shown, "", width);
    field::select_on_focus(ui, &field.response);
    field.response.on_hover_text(param.help);
    if let Some(typed) = field.typed
        && let Some(value) = param.parse(&typed)
    {
        params.put(param, value);
    }
}

fn bar(ui: &mut Ui, params: &mut Params, param: &Param, width: f32) {
    let (rect, response) =
        ui.allocate_exact_size(vec2(width.max(20.0), ROW), Sense::click_and_drag());
    let track = rect.shrink2(vec2(6.0, ROW / 2.0 - 2.0));
    let steps = arrows(ui, &response);
    if response.double_clicked() {
        params.put(param, param.default);
    } else if response.dragged() {
        params.drag_by(param, response.drag_delta().x / track.width() * speed(ui));
    } else if steps != Vec2::ZERO {
        params.nudge(param, steps.x - steps.y);
    }
    response
        .widget_info(|| WidgetInfo::slider(ui.is_enabled(), params.get(param).into(), param.name));

    let (low, high) = param.range();
    let x_of = |value: f32| track.left() + track.width() * (value - low) / (high - low);
    // A range that goes as far either way is filled from its middle.
    let origin = x_of(if low == -high { 0.0 } else { low });
    let thumb = pos2(x_of(params.get(param)), track.center().y);
    let painter = ui.painter();
    painter.rect_filled(track, 2.0, CONTROL);
    painter.rect_filled(
        Rect::from_x_y_ranges(origin.min(thumb.x)..=origin.max(thumb.x), track.y_range()),
        2.0,
        ACCENT,
    );
    let ring = if response.has_focus() || response.hovered() {
        Stroke::new(2.0, ACCENT)
    } else {
        Stroke::NONE
    };
    painter.circle(thumb, 5.0, TEXT, ring);
    response.on_hover_text(format!(
        "{}\nShift for fine steps; double-click to reset.",
        param.help
    ));
}

/// A button that stays in.
pub fn switch(ui: &mut Ui, params: &mut Params, param: &Param, label: &str) {
    let is_on = params.is_on(param);
    let button = toggle(ui, is_on, label, param.name).on_hover_text(param.help);
    if button.clicked() {
        params.put(param, f32::from(!is_on));
    }
}

/// A button that shows whether it is in, by its fill and by an outline.
pub fn toggle(ui: &mut Ui, is_on: bool, label: &str, name: &str) -> Response {
    let outline = Stroke::new(1.0, if is_on { ACCENT } else { CONTROL });
    let response = ui.add(Button::new(label).selected(is_on).stroke(outline));
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), is_on, name));
    response
}

/// Gives a button the name that tells it from others with the same label.
pub fn named(response: Response, name: &str) -> Response {
    response.widget_info(|| WidgetInfo::labeled(Role::Button, response.enabled(), name));
    response
}

/// A small button with one letter, in a rectangle of its own. `row_id` tells it from those of other rows.
pub fn letter_button(
    ui: &Ui,
    rect: Rect,
    is_on: bool,
    letter: &str,
    name: &str,
    row_id: u64,
) -> Response {
    let id = ui.make_persistent_id((letter, row_id));
    let response = ui.interact(rect, id, Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_on, name));
    let fill = if is_on {
        WARNING
    } else if response.hovered() || response.has_focus() {
        LINE
    } else {
        CONTROL
    };
    ui.painter().rect_filled(rect.shrink(1.0), 3.0, fill);
    ui.painter().text(
        rect.center(),
        egui::Align2::CENTER_CENTER,
        letter,
        theme::small(),
        if is_on { WELL } else { DIM },
    );
    response
}

/// A line of a list, to be clicked.
pub fn item(ui: &mut Ui, chosen: bool, label: &str) -> Response {
    ui.add(
        Button::selectable(chosen, (label, egui::Atom::grow()))
            .truncate()
            .min_size(vec2(ui.available_width(), ROW)),
    )
}

/// Takes the rest of the space, for drawing and dragging in.
pub fn canvas(ui: &mut Ui, name: &str, help: &str) -> Response {
    let response = ui.allocate_response(ui.available_size(), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, name));
    // A tooltip on the room itself would hide what the user is looking at.
    let corner = Rect::from_min_size(
        response.rect.right_top() + vec2(-14.0, -19.0),
        vec2(14.0, 14.0),
    );
    ui.painter()
        .circle_stroke(corner.center(), 6.5, (1.0, LINE));
    ui.painter().text(
        corner.center(),
        egui::Align2::CENTER_CENTER,
        "?",
        theme::small(),
        DIM,
    );
    ui.interact(corner, response.id.with("help"), Sense::hover())
        .on_hover_text(help);
    response
}

/// A menu of `options` that fills the width; gives the one that the user picks.
pub fn pick<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    current: T,
    options: &[T],
    label: impl Fn(&T) -> String,
) -> Option<T> {
    pick_explained(ui, name, help, current, options, |option| Entry {
        name: label(option),
        purpose: "",
    })
}

/// A label and a menu that sets `value`. The menu also offers the current value, if that is none of
/// the usual ones, as after a preset.
pub fn pick_row<T: Clone + PartialEq>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    value: &mut T,
    usual: &[T],
    label: impl Fn(&T) -> String,
) {
    let current = &*value;
    let mut options: Vec<&T> = usual.iter().collect();
    if !usual.contains(current) {
        options.push(current);
    }
    let menu = |ui: &mut Ui| pick(ui, name, help, current, &options, |option| label(option));
    if let Some(picked) = row(ui, name, menu) {
        *value = picked.clone();
    }
}

/// A line of a menu.
pub struct Entry {
    pub name: String,
    /// What it is for; empty if its name says enough.
    pub purpose: &'static str,
}

impl Entry {
    fn text(&self) -> String {
        if self.purpose.is_empty() {
            self.name.clone()
        } else {
            format!("{}: {}", self.name, self.purpose)
        }
    }
}

/// As [`pick`], for options that need a word on what they are for.
pub fn pick_explained<T: Copy + PartialEq>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    current: T,
    options: &[T],
    entry: impl Fn(&T) -> Entry,
) -> Option<T> {
    let combo = ComboBox::from_id_salt(name)
        .width(ui.available_width())
        .truncate();
    let menu = combo
        .selected_text(entry(&current).text())
        .show_ui(ui, |ui| {
            let mut picked = None;
            for option in options {
                let entry = entry(option);
                let is_current = *option == current;
                let line = ui.selectable_label(is_current, entry.text());
                line.widget_info(|| {
                    WidgetInfo::selected(Role::Button, true, is_current, &entry.name)
                });
                ui.ctx()
                    .accesskit_node_builder(line.id, |node| node.set_description(entry.purpose));
                if line.clicked() {
                    picked = Some(*option);
                }
            }
            picked
        });
    menu.response
        .widget_info(|| WidgetInfo::labeled(Role::ComboBox, ui.is_enabled(), name));
    menu.response.on_hover_text(help);
    menu.inner.flatten()
}

/// A label and a menu for a parameter that is a choice.
pub fn choice(ui: &mut Ui, params: &mut Params, param: &Param, label: &str) {
    row(ui, label, |ui| bare_choice(ui, params, param));
}

/// The menu alone.
pub fn bare_choice(ui: &mut Ui, params: &mut Params, param: &Param) {
    let Kind::Choice(names) = param.kind else {
        return;
    };
    let indices: Vec<usize> = (0..names.len()).collect();
    let current = params.choice(param);
    let label = |&index: &usize| names[index].to_owned();
    if let Some(index) = pick(ui, param.name, param.help, current, &indices, label) {
        params.put(param, index as f32);
    }
}
