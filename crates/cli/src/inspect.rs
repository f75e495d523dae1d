//! `soffit inspect`.

use std::io::Write;

use soffit_deliver::{Error, Input, Summary, UNWATCHED};

use crate::{args, count, fields};

pub fn run(args: &args::Inspect, out: &mut dyn Write) -> anyhow::Result<()> {
    let input = Input::open(&args.file)?;
    if args.fields {
        let mut printed = Ok(());
        let read = input.each_coded(|frame| {
            let line = fields::frame(&frame).map_err(|error| Error::Refused(error.to_string()))?;
            printed = writeln!(out, "{line}");
            if printed.is_ok() { Ok(()) } else { Err(Error::Cancelled) }
        });
        printed?;
        return Ok(read?);
    }
    let programme = input.scan(UNWATCHED)?;
    let summary = Summary::new(&programme, programme.frames().unwrap_or(0));
    if args.json {
        let mut json = serde_json::json!({ "file": args.file.to_string_lossy(), "container": input.container().to_string() });
        let (serde_json::Value::Object(all), serde_json::Value::Object(more)) =
            (&mut json, serde_json::to_value(&summary)?)
        else {
            anyhow::bail!("the summary is not a JSON object");
        };
        all.extend(more);
        all.insert("tracks".into(), serde_json::to_value(&programme.roster.tracks)?);
        return Ok(writeln!(out, "{json:#}")?);
    }
    let Summary { sample_rate, bits, frame_rate, frames, seconds, start, end, bed, objects } = summary;
    writeln!(out, "{}: {}", args.file.display(), input.container())?;
    writeln!(
        out,
        "  Audio    {sample_rate} Hz, {bits} bit, {}",
        count(programme.roster.tracks.len(), "track")
    )?;
    writeln!(
        out,
        "  Length   {} at {frame_rate} fps, {seconds:.3} s ({start} to {end})",
        count(frames, "frame")
    )?;
    writeln!(out, "  Bed      {}", if bed.is_empty() { "none".into() } else { bed.join(" ") })?;
    writeln!(out, "  Objects  {}", objects.len())?;
    for object in objects.iter().filter(|object| object.name.is_some() || object.content.is_some()) {
        // A name from a file must not be able to steer the terminal.
        let name = object.name.as_deref().unwrap_or("(no name)").replace(char::is_control, " ");
        let content = object.content.as_ref().map(|content| format!(" ({content})")).unwrap_or_default();
        writeln!(out, "  {:>7}  {name}{content}", object.number)?;
    }
    Ok(())
}
