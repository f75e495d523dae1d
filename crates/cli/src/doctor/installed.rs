//! The bundles that hosts will find, and their versions.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::folders;
use crate::plugins::{Bundle, FORMATS};
use crate::print::printable;

/// What comes before the version in a plugin's description. A bracket closes it.
const VERSION_MARK: &[u8] = b"(Soffit version ";
/// How far after the mark that bracket is looked for, in bytes.
const VERSION_LIMIT: usize = 40;
/// How deep a bundle keeps its library, as in `Contents/x86_64-linux/NAME.so`.
const LIBRARY_DEPTH: usize = 3;
/// A file of this many bytes is none of ours, and is not read.
const LIBRARY_LIMIT: u64 = 1 << 30;

/// Lists the bundles, and gives the problems with them.
pub fn list(out: &mut dyn Write) -> Result<Vec<String>> {
    writeln!(out, "\nPlugins")?;
    let mut problems = Vec::new();
    let mut versions = BTreeSet::new();
    for format in FORMATS {
        let folders = folders::all(format)?;
        let bundles = Bundle::of_format(format);
        // One format is enough for a host, so a format that is missing altogether is no problem.
        let is_missing = |bundle| copies(bundle, &folders).is_empty();
        if bundles.iter().all(is_missing) {
            writeln!(out, "  no {} in {}", format.to_uppercase(), join(&folders))?;
            continue;
        }
        for bundle in &bundles {
            if is_missing(bundle) {
                let name = bundle.file_name();
                problems.push(format!("{name} is missing: run soffit install"));
            }
            for copy in copies(bundle, &folders) {
                let version = version(&copy, LIBRARY_DEPTH).unwrap_or_else(|| "unknown".into());
                writeln!(out, "  {version:8} {}", copy.display())?;
                versions.insert(version);
            }
        }
    }
    if versions.is_empty() {
        problems.push("no plugins are installed: run soffit install from an unpacked release, or cargo xtask install".into());
    } else if versions.len() > 1 {
        problems.push("the plugins are of different versions: remove the older ones, and install all of them from one release".into());
    }
    Ok(problems)
}

/// Each place where a bundle is. It is a set, since a folder may be listed twice.
fn copies(bundle: &Bundle, folders: &[PathBuf]) -> BTreeSet<PathBuf> {
    let places = folders.iter().map(|folder| folder.join(bundle.file_name()));
    places.filter(|place| place.exists()).collect()
}

fn join(folders: &[PathBuf]) -> String {
    let names: Vec<_> = folders.iter().map(|path| path.to_string_lossy()).collect();
    names.join(", ")
}

/// The version that a bundle gives in its description, looked for so many folders deep. The bundle
/// is read, not run.
fn version(path: &Path, depth: usize) -> Option<String> {
    if path.is_dir() {
        let depth_left = depth.checked_sub(1)?;
        let mut entries = path.read_dir().ok()?.flatten();
        return entries.find_map(|entry| version(&entry.path(), depth_left));
    }
    let metadata = path.metadata().ok()?;
    if !metadata.is_file() || metadata.len() >= LIBRARY_LIMIT {
        return None;
    }
    let library = std::fs::read(path).ok()?;
    let mut windows = library.windows(VERSION_MARK.len());
    let mark_start = windows.position(|window| window == VERSION_MARK)?;
    let rest = &library[mark_start + VERSION_MARK.len()..];
    let mut near_bytes = rest.iter().take(VERSION_LIMIT);
    let len = near_bytes.position(|&byte| byte == b')')?;
    Some(printable(&String::from_utf8_lossy(&rest[..len])))
}
