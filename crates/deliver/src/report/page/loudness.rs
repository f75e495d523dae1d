//! The loudness of a file: its figures, and a chart of it over time.

use std::fmt::{Result, Write};

use super::level;
use crate::report::{DeliveryLoudness, Quality, Summary};

/// The bottom of the chart, in LUFS.
const FLOOR: f32 = -60.0;
/// The edges of the plot. The scale is to its left, and the timecodes are below it.
const LEFT: f32 = 30.0;
const RIGHT: f32 = 1000.0;
const TOP: f32 = 10.0;
const BOTTOM: f32 = 190.0;
/// The parts that timecodes divide the plot into.
const TIME_PARTS: u64 = 4;

pub(super) fn section(
    page: &mut String,
    quality: &Quality,
    delivery: DeliveryLoudness,
    summary: &Summary,
) -> Result {
    let loudness = quality.loudness;
    writeln!(page, "<section><h2>Loudness</h2><div class=\"figures\">")?;
    figure(page, "Integrated", loudness.integrated, "LUFS")?;
    figure(page, "Range", loudness.range, "LU")?;
    figure(page, "True peak", loudness.true_peak, "dBTP")?;
    if delivery.speech_percent.is_some() {
        figure(
            page,
            "Dialogue (estimate)",
            delivery.dialogue_estimate,
            "LUFS",
        )?;
        figure(page, "Speech", delivery.speech_percent, "%")?;
    }
    figure(page, "Leq(m)", delivery.leq_m, "dB")?;
    if level(delivery.leq_m_first_to_last) != level(delivery.leq_m) {
        figure(
            page,
            "Leq(m), first sound to last",
            delivery.leq_m_first_to_last,
            "dB",
        )?;
    }
    writeln!(
        page,
        "</div><svg class=\"chart\" viewBox=\"0 0 1000 210\" role=\"img\" aria-label=\"Short-term loudness over time\">"
    )?;
    axes(page, summary)?;
    curve(page, &quality.short_term)?;
    mark(page, "integrated", loudness.integrated)?;
    mark(page, "dialogue", delivery.dialogue_estimate)?;
    writeln!(
        page,
        "</svg><p class=\"dim\">ITU-R BS.1770 and ISO 21727, of the direct 5.1 render. The curve is short-term loudness in LUFS, and the dashed line is integrated loudness."
    )?;
    let dialogue = if delivery.speech_percent.is_some() {
        "The dotted line is the loudness of the mix while its dialogue sources sound. That is an estimate: it is not from Dolby's speech detector."
    } else {
        "No source is marked as dialogue, so there is no estimate of dialogue loudness."
    };
    writeln!(page, "{dialogue}</p></section>")
}

fn figure(page: &mut String, name: &str, value: Option<f64>, unit: &str) -> Result {
    let value = level(value);
    writeln!(
        page,
        "<div><span class=\"dim\">{name}</span><b>{value} {unit}</b></div>"
    )
}

/// The place of a share of the length.
fn x_of(share: f32) -> f32 {
    LEFT + (RIGHT - LEFT) * share
}

fn y_of(lufs: f32) -> f32 {
    TOP + (BOTTOM - TOP) * lufs.clamp(FLOOR, 0.0) / FLOOR
}

fn axes(page: &mut String, summary: &Summary) -> Result {
    for lufs in (FLOOR as i32..=0).step_by(10) {
        let y = y_of(lufs as f32);
        writeln!(
            page,
            "<path d=\"M{LEFT} {y:.1}H{RIGHT}\" stroke=\"#e3e6ea\"/><text x=\"{LEFT}\" y=\"{y:.1}\" dx=\"-6\" dy=\"4\" text-anchor=\"end\">{lufs}</text>"
        )?;
    }
    for part in 0..=TIME_PARTS {
        let x = x_of(part as f32 / TIME_PARTS as f32);
        let timecode = summary.timecode(summary.frames * part / TIME_PARTS);
        let anchor = match part {
            0 => "start",
            TIME_PARTS => "end",
            _ => "middle",
        };
        writeln!(
            page,
            "<path d=\"M{x} {TOP}V{BOTTOM}\" stroke=\"#e3e6ea\"/><text x=\"{x}\" y=\"{BOTTOM}\" dy=\"16\" text-anchor=\"{anchor}\">{timecode}</text>"
        )?;
    }
    Ok(())
}

fn curve(page: &mut String, short_term: &[Option<f32>]) -> Result {
    let mut points = Vec::new();
    for (step, lufs) in short_term.iter().enumerate() {
        let x = x_of((step as f32 + 0.5) / short_term.len() as f32);
        let y = y_of(lufs.unwrap_or(FLOOR));
        points.push(format!("{x:.1},{y:.1}"));
    }
    let points = points.join(" ");
    writeln!(page, "<polyline class=\"way\" points=\"{points}\"/>")
}

/// A line across the plot at a level, if there is one.
fn mark(page: &mut String, class: &str, lufs: Option<f64>) -> Result {
    let Some(lufs) = lufs else {
        return Ok(());
    };
    let y = y_of(lufs as f32);
    writeln!(
        page,
        "<path class=\"{class}\" d=\"M{LEFT} {y:.1}H{RIGHT}\"/>"
    )
}
