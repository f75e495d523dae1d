//! Dividing a window into cards.

use egui::text::{LayoutJob, TextWrapping};
use egui::{
    Align, Button, Color32, Event, Key, Layout, Modal, Rect, RichText, Ui, UiBuilder, vec2,
};

use crate::theme::{self, ACCENT, CARD, DIM, ERROR, GAP, ROW, TEXT, WARNING};

/// The width of the labels to the left of controls.
pub const LABEL: f32 = 92.0;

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

/// Begins a frame: paints the background, and gives the area for cards.
pub fn window(ui: &mut Ui) -> Rect {
    // Space starts the host's transport. It must not also press whichever button has the focus.
    if !ui.ctx().text_edit_focused() {
        let is_space =
            |event: &Event| matches!(event, Event::Key { key, .. } if *key == Key::Space);
        ui.input_mut(|input| input.events.retain(|event| !is_space(event)));
    }
    let rect = ui.max_rect();
    ui.painter().rect_filled(rect, 0.0, theme::BACKGROUND);
    rect.shrink(GAP)
}

/// A `Ui` confined to a rectangle.
pub fn within(ui: &mut Ui, rect: Rect, id: &str) -> Ui {
    let mut child = ui.new_child(
        UiBuilder::new()
            .id_salt(id)
            .max_rect(rect)
            .layout(Layout::top_down(Align::Min)),
    );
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

/// A small title, set off from whatever is above it.
pub fn heading(ui: &mut Ui, title: &str) {
    if ui.min_rect().height() > 0.0 {
        ui.add_space(6.0);
    }
    ui.label(
        RichText::new(title.to_uppercase())
            .font(theme::small())
            .color(DIM)
            .extra_letter_spacing(0.8),
    );
}

/// A label, then a control that may take the rest of the width.
pub fn row<R>(ui: &mut Ui, label: &str, control: impl FnOnce(&mut Ui) -> R) -> R {
    let content = |ui: &mut Ui| {
        let (rect, _) = ui.allocate_exact_size(vec2(LABEL, ROW), egui::Sense::hover());
        text(ui, rect, label, DIM);
        control(ui)
    };
    ui.horizontal(content).inner
}

/// One line in a rectangle, shortened if it does not fit.
pub fn text(ui: &Ui, rect: Rect, text: &str, colour: Color32) {
    let mut job = LayoutJob::simple_singleline(text.to_owned(), theme::body(), colour);
    job.wrap = TextWrapping::truncate_at_width(rect.width());
    let galley = ui.painter().layout_job(job);
    ui.painter().galley(
        rect.left_center() - vec2(0.0, galley.size().y / 2.0),
        galley,
        colour,
    );
}

/// With a capital first letter.
pub fn capital(text: &str) -> String {
    let mut letters = text.chars();
    match letters.next() {
        Some(first) => first.to_uppercase().chain(letters).collect(),
        None => String::new(),
    }
}

/// A sentence that wraps.
pub fn note(ui: &mut Ui, text: &str, colour: Color32) -> egui::Response {
    ui.add(egui::Label::new(RichText::new(capital(text)).color(colour)).wrap())
}

/// Why something that the user asked for was not done, if there is anything to say.
pub fn complaint_note(ui: &mut Ui, complaint: Option<&str>) {
    if let Some(complaint) = complaint {
        note(ui, complaint, ERROR);
    }
}

/// Content that scrolls if the card is too short for it.
pub fn scrolling(ui: &mut Ui, id: impl egui::AsIdSalt, content: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::vertical()
        .id_salt(id)
        .auto_shrink(false)
        .show(ui, content);
}

/// Takes a strip off the bottom of `area` for a warning, with a button for each remedy, and gives the
/// index of the one that is clicked. Warnings come and go, so none may move a control from under the pointer.
pub fn banner(ui: &mut Ui, area: &mut Rect, warning: &str, remedies: &[&str]) -> Option<usize> {
    let width_of = |text: &str| {
        let galley = ui
            .painter()
            .layout_no_wrap(text.into(), theme::body(), TEXT);
        galley.size().x
    };
    let button_margins = 2.0 * ui.spacing().button_padding.x + ui.spacing().item_spacing.x;
    let buttons_width: f32 = remedies
        .iter()
        .map(|remedy| width_of(remedy) + button_margins)
        .sum();
    let text_width = (area.width() - 2.0 * GAP - buttons_width).max(LABEL);
    let text = ui
        .painter()
        .layout(capital(warning), theme::body(), WARNING, text_width);

    let rect = area.cut_bottom(text.size().y.max(ROW) + GAP);
    ui.painter()
        .rect_filled(rect, 6.0, CARD.lerp_to_gamma(WARNING, 0.14));
    let content = UiBuilder::new()
        .id_salt(warning)
        .max_rect(rect.shrink2(vec2(GAP, GAP / 2.0)));
    let mut content = ui.new_child(content.layout(Layout::left_to_right(Align::Center)));
    content.label(text);
    let mut clicked = None;
    for (index, remedy) in remedies.iter().enumerate() {
        if content.button(*remedy).clicked() {
            clicked = Some(index);
        }
    }
    clicked
}

/// The choices of a row of tabs. The default is the one that is shown first.
pub trait Tab: Copy + PartialEq + Default + 'static {
    /// Every tab, from the left.
    const ALL: &'static [Self];

    fn name(self) -> &'static str;
}

/// A row of tabs. Gives the one to show in this frame: a click counts from the next, so that a
/// field that it takes the focus from is still there to accept its text.
pub fn tabs<T: Tab>(ui: &mut Ui, chosen: &mut T) -> T {
    let shown = *chosen;
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 18.0;
        for &tab in T::ALL {
            let is_shown = tab == shown;
            let label = RichText::new(tab.name()).color(if is_shown { TEXT } else { DIM });
            let button = ui.add(Button::new(label).frame(false));
            if is_shown || button.hovered() || button.has_focus() {
                let colour = if is_shown { ACCENT } else { theme::LINE };
                ui.painter()
                    .hline(button.rect.x_range(), button.rect.bottom(), (2.0, colour));
            }
            if button.clicked() {
                *chosen = tab;
                ui.ctx().request_repaint();
            }
        }
    });
    ui.add_space(4.0);
    shown
}

/// A dialog over the whole window. Says whether the user has dismissed it.
pub fn dialog(ui: &Ui, title: &str, content: impl FnOnce(&mut Ui)) -> bool {
    let frame = egui::Frame::popup(ui.style()).inner_margin(16.0);
    let modal = Modal::new(egui::Id::unique(("dialog", title))).frame(frame);
    let response = modal.show(ui.ctx(), |ui| {
        ui.set_width(460.0);
        ui.heading(title);
        ui.add_space(6.0);
        content(ui);
    });
    response.should_close()
}
