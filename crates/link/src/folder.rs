//! The private folder in which plugins find each other, and the locks that show who is alive.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::anchor::Anchor;
use crate::memory::checksum;
use crate::{Error, system};

/// The plugins of one user that share a link name.
#[derive(Debug, Clone)]
pub struct Link {
    folder: PathBuf,
    /// Starts the name of each file of this link.
    prefix: String,
}

/// What a plugin is to the link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A Panner or a Bed.
    Source,
    /// A Master.
    Master,
}

impl Role {
    fn extension(self) -> &'static str {
        if self == Self::Source {
            "source"
        } else {
            "master"
        }
    }
}

/// One plugin's file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Entry {
    /// What it is.
    pub role: Role,
    /// Tells it from every other instance, copies of it included. It is never saved.
    pub runtime: u64,
    path: PathBuf,
}

impl Entry {
    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether its owner still runs. If not, the file is removed.
    pub fn is_alive(&self) -> bool {
        is_held(&self.path)
    }
}

fn is_held(path: &Path) -> bool {
    match File::open(path).map(|file| file.try_lock_shared()) {
        Ok(Ok(())) => {
            let _ = fs::remove_file(path);
            let runtime = path
                .file_stem()
                .and_then(|stem| u64::from_str_radix(stem.to_str()?.split_once('-')?.1, 16).ok());
            runtime.into_iter().for_each(system::forget);
            false
        }
        Ok(Err(TryLockError::WouldBlock | TryLockError::Error(_))) => true,
        Err(error) => !system::is_gone(&error),
    }
}

/// What keeps a plugin's file locked.
enum Lock {
    Own(File),
    Shared(Arc<Anchor>),
}

/// A plugin's own file, locked until this is dropped.
pub(crate) struct Lease {
    pub entry: Entry,
    lock: Lock,
    current: PathBuf,
}

impl Lease {
    pub fn file(&self) -> &File {
        match &self.lock {
            Lock::Own(file) => file,
            Lock::Shared(anchor) => &anchor.file,
        }
    }

    /// Lets others see the file.
    pub fn publish(&mut self) -> io::Result<()> {
        fs::rename(&self.current, &self.entry.path)?;
        self.current.clone_from(&self.entry.path);
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.current);
        system::forget(self.entry.runtime);
    }
}

impl Link {
    /// The link that `SOFFIT_LINK` names, or the user's common one.
    pub fn from_environment() -> Self {
        Self::named(
            &std::env::var_os("SOFFIT_LINK")
                .unwrap_or_default()
                .to_string_lossy(),
        )
    }

    /// The link of this name, which may be any text.
    pub fn named(name: &str) -> Self {
        let hash = checksum(&name.bytes().map(u64::from).collect::<Vec<_>>());
        Self {
            folder: system::folder(),
            prefix: format!("{hash:016x}-"),
        }
    }

    /// Every plugin's file, without asking who is alive.
    pub fn entries(&self) -> Vec<Entry> {
        let entry = |path: PathBuf| {
            let (runtime, extension) = path
                .file_name()?
                .to_str()?
                .strip_prefix(&self.prefix)?
                .split_once('.')?;
            let role = [Role::Source, Role::Master]
                .into_iter()
                .find(|role| role.extension() == extension)?;
            Some(Entry {
                role,
                runtime: u64::from_str_radix(runtime, 16).ok()?,
                path,
            })
        };
        self.paths().filter_map(entry).collect()
    }

    /// Fails if the user's folder is there and cannot be used.
    pub fn check(&self) -> Result<(), Error> {
        system::check_private(&self.folder).or_else(|error| {
            if error.kind() == io::ErrorKind::NotFound {
                Ok(())
            } else {
                Err(error.into())
            }
        })
    }

    fn paths(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let listing = system::check_private(&self.folder).and_then(|()| fs::read_dir(&self.folder));
        listing
            .into_iter()
            .flatten()
            .flatten()
            .map(|entry| entry.path())
    }

    /// Removes what killed processes of this user left behind, under any link name.
    pub fn sweep(&self) {
        for path in self.paths() {
            // A file that is still being made may not be locked yet.
            let age = || path.metadata().ok()?.modified().ok()?.elapsed().ok();
            if path.extension().is_some_and(|extension| extension != "new")
                || age() > Some(Duration::from_secs(60))
            {
                is_held(&path);
            }
        }
    }

    /// What follows the runtime id in the name of each file with this extension whose owner is alive.
    pub(crate) fn live_endings(&self, extension: &str) -> Vec<String> {
        let ending = |path: PathBuf| {
            let name = path.file_name()?.to_str()?.strip_prefix(&self.prefix)?;
            let (_runtime, ending) = name.split_once('.')?;
            (path.extension()? == extension && is_held(&path)).then(|| ending.to_owned())
        };
        self.paths().filter_map(ending).collect()
    }

    /// Makes a locked file for a plugin's shared memory, which others cannot see yet.
    pub(crate) fn lease(&self, role: Role) -> Result<Lease, Error> {
        self.make_lease(
            role,
            role.extension(),
            system::CAN_SHARE_LOCKS && !system::MEMORY_IS_IN_FILE,
        )
    }

    /// Makes a locked file of which only the name counts, and which others cannot see yet.
    pub(crate) fn lease_without_content(&self, ending: &str) -> Result<Lease, Error> {
        self.make_lease(Role::Source, ending, system::CAN_SHARE_LOCKS)
    }

    fn make_lease(&self, role: Role, ending: &str, share_lock: bool) -> Result<Lease, Error> {
        system::make_private(&self.folder)?;
        let runtime = crate::random_id();
        let stem = format!("{}{runtime:016x}", self.prefix);
        let entry = Entry {
            role,
            runtime,
            path: self.folder.join(format!("{stem}.{ending}")),
        };
        let current = self.folder.join(format!("{stem}.new"));
        // Not every file system has hard links.
        if share_lock && let Ok(anchor) = Anchor::link(&current) {
            return Ok(Lease {
                entry,
                lock: Lock::Shared(anchor),
                current,
            });
        }
        let file = File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(&current)?;
        let lease = Lease {
            entry,
            lock: Lock::Own(file),
            current,
        };
        lease.file().lock()?;
        Ok(lease)
    }
}
