//! Windows. Shared memory is a named section of the session, which ends with its last user.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::os::windows::io::{AsRawHandle, HandleOrNull, OwnedHandle};
use std::path::{Path, PathBuf};

use windows_sys::Win32::Foundation::{HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::Memory::{
    CreateFileMappingW, FILE_MAP_READ, FILE_MAP_WRITE, MEMORY_BASIC_INFORMATION,
    MEMORY_MAPPED_VIEW_ADDRESS, MapViewOfFile, OpenFileMappingW, PAGE_READWRITE, UnmapViewOfFile,
    VirtualQuery,
};

/// Whether one lock can hold for several names of a file. Windows has handles enough, so this is not needed.
pub const CAN_SHARE_LOCKS: bool = false;
/// Whether a plugin's file is also its shared memory.
pub const MEMORY_IS_IN_FILE: bool = false;
/// By how many bytes the system may round up the size of shared memory.
pub const SLACK: usize = 1 << 16;
const ACCESS: u32 = FILE_MAP_READ | FILE_MAP_WRITE;

/// The folder of this user's links. It is in the profile, which other users cannot read.
pub fn folder() -> PathBuf {
    std::env::var_os("LOCALAPPDATA")
        .map_or_else(std::env::temp_dir, PathBuf::from)
        .join("Soffit")
        .join("link")
}

pub fn make_private(folder: &Path) -> io::Result<()> {
    std::fs::create_dir_all(folder)
}

pub fn check_private(folder: &Path) -> io::Result<()> {
    folder.metadata().map(drop)
}

/// Whether a file that could not be opened for this reason is gone. One that is removed while it is
/// open denies access until it is closed.
pub fn is_gone(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::NotFound | io::ErrorKind::PermissionDenied
    )
}

/// The name of a plugin's section, with a zero at its end.
fn section_name(runtime: u64) -> Vec<u16> {
    format!("Local\\soffit-{runtime:016x}\0")
        .encode_utf16()
        .collect()
}

/// The system frees a plugin's memory by itself.
pub fn remove_memory(_: u64) {}

/// Mapped shared memory, which starts on a page.
pub struct Region {
    view: MEMORY_MAPPED_VIEW_ADDRESS,
    bytes: usize,
    /// The section keeps its name only while a handle to it is open.
    _section: OwnedHandle,
}

// SAFETY: a view belongs to the process, not to a thread, and this type only gives out its address.
unsafe impl Send for Region {}
// SAFETY: as for `Send`.
unsafe impl Sync for Region {}

impl Region {
    /// Makes zeros for a plugin. Only its own user can open them.
    pub fn create(_: &File, runtime: u64, bytes: usize) -> io::Result<Self> {
        let bytes = u32::try_from(bytes).map_err(io::Error::other)?;
        let name = section_name(runtime);
        // SAFETY: the name ends in a zero and outlives the call, whose result is a new handle or null.
        unsafe {
            Self::map(CreateFileMappingW(
                INVALID_HANDLE_VALUE,
                std::ptr::null(),
                PAGE_READWRITE,
                0,
                bytes,
                name.as_ptr(),
            ))
        }
    }

    /// Maps a plugin's memory.
    pub fn open(_: &Path, runtime: u64) -> io::Result<Self> {
        let name = section_name(runtime);
        // SAFETY: as in `create`.
        unsafe { Self::map(OpenFileMappingW(ACCESS, 0, name.as_ptr())) }
    }

    /// # Safety
    ///
    /// `section` is null, or the handle of a section that nothing else will close.
    unsafe fn map(section: HANDLE) -> io::Result<Self> {
        // SAFETY: the caller says so.
        let section = OwnedHandle::try_from(unsafe { HandleOrNull::from_raw_handle(section) })
            .map_err(|_| io::Error::last_os_error())?;
        // SAFETY: the handle is open, and a length of 0 asks for all of the section.
        let view = unsafe { MapViewOfFile(section.as_raw_handle(), ACCESS, 0, 0, 0) };
        if view.Value.is_null() {
            return Err(io::Error::last_os_error());
        }
        let mut information = MEMORY_BASIC_INFORMATION::default();
        // SAFETY: `information` is as large as is said. If this fails, the region has no bytes.
        unsafe { VirtualQuery(view.Value, &mut information, size_of_val(&information)) };
        Ok(Self {
            view,
            bytes: information.RegionSize,
            _section: section,
        })
    }

    pub fn start(&self) -> *const u8 {
        self.view.Value.cast()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: this view was mapped in `map`, and whatever borrowed it has ended.
        unsafe { UnmapViewOfFile(self.view) };
    }
}
