//! What a frame of the Master's editor costs.

use std::time::{Duration, Instant};

use anyhow::Result;
use soffit_editor::{Host, MasterPanel, Panel};
use soffit_engine::panner::{MOTION, MOTION_PHASE, MOTION_SIZE, Z};
use soffit_engine::param::{Param, Values};
use soffit_engine::preset::Library;
use soffit_host::signal::mono;
use soffit_host::{Kind, Product, Rack};

use super::{Target, row};

const FRAMES: usize = 300;
/// The audio that plays between two frames, which is 30 ms.
const SAMPLES_PER_FRAME: usize = 1440;

/// Values that nobody changes.
struct FixedValues(Vec<f32>);

impl Values for FixedValues {
    fn raw(&self, param: &Param) -> f32 {
        self.0[param.index]
    }
}

impl Host for FixedValues {
    fn begin(&self, _: &Param) {}
    fn set(&self, _: &Param, _: f32) {}
    fn end(&self, _: &Param) {}
}

/// A Master with as many objects as it takes, each on another circle.
fn full_rack() -> Rack {
    let mut rack = Rack::new(48_000, &[(soffit_engine::master_params::LAYOUT, "7.1.4")]);
    for index in 0..118 {
        let [phase, size, height] = [7, 13, 29].map(|step| (index * step % 100).to_string());
        let settings = [
            (MOTION, "Circle"),
            (MOTION_PHASE, &phase[..]),
            (MOTION_SIZE, &size),
            (Z, &height),
        ];
        rack.add(
            Kind::Panner,
            &format!("Track {index}"),
            &settings,
            mono(index, 16),
        );
    }
    rack
}

pub fn run(_: &Product) -> Result<()> {
    let mut rack = full_rack();
    let context = egui::Context::default();
    let host = FixedValues(rack.values.clone());
    let mut panel = MasterPanel::new(rack.master.clone(), Library::of_user());
    soffit_editor::theme::install(&context);
    let screen = egui::Rect::from_min_size(egui::Pos2::ZERO, MasterPanel::SIZE.into());
    let mut times: Vec<Duration> = Vec::new();
    for _ in 0..FRAMES {
        rack.play(SAMPLES_PER_FRAME);
        let started = Instant::now();
        panel.poll();
        let input = egui::RawInput {
            screen_rect: Some(screen),
            ..Default::default()
        };
        let mut output = context.run_ui(input, |ui| panel.show(ui, &host));
        output.textures_delta.clear();
        std::hint::black_box(context.tessellate(output.shapes, output.pixels_per_point));
        times.push(started.elapsed());
    }
    times.sort();
    let percentile = |percent: usize| times[FRAMES * percent / 100].as_secs_f64() * 1000.0;
    let what = "Master, 118 moving objects, poll to triangles, median";
    row(what, percentile(50), "ms", Target::None);
    row("99th percentile", percentile(99), "ms", Target::None);
    Ok(())
}
