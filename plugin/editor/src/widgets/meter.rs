//! Peak meters.

use egui::{Align2, Color32, Painter, Rect, Ui, pos2};
use soffit_scene::Channel;

use crate::theme::{self, DIM, ERROR, GOOD, LINE, WARNING, WELL};

/// The level at the foot of a meter.
const FLOOR_DB: f32 = -60.0;
/// How far a meter falls between polls: about 30 dB a second.
const FALL: f32 = 0.89;
/// A meter falls from at most this, +12 dB, so that it soon recovers from a wild peak.
const HIGHEST_HELD: f32 = 4.0;
/// The most width that one of several upright meters takes.
const WIDEST_COLUMN: f32 = 52.0;
/// The height of the labels under upright meters.
const LABELS_HEIGHT: f32 = 18.0;
/// A smaller loudspeaker gain is shown as none.
const LEAST_SHOWN_GAIN: f32 = 0.005;

/// How much of a source one loudspeaker plays, or how brightly it is lit, from 0 to 1.
#[derive(Clone, Copy)]
pub struct SpeakerLevel {
    pub speaker: Channel,
    pub level: f32,
}

/// What a meter shows after one poll. Below its foot it rests at 0, so that the editor stops repainting.
pub fn follow(shown: f32, peak: f32) -> f32 {
    let level = peak.max(shown.min(HIGHEST_HELD) * FALL);
    if height(level) > 0.0 { level } else { 0.0 }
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

fn column_width(rect: Rect, count: usize) -> f32 {
    (rect.width() / count.max(1) as f32).min(WIDEST_COLUMN)
}

/// Upright meters beside a dB scale, one for each label. Gives each one's column.
pub fn bridge(ui: &Ui, rect: Rect, labels: &[String], levels: &[f32]) -> Vec<Rect> {
    let painter = ui.painter();
    let bars = Rect::from_min_max(
        pos2(rect.left() + 24.0, rect.top() + 6.0),
        pos2(rect.right(), rect.bottom() - LABELS_HEIGHT),
    );
    let pitch = column_width(bars, labels.len());
    scale(
        painter,
        bars.with_max_x(bars.left() + pitch * labels.len() as f32),
    );

    let half_bar = (pitch * 0.28).min(9.0);
    let mut columns = Vec::new();
    for (index, (label, &level)) in labels.iter().zip(levels).enumerate() {
        let centre = bars.left() + pitch * (index as f32 + 0.5);
        let bar_range = centre - half_bar..=centre + half_bar;
        bar(
            painter,
            Rect::from_x_y_ranges(bar_range, bars.y_range()),
            level,
        );
        let place = pos2(centre, rect.bottom() - 7.0);
        painter.text(place, Align2::CENTER_CENTER, label, theme::small(), DIM);
        let column_range = centre - pitch / 2.0..=centre + pitch / 2.0;
        columns.push(Rect::from_x_y_ranges(column_range, rect.y_range()));
    }
    columns
}

/// Lines across `bars`, with their decibels to the left.
fn scale(painter: &Painter, bars: Rect) {
    let marks: &[f32] = if bars.height() > 130.0 {
        &[0.0, -6.0, -12.0, -20.0, -30.0, -40.0, -60.0]
    } else {
        &[0.0, -20.0, -40.0, -60.0]
    };
    for mark in marks {
        let y = bars.top() + bars.height() * mark / FLOOR_DB;
        let place = pos2(bars.left() - 5.0, y);
        painter.text(place, Align2::RIGHT_CENTER, mark, theme::small(), DIM);
        painter.hline(bars.x_range(), y, (1.0, LINE.gamma_multiply(0.6)));
    }
}

/// A column for the gain of each loudspeaker.
pub fn gains(ui: &Ui, rect: Rect, gains: &[SpeakerLevel], colour: Color32) {
    let painter = ui.painter();
    let pitch = column_width(rect, gains.len());
    let font = egui::FontId::proportional((pitch * 0.42).min(11.0));
    for (index, gain) in gains.iter().enumerate() {
        let centre = rect.left() + pitch * (index as f32 + 0.5);
        let well = Rect::from_x_y_ranges(
            centre - 7.0..=centre + 7.0,
            rect.top()..=rect.bottom() - LABELS_HEIGHT,
        );
        painter.rect_filled(well, 2.0, WELL);
        if gain.level > LEAST_SHOWN_GAIN {
            let top = well.bottom() - well.height() * gain.level.min(1.0);
            painter.rect_filled(well.with_min_y(top), 2.0, colour);
        }
        let place = pos2(centre, rect.bottom() - 7.0);
        painter.text(
            place,
            Align2::CENTER_CENTER,
            gain.speaker,
            font.clone(),
            DIM,
        );
    }
}
