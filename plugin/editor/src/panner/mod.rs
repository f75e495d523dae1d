//! The Panner's editor.

mod pad;
mod scene;
mod tabs;
mod zones;

use std::sync::Arc;

use egui::{Rect, Ui};
use scene::Scene;
use soffit_deliver::conform::{self, Kind};
use soffit_engine::panner::{self, *};
use soffit_engine::param::{Param, Values};
use soffit_engine::preset::{Library, Preset, Shelf};
use soffit_engine::{Neighbours, Source};
use soffit_link::{Controls, Sides};

use crate::gestures::{Gestures, Params};
use crate::presets::{PresetMenu, Wish};
use crate::source::SourceModel;
use crate::widgets::layout::{self, Cut, banner, card};
use crate::widgets::meter;
use crate::{Host, Panel};

/// The height of the meters under the room. Warnings take their space, so that the room stays put.
const METERS_HEIGHT: f32 = 104.0;
/// The least in which meters can be read, without their headings.
const LEAST_METERS_HEIGHT: f32 = 56.0;

/// The room and the controls of one object or pair.
pub struct PannerPanel {
    model: SourceModel,
    gestures: Gestures,
    presets: PresetMenu,
    neighbours: Neighbours,
    scene: Scene,
    pads: pad::Pads,
    tab: usize,
    sides: Sides,
}

impl PannerPanel {
    /// The editor of this source.
    pub fn new(source: Arc<Source>, library: Library) -> Self {
        let (gestures, neighbours, scene, pads) = Default::default();
        let presets = PresetMenu::new(library, Shelf::Panner);
        Self {
            model: SourceModel::new(source),
            gestures,
            presets,
            neighbours,
            scene,
            pads,
            tab: 0,
            sides: Sides::default(),
        }
    }
}

impl Panel for PannerPanel {
    const SIZE: [f32; 2] = [1120.0, 640.0];
    const MIN_SIZE: [f32; 2] = [860.0, 560.0];

    fn poll(&mut self) -> bool {
        if self.model.looks_at_link() {
            self.neighbours.refresh(&self.model.source);
        }
        let changed = self.model.poll();
        let source = &self.model.source;
        let sides_before = std::mem::replace(&mut self.sides, source.sides());
        let now = scene::Surroundings {
            phase: source.phase(),
            steering: source.steering(),
            others: self.neighbours.places(),
        };
        (std::mem::replace(&mut self.scene.surroundings, now) != self.scene.surroundings)
            || changed
            || sides_before != self.sides
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let Self {
            model,
            presets,
            scene,
            pads,
            ..
        } = self;
        let params = &mut self.gestures.frame(host);
        let mut area = layout::window(ui);
        let source = model.source.clone();
        model.header(ui, &mut area, true, |ui| {
            preset_menu(ui, presets, params, &source)
        });
        let controls = panner::controls_at(params, &scene.surroundings.phase);
        mark(params, model, &controls);
        let mut above_banners = area;
        let side = area.cut_right(318.0);
        let meter_strip = area.cut_bottom(METERS_HEIGHT);

        scene.update(ui, params, model);
        let top = area.cut_left((area.height() - 18.0).min(area.width() * 0.58));
        let rear = area.cut_top((area.width() * 0.5 + 60.0).min(area.height() * 0.48));
        pads.show(ui, [top, rear, area], params, scene, &model.source);

        model.banners(ui, &mut above_banners);
        sides_banner(ui, &mut above_banners, params, self.sides);
        if controls.steer(scene.surroundings.steering).steered {
            let warning = "OSC overrides the automation, in the monitor and in any export.";
            if banner(ui, &mut above_banners, warning, &["Release"]).is_some() {
                model.source.release();
            }
        }
        tabs::show(
            &mut card(ui, side.intersect(above_banners), ""),
            params,
            &mut self.tab,
            &mut pads.drawing,
        );
        meters(ui, meter_strip.intersect(above_banners), model, scene);
    }

    fn set_track(&mut self, name: &str, colour: Option<[u8; 3]>) {
        self.model.source.set_track(name, colour);
    }

    fn closed(&mut self) {
        self.neighbours = Neighbours::default();
    }
}

/// Says what the mean of the inputs costs, unless the user has chosen it, and offers the way out.
fn sides_banner(ui: &mut Ui, area: &mut Rect, params: &mut Params, sides: Sides) {
    if params.choice(&INPUT) != input::MONO || params.choice(&MONO_FROM) == mono_from::MEAN {
        return;
    }
    let (warning, remedies, param, choice) = match sides {
        Sides::Folded => (
            "This track is true stereo, and is being folded to mono.",
            ["Send as a pair", "Keep it mono"],
            INPUT,
            input::PAIR,
        ),
        Sides::OneHalved if params.choice(&MONO_FROM) != mono_from::AUTOMATIC => (
            "One side of this track is silent, so the mean of both is 6 dB low.",
            ["Send at full level", "Keep it so"],
            MONO_FROM,
            mono_from::AUTOMATIC,
        ),
        _ => return,
    };
    match banner(ui, area, warning, &remedies) {
        Some(0) => params.put(&param, choice as f32),
        Some(_) => params.put(&MONO_FROM, mono_from::MEAN as f32),
        None => {}
    }
}

fn meters(ui: &mut Ui, mut rect: Rect, model: &SourceModel, scene: &Scene) {
    if rect.height() < LEAST_METERS_HEIGHT {
        return;
    }
    let has_headings = rect.height() >= METERS_HEIGHT - 1.0;
    inputs(
        ui,
        rect.cut_left(130.0),
        if has_headings { "Input" } else { "" },
        model,
    );
    let heading = if has_headings {
        format!("Loudspeaker gains, {}", model.output())
    } else {
        String::new()
    };
    let gains = &mut card(ui, rect, &heading);
    meter::gains(
        gains,
        gains.available_rect_before_wrap(),
        &scene.gains,
        model.colour(),
    );
}

fn inputs(ui: &mut Ui, rect: Rect, heading: &str, model: &SourceModel) {
    let mut area = card(ui, rect, heading).available_rect_before_wrap();
    for (label, &level) in ["L", "R"].into_iter().zip(&model.levels) {
        let mut line = area.cut_top(16.0);
        layout::text(ui, line.cut_left(8.0), label, crate::theme::DIM);
        meter::bar(ui.painter(), line.shrink2(egui::vec2(0.0, 4.0)), level);
    }
}

fn preset_menu(ui: &mut Ui, menu: &mut PresetMenu, params: &mut Params, source: &Source) {
    match menu.show(ui) {
        Some(Wish::Save) => menu.save(
            &Preset {
                path: source.phase().path,
                ..Preset::of(Shelf::Panner, params)
            }
            .text(),
        ),
        Some(Wish::Load(name, text)) => {
            let apply = |preset: Preset| {
                preset
                    .values
                    .iter()
                    .for_each(|(param, value)| params.put(param, *value));
                source.set_path(preset.path.or(source.phase().path));
            };
            menu.loaded(&name, Preset::parse(Shelf::Panner, &text).map(apply));
        }
        None => {}
    }
}

/// Marks each parameter that the Master's format will not carry as it is set.
fn mark(params: &mut Params, model: &SourceModel, controls: &Controls) {
    let Some(format) = model.format().filter(|_| controls.objects() > 0) else {
        return;
    };
    for kind in conform::pan(format, &controls.pan).changes() {
        let zones = ZONES.into_iter().chain(
            FINE_ZONES
                .into_iter()
                .filter(|_| controls.pan.zones19.is_some()),
        );
        let causes: Vec<Param> = match kind {
            Kind::Gain => vec![GAIN],
            Kind::Spread | Kind::Size => vec![SPREAD_3D, SPREAD_DEPTH, SPREAD_HEIGHT],
            Kind::Snap => vec![SNAP_TOLERANCE],
            Kind::Decorrelation => vec![DECORRELATION],
            Kind::NotInPmd => zones.chain([SNAP, DECORRELATION, ZONE_SET]).collect(),
            _ => zones.collect(),
        };
        let all = matches!(kind, Kind::Spread | Kind::Size);
        for param in causes {
            if all || params.get(&param) != param.default {
                params.mark(&param, format!("In {format}, {}.", kind.text()));
            }
        }
    }
}
