//! The parts of the page that are words and tables.

use std::fmt::{Result, Write};

use soffit_scene::Severity;

use super::{escape, label, level};
use crate::report::{Kind, Report, without_severity};

/// The heading: whether the file may be delivered, and every error and warning.
pub(super) fn verdict(page: &mut String, report: &Report, name: &str) -> Result {
    let mut warnings = report.warnings.clone();
    for finding in &report.findings {
        // An export has these among its warnings already, and the report of any other file has not.
        let words = without_severity(finding);
        if finding.severity == Severity::Warning && !warnings.contains(&words) {
            warnings.push(words);
        }
    }
    let (tone, words) = match warnings.len() {
        _ if !report.ok => ("bad", "Failed: do not deliver this file".into()),
        0 => ("good", "Passed".into()),
        1 => ("warn", "Passed, with 1 warning".into()),
        count => ("warn", format!("Passed, with {count} warnings")),
    };
    writeln!(
        page,
        "<header class=\"{tone}\"><h1>{name}</h1><p class=\"verdict\">{words}</p>"
    )?;
    if report.verified {
        let is_lossy = report.changes.iter().any(|at| at.kind == Kind::Lossy);
        let method = if is_lossy {
            "It was read back from disk and decoded, and its length and levels were compared with what was written."
        } else {
            "It was read back from disk, and its audio and positions are those that were written."
        };
        writeln!(page, "<p class=\"dim\">{method}</p>")?;
    }
    writeln!(page, "<ul>")?;
    for error in &report.errors {
        writeln!(page, "<li class=\"bad\"><b>Error:</b> {}", escape(error))?;
    }
    for warning in &warnings {
        writeln!(page, "<li class=\"warn\">Warning: {}", escape(warning))?;
    }
    writeln!(page, "</ul></header>")
}

/// What kind of file it is and what it holds.
pub(super) fn file(page: &mut String, report: &Report) -> Result {
    writeln!(page, "<section><h2>File</h2><dl>")?;
    let mut fact = |heading: &str, value: &str| {
        if value.is_empty() {
            return Ok(());
        }
        writeln!(page, "<dt>{heading}<dd>{}", escape(value))
    };
    match &report.format {
        Some(format) => fact("Kind", &format!("{}, {format}", report.container))?,
        None => fact("Kind", &report.container)?,
    }
    fact("Checked against", &report.standards.join(", "))?;
    if let Some(summary) = &report.summary {
        let tags = &summary.tags;
        let audio = format!("{} Hz, {} bit", summary.sample_rate, summary.bits);
        let length = format!(
            "{}: {} frames at {} fps, {:.3} s",
            summary.range(),
            summary.frames,
            summary.frame_rate,
            summary.seconds
        );
        fact("Title", tags.title.as_deref().unwrap_or_default())?;
        fact("Language", tags.language.as_deref().unwrap_or_default())?;
        fact("Audio", &audio)?;
        fact("Length", &length)?;
        fact("Channels", &summary.bed.join(" "))?;
        fact("Objects", &summary.objects.len().to_string())?;
    }
    for (heading, value) in &report.facts {
        fact(heading, value)?;
    }
    fact("Asset id", report.asset_id.as_deref().unwrap_or_default())?;
    if let Some(quality) = &report.quality {
        writeln!(
            page,
            "<dt>Size<dd>{} bytes<dt>SHA-1<dd><code>{}</code><dt>SHA-256<dd><code>{}</code>",
            quality.bytes, quality.sha1, quality.sha256
        )?;
    }
    writeln!(page, "</dl></section>")
}

/// The loudness of each presentation.
pub(super) fn presentations(page: &mut String, report: &Report) -> Result {
    if report.presentations.is_empty() {
        return Ok(());
    }
    writeln!(
        page,
        "<section><h2>Presentations</h2><table><thead><tr><th>Name<th>Language"
    )?;
    writeln!(
        page,
        "<th class=\"number\">LUFS<th class=\"number\">Range, LU<th class=\"number\">dBTP"
    )?;
    writeln!(
        page,
        "<th class=\"number\">Dialogue (estimate), LUFS<th class=\"number\">Speech, %<th class=\"number\">Leq(m), dB</thead>"
    )?;
    for presentation in &report.presentations {
        let number = presentation.number;
        let name = escape(&presentation.name);
        let language = escape(presentation.language.as_deref().unwrap_or("–"));
        write!(
            page,
            "<tr><td><span class=\"dim\">{number}</span> {name}<td>{language}"
        )?;
        let loudness = presentation.loudness;
        let delivery = presentation.delivery_loudness;
        for figure in [
            loudness.integrated,
            loudness.range,
            loudness.true_peak,
            delivery.dialogue_estimate,
            delivery.speech_percent,
            delivery.leq_m,
        ] {
            write!(page, "<td class=\"number\">{}", level(figure))?;
        }
    }
    writeln!(
        page,
        "</table><p class=\"dim\">The next section is of the first.</p></section>"
    )
}

/// What was clipped on the way in, and what is at full scale in the file.
pub(super) fn clipping(page: &mut String, report: &Report) -> Result {
    let mut lines = Vec::new();
    for clipping in &report.clipping {
        lines.push(escape(clipping.to_string()));
    }
    for trace in report.quality.iter().flat_map(|quality| &quality.tracks) {
        if trace.full_scale > 0 {
            let count = trace.full_scale;
            lines.push(format!(
                "{}: {count} samples are at full scale",
                label(trace)
            ));
        }
    }
    writeln!(page, "<section><h2>Clipping</h2>")?;
    if lines.is_empty() && report.quality.is_some() {
        writeln!(page, "<p>No sample is at full scale.</p>")?;
    } else if lines.is_empty() {
        writeln!(page, "<p>None was found in what was written.</p>")?;
    }
    writeln!(page, "<ul>")?;
    for line in lines {
        writeln!(page, "<li>{line}")?;
    }
    write!(page, "</ul></section>")
}

/// What the format could not carry as it was.
pub(super) fn changes(page: &mut String, report: &Report) -> Result {
    writeln!(page, "<section><h2>Changes</h2>")?;
    if report.changes.is_empty() {
        return writeln!(page, "<p>Nothing had to change.</p></section>");
    }
    writeln!(
        page,
        "<table><thead><tr><th>What<th>How<th class=\"number\">First<th class=\"number\">Last</thead>"
    )?;
    for change in &report.changes {
        writeln!(
            page,
            "<tr><td>{}<td>{}<td class=\"number\">{}<td class=\"number\">{}",
            escape(&change.subject),
            escape(&change.message),
            change.first,
            change.last
        )?;
    }
    writeln!(page, "</table></section>")
}
