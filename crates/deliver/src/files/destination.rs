//! One output. It is written as `NAME.partial`, and gets its name only when it is whole.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::pass::Request;
use super::{Existing, Guard, lock, names};
use crate::Error;

/// A claimed name. Its partial file is removed on drop, unless it was committed or kept.
pub(crate) struct Destination {
    pub(super) request: Request,
    /// The name that it will have, with its take number.
    pub(super) path: PathBuf,
    partial: PathBuf,
    guard: Guard,
    /// The partial file, which is locked for as long as this is open.
    file: File,
    is_kept: bool,
}

/// Why a partial file could not be made.
pub(super) enum Unclaimed {
    /// Another export has the name, so another take number may do.
    Taken(Error),
    /// The place cannot be written.
    Failed(Error),
}

impl Destination {
    /// Makes the partial file of one take, whose names the guard has allowed.
    pub(super) fn create(request: &Request, take: u32, guard: &Guard) -> Result<Self, Unclaimed> {
        let path = names::take(&request.path, take);
        let partial = names::with_suffix(&path, names::PARTIAL);
        let taken = || Unclaimed::Taken(Error::write(&partial, "another export is writing it"));
        let file = match lock::open_locked(&partial, guard.existing == Existing::Replace) {
            Ok(Some(file)) => file,
            Ok(None) => return Err(taken()),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => return Err(taken()),
            Err(error) => return Err(Unclaimed::Failed(Error::write(&path, error))),
        };
        // It is emptied only now, when the lock has shown that no other export is writing it.
        if let Err(error) = file.set_len(0) {
            return Err(Unclaimed::Failed(Error::write(&partial, error)));
        }
        Ok(Self {
            request: request.clone(),
            path,
            partial,
            guard: guard.clone(),
            file,
            is_kept: false,
        })
    }

    /// The name that was asked for, which has no take number.
    pub fn wanted(&self) -> &Path {
        &self.request.path
    }

    /// The name that it will have.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The name that it has until then.
    pub fn partial(&self) -> &Path {
        &self.partial
    }

    /// What its job may write over.
    pub fn guard(&self) -> &Guard {
        &self.guard
    }

    /// A handle for writing the partial file.
    pub fn file(&self) -> io::Result<File> {
        self.file.try_clone()
    }

    /// A file without a name, which goes when it is closed. It is beside the output, since a
    /// system's temporary folder may be memory.
    pub fn scratch(&self) -> io::Result<File> {
        tempfile::tempfile_in(names::folder(&self.partial))
    }

    /// Makes a file that goes with the partial one, and is named after it.
    pub fn working_file(&self, suffix: &str) -> io::Result<WorkingFile> {
        let path = names::with_suffix(&self.partial, suffix);
        self.guard.check(&path).map_err(io::Error::other)?;
        // An old one is removed and not emptied, since its contents may have a second name.
        if self.guard.existing == Existing::Replace && path.exists() {
            fs::remove_file(&path)?;
        }
        Ok(WorkingFile {
            file: File::create_new(&path)?,
            path,
            is_kept: false,
        })
    }

    /// The error for a fault of the partial file.
    pub fn error(&self, cause: impl Display) -> Error {
        Error::write(&self.partial, cause)
    }

    /// Waits until the partial file is on the disk.
    pub fn sync(&self) -> Result<(), Error> {
        self.file.sync_all().map_err(|error| self.error(error))
    }

    /// Leaves the partial file on disk.
    pub fn keep(&mut self) {
        self.is_kept = true;
    }

    /// Syncs the partial file and gives it its name.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.sync()?;
        // An export can take hours, so the name is looked at again.
        if self.guard.existing != Existing::Replace && self.path.symlink_metadata().is_ok() {
            return Err(Error::write(
                &self.path,
                "another program made it meanwhile",
            ));
        }
        self.guard.check(&self.path)?;
        rename(&self.partial, &self.path).map_err(|error| Error::write(&self.path, error))?;
        self.keep();
        Ok(())
    }

    /// The name for the page of its report.
    pub fn report_page(&self, has_failed: bool) -> PathBuf {
        // A failed take must not overwrite the report of the master that it was to replace.
        if has_failed && self.path.exists() {
            names::with_suffix(&self.partial, names::REPORT_PAGE)
        } else {
            names::with_suffix(&self.path, names::REPORT_PAGE)
        }
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        if !self.is_kept {
            // There is nobody left to tell, and a file that stays is marked by its name.
            let _ = fs::remove_file(&self.partial);
        }
    }
}

/// Gives a whole file its name, in a way that outlasts a power cut.
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    // Not every system can sync a folder, and the data is safe either way.
    if let Ok(folder) = File::open(names::folder(to)) {
        let _ = folder.sync_all();
    }
    Ok(())
}

/// A file that goes with a partial one. It is removed on drop, unless it is kept.
pub(crate) struct WorkingFile {
    file: File,
    path: PathBuf,
    is_kept: bool,
}

impl WorkingFile {
    /// Adds to its end.
    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    /// Leaves it on disk.
    pub fn keep(&mut self) {
        self.is_kept = true;
    }
}

impl Drop for WorkingFile {
    fn drop(&mut self) {
        if !self.is_kept {
            let _ = fs::remove_file(&self.path);
        }
    }
}
