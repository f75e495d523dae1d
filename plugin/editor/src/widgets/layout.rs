//! Dividing a window into cards.

use egui::{Align, Color32, Layout, Rect, RichText, Ui, UiBuilder, vec2};

use crate::theme::{self, CARD, DIM, GAP, ROW};

/// The width of the labels to the left of controls.
pub const LABEL: f32 = 88.0;

/// Takes a strip, and a gap after it, off one side of a rectangle.
pub trait Cut {
    fn cut_top(&mut self, height: f32) -> Rect;
    fn cut_bottom(&mut self, height: f32) -> Rect;
    fn cut_left(&mut self, width: f32) -> Rect;
    fn cut_right(&mut self, width: f32) -> Rect;
}

impl Cut for Rect {
    fn cut_top(&mut self, height: f32) -> Rect {
        let strip = self.with_max_y(self.min.y + height);
        self.min.y = strip.max.y + GAP;
        strip
    }

    fn cut_bottom(&mut self, height: f32) -> Rect {
        let strip = self.with_min_y(self.max.y - height);
        self.max.y = strip.min.y - GAP;
        strip
    }

    fn cut_left(&mut self, width: f32) -> Rect {
        let strip = self.with_max_x(self.min.x + width);
        self.min.x = strip.max.x + GAP;
        strip
    }

    fn cut_right(&mut self, width: f32) -> Rect {
        let strip = self.with_min_x(self.max.x - width);
        self.max.x = strip.min.x - GAP;
        strip
    }
}

/// Paints the background, and gives the area for cards.
pub fn window(ui: &mut Ui) -> Rect {
    let rect = ui.max_rect();
    ui.painter().rect_filled(rect, 0.0, theme::BACKGROUND);
    rect.shrink(GAP)
}

/// A `Ui` confined to a rectangle.
pub fn within(ui: &mut Ui, rect: Rect, id: &str) -> Ui {
    let mut child =
        ui.new_child(UiBuilder::new().id_salt(id).max_rect(rect).layout(Layout::top_down(Align::Min)));
    child.shrink_clip_rect(rect.expand(2.0));
    child
}

/// A card, with a heading unless `title` is empty.
pub fn card(ui: &mut Ui, rect: Rect, title: &str) -> Ui {
    ui.painter().rect_filled(rect, 6.0, CARD);
    let mut inner = within(ui, rect.shrink(GAP), title);
    if !title.is_empty() {
        heading(&mut inner, title);
    }
    inner
}

pub fn heading(ui: &mut Ui, title: &str) {
    ui.label(RichText::new(title.to_uppercase()).font(theme::small()).color(DIM).extra_letter_spacing(0.8));
}

/// A label, then a control that may take the rest of the width.
pub fn row<R>(ui: &mut Ui, label: &str, control: impl FnOnce(&mut Ui) -> R) -> R {
    let content = |ui: &mut Ui| {
        let (rect, _) = ui.allocate_exact_size(vec2(LABEL, ROW), egui::Sense::hover());
        ui.painter().text(rect.left_center(), egui::Align2::LEFT_CENTER, label, theme::body(), DIM);
        control(ui)
    };
    ui.horizontal(content).inner
}

/// A sentence that wraps. Its first letter is made a capital.
pub fn note(ui: &mut Ui, text: &str, colour: Color32) -> egui::Response {
    let mut letters = text.chars();
    let text: String = letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect();
    ui.add(egui::Label::new(RichText::new(text).color(colour)).wrap())
}

/// Content that scrolls if the card is too short for it.
pub fn scrolling(ui: &mut Ui, content: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::vertical().auto_shrink(false).show(ui, content);
}
