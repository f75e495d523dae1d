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
use soffit_link::Controls;

use crate::gestures::{Gestures, Params};
use crate::presets::{PresetMenu, Wish};
use crate::source::SourceModel;
use crate::widgets::layout::{self, Cut, banner, card};
use crate::widgets::meter;
use crate::{Host, Panel};

/// Inputs that differ by less than this share of their level count as mono.
const SAME: f32 = 0.02;
/// The polls of mono sound after which a source no longer counts as stereo.
const STEREO_HOLD: u32 = 90;

/// The room and the controls of one object or pair.
pub struct PannerPanel {
    model: SourceModel,
    gestures: Gestures,
    presets: PresetMenu,
    neighbours: Neighbours,
    scene: Scene,
    pads: pad::Pads,
    tab: usize,
    /// Above 0 while its two inputs are known to differ.
    stereo: u32,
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
            stereo: 0,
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
        let (source, level, was_stereo) =
            (&self.model.source, self.model.levels[0].max(self.model.levels[1]), self.stereo > 0);
        self.stereo = match source.difference().take() {
            _ if level == 0.0 => self.stereo,
            difference if difference > SAME * level => STEREO_HOLD,
            _ => self.stereo.saturating_sub(1),
        };
        let now = scene::Surroundings {
            phase: source.phase(),
            steering: source.steering(),
            others: self.neighbours.places(),
        };
        (std::mem::replace(&mut self.scene.surroundings, now) != self.scene.surroundings)
            || changed
            || was_stereo != (self.stereo > 0)
    }

    fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let Self { model, presets, scene, pads, .. } = self;
        let params = &mut self.gestures.frame(host);
        let mut area = layout::window(ui);
        let source = model.source.clone();
        model.header(ui, &mut area, true, |ui| preset_menu(ui, presets, params, &source));
        let controls = panner::controls_at(params, &scene.surroundings.phase);
        if self.stereo > 0
            && params.choice(&INPUT) == 0
            && banner(
                ui,
                &mut area,
                "This track is true stereo, and is being folded to mono.",
                Some("Send as a pair"),
            )
        {
            params.put(&INPUT, 3.0);
        }
        if controls.steer(scene.surroundings.steering).steered
            && banner(
                ui,
                &mut area,
                "OSC overrides the automation, in the monitor and in any export.",
                Some("Release"),
            )
        {
            model.source.release();
        }
        mark(params, model, &controls);
        tabs::show(&mut card(ui, area.cut_right(318.0), ""), params, &mut self.tab, &mut pads.drawing);

        scene.update(ui, params, model);
        let mut feeds = area.cut_bottom(104.0);
        inputs(ui, feeds.cut_left(130.0), model);
        let gains = &mut card(ui, feeds, &format!("Loudspeaker gains, {}", model.output()));
        meter::gains(gains, gains.available_rect_before_wrap(), &scene.gains, model.colour());
        let top = area.cut_left((area.height() - 18.0).min(area.width() * 0.58));
        let rear = area.cut_top((area.width() * 0.5 + 60.0).min(area.height() * 0.48));
        pads.show(ui, [top, rear, area], params, scene, &model.source);
    }

    fn set_track(&mut self, name: &str, colour: Option<[u8; 3]>) {
        self.model.source.set_track(name, colour);
    }

    fn closed(&mut self) {
        self.neighbours = Neighbours::default();
    }
}

fn inputs(ui: &mut Ui, rect: Rect, model: &SourceModel) {
    let mut area = card(ui, rect, "Input").available_rect_before_wrap();
    for (label, &level) in ["L", "R"].into_iter().zip(&model.levels) {
        let mut line = area.cut_top(16.0);
        layout::text(ui, line.cut_left(8.0), label, crate::theme::DIM);
        meter::bar(ui.painter(), line.shrink2(egui::vec2(0.0, 4.0)), level);
    }
}

fn preset_menu(ui: &mut Ui, menu: &mut PresetMenu, params: &mut Params, source: &Source) {
    match menu.show(ui) {
        Some(Wish::Save) => {
            menu.save(&Preset { path: source.phase().path, ..Preset::of(Shelf::Panner, params) }.text())
        }
        Some(Wish::Load(name, text)) => {
            let apply = |preset: Preset| {
                preset.values.iter().for_each(|(param, value)| params.put(param, *value));
                source.set_path(preset.path.or(source.phase().path));
            };
            menu.loaded(&name, Preset::parse(Shelf::Panner, &text).map(apply));
        }
        None => {}
    }
}

/// Marks each parameter that the Master's format will not carry as it is set.
fn mark(params: &mut Params, model: &SourceModel, controls: &Controls) {
    let Some(format) = model.format().filter(|_| controls.objects() > 0) else { return };
    for kind in conform::pan(format, &controls.pan).changes() {
        let zones =
            ZONES.into_iter().chain(FINE_ZONES.into_iter().filter(|_| controls.pan.zones19.is_some()));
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
