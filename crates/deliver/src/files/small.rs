//! Files that are written in one go, such as reports.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use super::destination::rename;
use super::guard::check_place;
use super::pass::LAST_TAKE;
use super::{Existing, Guard, names};
use crate::Error;

/// The take number under which all of these files may be written.
pub(crate) fn free_take(paths: &[&Path], guard: &Guard) -> Result<u32, Error> {
    let check = |take: u32| {
        for path in paths {
            guard.check(&names::take(path, take))?;
        }
        Ok(take)
    };
    let mut take = 1;
    while guard.existing == Existing::NextName && take < LAST_TAKE && check(take).is_err() {
        take += 1;
    }
    check(take)
}

/// Writes a file under just this name. It appears whole or not at all.
pub(crate) fn write_whole(path: &Path, bytes: &[u8], guard: &Guard) -> Result<(), Error> {
    check_place(path)?;
    guard.check(path)?;
    // No file of the user's can have a random name, so this one needs no guard.
    let random = uuid::Uuid::new_v4().simple();
    let temporary = names::folder(path).join(format!(".{random}{}", names::PARTIAL));
    let write = || {
        let mut file = File::create_new(&temporary)?;
        file.write_all(bytes)?;
        file.sync_all()?;
        drop(file);
        rename(&temporary, path)
    };
    let written = write();
    if written.is_err() {
        let _ = fs::remove_file(&temporary);
    }
    written.map_err(|error| Error::write(path, error))
}
