//! The commands that write a file: `extract`, `render`, `convert` and `recover`.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use soffit_deliver::{Container, Conversion, Hints, Input, Options, Plan, Rendition, Report, Tags, Target};
use soffit_render::Output;

use crate::args::{self, existing};
use crate::count;
use crate::progress::watched;

pub fn check_apart(input: &Path, output: &Path) -> Result<()> {
    let same =
        output.canonicalize().is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output));
    ensure!(!same, "{} is the input too: give the output another name", output.display());
    Ok(())
}

fn open(files: &args::Files) -> Result<Input> {
    check_apart(&files.input, &files.output)?;
    Ok(Input::open_with(&files.input, &files.plain.hints())?)
}

/// Text from a file must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub fn extract(files: &args::Files, out: &mut dyn Write) -> Result<()> {
    let input = open(files)?;
    let programme =
        watched(|watch| soffit_deliver::extract(&input, &files.output, existing(files.force), watch))?;
    let tracks: Vec<String> = programme.roster.tracks.iter().map(u32::to_string).collect();
    let channels = count(tracks.len(), "channel");
    Ok(writeln!(out, "Wrote {}: {channels}, of tracks {}", files.output.display(), tracks.join(" "))?)
}

pub fn render(args: &args::Render, out: &mut dyn Write) -> Result<()> {
    let args::Render { files, layout, sofa, float } = args;
    ensure!(sofa.is_none() || *layout == Output::Binaural, "--sofa goes with --layout binaural");
    let rendition = Rendition { output: *layout, sofa: sofa.as_deref(), float: *float };
    let input = open(files)?;
    let rendered = watched(|watch| {
        soffit_deliver::render(&input, &files.output, rendition, existing(files.force), watch)
    })?;
    let labels: Vec<String> = layout.channels().iter().map(ToString::to_string).collect();
    let peak = 20.0 * rendered.peak.log10();
    writeln!(out, "Wrote {}: {layout} ({}), peak {peak:+.1} dBFS", files.output.display(), labels.join(" "))?;
    rendered
        .programme
        .notes
        .iter()
        .take(8)
        .try_for_each(|(what, how)| writeln!(out, "  note: {}: {how}", printable(what)))?;
    if rendered.peak > 1.0 && !float {
        eprintln!("warning: the render peaks at {peak:+.1} dBFS and was clipped; --float keeps it whole");
    }
    Ok(())
}

pub fn convert(args: &args::Convert, out: &mut dyn Write) -> Result<()> {
    let args::Convert { files, frame_rate, sample_rate, timecode, .. } = args;
    let targets = Target::list(&files.output, args.format, args.main_sound, &args.also)?;
    targets.iter().try_for_each(|target| check_apart(&files.input, &target.path))?;
    // A WAV file has no frames of its own, so it is best cut at the wanted rate straight away. A
    // range, though, is in the timecode that `inspect` shows.
    let ranged = args.start.or(args.end).is_some();
    let input = Input::open_with(
        &files.input,
        &Hints { frame_rate: frame_rate.filter(|_| !ranged), ..files.plain.hints() },
    )?;
    let [title, title_version, language, content] =
        [&args.title, &args.title_version, &args.language, &args.content].map(Clone::clone);
    let tags = Tags { title, title_version, language, content };
    let plan = Plan {
        frame_rate: *frame_rate,
        sample_rate: *sample_rate,
        timecode: *timecode,
        tags,
        ..Plan::default()
    };
    let conversion = Conversion {
        targets,
        existing: existing(files.force),
        range: (args.start, args.end),
        plan,
        copy: args.copy,
    };

    let (mut options, mut errors) = (Options::default(), Vec::new());
    options.effort = args.effort;
    for (report, target) in
        watched(|watch| soffit_deliver::convert_with(&input, &conversion, &options, watch))?
            .iter()
            .zip(&conversion.targets)
    {
        if let Some(summary) = report.summary.as_ref().filter(|_| report.ok) {
            let (file, format, rate) =
                (report.file.display(), report.format.as_deref().unwrap_or_default(), summary.frame_rate);
            let holds = match target.container {
                Container::Wav | Container::Sound => format!("{:.3} s", summary.seconds),
                _ => format!(
                    "{} at {rate} fps, {}, {}",
                    count(summary.frames, "frame"),
                    count(summary.bed.len(), "bed channel"),
                    count(summary.objects.len(), "object")
                ),
            };
            writeln!(out, "Wrote and verified {file}: {format} {}, {holds}", report.container)?;
        }
        // A fold-down has the changes of the master that it is made from.
        let changes = if target.layout.is_none() { report.change_lines() } else { Vec::new() };
        changes.iter().try_for_each(|line| writeln!(out, "  changed: {}", printable(line)))?;
        details(report, out)?;
        errors.extend(
            report.errors.iter().map(|error| printable(&format!("{}: {error}", report.file.display()))),
        );
    }
    ensure!(errors.is_empty(), "the output failed its check\n  {}", errors.join("\n  "));
    Ok(())
}

pub fn recover(args::Recover { partial, output, force }: &args::Recover, out: &mut dyn Write) -> Result<()> {
    let usual = || {
        let export = if partial.extension().is_some_and(|ending| ending == "partial") {
            &partial.with_extension("")
        } else {
            partial
        };
        let mut name = export.file_stem().unwrap_or_default().to_owned();
        name.push("-recovered");
        export.with_file_name(name).with_added_extension(export.extension().unwrap_or_default())
    };
    let output = output.clone().unwrap_or_else(usual);
    check_apart(partial, &output)?;
    let report = watched(|watch| soffit_deliver::recover(partial, &output, existing(*force), watch))?;
    let Some(summary) = report.summary.as_ref().filter(|_| report.ok) else {
        anyhow::bail!("nothing could be recovered: {}", printable(&report.errors.join("; ")))
    };
    let (file, frames) = (report.file.display(), count(summary.frames, "frame"));
    writeln!(out, "Wrote and verified {file}: {frames}, from {} to {}", summary.start, summary.end)?;
    details(&report, out)
}

/// A report's warnings and loudness, and the files that were written beside its subject.
pub fn details(report: &Report, out: &mut dyn Write) -> Result<()> {
    report.warnings.iter().try_for_each(|line| writeln!(out, "  warning: {}", printable(line)))?;
    if let Some(loudness) = report.quality.as_ref().map(|quality| quality.loudness) {
        let figures =
            [(loudness.integrated, "LUFS"), (loudness.range, "LU range"), (loudness.true_peak, "dBTP")];
        let figures: Vec<String> = figures
            .iter()
            .filter_map(|(value, unit)| value.map(|value| format!("{value:.1} {unit}")))
            .collect();
        writeln!(
            out,
            "  loudness: {}",
            if figures.is_empty() { "silent".into() } else { figures.join(", ") }
        )?;
    }
    report.cpl_entries.iter().try_for_each(|path| writeln!(out, "  CPL entries: {path}"))?;
    Ok(report.page.iter().try_for_each(|path| writeln!(out, "  report: {}", path.display()))?)
}
