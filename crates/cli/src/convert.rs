//! `soffit convert`.

use std::io::Write;

use anyhow::{Context, Result, ensure};
use soffit_deliver::{
    Container, Conversion, Delivery, Format, Hints, Input, Options, Plan, Report, Tags, Target,
    text,
};

use crate::args::{self, existing};
use crate::count;
use crate::make::{check_apart, details, open, printable};
use crate::progress::watched;

pub fn run(args: &args::Convert, out: &mut dyn Write) -> Result<()> {
    let files = &args.files;
    if files
        .output
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("xml") || own.eq_ignore_ascii_case("klv"))
    {
        let lost =
            soffit_deliver::convert_metadata(&open(files)?, &files.output, existing(files.force))?;
        writeln!(
            out,
            "Wrote {}: one frame of PMD metadata",
            files.output.display()
        )?;
        return Ok(lost
            .iter()
            .try_for_each(|what| writeln!(out, "  changed: {what}: this is left out"))?);
    }
    let (conversion, options) = settings(args)?;
    conversion
        .targets
        .iter()
        .try_for_each(|target| check_apart(&files.input, &target.path))?;
    // A WAV file has no frames of its own, so it is best cut at the wanted rate straight away. A
    // range, though, is in the timecode that `inspect` shows.
    let frame_rate = conversion
        .plan
        .frame_rate
        .filter(|_| args.start.or(args.end).is_none());
    let input = Input::open_with(
        &files.input,
        &Hints {
            frame_rate,
            ..files.plain.hints()
        },
    )?;
    let reports =
        watched(|watch| soffit_deliver::convert_with(&input, &conversion, &options, watch))?;
    reports
        .iter()
        .zip(&conversion.targets)
        .try_for_each(|(report, target)| describe(report, target, out))?;
    let errors = reports.iter().flat_map(|report| {
        report
            .errors
            .iter()
            .map(|error| printable(&format!("{}: {error}", report.file.display())))
    });
    let errors: Vec<String> = errors.collect();
    ensure!(
        errors.is_empty(),
        "the output failed its check\n  {}",
        errors.join("\n  ")
    );
    Ok(())
}

/// What the flags say, and the preset where they are silent.
fn settings(args: &args::Convert) -> Result<(Conversion, Options)> {
    let (mut preset, mut format, mut frame_rate) =
        (Delivery::default(), args.format, args.frame_rate);
    if let Some(path) = &args.preset {
        let source = text::read(path, text::PRESET_LIMIT)?;
        preset = Delivery::parse(&source)
            .map_err(anyhow::Error::msg)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let has_rate = Delivery::frame_rate_place(&source).is_some();
        (format, frame_rate) = (
            format.or(Some(preset.format)),
            frame_rate.or(has_rate.then_some(preset.frame_rate)),
        );
    }
    let also = [&preset.also[..], &args.also].concat();
    let targets = Target::list(
        &args.files.output,
        format,
        args.main_sound.or(preset.main_sound),
        &also,
    )?;
    let (mut options, makes) = (preset.options(), |format| {
        targets.iter().any(|target| target.format == format)
    });
    let for_iamf = [
        args.codec.is_some(),
        args.bitrate.is_some(),
        args.layers.is_some(),
        args.ambisonics.is_some(),
        args.dialogue.is_some(),
    ];
    ensure!(
        args.tracks.is_none() || makes(Format::Pmd),
        "--tracks goes with the format pmd"
    );
    ensure!(
        !for_iamf.contains(&true) || makes(Format::Iamf),
        "--codec, --bitrate, --layers, --ambisonics and --dialogue go with the format iamf"
    );
    (options.effort, options.pmd.tracks) = (
        args.effort.unwrap_or(options.effort),
        args.tracks.unwrap_or(options.pmd.tracks),
    );
    options.presentation = args.presentation.clone().or(options.presentation);
    let iamf = &mut options.iamf;
    (iamf.codec, iamf.bitrate) = (
        args.codec.unwrap_or(iamf.codec),
        args.bitrate.unwrap_or(iamf.bitrate),
    );
    (iamf.ambisonics, iamf.dialogue) = (
        args.ambisonics
            .or(iamf.ambisonics.filter(|_| args.layers.is_none())),
        args.dialogue.or(iamf.dialogue),
    );
    args.layers
        .iter()
        .for_each(|layers| iamf.layers.clone_from(layers));
    iamf.only_chosen |= args.presentation.is_some();
    let tags = Tags {
        title: args.title.clone().or(preset.title),
        title_version: args.title_version.clone().or(preset.title_version),
        language: args.language.clone().or(preset.language),
        content: args.content.clone().or(preset.content),
    };
    let plan = Plan {
        frame_rate,
        sample_rate: args.sample_rate,
        timecode: args.timecode.or(preset.timecode),
        tags,
        ..Plan::default()
    };
    Ok((
        Conversion {
            targets,
            existing: existing(args.files.force),
            range: (args.start, args.end),
            plan,
            copy: args.copy,
        },
        options,
    ))
}

fn describe(report: &Report, target: &Target, out: &mut dyn Write) -> Result<()> {
    if let Some(summary) = report.summary.as_ref().filter(|_| report.ok) {
        let kind = match target.container {
            Container::Pmd | Container::Iamf | Container::Mp4 => report.container.clone(),
            _ => format!(
                "{} {}",
                report.format.as_deref().unwrap_or_default(),
                report.container
            ),
        };
        let holds = match target.container {
            Container::Wav | Container::Sound | Container::Iamf | Container::Mp4 => {
                format!("{:.3} s", summary.seconds)
            }
            _ => format!(
                "{} at {} fps, {}, {}",
                count(summary.frames, "frame"),
                summary.frame_rate,
                count(summary.bed.len(), "bed channel"),
                count(summary.objects.len(), "object")
            ),
        };
        writeln!(
            out,
            "Wrote and verified {}: {kind}, {holds}",
            report.file.display()
        )?;
        report
            .facts
            .iter()
            .filter(|own| own.0 != "Stated")
            .try_for_each(|(name, value)| writeln!(out, "  {}: {value}", name.to_lowercase()))?;
    }
    // A fold-down has the changes of the master that it is made from.
    let changes = if target.layout.is_none() {
        report.change_lines()
    } else {
        Vec::new()
    };
    changes
        .iter()
        .try_for_each(|line| writeln!(out, "  changed: {}", printable(line)))?;
    details(report, out)
}
