//! The Panner's editor.

mod pad;

use std::sync::Arc;

use egui::Ui;
use soffit_engine::Source;
use soffit_engine::panner::{self, *};

use crate::gestures::Gestures;
use crate::source::SourceModel;
use crate::widgets::controls::{choice, slider, switch};
use crate::widgets::layout::{self, Cut, card, heading, row, scrolling};
use crate::widgets::room::Eye;
use crate::{Host, Panel};

/// The room and the controls of one object or pair.
pub struct PannerPanel {
    model: SourceModel,
    gestures: Gestures,
}

impl PannerPanel {
    /// The editor of this source.
    pub fn new(source: Arc<Source>) -> Self {
        Self { model: SourceModel::new(source), gestures: Gestures::default() }
    }
}

impl Panel for PannerPanel {
    const SIZE: [f32; 2] = [780.0, 680.0];
    const MIN_SIZE: [f32; 2] = [660.0, 520.0];

    fn poll(&mut self) -> bool {
        self.model.poll()
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let params = &mut self.gestures.frame(host);
        let mut area = layout::window(ui);
        self.model.status(&mut card(ui, area.cut_top(42.0), ""));

        scrolling(&mut card(ui, area.cut_right(330.0), "Source"), |ui| {
            self.model.identity(ui, true);
            choice(ui, params, &INPUT, "Input");
            choice(ui, params, &ROUTE, "Send as");
            for param in [X, Y, Z, SPREAD, GAIN, LFE, DECORRELATION] {
                slider(ui, params, &param, param.name);
            }
            if panner::is_pair(params) {
                slider(ui, params, &WIDTH, "Width");
            }
            row(ui, "", |ui| [MUTE, SNAP].iter().for_each(|param| switch(ui, params, param, param.name)));
            heading(ui, "Zones");
            choice(ui, params, &ZONE_SET, "Set");
            for (param, label) in ZONES.iter().zip(soffit_scene::ZONE_NAMES) {
                slider(ui, params, param, label);
            }
        });
        let rear = area.cut_bottom(area.height() * 0.34);
        for (rect, title, eye) in [(area, "Top view", Eye::Top), (rear, "Rear view", Eye::Rear)] {
            pad::show(&mut card(ui, rect, title), params, eye, title);
        }
    }

    fn set_track(&mut self, name: &str) {
        self.model.source.set_track_name(name);
    }
}
