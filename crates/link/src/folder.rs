//! The private folder in which plugins find each other, and the locks that show who is alive.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::anchor::Anchor;
use crate::check::checksum;
use crate::{Error, system};

/// The extension of a file that is still being made, and which others pass over.
pub(crate) const DRAFT_EXTENSION: &str = "new";
/// A draft may not be locked yet, so it is not swept away until it is this old.
const DRAFT_GRACE: Duration = Duration::from_secs(60);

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
        match self {
            Self::Source => "source",
            Self::Master => "master",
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
        check_alive(&self.path)
    }
}

/// Whether a file's owner still has it locked. If not, the file and its shared memory are removed.
fn check_alive(path: &Path) -> bool {
    let file = match File::open(path) {
        Ok(file) => file,
        Err(error) => return !system::is_gone(&error),
    };
    // Any failure counts as a lock, so that a live plugin's file is never removed.
    if file.try_lock_shared().is_err() {
        return true;
    }
    drop(file);
    let _ = fs::remove_file(path);
    if let Some(runtime) = runtime_in_name(path) {
        system::remove_memory(runtime);
    }
    false
}

/// A plugin's file is named `LINK-RUNTIME.ENDING`, with both numbers in hexadecimal.
fn runtime_in_name(path: &Path) -> Option<u64> {
    let (_link, runtime) = path.file_stem()?.to_str()?.split_once('-')?;
    u64::from_str_radix(runtime, 16).ok()
}

fn age(path: &Path) -> Option<Duration> {
    path.metadata().ok()?.modified().ok()?.elapsed().ok()
}

/// What keeps a plugin's file locked.
enum Lock {
    Separate(File),
    Shared(Arc<Anchor>),
}

/// A plugin's own file, locked until this is dropped.
pub(crate) struct Lease {
    pub entry: Entry,
    lock: Lock,
    /// A draft's path until the file is published, and then the entry's.
    current_path: PathBuf,
}

impl Lease {
    pub fn file(&self) -> &File {
        match &self.lock {
            Lock::Separate(file) => file,
            Lock::Shared(anchor) => &anchor.file,
        }
    }

    /// Lets others see the file.
    pub fn publish(&mut self) -> io::Result<()> {
        fs::rename(&self.current_path, &self.entry.path)?;
        self.current_path.clone_from(&self.entry.path);
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.current_path);
        system::remove_memory(self.entry.runtime);
    }
}

impl Link {
    /// The link that `SOFFIT_LINK` names, or the user's common one.
    pub fn from_environment() -> Self {
        let name = std::env::var_os("SOFFIT_LINK").unwrap_or_default();
        Self::named(&name.to_string_lossy())
    }

    /// The link of this name, which may be any text.
    pub fn named(name: &str) -> Self {
        let words: Vec<u64> = name.bytes().map(u64::from).collect();
        let hash = checksum(&words);
        Self {
            folder: system::folder(),
            prefix: format!("{hash:016x}-"),
        }
    }

    /// Every plugin's file, without asking who is alive.
    pub fn entries(&self) -> Vec<Entry> {
        self.paths()
            .filter_map(|path| self.entry_at(path))
            .collect()
    }

    /// The entry of a file, if it is that of a source or a Master on this link.
    fn entry_at(&self, path: PathBuf) -> Option<Entry> {
        let (runtime, extension) = self.name_after_prefix(&path)?.split_once('.')?;
        let role = [Role::Source, Role::Master]
            .into_iter()
            .find(|role| role.extension() == extension)?;
        let runtime = u64::from_str_radix(runtime, 16).ok()?;
        Some(Entry {
            role,
            runtime,
            path,
        })
    }

    /// The rest of a file's name, if the file belongs to this link.
    fn name_after_prefix<'a>(&self, path: &'a Path) -> Option<&'a str> {
        path.file_name()?.to_str()?.strip_prefix(&self.prefix)
    }

    /// Fails if the user's folder is there and cannot be used.
    pub fn check(&self) -> Result<(), Error> {
        match system::check_private(&self.folder) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error.into()),
            _ => Ok(()),
        }
    }

    /// The files of all the user's links. There are none if the folder cannot be read or trusted.
    fn paths(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let listing = system::check_private(&self.folder).and_then(|()| fs::read_dir(&self.folder));
        let files = listing.into_iter().flatten().filter_map(Result::ok);
        files.map(|file| file.path())
    }

    /// Removes what killed processes of this user left behind, under any link name.
    pub fn sweep(&self) {
        for path in self.paths() {
            let is_published = path
                .extension()
                .is_some_and(|extension| extension != DRAFT_EXTENSION);
            if is_published || age(&path).is_some_and(|age| age > DRAFT_GRACE) {
                check_alive(&path);
            }
        }
    }

    /// What follows the runtime id in the name of each file with this extension whose owner is alive.
    pub(crate) fn live_endings(&self, extension: &str) -> Vec<String> {
        let ending = |path: PathBuf| {
            let name = self.name_after_prefix(&path)?;
            let (_runtime, ending) = name.split_once('.')?;
            (path.extension()? == extension && check_alive(&path)).then(|| ending.to_owned())
        };
        self.paths().filter_map(ending).collect()
    }

    /// Makes a locked file for a plugin's shared memory, which others cannot see yet.
    pub(crate) fn lease(&self, role: Role) -> Result<Lease, Error> {
        // A file that holds the memory cannot be another name for the anchor.
        let share_lock = system::CAN_SHARE_LOCKS && !system::MEMORY_IS_IN_FILE;
        self.make_lease(role, role.extension(), share_lock)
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
        let current_path = self.folder.join(format!("{stem}.{DRAFT_EXTENSION}"));
        // Not every file system has hard links.
        if share_lock && let Ok(anchor) = Anchor::link(&current_path) {
            return Ok(Lease {
                entry,
                lock: Lock::Shared(anchor),
                current_path,
            });
        }
        let file = File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(&current_path)?;
        // The lease is made first, so that it removes the file if locking fails.
        let lease = Lease {
            entry,
            lock: Lock::Separate(file),
            current_path,
        };
        lease.file().lock()?;
        Ok(lease)
    }
}
