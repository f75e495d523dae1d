//! `soffit doctor`.

mod installed;
mod running;

use std::env::consts::{ARCH, OS};
use std::io::Write;

use anyhow::Result;

use crate::print::{count, printable};

/// Says whether all is well.
pub fn run(out: &mut dyn Write) -> Result<bool> {
    writeln!(out, "soffit {} on {OS} {ARCH}", env!("CARGO_PKG_VERSION"))?;
    let mut problems = installed::list(out)?;
    problems.extend(running::list(out)?);
    if problems.is_empty() {
        writeln!(out, "\nNo problems found")?;
    } else {
        writeln!(out, "\n{}", count(problems.len(), "problem"))?;
    }
    for problem in &problems {
        writeln!(out, "  {}", printable(problem))?;
    }
    Ok(problems.is_empty())
}
