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

/// Values that nobody changes.
struct Still(Vec<f32>);

impl Values for Still {
    fn raw(&self, param: &Param) -> f32 {
        self.0[param.index]
    }
}

impl Host for Still {
    fn begin(&self, _: &Param) {}
    fn set(&self, _: &Param, _: f32) {}
    fn end(&self, _: &Param) {}
}

pub fn run(_: &Product) -> Result<()> {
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
    let (context, host) = (egui::Context::default(), Still(rack.values.clone()));
    let mut panel = MasterPanel::new(rack.master.clone(), Library::of_user());
    soffit_editor::theme::install(&context);
    let screen = egui::Rect::from_min_size(egui::Pos2::ZERO, MasterPanel::SIZE.into());
    let mut frame = || {
        rack.play(1440);
        let started = Instant::now();
        panel.poll();
        let mut output = context.run_ui(
            egui::RawInput {
                screen_rect: Some(screen),
                ..Default::default()
            },
            |ui| panel.show(ui, &host),
        );
        output.textures_delta.clear();
        std::hint::black_box(context.tessellate(output.shapes, output.pixels_per_point));
        started.elapsed()
    };
    let mut times: Vec<Duration> = (0..FRAMES).map(|_| frame()).collect();
    times.sort();
    let [median, worst] =
        [FRAMES / 2, FRAMES * 99 / 100].map(|rank| times[rank].as_secs_f64() * 1000.0);
    row(
        "Master, 118 moving objects, poll to triangles, median",
        median,
        "ms",
        Target::None,
    );
    row("99th percentile", worst, "ms", Target::None);
    Ok(())
}
