//! `soffit inspect`.

mod json;
mod scanned;
mod settings;
mod text;

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};
use scanned::Scanned;
use serde_json::Value;
use soffit_deliver::{Error, Input, Report};

use crate::print::{LINE_LIMIT, details, printable};
use crate::progress::{is_interrupted, watched};
use crate::{args, fields};

pub fn run(args: &args::Inspect, out: &mut dyn Write) -> Result<()> {
    let input = args.plain_wav.open(&args.file)?;
    if args.fields {
        return print_coded_fields(&input, out);
    }
    if let Some(page) = &args.report {
        return write_report(args, &input, page, out);
    }
    let scanned = Scanned::read(input, args.loudness)?;
    if args.json {
        writeln!(out, "{:#}", json::describe(&scanned)?)?;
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
