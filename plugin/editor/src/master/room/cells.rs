//! The cells of the room's tables.

use egui::{Response, Sense, Ui, vec2};
use soffit_engine::room::Limits;

use crate::theme::{DIM, ROW};
use crate::widgets::layout::{text, within};
use crate::widgets::{controls, field};

/// The width of a field for a number.
pub const NUMBER_WIDTH: f32 = 72.0;

/// The fields of one frame.
#[derive(Default)]
pub struct Cells {
    /// Why something that was typed in this frame is no number.
    pub complaint: Option<String>,
}

impl Cells {
    /// A number to be typed. Whether it is within its limits is for the room to say.
    pub fn number(&mut self, ui: &mut Ui, name: &str, value: &mut f64, limits: Limits) {
        let Limits { least, most, unit } = limits;
        let field = field::text(ui, name, &format!("{value}{unit}"), "", NUMBER_WIDTH);
        field::select_on_focus(ui, &field.response);
        let range = format!("from {least} to {most}{unit}");
        field.response.on_hover_text(format!("{name}, {range}."));
        if let Some(typed) = field.typed {
            match parse(&typed, unit) {
                Some(number) => *value = number,
                None => self.complaint = Some(format!("{name} takes a number {range}.")),
            }
        }
    }
}

/// A number with or without its unit. A comma is a decimal point, and k stands for thousands.
fn parse(typed: &str, unit: &str) -> Option<f64> {
    let typed = typed.trim().to_lowercase();
    let typed = typed.replace(',', ".").replace('−', "-");
    let unit = unit.trim().to_lowercase();
    let digits = typed.strip_suffix(&unit).unwrap_or(&typed).trim_end();
    let digits = digits.replace(" k", "k").replace('k', "e3");
    digits.parse().ok()
}

pub fn switch(ui: &mut Ui, is_on: &mut bool, label: &str, name: &str) -> Response {
    let button = controls::toggle(ui, *is_on, label, name);
    *is_on ^= button.clicked();
    button
}

/// Space of one width, whatever is put in it.
pub fn cell(ui: &mut Ui, width: f32, id: &str) -> Ui {
    let (_, rect) = ui.allocate_space(vec2(width, ROW));
    within(ui, rect, id)
}

pub fn heading(ui: &mut Ui, width: f32, title: &str) {
    let (rect, _) = ui.allocate_exact_size(vec2(width, ROW), Sense::hover());
    text(ui, rect, title, DIM);
}
