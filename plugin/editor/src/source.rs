//! What all sources share: name, kind of content, and the state of the link.

use std::sync::Arc;

use egui::{Align, Color32, Layout, Popup, Rect, Sense, Ui, vec2};
use soffit_deliver::Format;
use soffit_engine::{Connection, OwnView, Source};
use soffit_link::pairing::Choice;
use soffit_link::{Admission, Finding, MasterCard};
use soffit_render::Output;
use soffit_scene::Content;

use crate::role::RoleDialog;
use crate::theme::{self, ERROR, GOOD, ROW, WARNING};
use crate::widgets::layout::{Cut, banner, card};
use crate::widgets::{controls, field, meter};

/// The link is looked at on one poll in this many.
const LINK_EVERY: u32 = 8;

pub(crate) struct SourceModel {
    pub source: Arc<Source>,
    pub view: OwnView,
    /// The level shown for each input.
    pub levels: Vec<f32>,
    role: RoleDialog,
    polls: u32,
}

impl SourceModel {
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            view: OwnView::default(),
            levels: vec![0.0; source.meters().len()],
            source,
            role: RoleDialog::default(),
            polls: 0,
        }
    }

    pub fn poll(&mut self) -> bool {
        let levels = self
            .levels
            .iter()
            .zip(self.source.meters())
            .map(|(&shown, own)| meter::follow(shown, own.take()));
        let levels: Vec<f32> = levels.collect();
        let mut changed = std::mem::replace(&mut self.levels, levels) != self.levels;
        if self.looks_at_link() {
            changed |= std::mem::replace(&mut self.view, self.source.view()) != self.view;
        }
        self.polls = self.polls.wrapping_add(1);
        changed
    }

    /// Whether the next poll does.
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

    /// The strictest format that its Master delivers.
    pub fn format(&self) -> Option<Format> {
        self.master()?.format.parse().ok()
    }

    /// What its Master monitors on; without one, the room that most mixes are made in.
    pub fn output(&self) -> Output {
        self.master()
            .and_then(|master| master.layout.parse().ok())
            .unwrap_or(Output::Speakers(soffit_render::Layout::L7_1_4))
    }

    /// Takes the top of `area` for colour, name, kind and `more`.
    pub fn header(
        &mut self,
        ui: &mut Ui,
        area: &mut Rect,
        with_content: bool,
        more: impl FnOnce(&mut Ui),
    ) {
        let (state, colour) = describe(&self.view);
        card(ui, area.cut_top(ROW + 2.0 * theme::GAP), "").horizontal(|ui| {
            if self.identity(ui, with_content) {
                self.view = self.source.view();
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                more(ui);
                self.other_masters(ui);
                ui.colored_label(
                    colour,
                    if colour == GOOD {
                        &state
                    } else {
                        "Not in any mix"
                    },
                );
            });
        });
    }

    /// A source that is with the wrong one of several Masters can be moved.
    fn other_masters(&self, ui: &mut Ui) {
        let Some(own) = self.master().filter(|_| self.view.masters.len() > 1) else {
            return;
        };
        let button = controls::named(ui.button("Move"), "Move to another Master")
            .on_hover_text("More than one Master is open. Each shows its letters at its top.");
        Popup::menu(&button).width(240.0).show(|ui| {
            for master in self
                .view
                .masters
                .iter()
                .filter(|master| master.runtime != own.runtime)
            {
                if controls::item(ui, false, &format!("Join {}", title(master))).clicked() {
                    self.source.join(master.runtime);
                }
            }
        });
    }

    /// Takes the bottom of `area` for warnings, such as that it is in no mix.
    pub fn banners(&self, ui: &mut Ui, area: &mut Rect) {
        let (state, colour) = describe(&self.view);
        if matches!(
            self.view.connection,
            Connection::Alone(Choice::Away | Choice::Doubt)
        ) {
            let joins: Vec<String> = self
                .view
                .masters
                .iter()
                .take(3)
                .map(|master| format!("Join {:.32}", title(master)))
                .collect();
            let joins: Vec<&str> = joins.iter().map(String::as_str).collect();
            if let Some(index) = banner(ui, area, &state, &joins) {
                self.source.join(self.view.masters[index].runtime);
            }
        } else if colour != GOOD {
            banner(ui, area, &state, &[]);
        }
        if let Some(notice) = &self.view.notice {
            banner(ui, area, notice, &[]);
        }
        if let Some(finding) = self.view.finding {
            banner(ui, area, &describe_finding(finding), &[]);
        }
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

    /// Says whether the user changed anything.
    fn identity(&mut self, ui: &mut Ui, with_content: bool) -> bool {
        let (rect, swatch) = ui.allocate_exact_size(vec2(ROW, ROW), Sense::click());
        ui.painter().circle_filled(
            rect.center(),
            if swatch.hovered() { 9.0 } else { 8.0 },
            self.colour(),
        );
        let swatch =
            controls::named(swatch, "Colour").on_hover_text("Its colour here and in the Master.");
        let colours = Source::COLOURS
            .into_iter()
            .map(|(name, own)| (name, Some(own)))
            .chain([("From the track", None)]);
        let list = |ui: &mut Ui| {
            colours.fold(None, |picked, (name, own)| {
                let line = controls::item(ui, own == Some(self.view.colour), name);
                own.map(|own| {
                    ui.painter().circle_filled(
                        line.rect.right_center() - vec2(12.0, 0.0),
                        5.0,
                        theme::rgb(own),
                    )
                });
                line.clicked().then_some(own).or(picked)
            })
        };
        let colour = Popup::menu(&swatch)
            .width(130.0)
            .show(list)
            .and_then(|menu| menu.inner);
        colour.inspect(|&colour| self.source.set_colour(colour));

        let hint = if self.view.track_name.is_empty() {
            "Name this source"
        } else {
            &self.view.track_name
        };
        let (response, name) = field::text(ui, "Name", &self.view.name, hint, 200.0);
        response.on_hover_text(
            "The name in the Master and in the file. Leave it empty to use the track's.",
        );
        name.iter().for_each(|name| self.source.set_name(name));

        let (help, kinds) = (
            "What kind of sound this is. It is written to the file.",
            Content::KINDS.map(|kind| kind.0),
        );
        let menu = |ui: &mut Ui| {
            controls::pick(
                ui,
                "Content",
                help,
                self.view.content,
                &kinds,
                ToString::to_string,
            )
        };
        with_content.then(|| ui.colored_label(theme::DIM, "  Kind"));
        let content = with_content
            .then(|| ui.allocate_ui(vec2(140.0, ROW), menu).inner)
            .flatten();
        content.inspect(|&content| self.source.set_content(content));
        let role = self
            .role
            .show(ui, &self.view.role)
            .map(|role| self.source.set_role(role));
        colour.is_some() || name.is_some() || content.is_some() || role.is_some()
    }
}

/// What the host's mix makes of a source, with the remedy.
pub(crate) fn describe_finding(finding: Finding) -> String {
    match finding {
        Finding::Muted => {
            "This track is muted in the host, or is not routed to the Master's bus, so it is left out of the master.".into()
        }
        Finding::Missing => {
            "This track is in the master, but not in the host's mix: it is muted or routed elsewhere.".into()
        }
        Finding::Level(decibels) => format!(
            "This track's fader does not reach the master: the host plays it at {decibels:+.1} dB. Put this plugin after the fader, and leave the host's pan in the middle."
        ),
        Finding::Shifted(samples) => {
            format!(
                "This track is out of time with the host's mix. Add {samples} samples to its Time offset."
            )
        }
    }
}

fn title(master: &MasterCard) -> String {
    format!("Master {} {}", master.tag(), master.label)
        .trim_end()
        .to_owned()
}

fn describe(view: &OwnView) -> (String, Color32) {
    let alone = |text: &str| (text.to_owned(), WARNING);
    match &view.connection {
        Connection::Inactive => alone("The host has not started this plugin."),
        Connection::Fault(why) => (crate::widgets::layout::capital(why), ERROR),
        Connection::Alone(Choice::NoMaster) => {
            alone("There is no Master. Put a Soffit Master on the master bus.")
        }
        Connection::Alone(Choice::Away) => alone(
            "The Master that it was saved with is not open. It joins this project's when you play.",
        ),
        Connection::Alone(Choice::Doubt) => {
            alone("More than one Master is open. It joins this project's when you play.")
        }
        Connection::Alone(Choice::Master(_)) => alone("Joining its Master."),
        Connection::Owned(master, grant) => match (grant.standing, grant.numbers) {
            (Admission::NoRoom(_), _) if view.is_array => (
                "Refused: too few objects in a row are free. Send other sources as Bed.".into(),
                ERROR,
            ),
            (Admission::NoRoom(limit), _) => (
                format!("Refused: all {limit} objects are in use. Send this source as Bed."),
                ERROR,
            ),
            (Admission::OtherRate(rate), _) => (
                format!("Refused: the Master runs at another sample rate, {rate} Hz."),
                ERROR,
            ),
            (_, [0, _]) => (format!("In the bed of {}", title(master)), GOOD),
            (_, [number, 0]) => (format!("Object {number} of {}", title(master)), GOOD),
            (_, [first, last]) if view.is_array => (
                format!("Objects {first} to {last} of {}", title(master)),
                GOOD,
            ),
            (_, [left, right]) => (
                format!("Objects {left} and {right} of {}", title(master)),
                GOOD,
            ),
        },
    }
}
