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

/// A claimed name. Its partial file is removed on drop, unless it was committed or kept.
pub(crate) struct Destination {
    wanted: PathBuf,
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
        let folder = wanted.parent().filter(|folder| !folder.as_os_str().is_empty());
        if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
            return Err(Error::write(wanted, format!("there is no folder {}", folder.display())));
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
                return Err(Error::write(taken, "it exists already; use --force to replace it"));
            }
            number += 1;
            if existing == Existing::NextName && exists(&path) {
                continue;
            }
            let replace = existing == Existing::Replace;
            match File::options().read(true).write(true).create(replace).create_new(!replace).open(&partial) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists && existing == Existing::NextName => {}
                Err(error) => return Err(Error::write(&path, error)),
                Ok(file) => {
                    // A Windows lock would keep out our own reading back.
                    if cfg!(unix) && matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
                        return Err(Error::write(&partial, "another export is writing it"));
                    }
                    file.set_len(0).map_err(|error| Error::write(&partial, error))?;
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
    pub fn write_whole(path: &Path, existing: Existing, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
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
                return Err(Error::write(&self.path, "another program made it meanwhile"));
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
