//! Where a file goes. It is written as `NAME.partial`, and gets its name only when it is whole.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use crate::Error;

/// What to do when a file of that name is there already.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Existing {
    /// Stop with an error.
    Refuse,
    /// Replace it, once the new one is whole.
    Replace,
    /// Keep it, and any partial file of that name, and use `NAME-2`, `NAME-3` and so on.
    NextName,
}

/// `path` with something added after its extension.
pub(crate) fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

fn take(path: &Path, number: u32) -> PathBuf {
    if number == 1 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

/// What Windows says of a file that another handle has reserved for itself.
fn is_sharing_violation(error: &io::Error) -> bool {
    cfg!(windows) && error.raw_os_error() == Some(32)
}

/// Opens a partial file and locks it against other writers. Gives `None` if another export has it.
fn open_locked(partial: &Path, replace: bool) -> io::Result<Option<File>> {
    let mut options = File::options();
    options
        .read(true)
        .write(true)
        .create(replace)
        .create_new(!replace);
    // A lock of Windows would keep out our own reading back, so there the file is shared for
    // reading (1) and renaming (4) only.
    #[cfg(windows)]
    std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, 1 | 4);
    match options.open(partial) {
        Ok(file) if cfg!(unix) && matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) => {
            Ok(None)
        }
        Ok(file) => Ok(Some(file)),
        Err(error) if is_sharing_violation(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

/// Whether an export is still writing this partial file.
pub(crate) fn is_being_written(partial: &Path) -> bool {
    if cfg!(windows) {
        return File::options()
            .write(true)
            .open(partial)
            .is_err_and(|error| is_sharing_violation(&error));
    }
    File::open(partial)
        .is_ok_and(|file| matches!(file.try_lock_shared(), Err(fs::TryLockError::WouldBlock)))
}

/// A claimed name. Its partial file is removed on drop, unless it was committed or kept.
pub(crate) struct Destination {
    pub wanted: PathBuf,
    pub path: PathBuf,
    pub partial: PathBuf,
    existing: Existing,
    /// Locked, so that a partial file in use can be told from one left behind.
    file: File,
    keep: bool,
}

impl Destination {
    /// Makes the partial file, which shows at once whether the place can be written.
    pub fn claim(wanted: &Path, existing: Existing) -> Result<Self, Error> {
        let folder = wanted
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
            return Err(Error::write(
                wanted,
                format!("there is no folder {}", folder.display()),
            ));
        }
        if wanted.is_dir() {
            return Err(Error::write(wanted, "it is a folder"));
        }
        let mut number = 1;
        loop {
            let path = take(wanted, number);
            let partial = beside(&path, ".partial");
            let taken = match existing {
                Existing::Refuse if exists(&path) => Some(&path),
                Existing::Refuse if exists(&partial) => Some(&partial),
                _ => None,
            };
            if let Some(taken) = taken {
                return Err(Error::write(
                    taken,
                    "it exists already; use --force to replace it",
                ));
            }
            number += 1;
            if existing == Existing::NextName && exists(&path) {
                continue;
            }
            let replace = existing == Existing::Replace;
            match open_locked(&partial, replace) {
                Err(error)
                    if error.kind() == ErrorKind::AlreadyExists
                        && existing == Existing::NextName => {}
                Err(error) => return Err(Error::write(&path, error)),
                Ok(None) if existing == Existing::NextName => {}
                Ok(None) => return Err(Error::write(&partial, "another export is writing it")),
                Ok(Some(file)) => {
                    file.set_len(0)
                        .map_err(|error| Error::write(&partial, error))?;
                    return Ok(Self {
                        wanted: wanted.to_owned(),
                        path,
                        partial,
                        existing,
                        file,
                        keep: false,
                    });
                }
            }
        }
    }

    /// Writes a small file, which appears whole or not at all.
    pub fn write_whole(
        path: &Path,
        existing: Existing,
        bytes: impl AsRef<[u8]>,
    ) -> Result<(), Error> {
        let mut destination = Self::claim(path, existing)?;
        io::Write::write_all(&mut destination.file, bytes.as_ref())
            .map_err(|error| destination.error(error))?;
        destination.commit()
    }

    /// A handle for writing the partial file.
    pub fn file(&self) -> Result<File, Error> {
        self.file.try_clone().map_err(|error| self.error(error))
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        Error::write(&self.partial, cause)
    }

    pub fn sync(&self) -> Result<(), Error> {
        self.file.sync_all().map_err(|error| self.error(error))
    }

    /// Leaves the partial file on disk.
    pub fn keep(&mut self) {
        self.keep = true;
    }

    /// Syncs the partial file and gives it its name, which may have been taken meanwhile.
    pub fn commit(&mut self) -> Result<(), Error> {
        self.sync()?;
        let mut number = 1;
        while self.existing != Existing::Replace && exists(&self.path) {
            if self.existing == Existing::Refuse {
                return Err(Error::write(
                    &self.path,
                    "another program made it meanwhile",
                ));
            }
            number += 1;
            let candidate = take(&self.wanted, number);
            if !exists(&beside(&candidate, ".partial")) {
                self.path = candidate;
            }
        }
        fs::rename(&self.partial, &self.path).map_err(|error| Error::write(&self.path, error))?;
        self.keep();
        // Not every system can sync a folder, and the data is safe either way.
        let _ = sync_folder(&self.path);
        Ok(())
    }
}

fn sync_folder(path: &Path) -> io::Result<()> {
    File::open(std::path::absolute(path)?.parent().unwrap_or(path))?.sync_all()
}

impl Drop for Destination {
    fn drop(&mut self) {
        if !self.keep {
            let _ = fs::remove_file(&self.partial);
        }
    }
}
