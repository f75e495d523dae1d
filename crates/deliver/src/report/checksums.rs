//! The size and the hashes of a file.

use std::io::Read;
use std::path::Path;

use base64::Engine;
use sha2::Digest;

use crate::Error;
use crate::input::open_file;

/// The bytes that either hash takes in one step.
const HASH_BLOCK: usize = 64;

pub(super) struct Checksums {
    pub bytes: u64,
    /// In base64, as a CPL gives it.
    pub sha1: String,
    /// In hexadecimal.
    pub sha256: String,
}

impl Checksums {
    /// Reads a whole file. `goes_on` is told how far that has got, and can cancel it.
    pub fn of(path: &Path, goes_on: impl Fn(f64) -> bool) -> Result<Self, Error> {
        let unreadable = |error| Error::read(path, error);
        let mut file = open_file(path)?;
        let size = file.metadata().map_err(unreadable)?.len();
        let mut sha1 = sha1::Sha1::new();
        let mut sha256 = sha2::Sha256::new();
        let mut buffer = vec![0; 1 << 18];
        let mut bytes = 0;
        while let count @ 1.. = file.read(&mut buffer).map_err(unreadable)? {
            // Each hash waits on its own last step. In turns this short, the processor overlaps the two.
            for block in buffer[..count].chunks(HASH_BLOCK) {
                sha1.update(block);
                sha256.update(block);
            }
            bytes += count as u64;
            if !goes_on(bytes as f64 / size as f64) {
                return Err(Error::Cancelled);
            }
        }
        Ok(Self {
            bytes,
            sha1: base64::engine::general_purpose::STANDARD.encode(sha1.finalize()),
            sha256: format!("{:x}", sha256.finalize()),
        })
    }
}
