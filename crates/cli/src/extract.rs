//! `soffit extract`.

use std::io::Write;

use anyhow::Result;

use crate::args;
use crate::print::{count, remarks};
use crate::progress::watched;

pub fn run(files: &args::Files, out: &mut dyn Write) -> Result<()> {
    let input = files.open_input()?;
    let existing = args::existing(files.force);
    let programme =
        watched(|watch| soffit_deliver::extract(&input, &files.output, existing, watch))?;
    let tracks: Vec<String> = programme.roster.tracks.iter().map(u32::to_string).collect();
    writeln!(
        out,
        "Wrote {}: {}, of tracks {}",
        files.output.display(),
        count(tracks.len(), "channel"),
        tracks.join(" ")
    )?;
    remarks(&programme, out)?;
    Ok(())
}
