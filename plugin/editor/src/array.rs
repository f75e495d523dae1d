//! The Array's editor.

use std::sync::Arc;

use egui::Ui;
use soffit_engine::Source;
use soffit_engine::array::{self, *};
use soffit_engine::param::Values;
use soffit_scene::Channel;

use crate::gestures::{Gestures, Params};
use crate::source::{KindMenu, SourceModel};
use crate::widgets::layout::{self, Cut, card, heading, row, scrolling};
use crate::widgets::room::{Puck, Room, ViewTabs};
use crate::widgets::{controls, meter};
use crate::{Host, Panel};

/// Layout, place and level of a bus whose channels are objects.
pub struct ArrayPanel {
    model: SourceModel,
    gestures: Gestures,
    views: ViewTabs,
}

impl ArrayPanel {
    /// The editor of this source.
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            model: SourceModel::new(source),
            gestures: Gestures::default(),
            views: ViewTabs::default(),
        }
    }
}

impl Panel for ArrayPanel {
    const SIZE: [f32; 2] = [1000.0, 620.0];
    const MIN_SIZE: [f32; 2] = [900.0, 520.0];

    fn poll(&mut self) -> bool {
        self.model.poll()
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let model = &mut self.model;
        let params = &mut self.gestures.frame(host);
        let mut area = layout::window(ui);
        model.header(ui, &mut area, KindMenu::Shown, |_| ());
        model.banners(ui, &mut area);
        let inputs: Vec<Channel> = array::inputs(params).collect();
        model.unused_input_banner(ui, &mut area, inputs.len());

        let settings_card = &mut card(ui, area.cut_left(318.0), "");
        scrolling(settings_card, "controls", |ui| settings(ui, params));
        model.input_meters(ui, area.cut_bottom(140.0), &inputs);

        let room_card = &mut card(ui, area, "");
        let help = "Each channel is an object. In 3D, drag to turn the room.";
        let (room, _) = self.views.show(room_card, help);
        draw_objects(&room, params, model, &inputs);
    }

    fn set_track(&mut self, name: &str, colour: Option<[u8; 3]>) {
        self.model.source.set_track(name, colour);
    }
}

fn settings(ui: &mut Ui, params: &mut Params) {
    heading(ui, "Source");
    controls::choice(ui, params, &LAYOUT, "Layout");
    controls::choice(ui, params, &ORDER, "Order");
    controls::slider(ui, params, &OFFSET, "Time offset");
    heading(ui, "Position");
    for param in [MOVE_X, MOVE_Y, MOVE_Z, ROTATION, SCALE, SPREAD] {
        controls::slider(ui, params, &param, param.name);
    }
    heading(ui, "Level");
    controls::slider(ui, params, &GAIN, "Gain");
    row(ui, "", |ui| controls::switch(ui, params, &MUTE, "Mute"));
}

/// Draws the objects, the nearest last.
fn draw_objects(room: &Room, params: &Params, model: &SourceModel, inputs: &[Channel]) {
    let shape = array::shape(params);
    let mut pucks = Vec::new();
    for (&channel, &level) in inputs.iter().zip(&model.levels) {
        if !channel.is_lfe()
            && let Some(lane) = shape.layout.lane_of(channel)
        {
            pucks.push(Puck {
                position: shape.position(lane),
                spread: [params.get(&SPREAD); 3],
                level: meter::height(level),
                radius: 11.0,
                colour: model.colour(),
                label: channel.to_string(),
            });
        }
    }
    let nearness = |puck: &Puck| room.project(puck.position).nearness;
    pucks.sort_by(|first, second| nearness(first).total_cmp(&nearness(second)));
    for puck in &pucks {
        room.puck(puck);
    }
}
