//! The Master's editor.

mod export;
mod sources;

use std::sync::Arc;

use egui::Ui;
use soffit_engine::{Master, MasterView, master_params};

use crate::gestures::Gestures;
use crate::widgets::layout::{self, Cut, card};
use crate::widgets::{controls, meter};
use crate::{Host, Panel};

/// Sources, meters and export.
pub struct MasterPanel {
    master: Arc<Master>,
    /// Its peaks are those that the meters show.
    view: MasterView,
    gestures: Gestures,
    export: export::Form,
}

impl MasterPanel {
    /// The editor of this Master.
    pub fn new(master: Arc<Master>) -> Self {
        Self {
            view: MasterView::default(),
            master,
            gestures: Gestures::default(),
            export: export::Form::default(),
        }
    }
}

impl Panel for MasterPanel {
    const SIZE: [f32; 2] = [900.0, 600.0];
    const MIN_SIZE: [f32; 2] = [820.0, 480.0];

    fn poll(&mut self) -> bool {
        let mut view = self.master.view();
        view.peaks
            .iter_mut()
            .zip(self.view.peaks)
            .for_each(|(peak, shown)| *peak = meter::follow(shown, *peak));
        for source in &mut view.sources {
            let before = self.view.sources.iter().find(|before| before.runtime == source.runtime);
            source.peak = meter::follow(before.map_or(0.0, |before| before.peak), source.peak);
        }
        std::mem::replace(&mut self.view, view) != self.view
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let mut area = layout::window(ui);
        let edited =
            self.export.show(&mut card(ui, area.cut_right(340.0), "Export"), &self.master, &self.view);

        let monitor = &mut card(ui, area.cut_bottom(200.0), "Monitor");
        let mut params = self.gestures.frame(host);
        controls::choice(monitor, &mut params, &master_params::LAYOUT, "Layout");
        let speakers = master_params::layout(&params).speakers().iter().map(ToString::to_string);
        meter::bridge(
            monitor,
            monitor.available_rect_before_wrap(),
            &speakers.zip(self.view.peaks).collect::<Vec<_>>(),
        );
        drop(params);

        sources::show(&mut card(ui, area, "Sources"), &self.master, &self.view);
        if edited {
            self.poll();
        }
    }
}
