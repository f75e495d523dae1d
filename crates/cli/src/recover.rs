//! `soffit recover`.

use std::io::Write;

use anyhow::{Result, bail};
use soffit_deliver::recovered_name;

use crate::args;
use crate::print::{count, details, printable};
use crate::progress::watched;

pub fn run(args: &args::Recover, out: &mut dyn Write) -> Result<()> {
    let output = match &args.output {
        Some(output) => output.clone(),
        None => recovered_name(&args.partial),
    };
    let existing = args::existing(args.force);
    let report = watched(|watch| soffit_deliver::recover(&args.partial, &output, existing, watch))?;
    let summary = match &report.summary {
        Some(summary) if report.ok => summary,
        _ => bail!(
            "nothing could be recovered: {}",
            printable(&report.errors.join("; "))
        ),
    };
    writeln!(
        out,
        "Wrote and verified {}: {}, from {} to {}",
        report.file.display(),
        count(summary.frames, "frame"),
        summary.start,
        summary.end
    )?;
    details(&report, out)?;
    Ok(())
}
