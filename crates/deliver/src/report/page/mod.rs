//! The report as one HTML page, with no script and nothing to fetch.
//!
//! Whatever comes from a file or from the user goes through `escape`.

mod charts;
mod loudness;
mod sections;

use std::fmt::{Result, Write};

use super::{Report, Trace};

pub(super) fn html(report: &Report) -> String {
    let mut page = String::new();
    // Writing to a string cannot fail.
    let _ = write(&mut page, report);
    page
}

fn write(page: &mut String, report: &Report) -> Result {
    let file_name = report.file.file_name().unwrap_or_default();
    let name = escape(file_name.to_string_lossy());
    let style = include_str!("page.css");
    writeln!(
        page,
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">"
    )?;
    writeln!(
        page,
        "<title>QC report: {name}</title>\n<style>{style}</style>"
    )?;
    sections::verdict(page, report, &name)?;
    sections::file(page, report)?;
    // A file that failed early was never measured.
    let measured = report.quality.as_ref().zip(report.summary.as_ref());
    if let Some((quality, summary)) = measured {
        sections::presentations(page, report)?;
        let delivery = report.delivery_loudness.unwrap_or_default();
        loudness::section(page, quality, delivery, summary)?;
    }
    sections::clipping(page, report)?;
    sections::changes(page, report)?;
    if let Some((quality, summary)) = measured {
        charts::activity(page, quality, summary)?;
        charts::trajectories(page, quality)?;
    }
    let version = env!("CARGO_PKG_VERSION");
    writeln!(
        page,
        "<p class=\"dim\">Made by Soffit {version}.</p></html>"
    )
}

/// Text as HTML, which has no way to write most control characters.
fn escape(text: impl AsRef<str>) -> String {
    let writable = crate::text::writable(text.as_ref());
    quick_xml::escape::escape(writable).into_owned()
}

/// A figure in decibels with a true minus sign, or a dash if there is none.
fn level(value: Option<f64>) -> String {
    match value {
        Some(value) => format!("{value:.1}").replace('-', "−"),
        None => "–".into(),
    }
}

/// The name of a bed channel or an object, as HTML.
fn label(trace: &Trace) -> String {
    let name = escape(&trace.name);
    match trace.number {
        Some(number) if name.is_empty() => format!("<span class=\"dim\">{number}</span> Object"),
        Some(number) => format!("<span class=\"dim\">{number}</span> {name}"),
        None => format!("<span class=\"dim\">Bed</span> {name}"),
    }
}
