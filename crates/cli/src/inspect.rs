//! `soffit inspect`.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};
use soffit_deliver::{Container, Error, Input, Programme, Report, Summary};
use soffit_scene::Presentation;

use crate::make::{check_apart, details, printable};
use crate::progress::watched;
use crate::{args, count, fields};

pub fn run(args: &args::Inspect, out: &mut dyn Write) -> Result<()> {
    let input = Input::open_with(&args.file, &args.plain.hints())?;
    if args.fields {
        return coded_fields(&input, out);
    } else if let Some(page) = &args.report {
        return report(args, &input, page, out);
    }
    let programme = watched(|watch| input.scan(watch))?;
    let summary = Summary::new(&programme, programme.frames().unwrap_or(0));
    if !args.json {
        return describe(&input, &programme, &summary, out);
    }
    let track_file = input.track_file();
    let mut all = json!({
        "file": args.file.to_string_lossy(),
        "container": input.container().to_string(),
        "standard": track_file.map(|file| file.kind.standard()),
        "asset_id": track_file.and_then(|file| file.asset()).map(|id| id.urn().to_string()),
    });
    if let (Value::Object(all), Value::Object(more)) = (&mut all, serde_json::to_value(&summary)?) {
        all.extend(more);
    }
    let presentation = |own: &Presentation| json!({ "number": own.number, "name": own.name, "language": own.language, "members": members(own, &programme) });
    all["presentations"] = programme
        .cast
        .presentations
        .iter()
        .map(presentation)
        .collect();
    all["facts"] = json!(input.facts());
    all["tracks"] = json!(programme.roster.tracks);
    all["notes"] = programme
        .notes
        .iter()
        .map(|(what, how)| format!("{what}: {how}"))
        .collect();
    Ok(writeln!(out, "{all:#}")?)
}

fn members(presentation: &Presentation, programme: &Programme) -> Vec<String> {
    presentation
        .members
        .iter()
        .map(|&member| programme.name(member))
        .collect()
}

fn coded_fields(input: &Input, out: &mut dyn Write) -> Result<()> {
    let mut printed = Ok(());
    let mut print = |line: Value| {
        printed = writeln!(out, "{line}");
        if printed.is_ok() && !crate::progress::is_interrupted() {
            Ok(())
        } else {
            Err(Error::Cancelled)
        }
    };
    let read = match input.each_fields(&mut print) {
        Ok(false) => input.each_coded(|frame| {
            print(fields::frame(&frame).map_err(|error| Error::Refused(error.to_string()))?)
        }),
        other => other.map(drop),
    };
    printed?;
    Ok(read?)
}

fn report(args: &args::Inspect, input: &Input, page: &Path, out: &mut dyn Write) -> Result<()> {
    [page, &page.with_extension("json")]
        .into_iter()
        .try_for_each(|output| check_apart(&args.file, output))?;
    anyhow::ensure!(
        args.force || !page.exists(),
        "{} exists already; use --force to replace it",
        page.display()
    );
    let mut report = watched(|watch| Report::of(input, args.profile.as_slice(), watch))?;
    report.save(page, args::existing(args.force))?;
    if args.json {
        return Ok(write!(out, "{}", report.json())?);
    }
    writeln!(
        out,
        "{}: {}, {}",
        args.file.display(),
        report.container,
        if report.ok { "passed" } else { "failed" }
    )?;
    report
        .errors
        .iter()
        .take(8)
        .try_for_each(|error| writeln!(out, "  error: {}", printable(error)))?;
    details(&report, out)
}

fn describe(
    input: &Input,
    programme: &Programme,
    summary: &Summary,
    out: &mut dyn Write,
) -> Result<()> {
    let Summary {
        sample_rate,
        bits,
        frame_rate,
        frames,
        seconds,
        bed,
        objects,
        tags,
        ..
    } = summary;
    let standard = input
        .track_file()
        .map(|file| format!(" ({})", file.kind.standard()))
        .unwrap_or_default();
    writeln!(
        out,
        "{}: {}{standard}",
        input.path().display(),
        input.container()
    )?;
    let asset = input
        .track_file()
        .and_then(|file| file.asset())
        .map(|id| id.urn().to_string());
    for (name, value) in [
        ("Asset id", &asset),
        ("Title", &tags.title),
        ("Language", &tags.language),
    ] {
        value
            .iter()
            .try_for_each(|value| writeln!(out, "  {name:8} {}", printable(value)))?;
    }
    let is_iamf = matches!(input.container(), Container::Iamf | Container::Mp4);
    if *frames > 0 {
        writeln!(
            out,
            "  Audio    {sample_rate} Hz, {bits} bit, {}",
            count(programme.roster.tracks.len(), "track")
        )?;
    }
    match programme.samples.filter(|_| is_iamf) {
        Some(samples) => writeln!(
            out,
            "  Length   {samples} samples, {:.3} s",
            samples as f64 / f64::from(*sample_rate)
        )?,
        None if *frames > 0 => writeln!(
            out,
            "  Length   {} at {frame_rate} fps, {seconds:.3} s ({})",
            count(*frames, "frame"),
            summary.range()
        )?,
        None => {}
    }
    writeln!(
        out,
        "  Bed      {}",
        if bed.is_empty() {
            "none".into()
        } else {
            bed.join(" ")
        }
    )?;
    writeln!(out, "  Objects  {}", objects.len())?;
    for object in objects
        .iter()
        .filter(|object| object.name.is_some() || object.content.is_some())
    {
        let content = object
            .content
            .as_ref()
            .map(|content| format!(" ({content})"))
            .unwrap_or_default();
        writeln!(
            out,
            "  {:>7}  {}{content}",
            object.number,
            printable(object.name.as_deref().unwrap_or("(no name)"))
        )?;
    }
    if !programme.cast.presentations.is_empty() {
        writeln!(out, "  Presentations")?;
    }
    for own in &programme.cast.presentations {
        let language = own
            .language
            .as_ref()
            .map(|tag| format!(" ({tag})"))
            .unwrap_or_default();
        let members = if is_iamf {
            String::new()
        } else {
            format!(": {}", members(own, programme).join(", "))
        };
        writeln!(
            out,
            "  {:>7}  {}",
            own.number,
            printable(&format!("{}{language}{members}", own.name))
        )?;
    }
    input
        .facts()
        .iter()
        .try_for_each(|(name, value)| writeln!(out, "  {name:8} {value}"))?;
    Ok(programme
        .notes
        .iter()
        .try_for_each(|(what, how)| writeln!(out, "  Note     {}: {how}", printable(what)))?)
}
