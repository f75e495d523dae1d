//! `soffit convert`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use soffit_deliver::{
    Also, Container, Conversion, Delivery, FoldDownFile, Format, Input, Options, Plan, Report,
    Summary, Tags, Target, text,
};
use soffit_scene::FrameRate;

use crate::print::{count, details, printable};
use crate::progress::watched;
use crate::{args, format_flags};

/// The heading of the loudness that a file states of itself.
const STATED_LOUDNESS: &str = "Stated";

pub fn run(args: &args::Convert, out: &mut dyn Write) -> Result<()> {
    if format_flags::asks_for_metadata_only(&args.files.output) {
        return convert_metadata(&args.files, out);
    }
    let preset = match &args.preset {
        Some(path) => Preset::read(path)?,
        None => Preset::default(),
    };
    let further = FurtherFiles::new(args, &preset);
    let conversion = Conversion {
        targets: targets(args, &preset, &further)?,
        existing: args::existing(args.files.force),
        range: (args.start, args.end),
        plan: plan(args, &preset),
        copy: args.copy,
    };
    args.format_flags.check(&conversion.targets)?;
    let mut options = options(args, &preset);
    options.fold_downs = further.fold_downs;
    args.fold_flags
        .apply_to_conversion(&conversion.targets, &mut options)?;

    let hints = args.files.plain_wav.hints();
    let input = Input::open_to_convert(&args.files.input, &hints, &conversion, &options)?;
    let reports =
        watched(|watch| soffit_deliver::convert_with(&input, &conversion, &options, watch))?;
    for (report, target) in reports.iter().zip(&conversion.targets) {
        describe(report, target, out)?;
    }
    require_no_errors(&reports)
}

/// Writes the input's metadata without its audio.
fn convert_metadata(files: &args::Files, out: &mut dyn Write) -> Result<()> {
    let input = files.open_input()?;
    let existing = args::existing(files.force);
    let left_out = soffit_deliver::convert_metadata(&input, &files.output, existing)?;
    let output = files.output.display();
    writeln!(out, "Wrote {output}: one frame of {}", Container::Metadata)?;
    for part in left_out {
        writeln!(out, "  changed: {part}: this is left out")?;
    }
    Ok(())
}

/// The settings that apply where the flags are silent.
///
/// A [`Delivery`] always has a format and a frame rate. Here the output's name may decide the one
/// and the input the other, so these two are kept apart.
#[derive(Default)]
struct Preset {
    delivery: Delivery,
    format: Option<Format>,
    frame_rate: Option<FrameRate>,
}

impl Preset {
    fn read(path: &Path) -> Result<Self> {
        let source = text::read(path, text::PRESET_LIMIT)?;
        let delivery = Delivery::parse(&source)
            .map_err(anyhow::Error::msg)
            .with_context(|| format!("cannot read {}", path.display()))?;
        let has_frame_rate = Delivery::frame_rate_place(&source).is_some();
        Ok(Self {
            format: Some(delivery.format),
            frame_rate: has_frame_rate.then_some(delivery.frame_rate),
            delivery,
        })
    }
}

/// What the preset and `--also` ask for besides the first master.
struct FurtherFiles {
    plain: Vec<Also>,
    fold_downs: Vec<FoldDownFile>,
}

impl FurtherFiles {
    fn new(args: &args::Convert, preset: &Preset) -> Self {
        let first = &args.files.output;
        // A preset cannot know where the command is run, so its further files go with the output.
        // Those of `--also` are relative to the current folder, like any other name that is typed.
        let folder = first.parent().unwrap_or(Path::new(""));
        let mut plain = Vec::new();
        for also in &preset.delivery.also {
            plain.push(also.within(folder));
        }
        let mut typed = Vec::new();
        for further in args.also.iter().cloned() {
            further.add_to(&mut plain, &mut typed);
        }
        let mut fold_downs = Vec::new();
        for file in &preset.delivery.fold_downs {
            fold_downs.push(file.placed(first, folder));
        }
        for file in typed {
            fold_downs.push(file.placed(first, Path::new("")));
        }
        Self { plain, fold_downs }
    }
}

/// The files to be made.
fn targets(args: &args::Convert, preset: &Preset, further: &FurtherFiles) -> Result<Vec<Target>> {
    let mut also = further.plain.clone();
    also.extend(further.fold_downs.iter().map(FoldDownFile::also));
    let format = args.format.or(preset.format);
    let main_sound = args.main_sound.or(preset.delivery.main_sound);
    Ok(Target::list(&args.files.output, format, main_sound, &also)?)
}

fn plan(args: &args::Convert, preset: &Preset) -> Plan {
    let delivery = preset.delivery.clone();
    let tags = Tags {
        title: args.title.clone().or(delivery.title),
        title_version: args.title_version.clone().or(delivery.title_version),
        language: args.language.clone().or(delivery.language),
        content: args.content.clone().or(delivery.content),
    };
    Plan {
        frame_rate: args.frame_rate.or(preset.frame_rate),
        sample_rate: args.sample_rate,
        timecode: args.timecode.or(delivery.timecode),
        tags,
        ..Plan::default()
    }
}

fn options(args: &args::Convert, preset: &Preset) -> Options {
    let mut options = preset.delivery.options();
    if let Some(effort) = args.effort {
        options.effort = effort;
    }
    options.frame_for_frame |= args.frame_for_frame;
    if let Some(name) = &args.presentation {
        format_flags::choose_presentation(name, &mut options);
    }
    args.format_flags.apply(&mut options);
    options
}

fn describe(report: &Report, target: &Target, out: &mut dyn Write) -> io::Result<()> {
    if let Some(summary) = &report.summary
        && report.ok
    {
        writeln!(
            out,
            "Wrote and verified {}: {}, {}",
            report.file.display(),
            kind_of_file(report, target.container),
            contents(summary, target.container)
        )?;
        for (heading, value) in &report.facts {
            // The measured loudness follows, and a new file states just that.
            if *heading != STATED_LOUDNESS {
                writeln!(out, "  {}: {value}", heading.to_lowercase())?;
            }
        }
    }
    // A fold-down has the changes of the master that it is made from, so they are listed once.
    let is_master = target.layout.is_none();
    if is_master {
        for line in report.change_lines() {
            writeln!(out, "  changed: {}", printable(&line))?;
        }
    }
    details(report, out)
}

fn kind_of_file(report: &Report, container: Container) -> String {
    if container.names_its_format() {
        return report.container.clone();
    }
    let format = report.format.as_deref().unwrap_or_default();
    format!("{format} {}", report.container)
}

fn contents(summary: &Summary, container: Container) -> String {
    if !container.holds_a_scene() {
        return format!("{:.3} s", summary.seconds);
    }
    format!(
        "{} at {} fps, {}, {}",
        count(summary.frames, "frame"),
        summary.frame_rate,
        count(summary.bed.len(), "bed channel"),
        count(summary.objects.len(), "object")
    )
}

fn require_no_errors(reports: &[Report]) -> Result<()> {
    let mut lines = Vec::new();
    for report in reports {
        for error in &report.errors {
            lines.push(printable(&format!("{}: {error}", report.file.display())));
        }
    }
    ensure!(
        lines.is_empty(),
        "the output failed its check\n  {}",
        lines.join("\n  ")
    );
    Ok(())
}
