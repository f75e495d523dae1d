//! What files are called.

use std::path::{Path, PathBuf};

/// Follows the name of a file until that is whole.
pub(crate) const PARTIAL: &str = ".partial";
/// Follows the name of a master, for the page of its report.
pub(crate) const REPORT_PAGE: &str = ".report.html";
/// Follows the name of a master, for its report as JSON.
pub(crate) const REPORT_JSON: &str = ".report.json";

/// `path` with something added after its ending: `reel.mxf` gives `reel.mxf.partial`.
pub(crate) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// A file beside `path` and named after it: `reel.mxf` gives `reel_sound.mxf` or `reel_5.1.wav`.
pub(crate) fn sibling(path: &Path, label: &str, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("_{label}.{ending}"));
    path.with_file_name(name)
}

/// The name of a take. The first is `reel.mxf` itself, and the second is `reel-2.mxf`.
pub(crate) fn take(path: &Path, number: u32) -> PathBuf {
    if number == 1 {
        return path.to_owned();
    }
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

/// The JSON that goes with the page of a report.
pub(crate) fn report_json(page: &Path) -> PathBuf {
    page.with_extension("json")
}

/// The usual name for what is recovered from a partial file: `reel.mxf.partial` gives
/// `reel-recovered.mxf`.
pub fn recovered_name(partial: &Path) -> PathBuf {
    let mut master = partial.to_owned();
    if ending(partial) == "partial" {
        master.set_extension("");
    }
    let mut name = master.file_stem().unwrap_or_default().to_owned();
    name.push("-recovered");
    master
        .with_file_name(name)
        .with_added_extension(master.extension().unwrap_or_default())
}

/// The ending of a name, in lower case and without its dot.
pub(crate) fn ending(path: &Path) -> String {
    let ending = path.extension().unwrap_or_default();
    ending.to_string_lossy().to_lowercase()
}

/// The folder that a file is in, which for a bare name is the current one.
pub(crate) fn folder(path: &Path) -> &Path {
    match path.parent() {
        Some(folder) if !folder.as_os_str().is_empty() => folder,
        _ => Path::new("."),
    }
}
