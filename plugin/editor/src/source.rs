//! What all sources share: name, kind of content, and the state of the link.

use std::sync::Arc;

use egui::{Align, Color32, Layout, Popup, Rect, Sense, Ui, vec2};
use soffit_deliver::Format;
use soffit_engine::{Connection, Source, SourceSnapshot};
use soffit_link::pairing::Choice;
use soffit_link::{Controls, MasterCard};
use soffit_render::Output;
use soffit_scene::{Channel, Content};

use crate::connection::{Status, describe_finding, master_title};
use crate::role::{RoleChoices, RoleDialog};
use crate::theme::{self, ERROR, GOOD, ROW, WARNING};
use crate::update;
use crate::widgets::layout::{Cut, banner, card};
use crate::widgets::{controls, field, meter};

/// The link is looked at on one poll in this many.
const LINK_EVERY: u32 = 8;
/// A banner offers to join at most this many Masters.
const MOST_JOIN_BUTTONS: usize = 3;

/// Whether a source's header has the menu for its kind of content.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum KindMenu {
    Shown,
    Hidden,
}

/// A source, and what its editor last saw of it.
pub(crate) struct SourceModel {
    pub source: Arc<Source>,
    pub view: SourceSnapshot,
    /// The level shown for each input.
    pub levels: Vec<f32>,
    role: RoleDialog,
    polls: u32,
}

impl SourceModel {
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            view: SourceSnapshot::default(),
            levels: vec![0.0; source.meters().len()],
            source,
            role: RoleDialog::default(),
            polls: 0,
        }
    }

    /// Says whether anything that is shown has changed.
    pub fn poll(&mut self) -> bool {
        let mut has_changed = false;
        for (shown, input) in self.levels.iter_mut().zip(self.source.meters()) {
            let level = meter::follow(*shown, input.take());
            has_changed |= update(shown, level);
        }
        if self.looks_at_link() {
            has_changed |= update(&mut self.view, self.source.view());
        }
        self.polls = self.polls.wrapping_add(1);
        has_changed
    }

    /// Whether the next poll looks at the link.
    pub fn looks_at_link(&self) -> bool {
        self.polls.is_multiple_of(LINK_EVERY)
    }

    pub fn colour(&self) -> Color32 {
        theme::rgb(self.view.colour)
    }

    fn master(&self) -> Option<&MasterCard> {
        if let Connection::Owned(master, _) = &self.view.connection {
            Some(master)
        } else {
            None
        }
    }

    /// The strictest format that its Master delivers, if these controls make objects. What is panned
    /// into the bed is rendered, and so loses nothing to a format.
    pub fn format_of_objects(&self, controls: &Controls) -> Option<Format> {
        if controls.objects() == 0 {
            return None;
        }
        self.master()?.format.parse().ok()
    }

    /// What its Master monitors on; without one, the room that most mixes are made in.
    pub fn output(&self) -> Output {
        self.master()
            .and_then(|master| master.layout.parse().ok())
            .unwrap_or(Output::Speakers(soffit_render::Layout::L7_1_4))
    }

    /// Takes the top of `area` for colour, name, kind and role, and at the right end for `extra_controls`.
    pub fn header(
        &mut self,
        ui: &mut Ui,
        area: &mut Rect,
        kind_menu: KindMenu,
        extra_controls: impl FnOnce(&mut Ui),
    ) {
        let status = Status::of(&self.view);
        card(ui, area.cut_top(ROW + 2.0 * theme::GAP), "").horizontal(|ui| {
            if self.identity(ui, kind_menu) {
                self.view = self.source.view();
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                extra_controls(ui);
                self.move_menu(ui);
                match &status {
                    Status::InMix(place) => ui.colored_label(GOOD, place),
                    Status::Waiting(_) => ui.colored_label(WARNING, "Not in any mix"),
                    Status::Failed(_) => ui.colored_label(ERROR, "Not in any mix"),
                };
            });
        });
    }

    /// A source that is with the wrong one of several Masters can be moved.
    fn move_menu(&self, ui: &mut Ui) {
        let Some(current) = self.master() else { return };
        if self.view.masters.len() < 2 {
            return;
        }
        let button = controls::named(ui.button("Move"), "Move to another Master")
            .on_hover_text("More than one Master is open. Each shows its letters at its top.");
        Popup::menu(&button).width(240.0).show(|ui| {
            for master in &self.view.masters {
                if master.runtime == current.runtime {
                    continue;
                }
                let label = format!("Join {}", master_title(master));
                if controls::item(ui, false, &label).clicked() {
                    self.source.join(master.runtime);
                }
            }
        });
    }

    /// Takes the bottom of `area` for warnings, such as that it is in no mix.
    pub fn banners(&self, ui: &mut Ui, area: &mut Rect) {
        if let Status::Waiting(why) | Status::Failed(why) = Status::of(&self.view) {
            let labels = self.join_labels();
            let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
            if let Some(index) = banner(ui, area, &why, &labels) {
                self.source.join(self.view.masters[index].runtime);
            }
        }
        if let Some(notice) = &self.view.notice {
            banner(ui, area, notice, &[]);
        }
        if let Some(finding) = self.view.finding {
            banner(ui, area, &describe_finding(finding), &[]);
        }
    }

    /// A label for each of the first Masters, if the source cannot tell which of them to join.
    fn join_labels(&self) -> Vec<String> {
        let is_undecided = matches!(
            self.view.connection,
            Connection::Alone(Choice::Away | Choice::Doubt)
        );
        if !is_undecided {
            return Vec::new();
        }
        let offered = self.view.masters.iter().take(MOST_JOIN_BUTTONS);
        offered
            .map(|master| format!("Join {:.32}", master_title(master)))
            .collect()
    }

    /// A card with a meter for each of a bus's inputs.
    pub fn input_meters(&self, ui: &mut Ui, rect: Rect, inputs: &[Channel]) {
        let ui = &card(ui, rect, "Inputs, from the first");
        let labels: Vec<String> = inputs.iter().map(ToString::to_string).collect();
        meter::bridge(ui, ui.available_rect_before_wrap(), &labels, &self.levels);
    }

    /// For a bus that uses its first so many inputs: a warning if a further one has sound.
    pub fn unused_input_banner(&self, ui: &mut Ui, area: &mut Rect, used: usize) {
        if let Some(further) = self.levels[used..].iter().position(|&level| level > 0.0) {
            let warning = format!(
                "Input {} has sound, but is not in this layout and is left out.",
                used + further + 1
            );
            banner(ui, area, &warning, &[]);
        }
    }

    /// Shows colour, name, kind and role, and says whether the user changed any of them.
    fn identity(&mut self, ui: &mut Ui, kind_menu: KindMenu) -> bool {
        let mut has_changed = self.colour_menu(ui);
        has_changed |= self.name_field(ui);
        if kind_menu == KindMenu::Shown {
            has_changed |= self.kind_menu(ui);
        }
        let Some(RoleChoices { role, intent }) = self.role.show(ui, &self.view) else {
            return has_changed;
        };
        if role != self.view.role {
            self.source.set_role(role);
            has_changed = true;
        }
        if intent != self.view.intent {
            self.source.set_intent(intent);
            has_changed = true;
        }
        has_changed
    }

    fn colour_menu(&self, ui: &mut Ui) -> bool {
        let (rect, swatch) = ui.allocate_exact_size(vec2(ROW, ROW), Sense::click());
        let radius = if swatch.hovered() { 9.0 } else { 8.0 };
        ui.painter()
            .circle_filled(rect.center(), radius, self.colour());
        let swatch =
            controls::named(swatch, "Colour").on_hover_text("Its colour here and in the Master.");
        let mut has_changed = false;
        Popup::menu(&swatch).width(130.0).show(|ui| {
            for (name, colour) in Source::COLOURS {
                let line = controls::item(ui, colour == self.view.colour, name);
                let centre = line.rect.right_center() - vec2(12.0, 0.0);
                ui.painter().circle_filled(centre, 5.0, theme::rgb(colour));
                if line.clicked() {
                    self.source.set_colour(Some(colour));
                    has_changed = true;
                }
            }
            if controls::item(ui, false, "From the track").clicked() {
                self.source.set_colour(None);
                has_changed = true;
            }
        });
        has_changed
    }

    fn name_field(&self, ui: &mut Ui) -> bool {
        let hint = if self.view.track_name.is_empty() {
            "Name this source"
        } else {
            &self.view.track_name
        };
        let field = field::text(ui, "Name", &self.view.name, hint, 200.0);
        let help = "The name in the Master and in the file. Leave it empty to use the track's.";
        field.response.on_hover_text(help);
        if let Some(name) = &field.typed {
            self.source.set_name(name);
        }
        field.typed.is_some()
    }

    fn kind_menu(&self, ui: &mut Ui) -> bool {
        ui.colored_label(theme::DIM, "  Kind");
        let help = "What kind of sound this is. It is written to the file.";
        let kinds = Content::KINDS.map(|(content, _)| content);
        let current = self.view.content;
        let menu =
            |ui: &mut Ui| controls::pick(ui, "Content", help, current, &kinds, Content::to_string);
        let picked = ui.allocate_ui(vec2(140.0, ROW), menu).inner;
        if let Some(content) = picked {
            self.source.set_content(content);
        }
        picked.is_some()
    }
}
