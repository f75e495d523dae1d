//! The tracks of a file, as SVG.

use std::fmt::{Result, Write};

use soffit_scene::Position;

use super::{label, level};
use crate::report::{Quality, Summary, Trace};

/// The height of a bar at full scale. Each unit is 6 dB.
const BAR_HEIGHT: i32 = 10;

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
