//! The named parts of a run, of which the command line can choose some.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

/// A part of the conformance run or of the benchmark.
#[derive(Clone, Copy)]
pub struct Group<Run> {
    pub name: &'static str,
    pub run: Run,
}

/// The groups that have these names, in the table's order. No names choose them all.
pub fn choose<Run: Copy>(groups: &[Group<Run>], names: &[PathBuf]) -> Result<Vec<Group<Run>>> {
    let known: Vec<&str> = groups.iter().map(|group| group.name).collect();
    for name in names {
        let is_known = known.iter().any(|known| name == Path::new(known));
        ensure!(is_known, "the groups are {}", known.join(", "));
    }
    let is_chosen = |group: &Group<Run>| names.is_empty() || names.contains(&group.name.into());
    Ok(groups.iter().copied().filter(is_chosen).collect())
}
