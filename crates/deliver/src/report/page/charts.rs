//! The parts of the page that are drawn, as SVG.

use std::fmt::{Result, Write};

use soffit_scene::Position;

use super::{label, level};
use crate::report::{Quality, Summary, Trace};

/// The bottom of the loudness chart, in LUFS.
const CHART_FLOOR: f32 = -60.0;
/// The height of a bar at full scale. Each unit is 6 dB.
const BAR_HEIGHT: i32 = 10;

/// The figures of the whole file, and its short-term loudness over time.
pub(super) fn loudness(page: &mut String, quality: &Quality, summary: &Summary) -> Result {
    writeln!(page, "<section><h2>Loudness</h2><div class=\"figures\">")?;
    let mut figure = |name: &str, value: Option<f64>, unit: &str| {
        let value = level(value);
        writeln!(
            page,
            "<div><span class=\"dim\">{name}</span><b>{value} {unit}</b></div>"
        )
    };
    figure("Integrated", quality.loudness.integrated, "LUFS")?;
    figure("Range", quality.loudness.range, "LU")?;
    figure("True peak", quality.loudness.true_peak, "dBTP")?;
    writeln!(
        page,
        "</div><svg class=\"chart\" viewBox=\"0 0 1000 160\" role=\"img\" aria-label=\"Short-term loudness over time\">"
    )?;

    // The scale takes 30 units on the left, and the timecodes 18 at the bottom.
    let steps = quality.short_term.len() as f32;
    let x_of = |step: usize| 30.0 + 970.0 * (step as f32 + 0.5) / steps;
    let y_of = |lufs: f32| 10.0 - 2.2 * lufs.clamp(CHART_FLOOR, 0.0);
    for mark in [0, -20, -40, -60] {
        let line_y = y_of(mark as f32);
        let text_y = line_y + 4.0;
        writeln!(
            page,
            "<path d=\"M30 {line_y}H1000\" stroke=\"#e3e6ea\"/><text x=\"24\" y=\"{text_y}\" text-anchor=\"end\">{mark}</text>"
        )?;
    }
    let mut points = Vec::new();
    for (step, lufs) in quality.short_term.iter().enumerate() {
        let y = y_of(lufs.unwrap_or(CHART_FLOOR));
        points.push(format!("{:.1},{y:.1}", x_of(step)));
    }
    let points = points.join(" ");
    writeln!(page, "<polyline class=\"way\" points=\"{points}\"/>")?;
    writeln!(
        page,
        "<text x=\"30\" y=\"157\">{}</text><text x=\"1000\" y=\"157\" text-anchor=\"end\">{}</text></svg>",
        summary.start, summary.end
    )?;
    writeln!(
        page,
        "<p class=\"dim\">ITU-R BS.1770, of the 5.1 render. The line is short-term loudness in LUFS.</p></section>"
    )
}

/// When each channel and object sounds.
pub(super) fn activity(page: &mut String, quality: &Quality, summary: &Summary) -> Result {
    writeln!(
        page,
        "<section><h2>Activity</h2><table><thead><tr><th>Track<th class=\"number\">Peak dBFS"
    )?;
    writeln!(
        page,
        "<th class=\"time\"><div class=\"ends\"><span>{}</span><span>{}</span></div></thead>",
        summary.start, summary.end
    )?;
    for trace in &quality.tracks {
        let name = label(trace);
        let peak = match trace.peak {
            Some(_) => level(trace.peak),
            None => "silent".into(),
        };
        write!(
            page,
            "<tr><td>{name}<td class=\"number\">{peak}<td class=\"time\">"
        )?;
        bars(page, trace)?;
    }
    writeln!(
        page,
        "</table><p class=\"dim\">Each bar is the peak level, from −60 to 0 dBFS.</p></section>"
    )
}

fn bars(page: &mut String, trace: &Trace) -> Result {
    let steps = trace.activity.len();
    write!(
        page,
        "<svg viewBox=\"0 0 {steps} {BAR_HEIGHT}\" preserveAspectRatio=\"none\" fill=\"#1c6fb5\">"
    )?;
    // Any sound at all gets a bar, however quiet it is.
    let height_of = |peak: &Option<i8>| match peak {
        Some(decibels) => ((i32::from(*decibels) + 66) / 6).clamp(1, BAR_HEIGHT),
        None => 0,
    };
    let heights: Vec<i32> = trace.activity.iter().map(height_of).collect();
    let mut x = 0;
    // Neighbours of one height are one rectangle, which keeps the page small.
    for run in heights.chunk_by(i32::eq) {
        let width = run.len();
        let height = run[0];
        let y = BAR_HEIGHT - height;
        if height > 0 {
            write!(
                page,
                "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\"/>"
            )?;
        }
        x += width;
    }
    writeln!(page, "</svg>")
}

/// Where each object goes.
pub(super) fn trajectories(page: &mut String, quality: &Quality) -> Result {
    let has_sounded = |trace: &&Trace| !trace.trajectory.is_empty();
    let sounding: Vec<&Trace> = quality.tracks.iter().filter(has_sounded).collect();
    if sounding.is_empty() {
        return Ok(());
    }
    writeln!(
        page,
        "<section><h2>Trajectories</h2><p class=\"dim\">Where each object goes while it sounds: from above, with the screen"
    )?;
    writeln!(
        page,
        "at the top, and from behind. A dot is a place at which it starts.</p><div class=\"rooms\">"
    )?;
    for trace in sounding {
        write!(
            page,
            "<figure><svg viewBox=\"-4 -4 108 158\"><path class=\"wall\" d=\"M0 0h100v100H0zM0 110h100v40H0z\"/>"
        )?;
        let moves = trace.trajectory.iter().filter(|[from, to]| from != to);
        strokes(page, "way", moves)?;
        let rests = trace.trajectory.iter().filter(|[from, to]| from == to);
        strokes(page, "way rest", rests)?;
        let name = label(trace);
        writeln!(page, "</svg><figcaption>{name}</figcaption></figure>")?;
    }
    writeln!(page, "</div></section>")
}

/// One path with each stroke twice: in the square room, and in the flat one below it.
fn strokes<'a>(
    page: &mut String,
    class: &str,
    strokes: impl Iterator<Item = &'a [Position; 2]>,
) -> Result {
    let from_above = |[x, y, _]: Position| format!("{:.1} {:.1}", 100.0 * x, 100.0 * y);
    let from_behind = |[x, _, z]: Position| format!("{:.1} {:.1}", 100.0 * x, 150.0 - 40.0 * z);
    write!(page, "<path class=\"{class}\" d=\"")?;
    for &[from, to] in strokes {
        write!(page, "M{}L{}", from_above(from), from_above(to))?;
        write!(page, "M{}L{}", from_behind(from), from_behind(to))?;
    }
    write!(page, "\"/>")
}
