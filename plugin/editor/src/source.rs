//! What the Panner and the Bed share: name, kind of content, and the state of the link.

use std::sync::Arc;

use egui::{Color32, Ui};
use soffit_engine::{Connection, OwnView, Source};
use soffit_link::pairing::Choice;
use soffit_link::{MasterCard, Standing};
use soffit_scene::Content;

use crate::theme::{ERROR, GOOD, WARNING};
use crate::widgets::layout::{note, row};
use crate::widgets::{controls, field, meter};

/// The link is looked at on one poll in this many.
const LINK_EVERY: u32 = 8;

pub(crate) struct SourceModel {
    pub source: Arc<Source>,
    pub view: OwnView,
    /// The level shown for each input.
    pub levels: Vec<f32>,
    polls: u32,
}

impl SourceModel {
    pub fn new(source: Arc<Source>) -> Self {
        Self { view: OwnView::default(), levels: vec![0.0; source.meters().len()], source, polls: 0 }
    }

    pub fn poll(&mut self) -> bool {
        let levels = self
            .levels
            .iter()
            .zip(self.source.meters())
            .map(|(&shown, own)| meter::follow(shown, own.take()));
        let levels: Vec<f32> = levels.collect();
        let mut changed = std::mem::replace(&mut self.levels, levels) != self.levels;
        if self.polls.is_multiple_of(LINK_EVERY) {
            changed |= std::mem::replace(&mut self.view, self.source.view()) != self.view;
        }
        self.polls = self.polls.wrapping_add(1);
        changed
    }

    /// The name field and the menu of kinds.
    pub fn identity(&mut self, ui: &mut Ui, with_content: bool) {
        let hint = if self.view.track_name.is_empty() { "Name this source" } else { &self.view.track_name };
        let (response, name) =
            row(ui, "Name", |ui| field::text(ui, "Name", &self.view.name, hint, ui.available_width()));
        response.on_hover_text("The name in the Master and in the file. Leave it empty to use the track's.");
        if let Some(name) = name {
            self.source.set_name(&name);
            self.view = self.source.view();
        }
        let (current, help) =
            (self.view.content.to_string(), "What kind of sound this is. It is written to the file.");
        let menu =
            |ui: &mut Ui| controls::menu(ui, "Content", help, &current, &Content::KINDS.map(|kind| kind.1));
        if let Some(index) = with_content.then(|| row(ui, "Content", menu)).flatten() {
            self.source.set_content(Content::KINDS[index].0);
            self.view = self.source.view();
        }
    }

    /// One line on the link, and buttons to pick a Master when that is in doubt.
    pub fn status(&self, ui: &mut Ui) {
        let (text, colour) = describe(&self.view);
        ui.horizontal_wrapped(|ui| {
            note(ui, &text, colour);
            if matches!(self.view.connection, Connection::Alone(Choice::Away | Choice::Doubt)) {
                for master in &self.view.masters {
                    if ui.button(format!("Join {}", title(master))).clicked() {
                        self.source.join(master.runtime);
                    }
                }
            }
        });
    }
}

fn title(master: &MasterCard) -> String {
    format!("Master {} {}", master.tag(), master.label).trim_end().to_owned()
}

fn describe(view: &OwnView) -> (String, Color32) {
    let alone = |text: &str| (format!("Not in any mix: {text}"), WARNING);
    match (&view.notice, &view.connection) {
        (Some(notice), _) => (notice.clone(), ERROR),
        (_, Connection::Inactive) => alone("the host has not started this plugin."),
        (_, Connection::Fault(why)) => (format!("Not in any mix: {why}"), ERROR),
        (_, Connection::Alone(Choice::NoMaster)) => {
            alone("there is no Master. Put a Soffit Master on the master bus.")
        }
        (_, Connection::Alone(Choice::Away)) => alone("the Master that it was saved with is not open."),
        (_, Connection::Alone(Choice::Doubt)) => alone("more than one Master is open."),
        (_, Connection::Alone(Choice::Master(_))) => alone("joining its Master."),
        (_, Connection::Owned(master, grant)) => match (grant.standing, grant.numbers) {
            (Standing::NoRoom(limit), _) => {
                (format!("Refused: all {limit} objects are in use. Send this source as Bed."), ERROR)
            }
            (Standing::OtherRate(rate), _) => {
                (format!("Refused: the Master runs at another sample rate, {rate} Hz."), ERROR)
            }
            (_, [0, _]) => (format!("In the bed of {}", title(master)), GOOD),
            (_, [number, 0]) => (format!("Object {number} of {}", title(master)), GOOD),
            (_, [left, right]) => (format!("Objects {left} and {right} of {}", title(master)), GOOD),
        },
    }
}
