//! Wording that several subcommands share.

use std::io::{self, Write};

use soffit_deliver::{DeliveryLoudness, Loudness, Programme, Report};

/// How many notes or errors are printed where a file may have very many.
pub const LINE_LIMIT: usize = 8;

/// A number with its noun: `3 objects`, `1 object`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    let number = number.try_into().unwrap_or(u64::MAX);
    let plural = if number == 1 { "" } else { "s" };
    format!("{number} {noun}{plural}")
}

/// Text without its control characters. Text from a file must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Prints what is amiss in a programme, and what had to change to read it.
pub fn remarks(programme: &Programme, out: &mut dyn Write) -> io::Result<()> {
    for warning in &programme.warnings {
        writeln!(out, "  warning: {}", printable(&warning.message))?;
    }
    for (subject, note) in programme.notes.iter().take(LINE_LIMIT) {
        writeln!(out, "  note: {}: {note}", printable(subject))?;
    }
    if programme.notes.len() > LINE_LIMIT {
        let more = count(programme.notes.len() - LINE_LIMIT, "more note");
        writeln!(out, "  and {more}; soffit inspect --report lists them all")?;
    }
    Ok(())
}

/// Prints a report's warnings and loudness, and the files that were written beside its subject.
pub fn details(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    for warning in &report.warnings {
        writeln!(out, "  warning: {}", printable(warning))?;
    }
    if report.presentations.len() > 1 {
        for presentation in &report.presentations {
            let name = printable(&presentation.name);
            let figures = loudness_figures(presentation.loudness);
            writeln!(out, "  loudness of {name}: {figures}")?;
            if let Some(figures) = delivery_figures(presentation.delivery_loudness) {
                writeln!(out, "    {figures}")?;
            }
        }
    } else if let Some(quality) = &report.quality {
        writeln!(out, "  loudness: {}", loudness_figures(quality.loudness))?;
        if let Some(figures) = report.delivery_loudness.and_then(delivery_figures) {
            writeln!(out, "    {figures}")?;
        }
    }
    if let Some(path) = &report.metadata {
        writeln!(out, "  XML: {path}")?;
    }
    if let Some(path) = &report.cpl_entries {
        writeln!(out, "  CPL entries: {path}")?;
    }
    if let Some(path) = &report.page {
        writeln!(out, "  report: {}", path.display())?;
    }
    Ok(())
}

/// Such as `dialogue -27.0 LUFS (estimate, 41 % speech), Leq(m) 78.2 dB`. Silence has none.
pub fn delivery_figures(loudness: DeliveryLoudness) -> Option<String> {
    let mut figures = Vec::new();
    if let Some((level, speech)) = loudness.dialogue_estimate.zip(loudness.speech_percent) {
        figures.push(format!(
            "dialogue {level:.1} LUFS (estimate, {speech:.0} % speech)"
        ));
    }
    let whole = format!("{:.1}", loudness.leq_m?);
    figures.push(format!("Leq(m) {whole} dB"));
    let trimmed = loudness
        .leq_m_first_to_last
        .map(|level| format!("{level:.1}"));
    if let Some(trimmed) = trimmed.filter(|trimmed| *trimmed != whole) {
        figures.push(format!("or {trimmed} dB from first sound to last"));
    }
    Some(figures.join(", "))
}

/// Such as `-23.0 LUFS, 4.1 LU range, -2.0 dBTP`.
pub fn loudness_figures(loudness: Loudness) -> String {
    let mut figures = Vec::new();
    if let Some(integrated) = loudness.integrated {
        figures.push(format!("{integrated:.1} LUFS"));
    }
    if let Some(range) = loudness.range {
        figures.push(format!("{range:.1} LU range"));
    }
    if let Some(true_peak) = loudness.true_peak {
        figures.push(format!("{true_peak:.1} dBTP"));
    }
    if figures.is_empty() {
        return "silent".into();
    }
    figures.join(", ")
}
