//! The commands that write a file: `extract`, `render` and `convert`.

use std::io::Write;

use anyhow::{Result, ensure};
use soffit_deliver::{Input, Target, UNWATCHED};

use crate::{args, count};

fn open(files: &args::Files) -> Result<Input> {
    let input = Input::open(&files.input)?;
    let same =
        files.output.canonicalize().is_ok_and(|output| files.input.canonicalize().is_ok_and(|i| i == output));
    ensure!(!same, "{} is the input too: give the output another name", files.output.display());
    Ok(input)
}

pub fn extract(files: &args::Files, out: &mut dyn Write) -> Result<()> {
    let programme = soffit_deliver::extract(&open(files)?, &files.output, files.existing(), UNWATCHED)?;
    let tracks: Vec<String> = programme.roster.tracks.iter().map(u32::to_string).collect();
    let channels = count(tracks.len(), "channel");
    Ok(writeln!(out, "Wrote {}: {channels}, of tracks {}", files.output.display(), tracks.join(" "))?)
}

pub fn render(args: &args::Render, out: &mut dyn Write) -> Result<()> {
    let args::Render { files, layout, float } = args;
    let rendered =
        soffit_deliver::render(&open(files)?, &files.output, *layout, *float, files.existing(), UNWATCHED)?;
    let labels: Vec<String> = layout.speakers().iter().map(ToString::to_string).collect();
    let peak = 20.0 * rendered.peak.log10();
    writeln!(out, "Wrote {}: {layout} ({}), peak {peak:+.1} dBFS", files.output.display(), labels.join(" "))?;
    if rendered.peak > 1.0 && !float {
        eprintln!("warning: the render peaks at {peak:+.1} dBFS and was clipped; --float keeps it whole");
    }
    Ok(())
}

pub fn convert(args: &args::Convert, out: &mut dyn Write) -> Result<()> {
    let input = open(&args.files)?;
    let targets = [Target::new(&args.files.output, args.format)?];
    let mut errors = Vec::new();
    for report in soffit_deliver::convert(&input, &targets, args.files.existing(), UNWATCHED)? {
        let file = report.file.display();
        if let Some(summary) = report.summary.as_ref().filter(|_| report.ok) {
            let (frames, objects) = (count(summary.frames, "frame"), count(summary.objects.len(), "object"));
            let (format, rate, bed) =
                (report.format, summary.frame_rate, count(summary.bed.len(), "bed channel"));
            writeln!(out, "Wrote and verified {file}: {format}, {frames} at {rate} fps, {bed}, {objects}")?;
        }
        report.change_lines().iter().try_for_each(|line| writeln!(out, "  changed: {line}"))?;
        report.warnings.iter().try_for_each(|line| writeln!(out, "  warning: {line}"))?;
        errors.extend(report.errors.iter().map(|error| format!("{file}: {error}")));
    }
    ensure!(errors.is_empty(), "the output failed its check\n  {}", errors.join("\n  "));
    Ok(())
}
