//! `soffit inspect`.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use soffit_deliver::{Error, Input, Programme, Report, Summary};
use soffit_scene::Presentation;

use crate::print::{LINE_LIMIT, count, details, printable};
use crate::progress::{is_interrupted, watched};
use crate::{args, fields};

pub fn run(args: &args::Inspect, out: &mut dyn Write) -> Result<()> {
    let input = Input::open_with(&args.file, &args.plain_wav.hints())?;
    if args.fields {
        return print_coded_fields(&input, out);
    }
    if let Some(page) = &args.report {
        return write_report(args, &input, page, out);
    }
    let programme = watched(|watch| input.scan(watch))?;
    let summary = Summary::new(&programme, programme.frames().unwrap_or(0));
    let scanned = Scanned {
        input,
        programme,
        summary,
    };
    if args.json {
        writeln!(out, "{:#}", scanned.json()?)?;
    } else {
        scanned.print(out)?;
    }
    Ok(())
}

fn print_coded_fields(input: &Input, out: &mut dyn Write) -> Result<()> {
    // A reader can only be told to stop, so the cause of a failed write is kept here.
    let mut printed = Ok(());
    let mut print = |line: Value| {
        printed = writeln!(out, "{line}");
        if printed.is_err() || is_interrupted() {
            return Err(Error::Cancelled);
        }
        Ok(())
    };
    let read = match input.each_fields(&mut print) {
        Ok(true) => Ok(()),
        // IAB gives its coded frames instead of JSON.
        Ok(false) => input.each_coded(|frame| match fields::frame(&frame) {
            Ok(line) => print(line),
            Err(error) => Err(Error::Refused(error.to_string())),
        }),
        Err(error) => Err(error),
    };
    printed?;
    Ok(read?)
}

fn write_report(
    args: &args::Inspect,
    input: &Input,
    page: &Path,
    out: &mut dyn Write,
) -> Result<()> {
    // Saving would refuse this too, but only after the whole file has been measured.
    ensure!(
        args.force || !page.exists(),
        "{} exists already; use --force to replace it",
        page.display()
    );
    let mut report = watched(|watch| Report::of(input, args.profile.as_slice(), watch))?;
    report.save(page, args::existing(args.force))?;
    if args.json {
        write!(out, "{}", report.json())?;
        return Ok(());
    }
    let file = args.file.display();
    let verdict = if report.ok { "passed" } else { "failed" };
    writeln!(out, "{file}: {}, {verdict}", report.container)?;
    for error in report.errors.iter().take(LINE_LIMIT) {
        writeln!(out, "  error: {}", printable(error))?;
    }
    details(&report, out)?;
    Ok(())
}

/// A file whose metadata has been read.
struct Scanned {
    input: Input,
    programme: Programme,
    summary: Summary,
}

impl Scanned {
    /// The standard of a track file.
    fn standard(&self) -> Option<&str> {
        Some(self.input.track_file()?.kind.standard())
    }

    /// The id of a track file.
    fn asset_id(&self) -> Option<String> {
        let id = self.input.track_file()?.asset()?;
        Some(id.urn().to_string())
    }

    fn member_names(&self, presentation: &Presentation) -> Vec<String> {
        let members = presentation.members.iter();
        members.map(|&member| self.programme.name(member)).collect()
    }

    fn json(&self) -> Result<Value> {
        let mut json = json!({
            "file": self.input.path().to_string_lossy(),
            "container": self.input.container().to_string(),
            "standard": self.standard(),
            "asset_id": self.asset_id(),
        });
        if let Value::Object(summary) = serde_json::to_value(&self.summary)? {
            for (key, value) in summary {
                json[key] = value;
            }
        }
        let mut presentations = Vec::new();
        for presentation in &self.programme.cast.presentations {
            presentations.push(json!({
                "number": presentation.number,
                "name": presentation.name,
                "language": presentation.language,
                "members": self.member_names(presentation),
            }));
        }
        let mut notes = Vec::new();
        for (subject, note) in &self.programme.notes {
            notes.push(format!("{subject}: {note}"));
        }
        json["presentations"] = json!(presentations);
        json["facts"] = json!(self.input.facts());
        json["tracks"] = json!(self.programme.roster.tracks);
        json["notes"] = json!(notes);
        Ok(json)
    }

    fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        self.print_identity(out)?;
        self.print_audio(out)?;
        self.print_bed_and_objects(out)?;
        self.print_presentations(out)?;
        for (heading, value) in self.input.facts() {
            print_row(heading, &value, out)?;
        }
        for (subject, note) in &self.programme.notes {
            print_row("Note", &format!("{}: {note}", printable(subject)), out)?;
        }
        Ok(())
    }

    fn print_identity(&self, out: &mut dyn Write) -> io::Result<()> {
        let file = self.input.path().display();
        let standard = in_brackets(self.standard());
        writeln!(out, "{file}: {}{standard}", self.input.container())?;
        if let Some(id) = self.asset_id() {
            print_row("Asset id", &id, out)?;
        }
        if let Some(title) = &self.summary.tags.title {
            print_row("Title", &printable(title), out)?;
        }
        if let Some(language) = &self.summary.tags.language {
            print_row("Language", &printable(language), out)?;
        }
        Ok(())
    }

    fn print_audio(&self, out: &mut dyn Write) -> io::Result<()> {
        let summary = &self.summary;
        // A file of metadata alone has no frames.
        let has_audio = summary.frames > 0;
        if has_audio {
            let tracks = count(self.programme.roster.tracks.len(), "track");
            let audio = format!("{} Hz, {} bit, {tracks}", summary.sample_rate, summary.bits);
            print_row("Audio", &audio, out)?;
        }
        // A finished mix is not cut into video frames, so its length is given in samples.
        if let Some(samples) = self.programme.samples
            && self.input.is_premixed()
        {
            let seconds = samples as f64 / f64::from(summary.sample_rate);
            print_row("Length", &format!("{samples} samples, {seconds:.3} s"), out)?;
        } else if has_audio {
            let length = format!(
                "{} at {} fps, {:.3} s ({})",
                count(summary.frames, "frame"),
                summary.frame_rate,
                summary.seconds,
                summary.range()
            );
            print_row("Length", &length, out)?;
        }
        Ok(())
    }

    fn print_bed_and_objects(&self, out: &mut dyn Write) -> io::Result<()> {
        if self.summary.bed.is_empty() {
            print_row("Bed", "none", out)?;
        } else {
            print_row("Bed", &self.summary.bed.join(" "), out)?;
        }
        print_row("Objects", &self.summary.objects.len().to_string(), out)?;
        for object in &self.summary.objects {
            if object.name.is_none() && object.content.is_none() {
                continue;
            }
            let name = printable(object.name.as_deref().unwrap_or("(no name)"));
            let content = in_brackets(object.content.as_deref());
            writeln!(out, "  {:>7}  {name}{content}", object.number)?;
        }
        Ok(())
    }

    fn print_presentations(&self, out: &mut dyn Write) -> io::Result<()> {
        let presentations = &self.programme.cast.presentations;
        if !presentations.is_empty() {
            writeln!(out, "  Presentations")?;
        }
        for presentation in presentations {
            let language = in_brackets(presentation.language.as_deref());
            let mut line = format!("{}{language}", presentation.name);
            // A finished mix is read as one bed, which is not worth naming.
            if !self.input.is_premixed() {
                line += ": ";
                line += &self.member_names(presentation).join(", ");
            }
            writeln!(out, "  {:>7}  {}", presentation.number, printable(&line))?;
        }
        Ok(())
    }
}

fn print_row(heading: &str, value: &str, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "  {heading:8} {value}")
}

/// A remark to follow a name, or nothing.
fn in_brackets(remark: Option<&str>) -> String {
    match remark {
        Some(remark) => format!(" ({remark})"),
        None => String::new(),
    }
}
