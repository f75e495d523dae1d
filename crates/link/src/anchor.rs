//! One locked file for all the plugins of a bundle in a process.
//!
//! A lock needs an open descriptor, and macOS gives a host only 256. But a lock belongs to the file
//! and not to its name. So a plugin whose file holds no data takes a second name for this one.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};

use crate::folder::DRAFT_EXTENSION;

/// The shared file, which is removed when its last user lets go of it.
pub(crate) struct Anchor {
    pub file: File,
    path: PathBuf,
}

impl Anchor {
    /// Makes `path` a further name of the anchor in its folder, which is made if there is none.
    pub fn link(path: &Path) -> io::Result<Arc<Self>> {
        static SHARED: Mutex<Weak<Anchor>> = Mutex::new(Weak::new());
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let anchor = match shared.upgrade() {
            Some(anchor) if anchor.path.exists() => anchor,
            _ => Arc::new(Self::create(path)?),
        };
        *shared = Arc::downgrade(&anchor);
        fs::hard_link(&anchor.path, path)?;
        Ok(anchor)
    }

    fn create(neighbour: &Path) -> io::Result<Self> {
        let path = neighbour.with_file_name(format!("{:016x}.anchor", crate::random_id()));
        // Under its real name, a file that is not locked yet would be swept away.
        let draft = path.with_extension(DRAFT_EXTENSION);
        let file = File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(&draft)?;
        file.lock()?;
        fs::rename(&draft, &path)?;
        Ok(Self { file, path })
    }
}

impl Drop for Anchor {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
