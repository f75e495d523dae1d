//! What differs between systems: where the link's folder is, and what shared memory is made of.
//!
//! Every plugin has a locked file in that folder. On Linux the folder is in RAM, and the file is the
//! memory too. Elsewhere a file would be written to disk, so the memory is a named object beside it.

#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;
