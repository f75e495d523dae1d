//! The report as one HTML page, with no script and nothing to fetch.

use std::fmt::{Result, Write};

use quick_xml::escape::escape;
use soffit_scene::{Position, Severity};

use super::{Quality, Report, Summary, Trace};

pub(super) fn html(report: &Report) -> String {
    let mut page = String::new();
    // Writing to a string cannot fail.
    let _ = write(&mut page, report);
    page
}

fn write(page: &mut String, report: &Report) -> Result {
    let name = escape(
        report
            .file
            .file_name()
            .unwrap_or_default()
            .to_string_lossy(),
    );
    writeln!(
        page,
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">"
    )?;
    writeln!(
        page,
        "<title>QC report: {name}</title>\n<style>{}</style>",
        include_str!("page.css")
    )?;
    verdict(page, report, &name)?;
    facts(page, report)?;
    if let (Some(quality), Some(summary)) = (&report.quality, &report.summary) {
        presentations(page, report)?;
        loudness(page, quality, summary)?;
        changes_and_clipping(page, report)?;
        activity(page, quality, summary)?;
        trajectories(page, quality)?;
    } else {
        changes_and_clipping(page, report)?;
    }
    writeln!(
        page,
        "<p class=\"dim\">Made by Soffit {}.</p></html>",
        env!("CARGO_PKG_VERSION")
    )
}

fn verdict(page: &mut String, report: &Report, name: &str) -> Result {
    let findings = report
        .findings
        .iter()
        .filter(|finding| finding.severity == Severity::Warning);
    let warnings: Vec<String> = report
        .warnings
        .iter()
        .cloned()
        .chain(findings.map(super::without_severity))
        .collect();
    let (tone, words) = match (report.ok, warnings.len()) {
        (false, _) => ("bad", "Failed: do not deliver this file".into()),
        (true, 0) => ("good", "Passed".into()),
        (true, count) => (
            "warn",
            format!(
                "Passed, with {count} warning{}",
                if count == 1 { "" } else { "s" }
            ),
        ),
    };
    writeln!(
        page,
        "<header class=\"{tone}\"><h1>{name}</h1><p class=\"verdict\">{words}</p>"
    )?;
    if report.verified
        && report
            .changes
            .iter()
            .any(|own| own.kind == crate::conform::Kind::Lossy)
    {
        writeln!(
            page,
            "<p class=\"dim\">It was read back from disk and decoded, and its length and levels were compared with what was written.</p>"
        )?;
    } else if report.verified {
        writeln!(
            page,
            "<p class=\"dim\">It was read back from disk, and its audio and positions are those that were written.</p>"
        )?;
    }
    writeln!(page, "<ul>")?;
    report.errors.iter().try_for_each(|error| {
        writeln!(page, "<li class=\"bad\"><b>Error:</b> {}", escape(error))
    })?;
    warnings.iter().try_for_each(|warning| {
        writeln!(page, "<li class=\"warn\">Warning: {}", escape(warning))
    })?;
    writeln!(page, "</ul></header>")
}

fn facts(page: &mut String, report: &Report) -> Result {
    writeln!(page, "<section><h2>File</h2><dl>")?;
    let mut fact = |name: &str, value: String| {
        if value.is_empty() {
            Ok(())
        } else {
            writeln!(page, "<dt>{name}<dd>{}", escape(value))
        }
    };
    fact(
        "Kind",
        [report.container.clone()]
            .into_iter()
            .chain(report.format.clone())
            .collect::<Vec<_>>()
            .join(", "),
    )?;
    fact("Checked against", report.standards.join(", "))?;
    if let Some(
        summary @ Summary {
            sample_rate,
            bits,
            frame_rate,
            frames,
            seconds,
            bed,
            objects,
            tags,
            ..
        },
    ) = &report.summary
    {
        fact("Title", tags.title.clone().unwrap_or_default())?;
        fact("Language", tags.language.clone().unwrap_or_default())?;
        fact("Audio", format!("{sample_rate} Hz, {bits} bit"))?;
        fact(
            "Length",
            format!(
                "{}: {frames} frames at {frame_rate} fps, {seconds:.3} s",
                summary.range()
            ),
        )?;
        fact("Channels", bed.join(" "))?;
        fact("Objects", objects.len().to_string())?;
    }
    report
        .facts
        .iter()
        .try_for_each(|(name, value)| fact(name, value.clone()))?;
    fact("Asset id", report.asset_id.clone().unwrap_or_default())?;
    if let Some(Quality {
        bytes,
        sha1,
        sha256,
        ..
    }) = &report.quality
    {
        writeln!(
            page,
            "<dt>Size<dd>{bytes} bytes<dt>SHA-1<dd><code>{sha1}</code><dt>SHA-256<dd><code>{sha256}</code>"
        )?;
    }
    writeln!(page, "</dl></section>")
}

fn level(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| {
        format!("{value:.1}").replace('-', "−")
    })
}

fn presentations(page: &mut String, report: &Report) -> Result {
    if report.presentations.is_empty() {
        return Ok(());
    }
    writeln!(
        page,
        "<section><h2>Presentations</h2><table><thead><tr><th>Name<th>Language"
    )?;
    writeln!(
        page,
        "<th class=\"number\">LUFS<th class=\"number\">Range, LU<th class=\"number\">dBTP</thead>"
    )?;
    for super::Measured {
        number,
        name,
        language,
        loudness,
    } in &report.presentations
    {
        write!(
            page,
            "<tr><td><span class=\"dim\">{number}</span> {}<td>{}",
            escape(name),
            escape(language.as_deref().unwrap_or("–"))
        )?;
        [loudness.integrated, loudness.range, loudness.true_peak]
            .into_iter()
            .try_for_each(|own| write!(page, "<td class=\"number\">{}", level(own)))?;
    }
    writeln!(
        page,
        "</table><p class=\"dim\">The next section is of the first.</p></section>"
    )
}

fn loudness(page: &mut String, quality: &Quality, summary: &Summary) -> Result {
    let super::Loudness {
        integrated,
        range,
        true_peak,
    } = quality.loudness;
    writeln!(page, "<section><h2>Loudness</h2><div class=\"figures\">")?;
    for (name, value, unit) in [
        ("Integrated", integrated, "LUFS"),
        ("Range", range, "LU"),
        ("True peak", true_peak, "dBTP"),
    ] {
        writeln!(
            page,
            "<div><span class=\"dim\">{name}</span><b>{} {unit}</b></div>",
            level(value)
        )?;
    }
    writeln!(
        page,
        "</div><svg class=\"chart\" viewBox=\"0 0 1000 160\" role=\"img\" aria-label=\"Short-term loudness over time\">"
    )?;
    let y = |lufs: f32| 10.0 - 2.2 * lufs.clamp(-60.0, 0.0);
    for mark in [0, -20, -40, -60] {
        let at = y(mark as f32);
        writeln!(
            page,
            "<path d=\"M30 {at}H1000\" stroke=\"#e3e6ea\"/><text x=\"24\" y=\"{}\" text-anchor=\"end\">{mark}</text>",
            at + 4.0
        )?;
    }
    let x = |step: usize| 30.0 + 970.0 * (step as f32 + 0.5) / quality.short_term.len() as f32;
    let points: Vec<String> = quality
        .short_term
        .iter()
        .enumerate()
        .map(|(step, lufs)| format!("{:.1},{:.1}", x(step), y(lufs.unwrap_or(-60.0))))
        .collect();
    writeln!(
        page,
        "<polyline class=\"way\" points=\"{}\"/>",
        points.join(" ")
    )?;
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

fn label(trace: &Trace) -> String {
    match trace.number {
        Some(number) => format!(
            "<span class=\"dim\">{number}</span> {}",
            escape(if trace.name.is_empty() {
                "Object"
            } else {
                &trace.name
            })
        ),
        None => format!("<span class=\"dim\">Bed</span> {}", escape(&trace.name)),
    }
}

fn changes_and_clipping(page: &mut String, report: &Report) -> Result {
    writeln!(page, "<section><h2>Clipping</h2>")?;
    let at_ceiling: Vec<&Trace> = report
        .quality
        .iter()
        .flat_map(|quality| &quality.tracks)
        .filter(|trace| trace.full_scale > 0)
        .collect();
    if at_ceiling.is_empty() && report.clipping.is_empty() {
        writeln!(
            page,
            "<p>{}</p>",
            if report.quality.is_some() {
                "No sample is at full scale."
            } else {
                "None was found in what was written."
            }
        )?;
    }
    writeln!(page, "<ul>")?;
    report
        .clipping
        .iter()
        .try_for_each(|clipping| writeln!(page, "<li>{}", escape(clipping.to_string())))?;
    at_ceiling.iter().try_for_each(|trace| {
        writeln!(
            page,
            "<li>{}: {} samples are at full scale",
            label(trace),
            trace.full_scale
        )
    })?;
    writeln!(page, "</ul></section><section><h2>Changes</h2>")?;
    if report.changes.is_empty() {
        return writeln!(page, "<p>Nothing had to change.</p></section>");
    }
    writeln!(
        page,
        "<table><thead><tr><th>What<th>How<th class=\"number\">First<th class=\"number\">Last</thead>"
    )?;
    for change in &report.changes {
        let (subject, message, first, last) = (
            escape(&change.subject),
            escape(&change.message),
            change.first,
            change.last,
        );
        writeln!(
            page,
            "<tr><td>{subject}<td>{message}<td class=\"number\">{first}<td class=\"number\">{last}"
        )?;
    }
    writeln!(page, "</table></section>")
}

fn activity(page: &mut String, quality: &Quality, summary: &Summary) -> Result {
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
        let peak = trace.peak.map_or("silent".into(), |peak| level(Some(peak)));
        write!(
            page,
            "<tr><td>{}<td class=\"number\">{peak}<td class=\"time\">",
            label(trace)
        )?;
        write!(
            page,
            "<svg viewBox=\"0 0 {} 10\" preserveAspectRatio=\"none\" fill=\"#1c6fb5\">",
            trace.activity.len()
        )?;
        let heights: Vec<i32> = trace
            .activity
            .iter()
            .map(|level| level.map_or(0, |level| ((i32::from(level) + 66) / 6).clamp(1, 10)))
            .collect();
        let mut x = 0;
        for run in heights.chunk_by(i32::eq) {
            if run[0] > 0 {
                write!(
                    page,
                    "<rect x=\"{x}\" y=\"{}\" width=\"{}\" height=\"{}\"/>",
                    10 - run[0],
                    run.len(),
                    run[0]
                )?;
            }
            x += run.len();
        }
        writeln!(page, "</svg>")?;
    }
    writeln!(
        page,
        "</table><p class=\"dim\">Each bar is the peak level, from −60 to 0 dBFS.</p></section>"
    )
}

fn trajectories(page: &mut String, quality: &Quality) -> Result {
    let sounding: Vec<&Trace> = quality
        .tracks
        .iter()
        .filter(|trace| !trace.trajectory.is_empty())
        .collect();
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
    let views: [fn(Position) -> [f32; 2]; 2] = [
        |[x, y, _]| [100.0 * x, 100.0 * y],
        |[x, _, z]| [100.0 * x, 150.0 - 40.0 * z],
    ];
    for trace in sounding {
        write!(
            page,
            "<figure><svg viewBox=\"-4 -4 108 158\"><path class=\"wall\" d=\"M0 0h100v100H0zM0 110h100v40H0z\"/>"
        )?;
        for (class, resting) in [("way", false), ("way rest", true)] {
            write!(page, "<path class=\"{class}\" d=\"")?;
            for stroke in trace
                .trajectory
                .iter()
                .filter(|[from, to]| (from == to) == resting)
            {
                views
                    .iter()
                    .map(|view| stroke.map(view))
                    .try_for_each(|[[a, b], [c, d]]| {
                        write!(page, "M{a:.1} {b:.1}L{c:.1} {d:.1}")
                    })?;
            }
            write!(page, "\"/>")?;
        }
        writeln!(
            page,
            "</svg><figcaption>{}</figcaption></figure>",
            label(trace)
        )?;
    }
    writeln!(page, "</div></section>")
}
