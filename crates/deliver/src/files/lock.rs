//! A partial file is locked while it is written, which tells it from one that was left behind.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;

/// What Windows says of a file that another handle has reserved for itself.
fn is_sharing_violation(error: &io::Error) -> bool {
    const ERROR_SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && error.raw_os_error() == Some(ERROR_SHARING_VIOLATION)
}

/// Opens a partial file and locks it against other writers. Gives `None` if another export has it.
pub(super) fn open_locked(partial: &Path, may_exist: bool) -> io::Result<Option<File>> {
    let mut options = File::options();
    options.read(true).write(true);
    options.create(may_exist).create_new(!may_exist);
    // A lock of Windows would keep out our own reading back, so there the file is shared for
    // reading and renaming only.
    #[cfg(windows)]
    {
        const FILE_SHARE_READ: u32 = 1;
        const FILE_SHARE_DELETE: u32 = 4;
        let sharing = FILE_SHARE_READ | FILE_SHARE_DELETE;
        std::os::windows::fs::OpenOptionsExt::share_mode(&mut options, sharing);
    }
    let file = match options.open(partial) {
        Ok(file) => file,
        Err(error) if is_sharing_violation(&error) => return Ok(None),
        Err(error) => return Err(error),
    };
    // Some network drives have no locks, and that must not stop an export.
    if cfg!(unix) && matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return Ok(None);
    }
    Ok(Some(file))
}

/// Whether an export is still writing this partial file.
pub(crate) fn is_being_written(partial: &Path) -> bool {
    if cfg!(windows) {
        let opened = File::options().write(true).open(partial);
        return opened.is_err_and(|error| is_sharing_violation(&error));
    }
    let Ok(file) = File::open(partial) else {
        return false;
    };
    matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock))
}
