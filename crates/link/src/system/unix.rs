//! Linux and macOS. With the feature `posix-shm`, Linux does as macOS does, so that this can be tested there.

use std::fs::{DirBuilder, File};
use std::io::{self, Read};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use memmap2::MmapRaw;
use rustix::process::{Resource, getrlimit};
use rustix::shm;

/// Whether one lock can hold for several names of a file.
pub const CAN_SHARE_LOCKS: bool = true;
/// Whether a plugin's file is also its shared memory.
pub const MEMORY_IS_IN_FILE: bool = cfg!(all(target_os = "linux", not(feature = "posix-shm")));
/// By how many bytes the system may round up the size of shared memory.
pub const SLACK: usize = if MEMORY_IS_IN_FILE { 0 } else { 1 << 16 };

/// The mode of a folder that only its owner can use.
const OWNER_ONLY: u32 = 0o700;
/// The bits of a mode that let anyone else in.
const GROUP_AND_OTHERS: u32 = 0o077;

fn user_id() -> u32 {
    rustix::process::geteuid().as_raw()
}

/// The folder for the files of all the links of this user.
pub fn folder() -> PathBuf {
    let ram_disk = Path::new("/dev/shm");
    let name = format!("soffit-{}", user_id());
    if ram_disk.is_dir() {
        return ram_disk.join(name);
    }
    // macOS clears its temporary folder of files that are three days old, even while they are open.
    let support_folder = std::env::home_dir().map(|home| home.join("Library/Application Support"));
    support_folder
        .filter(|folder| folder.is_dir())
        .unwrap_or_else(std::env::temp_dir)
        .join(name)
}

pub fn make_private(folder: &Path) -> io::Result<()> {
    match DirBuilder::new().mode(OWNER_ONLY).create(folder) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
        _ => check_private(folder),
    }
}

/// Fails unless this is a real folder, and no symbolic link, that only this user can use.
pub fn check_private(folder: &Path) -> io::Result<()> {
    let metadata = folder.symlink_metadata()?;
    if metadata.is_dir() && metadata.uid() == user_id() && metadata.mode() & GROUP_AND_OTHERS == 0 {
        return Ok(());
    }
    Err(io::Error::other(format!(
        "{} is not a folder private to this user; remove it",
        folder.display()
    )))
}

/// Whether a file that could not be opened for this reason is gone. Being out of file handles says nothing of it.
pub fn is_gone(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::NotFound
}

/// The name of a plugin's shared memory object. macOS allows 31 characters.
fn memory_name(runtime: u64) -> String {
    format!("/soffit-{runtime:016x}")
}

/// Frees a plugin's memory, once nobody maps it.
pub fn remove_memory(runtime: u64) {
    if !MEMORY_IS_IN_FILE {
        let _ = shm::unlink(memory_name(runtime));
    }
}

/// Mapped shared memory, which starts on a page.
pub struct Region(MmapRaw);

impl Region {
    /// Makes zeros for the plugin that has locked `file`.
    pub fn create(mut file: &File, runtime: u64, bytes: usize) -> io::Result<Self> {
        if MEMORY_IS_IN_FILE {
            // A write past this limit raises a signal, which would end the host.
            let size_limit = getrlimit(Resource::Fsize).current;
            if size_limit.is_some_and(|limit| bytes as u64 > limit) {
                return Err(io::ErrorKind::FileTooLarge.into());
            }
            // Writing the zeros claims the memory now. A sparse file on a full RAM disk would kill the
            // host when a page is first touched.
            io::copy(&mut io::repeat(0).take(bytes as u64), &mut file)?;
            return MmapRaw::map_raw(file).map(Self);
        }
        let flags = shm::OFlags::CREATE | shm::OFlags::EXCL | shm::OFlags::RDWR;
        let mode = shm::Mode::RUSR | shm::Mode::WUSR;
        let object = File::from(shm::open(memory_name(runtime), flags, mode)?);
        object.set_len(bytes as u64)?;
        MmapRaw::map_raw(&object).map(Self)
    }

    /// Maps the memory of the plugin whose file is at `path`.
    pub fn open(path: &Path, runtime: u64) -> io::Result<Self> {
        let file = if MEMORY_IS_IN_FILE {
            File::options().read(true).write(true).open(path)?
        } else {
            shm::open(memory_name(runtime), shm::OFlags::RDWR, shm::Mode::empty())?.into()
        };
        MmapRaw::map_raw(&file).map(Self)
    }

    pub fn start(&self) -> *const u8 {
        self.0.as_ptr()
    }

    pub fn bytes(&self) -> usize {
        self.0.len()
    }
}
