//! Peak meters.

use egui::{Align2, Color32, Painter, Rect, Ui, pos2};
use soffit_scene::Channel;

use crate::theme::{self, DIM, ERROR, GOOD, LINE, WARNING, WELL};

const FLOOR_DB: f32 = -60.0;
/// How far a meter falls between polls: about 30 dB a second.
const FALL: f32 = 0.89;

/// What a meter shows after one poll.
pub fn follow(shown: f32, peak: f32) -> f32 {
    Some(peak.max(shown.min(4.0) * FALL))
        .filter(|&level| height(level) > 0.0)
        .unwrap_or(0.0)
}

/// How far up a meter a magnitude lies, from 0 to 1.
pub fn height(level: f32) -> f32 {
    (1.0 - 20.0 * level.log10() / FLOOR_DB).clamp(0.0, 1.0)
}

/// A bar along the longer side of `rect`.
pub fn bar(painter: &Painter, rect: Rect, level: f32) {
    painter.rect_filled(rect, 2.0, WELL);
    let colour = match level {
        1.0.. => ERROR,
        0.5.. => WARNING,
        _ => GOOD,
    };
    let filled = if rect.width() > rect.height() {
        rect.with_max_x(rect.left() + rect.width() * height(level))
    } else {
        rect.with_min_y(rect.bottom() - rect.height() * height(level))
    };
    if level > 0.0 {
        painter.rect_filled(filled, 2.0, colour);
    }
}

/// Upright meters beside a dB scale, each over its label. Gives each one's column.
pub fn bridge(ui: &Ui, rect: Rect, channels: &[(String, f32)]) -> Vec<Rect> {
    let painter = ui.painter();
    let bars = Rect::from_min_max(
        pos2(rect.left() + 24.0, rect.top() + 6.0),
        pos2(rect.right(), rect.bottom() - 18.0),
    );
    let pitch = (bars.width() / channels.len().max(1) as f32).min(52.0);
    let marks: &[f32] = if bars.height() > 130.0 {
        &[0.0, -6.0, -12.0, -20.0, -30.0, -40.0, -60.0]
    } else {
        &[0.0, -20.0, -40.0, -60.0]
    };
    for mark in marks {
        let y = bars.top() + bars.height() * mark / FLOOR_DB;
        painter.text(
            pos2(bars.left() - 5.0, y),
            Align2::RIGHT_CENTER,
            mark,
            theme::small(),
            DIM,
        );
        painter.hline(
            bars.left()..=bars.left() + pitch * channels.len() as f32,
            y,
            (1.0, LINE.gamma_multiply(0.6)),
        );
    }
    let column = |(index, (label, level)): (usize, &(String, f32))| {
        let (centre, half) = (
            bars.left() + pitch * (index as f32 + 0.5),
            (pitch * 0.28).min(9.0),
        );
        bar(
            painter,
            Rect::from_x_y_ranges(centre - half..=centre + half, bars.y_range()),
            *level,
        );
        painter.text(
            pos2(centre, rect.bottom() - 7.0),
            Align2::CENTER_CENTER,
            label,
            theme::small(),
            DIM,
        );
        Rect::from_x_y_ranges(centre - pitch / 2.0..=centre + pitch / 2.0, rect.y_range())
    };
    channels.iter().enumerate().map(column).collect()
}

/// A column for the gain, from 0 to 1, of each loudspeaker.
pub fn gains(ui: &Ui, rect: Rect, gains: &[(Channel, f32)], colour: Color32) {
    let (painter, pitch) = (
        ui.painter(),
        (rect.width() / gains.len().max(1) as f32).min(52.0),
    );
    for (index, (speaker, gain)) in gains.iter().enumerate() {
        let centre = rect.left() + pitch * (index as f32 + 0.5);
        let well = Rect::from_x_y_ranges(
            centre - 7.0..=centre + 7.0,
            rect.top()..=rect.bottom() - 18.0,
        );
        painter.rect_filled(well, 2.0, WELL);
        if *gain > 0.005 {
            painter.rect_filled(
                well.with_min_y(well.bottom() - well.height() * gain.min(1.0)),
                2.0,
                colour,
            );
        }
        painter.text(
            pos2(centre, rect.bottom() - 7.0),
            Align2::CENTER_CENTER,
            speaker,
            egui::FontId::proportional((pitch * 0.42).min(11.0)),
            DIM,
        );
    }
}
