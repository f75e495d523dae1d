//! The Bed's editor.

use std::sync::Arc;

use egui::Ui;
use soffit_engine::Source;
use soffit_engine::bed::{self, GAIN, LAYOUT, MUTE, OFFSET, ORDER};
use soffit_scene::Channel;

use crate::gestures::Gestures;
use crate::source::{KindMenu, SourceModel};
use crate::widgets::controls;
use crate::widgets::layout::{self, Cut, card, row};
use crate::{Host, Panel};

/// Layout, channel order and level of a bed bus.
pub struct BedPanel {
    model: SourceModel,
    gestures: Gestures,
}

impl BedPanel {
    /// The editor of this source.
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            model: SourceModel::new(source),
            gestures: Gestures::default(),
        }
    }
}

impl Panel for BedPanel {
    const SIZE: [f32; 2] = [800.0, 340.0];
    const MIN_SIZE: [f32; 2] = [700.0, 300.0];

    fn poll(&mut self) -> bool {
        self.model.poll()
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let params = &mut self.gestures.frame(host);
        let mut area = layout::window(ui);
        self.model.header(ui, &mut area, KindMenu::Hidden, |_| ());
        self.model.banners(ui, &mut area);
        let inputs: Vec<Channel> = bed::inputs(params).collect();
        self.model.unused_input_banner(ui, &mut area, inputs.len());

        let side = &mut card(ui, area.cut_left(300.0), "Bed");
        controls::choice(side, params, &LAYOUT, "Layout");
        controls::choice(side, params, &ORDER, "Order");
        controls::slider(side, params, &GAIN, "Gain");
        controls::slider(side, params, &OFFSET, "Time offset");
        row(side, "", |ui| controls::switch(ui, params, &MUTE, "Mute"));

        // The menus may just have changed the layout or the order.
        let inputs: Vec<Channel> = bed::inputs(params).collect();
        self.model.input_meters(ui, area, &inputs);
    }

    fn set_track(&mut self, name: &str, colour: Option<[u8; 3]>) {
        self.model.source.set_track(name, colour);
    }
}
