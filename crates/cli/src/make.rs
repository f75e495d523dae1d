//! The commands that write a file: `extract`, `render` and `recover`.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use soffit_deliver::{Input, Loudness, Normalisation, Options, Rendition, Report};
use soffit_render::Output;

use crate::args::{self, existing};
use crate::count;
use crate::progress::watched;

pub fn check_apart(input: &Path, output: &Path) -> Result<()> {
    let same = output
        .canonicalize()
        .is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output));
    ensure!(
        !same,
        "{} is the input too: give the output another name",
        output.display()
    );
    Ok(())
}

pub fn open(files: &args::Files) -> Result<Input> {
    check_apart(&files.input, &files.output)?;
    Ok(Input::open_with(&files.input, &files.plain.hints())?)
}

/// Text from a file must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub fn extract(files: &args::Files, out: &mut dyn Write) -> Result<()> {
    let input = open(files)?;
    let programme = watched(|watch| {
        soffit_deliver::extract(&input, &files.output, existing(files.force), watch)
    })?;
    let tracks: Vec<String> = programme.roster.tracks.iter().map(u32::to_string).collect();
    let channels = count(tracks.len(), "channel");
    Ok(writeln!(
        out,
        "Wrote {}: {channels}, of tracks {}",
        files.output.display(),
        tracks.join(" ")
    )?)
}

pub fn render(args: &args::Render, out: &mut dyn Write) -> Result<()> {
    let args::Render {
        files,
        layout,
        sofa,
        float,
        ..
    } = args;
    let mut options = Options::default();
    options.presentation.clone_from(&args.presentation);
    options.normalise = args.normalise.map(|target| Normalisation {
        target,
        ceiling: args.ceiling,
    });
    ensure!(
        sofa.is_none() || *layout == Output::Binaural,
        "--sofa goes with --layout binaural"
    );
    let rendition = Rendition {
        output: *layout,
        sofa: sofa.as_deref(),
        float: *float,
    };
    let input = open(files)?;
    let rendered = watched(|watch| {
        soffit_deliver::render_with(
            &input,
            &files.output,
            rendition,
            &options,
            existing(files.force),
            watch,
        )
    })?;
    let labels: Vec<String> = layout.channels().iter().map(ToString::to_string).collect();
    let peak = 20.0 * rendered.peak.log10();
    writeln!(
        out,
        "Wrote {}: {layout} ({}), peak {peak:+.1} dBFS",
        files.output.display(),
        labels.join(" ")
    )?;
    let cast = &rendered.programme.cast;
    if let Some(own) = cast
        .choose(args.presentation.as_deref())?
        .filter(|_| cast.presentations.len() > 1)
    {
        writeln!(
            out,
            "  presentation: {} {}, one of {}",
            own.number,
            printable(&own.name),
            cast.presentations.len()
        )?;
    }
    rendered
        .programme
        .notes
        .iter()
        .take(8)
        .try_for_each(|(what, how)| writeln!(out, "  note: {}: {how}", printable(what)))?;
    if rendered.peak > 1.0 && !float {
        eprintln!(
            "warning: the render peaks at {peak:+.1} dBFS and was clipped; --float keeps it whole"
        );
    }
    Ok(())
}

pub fn recover(
    args::Recover {
        partial,
        output,
        force,
    }: &args::Recover,
    out: &mut dyn Write,
) -> Result<()> {
    let usual = || {
        let export = if partial
            .extension()
            .is_some_and(|ending| ending == "partial")
        {
            &partial.with_extension("")
        } else {
            partial
        };
        let mut name = export.file_stem().unwrap_or_default().to_owned();
        name.push("-recovered");
        export
            .with_file_name(name)
            .with_added_extension(export.extension().unwrap_or_default())
    };
    let output = output.clone().unwrap_or_else(usual);
    check_apart(partial, &output)?;
    let report =
        watched(|watch| soffit_deliver::recover(partial, &output, existing(*force), watch))?;
    let Some(summary) = report.summary.as_ref().filter(|_| report.ok) else {
        anyhow::bail!(
            "nothing could be recovered: {}",
            printable(&report.errors.join("; "))
        )
    };
    let (file, frames) = (report.file.display(), count(summary.frames, "frame"));
    writeln!(
        out,
        "Wrote and verified {file}: {frames}, from {} to {}",
        summary.start, summary.end
    )?;
    details(&report, out)
}

/// A report's warnings and loudness, and the files that were written beside its subject.
pub fn details(report: &Report, out: &mut dyn Write) -> Result<()> {
    report
        .warnings
        .iter()
        .try_for_each(|line| writeln!(out, "  warning: {}", printable(line)))?;
    let figures = |loudness: Loudness| {
        let figures = [
            (loudness.integrated, "LUFS"),
            (loudness.range, "LU range"),
            (loudness.true_peak, "dBTP"),
        ];
        let figures: Vec<String> = figures
            .iter()
            .filter_map(|(value, unit)| value.map(|value| format!("{value:.1} {unit}")))
            .collect();
        if figures.is_empty() {
            "silent".into()
        } else {
            figures.join(", ")
        }
    };
    match &report.presentations[..] {
        [] | [_] => report
            .quality
            .iter()
            .try_for_each(|own| writeln!(out, "  loudness: {}", figures(own.loudness)))?,
        all => all.iter().try_for_each(|own| {
            writeln!(
                out,
                "  loudness of {}: {}",
                printable(&own.name),
                figures(own.loudness)
            )
        })?,
    }
    report
        .metadata
        .iter()
        .try_for_each(|path| writeln!(out, "  XML: {path}"))?;
    report
        .cpl_entries
        .iter()
        .try_for_each(|path| writeln!(out, "  CPL entries: {path}"))?;
    Ok(report
        .page
        .iter()
        .try_for_each(|path| writeln!(out, "  report: {}", path.display()))?)
}
