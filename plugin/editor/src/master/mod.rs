//! The Master's editor.

mod all_sources;
mod export;
mod formats;
mod monitor;
mod outcome;
mod presentations;
mod range;
mod scene;
mod setup;
mod sources;

use std::sync::Arc;

use egui::{Align, Layout, Rect, RichText, Ui};
use soffit_engine::preset::Library;
use soffit_engine::{Master, MasterView};

use crate::gestures::Gestures;
use crate::theme::{DIM, TEXT};
use crate::widgets::layout::{self, Cut, banner, card, tabs, within};
use crate::widgets::meter;
use crate::{Host, Panel};

/// The most characters of a note on the host's mix that a banner shows.
const LONGEST_BANNER: usize = 200;

/// The scene, the sources, the monitor and the export.
pub struct MasterPanel {
    master: Arc<Master>,
    /// Its peaks are those that the meters show.
    view: MasterView,
    gestures: Gestures,
    scene: scene::Scene,
    monitor: monitor::Console,
    export: export::Form,
    presentations: presentations::Editor,
    setup: setup::Setup,
    tab: usize,
}

impl MasterPanel {
    /// The editor of this Master.
    pub fn new(master: Arc<Master>, library: Library) -> Self {
        let (view, gestures, scene, presentations, setup) = Default::default();
        let (monitor, export) = (
            monitor::Console::new(library.clone()),
            export::Form::new(library),
        );
        Self {
            master,
            view,
            gestures,
            scene,
            monitor,
            export,
            presentations,
            setup,
            tab: 0,
        }
    }
}

impl Panel for MasterPanel {
    const SIZE: [f32; 2] = [1280.0, 780.0];
    const MIN_SIZE: [f32; 2] = [1060.0, 660.0];

    fn poll(&mut self) -> bool {
        let mut view = self.master.view();
        view.peaks
            .iter_mut()
            .zip(self.view.peaks)
            .for_each(|(peak, shown)| *peak = meter::follow(shown, *peak));
        for source in &mut view.sources {
            let before = self
                .view
                .sources
                .iter()
                .find(|before| before.runtime == source.runtime);
            source.peak = meter::follow(before.map_or(0.0, |before| before.peak), source.peak);
        }
        (std::mem::replace(&mut self.view, view) != self.view) | self.export.poll(&self.view)
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let (master, view) = (&*self.master, &self.view);
        let mut area = layout::window(ui);
        let side = area.cut_right(350.0);
        header(ui, area.cut_top(44.0), master, view);
        let mut params = self.gestures.frame(host);
        self.monitor
            .show(ui, area.cut_bottom(236.0), &mut params, master, view);
        let sources_card = &mut card(
            ui,
            area.cut_left((area.width() * 0.38).clamp(290.0, 380.0)),
            "Sources",
        );
        let mut list = sources_card.available_rect_before_wrap();
        let below_list = list.cut_bottom(all_sources::HEIGHT);
        let pointed = sources::show(&mut within(sources_card, list, "list"), master, view);
        all_sources::show(
            &mut within(sources_card, below_list, "all sources"),
            &mut params,
            master,
            view,
        );
        drop(params);
        banners(ui, &mut area, master, view);
        self.scene.show(
            &mut card(ui, area, ""),
            view,
            soffit_engine::master_params::output(host),
            pointed,
        );

        let side = &mut card(ui, side, "");
        match tabs(
            side,
            &mut self.tab,
            &["Export", "Presentations", "Headphones and OSC"],
        ) {
            0 => self.export.show(side, master, view),
            1 => self.presentations.show(side, master, view),
            _ => self.setup.show(side, master, view),
        }
        // What the user has just changed must be there when the next frame builds on it.
        let acted = |event: &egui::Event| !matches!(event, egui::Event::PointerMoved(_));
        if ui.input(|input| input.events.iter().any(acted)) {
            self.poll();
            self.export.check(&self.view);
        }
    }
}

/// Warnings take their space from the room, which has nothing to click, and so the list stays put.
fn banners(ui: &mut Ui, area: &mut Rect, master: &Master, view: &MasterView) {
    if view.is_partial() {
        let warning = "You hear only a part of the mix. Exports get all of it.";
        if banner(ui, area, warning, &["Hear all"]).is_some() {
            master.hear_all();
        }
    }
    if view.sources.iter().any(|source| source.steered) {
        let warning = "OSC overrides automation, in the monitor and in any export.";
        if banner(ui, area, warning, &["Release"]).is_some() {
            master.release_objects();
        }
    }
    if view.has_strays {
        let warning = "Some sources have no Master. Those of this project join when you play.";
        if banner(ui, area, warning, &["These are this project's sources"]).is_some() {
            master.adopt();
        }
    }
    let first_refusal = view
        .sources
        .iter()
        .find_map(|source| source.refusal.as_ref());
    for warning in view.notices.iter().chain(first_refusal) {
        banner(ui, area, warning, &[]);
    }
    for note in &view.mix_notes {
        // With many names it would cover the room. Before arming has all of them.
        let shortened = note
            .char_indices()
            .nth(LONGEST_BANNER)
            .map(|(end, _)| format!("{}…", &note[..end]));
        banner(
            ui,
            area,
            &shortened.unwrap_or_else(|| format!("{note}.")),
            &[],
        );
    }
}

fn header(ui: &mut Ui, rect: Rect, master: &Master, view: &MasterView) {
    card(ui, rect, "").horizontal(|ui| {
        let tag = view.tag.as_deref().unwrap_or_default();
        ui.label(RichText::new(format!("Soffit Master {tag}").trim_end()).heading());
        ui.add_space(8.0);
        let (delivery, rate) = (&view.delivery, view.sample_rate as f32 / 1000.0);
        ui.label(
            RichText::new(format!(
                "{}  ·  {} fps  ·  {rate} kHz",
                delivery.format, delivery.frame_rate
            ))
            .color(DIM),
        );
        presentations::menu(ui, master, view);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let time = view.playing.unwrap_or(view.playhead).to_string();
            ui.label(
                RichText::new(time)
                    .monospace()
                    .size(17.0)
                    .color(if view.playing.is_some() { TEXT } else { DIM }),
            );
            ui.label(
                RichText::new(if view.playing.is_some() {
                    "Playing"
                } else {
                    "Stopped"
                })
                .color(DIM),
            );
        });
    });
}
