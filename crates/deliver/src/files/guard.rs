//! Decides whether a name may be written.

use std::path::{Path, PathBuf};

use super::names;
use crate::Error;

/// What to do when a file of that name is there already.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    /// Stop with an error.
    Refuse,
    /// Replace it, once the new one is whole.
    Replace,
    /// Keep it, and any partial file or report of that name, and use `NAME-2`, `NAME-3` and so on.
    NextName,
}

/// What a job may write over.
#[derive(Debug, Clone)]
pub(crate) struct Guard {
    pub existing: Existing,
    /// The files that the job reads.
    inputs: Vec<PathBuf>,
}

impl Guard {
    pub fn new(existing: Existing, inputs: &[&Path]) -> Self {
        Self {
            existing,
            inputs: inputs.iter().map(|&input| input.to_owned()).collect(),
        }
    }

    /// Refuses a name that is not free and that the job may not write over.
    pub fn check(&self, path: &Path) -> Result<(), Error> {
        // This does not follow a link, so one that leads nowhere is seen too.
        let Ok(found) = path.symlink_metadata() else {
            return Ok(());
        };
        let cause = if self.inputs.iter().any(|input| is_same_file(input, path)) {
            "it is the input too: give the output another name"
        } else if found.is_dir() {
            "it is a folder"
        } else if found.is_symlink() {
            "it is a link, and only a plain file is replaced: give the name that it leads to"
        } else if !found.is_file() {
            "it is a pipe or a device, and only a plain file is replaced"
        } else if self.existing != Existing::Replace {
            "it exists already; use --force to replace it"
        } else {
            return Ok(());
        };
        Err(Error::write(path, cause))
    }
}

/// Refuses a name that no take number could make writable.
pub(super) fn check_place(path: &Path) -> Result<(), Error> {
    let folder = names::folder(path);
    if !folder.is_dir() {
        let cause = format!("there is no folder {}", folder.display());
        return Err(Error::write(path, cause));
    }
    if path.is_dir() {
        return Err(Error::write(path, "it is a folder"));
    }
    Ok(())
}

/// Whether two names lead to one file, by whatever spelling or link.
#[cfg(unix)]
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    match (first.metadata(), second.metadata()) {
        (Ok(first), Ok(second)) => first.dev() == second.dev() && first.ino() == second.ino(),
        _ => false,
    }
}

/// Whether two names lead to one file, by whatever spelling or symbolic link.
#[cfg(not(unix))]
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    match (first.canonicalize(), second.canonicalize()) {
        (Ok(first), Ok(second)) => first == second,
        _ => false,
    }
}
