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
use crate::presets::{PresetMenu, PresetRequest};
use crate::source::{KindMenu, SourceModel};
use crate::widgets::layout::{self, Cut, banner, card};
use crate::widgets::meter;
use crate::{Host, Panel, update};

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
    tab: tabs::ControlsTab,
    /// What the source has heard on its inputs.
    sides: Sides,
}

impl PannerPanel {
    /// The editor of this source.
    pub fn new(source: Arc<Source>, library: Library) -> Self {
        Self {
            model: SourceModel::new(source),
            gestures: Gestures::default(),
            presets: PresetMenu::new(library, Shelf::Panner),
            neighbours: Neighbours::default(),
            scene: Scene::default(),
            pads: pad::Pads::default(),
            tab: tabs::ControlsTab::default(),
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
        let mut has_changed = self.model.poll();
        let source = &self.model.source;
        has_changed |= update(&mut self.sides, source.sides());
        let surroundings = scene::Surroundings {
            phase: source.phase(),
            steering: source.steering(),
            neighbours: self.neighbours.places(),
        };
        has_changed |= update(&mut self.scene.surroundings, surroundings);
        has_changed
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
        model.header(ui, &mut area, KindMenu::Shown, |ui| {
            preset_menu(ui, presets, params, &source)
        });
        let controls = panner::controls_at(params, &scene.surroundings.phase);
        mark_changed_params(params, model, &controls);
        let mut above_banners = area;
        let side = area.cut_right(318.0);
        let meter_strip = area.cut_bottom(METERS_HEIGHT);

        scene.update(ui, params, model);
        let top = area.cut_left((area.height() - 18.0).min(area.width() * 0.58));
        let rear = area.cut_top((area.width() * 0.5 + 60.0).min(area.height() * 0.48));
        let rects = pad::PadRects {
            top,
            rear,
            turned: area,
        };
        pads.show(ui, &rects, params, scene, &model.source);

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

/// A warning, and the choice of a parameter that would take its cause away.
struct Remedy {
    warning: &'static str,
    accept_label: &'static str,
    decline_label: &'static str,
    param: Param,
    choice: usize,
}

/// Says what the mean of the inputs costs, unless the user has chosen it, and offers the way out.
fn sides_banner(ui: &mut Ui, area: &mut Rect, params: &mut Params, sides: Sides) {
    if params.choice(&INPUT) != input::MONO || params.choice(&MONO_FROM) == mono_from::MEAN {
        return;
    }
    let remedy = match sides {
        Sides::Folded => Remedy {
            warning: "This track is true stereo, and is being folded to mono.",
            accept_label: "Send as a pair",
            decline_label: "Keep it mono",
            param: INPUT,
            choice: input::PAIR,
        },
        Sides::OneHalved if params.choice(&MONO_FROM) != mono_from::AUTOMATIC => Remedy {
            warning: "One side of this track is silent, so the mean of both is 6 dB low.",
            accept_label: "Send at full level",
            decline_label: "Keep it so",
            param: MONO_FROM,
            choice: mono_from::AUTOMATIC,
        },
        _ => return,
    };
    let labels = [remedy.accept_label, remedy.decline_label];
    match banner(ui, area, remedy.warning, &labels) {
        Some(0) => params.put(&remedy.param, remedy.choice as f32),
        // To decline is to choose the mean, which ends the warning.
        Some(_) => params.put(&MONO_FROM, mono_from::MEAN as f32),
        None => {}
    }
}

fn meters(ui: &mut Ui, mut rect: Rect, model: &SourceModel, scene: &Scene) {
    if rect.height() < LEAST_METERS_HEIGHT {
        return;
    }
    let has_headings = rect.height() >= METERS_HEIGHT - 1.0;
    let heading = if has_headings { "Input" } else { "" };
    input_meters(ui, rect.cut_left(130.0), heading, model);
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

fn input_meters(ui: &mut Ui, rect: Rect, heading: &str, model: &SourceModel) {
    let mut area = card(ui, rect, heading).available_rect_before_wrap();
    for (label, &level) in ["L", "R"].into_iter().zip(&model.levels) {
        let mut line = area.cut_top(16.0);
        layout::text(ui, line.cut_left(8.0), label, crate::theme::DIM);
        meter::bar(ui.painter(), line.shrink2(egui::vec2(0.0, 4.0)), level);
    }
}

fn preset_menu(ui: &mut Ui, menu: &mut PresetMenu, params: &mut Params, source: &Source) {
    match menu.show(ui) {
        Some(PresetRequest::Save) => {
            let mut preset = Preset::of(Shelf::Panner, params);
            preset.path = source.phase().path;
            menu.save(&preset.text());
        }
        Some(PresetRequest::Load { name, text }) => {
            if let Some(preset) = menu.loaded(&name, Preset::parse(Shelf::Panner, &text)) {
                params.put_preset(&preset);
                source.set_path(preset.path.or(source.phase().path));
            }
        }
        None => {}
    }
}

/// Marks each parameter that the Master's format will not carry as it is set.
fn mark_changed_params(params: &mut Params, model: &SourceModel, controls: &Controls) {
    let Some(format) = model.format_of_objects(controls) else {
        return;
    };
    for change in conform::pan(format, &controls.pan).changes() {
        // A size can be changed by being made like the other two, even if it is at its default.
        let marks_defaults = matches!(change, Kind::Spread | Kind::Size);
        for param in causes(change, controls) {
            if marks_defaults || params.get(&param) != param.default {
                params.mark(&param, format!("In {format}, {}.", change.text()));
            }
        }
    }
}

/// The parameters that can lead to a kind of change.
fn causes(change: Kind, controls: &Controls) -> Vec<Param> {
    match change {
        Kind::Gain => vec![GAIN],
        Kind::Spread | Kind::Size => vec![SPREAD_3D, SPREAD_DEPTH, SPREAD_HEIGHT],
        Kind::Snap => vec![SNAP_TOLERANCE],
        Kind::Decorrelation => vec![DECORRELATION],
        // Every other change is to the zones, at the least.
        _ => {
            let mut causes = ZONES.to_vec();
            if controls.pan.zones19.is_some() {
                causes.extend(FINE_ZONES);
            }
            if change.drops_rendering_controls() {
                causes.extend([SNAP, DECORRELATION, ZONE_SET]);
            }
            causes
        }
    }
}
