//! The Array's editor.

use std::sync::Arc;

use egui::Ui;
use soffit_engine::Source;
use soffit_engine::array::{self, *};
use soffit_engine::param::Values;
use soffit_scene::Channel;

use crate::gestures::{Gestures, Params};
use crate::source::SourceModel;
use crate::widgets::layout::{self, Cut, card, heading, row, scrolling, tabs};
use crate::widgets::room::{Eye, Puck, Room, Turntable};
use crate::widgets::{controls, meter};
use crate::{Host, Panel};

/// Layout, place and level of a bus whose channels are objects.
pub struct ArrayPanel {
    model: SourceModel,
    gestures: Gestures,
    tab: usize,
    turntable: Turntable,
}

impl ArrayPanel {
    /// The editor of this source.
    pub fn new(source: Arc<Source>) -> Self {
        Self {
            model: SourceModel::new(source),
            gestures: Gestures::default(),
            tab: 0,
            turntable: Turntable::default(),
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
        let Self {
            model,
            gestures,
            tab,
            turntable,
        } = self;
        let params = &mut gestures.frame(host);
        let mut area = layout::window(ui);
        model.header(ui, &mut area, true, |_| ());
        model.banners(ui, &mut area);
        let inputs: Vec<Channel> = array::inputs(params).collect();
        model.unused_input_banner(ui, &mut area, inputs.len());

        scrolling(&mut card(ui, area.cut_left(318.0), ""), "controls", |ui| {
            settings(ui, params)
        });
        let meters = card(ui, area.cut_bottom(140.0), "Inputs, from the first");
        let levels: Vec<_> = inputs
            .iter()
            .map(ToString::to_string)
            .zip(model.levels.iter().copied())
            .collect();
        meter::bridge(&meters, meters.available_rect_before_wrap(), &levels);

        let ui = &mut card(ui, area, "");
        let shown = tabs(ui, tab, &["3D", "Top", "Rear"]);
        let response = controls::canvas(
            ui,
            "Room",
            "Each channel is an object. In 3D, drag to turn the room.",
        );
        let eye = if shown == 0 {
            turntable.turn(&response)
        } else {
            [Eye::Top, Eye::Rear][shown - 1]
        };
        objects(
            &Room::new(ui.painter(), response.rect, eye),
            params,
            model,
            &inputs,
        );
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
fn objects(room: &Room, params: &Params, model: &SourceModel, inputs: &[Channel]) {
    let shape = array::shape(params);
    let mut placed = Vec::new();
    for (&channel, &level) in inputs.iter().zip(&model.levels) {
        if let Some(lane) = shape.layout.lane_of(channel).filter(|_| !channel.is_lfe()) {
            placed.push((shape.position(lane), channel.to_string(), level));
        }
    }
    placed.sort_by(|a, b| room.project(a.0).1.total_cmp(&room.project(b.0).1));
    for (position, label, level) in &placed {
        room.puck(&Puck {
            position: *position,
            spread: [params.get(&SPREAD); 3],
            level: meter::height(*level),
            radius: 11.0,
            colour: model.colour(),
            label,
        });
    }
}
