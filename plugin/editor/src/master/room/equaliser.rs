//! One loudspeaker's equaliser: its bands, and their curve.

use egui::{Align2, Pos2, Sense, Ui, pos2, remap};
use soffit_engine::room::{BANDS, Band, Limits, Shape};
use soffit_scene::Channel;

use super::cells::{self, Cells, NUMBER_WIDTH, cell};
use super::loudspeakers::name_of;
use crate::theme::{self, ACCENT, CONTROL, DIM, LINE, ROW, TEXT, WELL};
use crate::widgets::controls;
use crate::widgets::layout::capital;

/// The least height in which it can be used.
pub const HEIGHT: f32 = 290.0;
const SHAPE_WIDTH: f32 = 110.0;
const TALLEST_PLOT: f32 = 220.0;
/// The gains at the bottom and at the top of the plot.
const PLOTTED_DB: std::ops::RangeInclusive<f32> = -24.0..=15.0;

pub fn show(ui: &mut Ui, cells: &mut Cells, label: Channel, bands: &mut [Band; BANDS]) {
    let speaker = name_of(label);
    ui.horizontal(|ui| {
        ui.set_height(ROW);
        ui.colored_label(TEXT, format!("Equaliser of {speaker}"));
    });
    ui.horizontal(|ui| {
        cells::heading(ui, SHAPE_WIDTH, "Shape");
        for title in ["Frequency", "Gain", "Q"] {
            cells::heading(ui, NUMBER_WIDTH, title);
        }
    });
    for (number, band) in (1..).zip(bands.iter_mut()) {
        ui.horizontal(|ui| band_row(ui, cells, &format!("{speaker} band {number}"), band));
    }
    plot(ui, bands);
}

fn band_row(ui: &mut Ui, cells: &mut Cells, name: &str, band: &mut Band) {
    let menu_name = format!("{name} shape");
    let menu = &mut cell(ui, SHAPE_WIDTH, &menu_name);
    let help = "A band at 0 dB is off. A shelf has half its gain at its frequency.";
    let label = |shape: &Shape| capital(shape.name());
    if let Some(shape) = controls::pick(menu, &menu_name, help, band.shape, &Shape::ALL, label) {
        band.shape = shape;
    }
    let frequency_name = format!("{name} frequency");
    cells.number(ui, &frequency_name, &mut band.hz, Limits::FREQUENCY);
    cells.number(ui, &format!("{name} gain"), &mut band.gain_db, Limits::GAIN);
    if band.shape == Shape::Peak {
        cells.number(ui, &format!("{name} Q"), &mut band.q, Limits::Q);
    }
}

fn plot(ui: &mut Ui, bands: &[Band]) {
    let mut size = ui.available_size();
    size.y = size.y.min(TALLEST_PLOT) - ui.spacing().item_spacing.y;
    let (response, painter) = ui.allocate_painter(size, Sense::hover());
    let rect = response.rect;
    let Limits { least, most, .. } = Limits::FREQUENCY;
    let octaves = least.log2() as f32..=most.log2() as f32;
    let y_of = |decibels: f32| remap(decibels, PLOTTED_DB, rect.bottom()..=rect.top());
    let caption = |place: Pos2, text: &str| {
        painter.text(place, Align2::LEFT_BOTTOM, text, theme::small(), DIM);
    };

    painter.rect_filled(rect, 4.0, WELL);
    for (hertz, text) in [(100f32, "100 Hz"), (1000.0, "1 kHz"), (10_000.0, "10k")] {
        let x = remap(hertz.log2(), octaves.clone(), rect.x_range());
        painter.vline(x, rect.y_range(), (1.0, CONTROL));
        caption(pos2(x + 3.0, rect.bottom() - 2.0), text);
    }
    for decibels in [-20.0, -10.0, 0.0, 10.0] {
        let y = y_of(decibels);
        let colour = if decibels == 0.0 { LINE } else { CONTROL };
        painter.hline(rect.x_range(), y, (1.0, colour));
        caption(pos2(rect.left() + 3.0, y), &format!("{decibels} dB"));
    }

    let point_at = |column: usize| {
        let x = rect.left() + column as f32;
        let hertz = remap(x, rect.x_range(), octaves.clone()).exp2().into();
        let decibels: f64 = bands.iter().map(|band| band.response_db(hertz)).sum();
        pos2(x, y_of(decibels as f32))
    };
    let curve = (0..=rect.width() as usize).map(point_at).collect();
    painter.line(curve, (1.5, ACCENT));
}
