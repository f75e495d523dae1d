//! The Master's editor.

mod all_sources;
mod export;
mod fold_downs;
mod groups;
mod loudness;
mod monitor;
mod outcome;
mod players;
mod presentations;
mod range;
mod room;
mod scene;
mod setup;
mod sources;
mod specification;

use std::sync::Arc;

use egui::{Align, Layout, Rect, RichText, Ui};
use soffit_engine::preset::Library;
use soffit_engine::{Master, MasterView, master_params};

use crate::gestures::{Gestures, Params};
use crate::theme::{DIM, TEXT};
use crate::widgets::layout::{self, Cut, Tab, banner, card, tabs, within};
use crate::widgets::meter;
use crate::widgets::room::ViewTabs;
use crate::{Host, Panel, update};

/// The most characters of a note on the host's mix that a banner shows.
const LONGEST_BANNER: usize = 200;

/// The room keeps this width while the list of sources can be narrower for it.
const ROOM_WIDTH: f32 = 450.0;

/// The scene, the sources, the monitor and the export.
pub struct MasterPanel {
    master: Arc<Master>,
    /// Its peaks are those that the meters show.
    view: MasterView,
    gestures: Gestures,
    room_views: ViewTabs,
    monitor: monitor::MonitorSection,
    export: export::ExportForm,
    presentations: presentations::PresentationsForm,
    setup: setup::SetupForm,
    tab: SideTab,
}

/// The forms that share the card on the right.
#[derive(Clone, Copy, PartialEq, Default)]
enum SideTab {
    #[default]
    Export,
    Presentations,
    Setup,
}

impl Tab for SideTab {
    const ALL: &'static [Self] = &[Self::Export, Self::Presentations, Self::Setup];

    fn name(self) -> &'static str {
        match self {
            Self::Export => "Export",
            Self::Presentations => "Presentations",
            Self::Setup => "Headphones and OSC",
        }
    }
}

impl MasterPanel {
    /// The editor of this Master.
    pub fn new(master: Arc<Master>, library: Library) -> Self {
        Self {
            master,
            view: MasterView::default(),
            gestures: Gestures::default(),
            room_views: ViewTabs::default(),
            monitor: monitor::MonitorSection::new(library.clone()),
            export: export::ExportForm::new(library),
            presentations: presentations::PresentationsForm::default(),
            setup: setup::SetupForm::default(),
            tab: SideTab::default(),
        }
    }
}

impl Panel for MasterPanel {
    const SIZE: [f32; 2] = [1280.0, 780.0];
    const MIN_SIZE: [f32; 2] = [1060.0, 660.0];

    fn poll(&mut self) -> bool {
        let mut view = self.master.view();
        for (peak, shown) in view.peaks.iter_mut().zip(self.view.peaks) {
            *peak = meter::follow(shown, *peak);
        }
        for source in &mut view.sources {
            let before = self
                .view
                .sources
                .iter()
                .find(|before| before.runtime == source.runtime);
            let shown = before.map_or(0.0, |before| before.peak);
            source.peak = meter::follow(shown, source.peak);
        }
        let view_has_changed = update(&mut self.view, view);
        let checks_have_changed = self.export.poll(&self.view);
        let loudness_has_changed = self.monitor.poll(&self.master);
        view_has_changed || checks_have_changed || loudness_has_changed
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let master = &*self.master;
        let view = &self.view;
        let mut area = layout::window(ui);
        let side = area.cut_right(350.0);
        header(ui, area.cut_top(44.0), master, view);

        let mut params = self.gestures.frame(host);
        self.monitor
            .show(ui, area.cut_bottom(236.0), &mut params, master, view);
        let sources_rect = area.cut_left((area.width() - ROOM_WIDTH).clamp(290.0, 480.0));
        let pointed_source = sources_card(ui, sources_rect, &mut params, master, view);

        banners(ui, &mut area, master, view);
        let output = master_params::output(host);
        let room_card = &mut card(ui, area, "");
        scene::show(
            room_card,
            &mut self.room_views,
            view,
            output,
            pointed_source,
        );

        let side = &mut card(ui, side, "");
        match tabs(side, &mut self.tab) {
            SideTab::Export => self.export.show(side, &mut params, master, view),
            SideTab::Presentations => self.presentations.show(side, master, view),
            SideTab::Setup => self.setup.show(side, master, view),
        }
        drop(params);
        // What the user has just changed must be there when the next frame builds on it.
        let is_action = |event: &egui::Event| !matches!(event, egui::Event::PointerMoved(_));
        if ui.input(|input| input.events.iter().any(is_action)) {
            self.poll();
            self.export.check(&self.view);
        }
    }
}

/// Gives the runtime id of the source that the pointer is on.
fn sources_card(
    ui: &mut Ui,
    rect: Rect,
    params: &mut Params,
    master: &Master,
    view: &MasterView,
) -> Option<u64> {
    let ui = &mut card(ui, rect, "Sources");
    let mut list = ui.available_rect_before_wrap();
    let below_list = list.cut_bottom(all_sources::HEIGHT);
    let groups_rect = list.cut_bottom(groups::height(list.width(), view));
    let pointed_source = sources::show(&mut within(ui, list, "list"), master, view);
    groups::show(&mut within(ui, groups_rect, "groups"), master, view);
    let below_list = &mut within(ui, below_list, "all sources");
    all_sources::show(below_list, params, master, view);
    pointed_source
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
    if view.room.fault.is_some() {
        let warning = "Your loudspeakers are not set as their file says. Click Room to see why.";
        banner(ui, area, warning, &[]);
    }
    let first_refusal = view
        .sources
        .iter()
        .find_map(|source| source.refusal.as_ref());
    for warning in view.notices.iter().chain(first_refusal) {
        banner(ui, area, warning, &[]);
    }
    for note in &view.mix_notes {
        // With many names it would cover the room. The list under "Before arming" has all of them.
        let sentence = match note.char_indices().nth(LONGEST_BANNER) {
            Some((end, _)) => format!("{}…", &note[..end]),
            None => format!("{note}."),
        };
        banner(ui, area, &sentence, &[]);
    }
}

fn header(ui: &mut Ui, rect: Rect, master: &Master, view: &MasterView) {
    card(ui, rect, "").horizontal(|ui| {
        let tag = view.tag.as_deref().unwrap_or_default();
        ui.label(RichText::new(format!("Soffit Master {tag}").trim_end()).heading());
        ui.add_space(8.0);
        let format = view.delivery.format;
        let frame_rate = view.delivery.frame_rate;
        let kilohertz = view.sample_rate as f32 / 1000.0;
        let counting = if view.delivery.is_drop_frame() {
            " DF"
        } else {
            ""
        };
        let summary = format!("{format}  ·  {frame_rate} fps{counting}  ·  {kilohertz} kHz");
        ui.label(RichText::new(summary).color(DIM));
        presentations::menu(ui, master, view);
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            transport(ui, view)
        });
    });
}

fn transport(ui: &mut Ui, view: &MasterView) {
    let is_playing = view.playing.is_some();
    let time = view.playing.unwrap_or(view.playhead).to_string();
    let colour = if is_playing { TEXT } else { DIM };
    ui.label(RichText::new(time).monospace().size(17.0).color(colour));
    let state = if is_playing { "Playing" } else { "Stopped" };
    ui.label(RichText::new(state).color(DIM));
}
