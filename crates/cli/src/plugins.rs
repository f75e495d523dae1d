//! `soffit install` and `soffit uninstall`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::{actions, folders};

const NAMES: [&str; 4] = ["Soffit Panner", "Soffit Bed", ARRAY, "Soffit Master"];
/// The bundles of 0.2.0 lack this one, and can still be installed.
const ARRAY: &str = "Soffit Array";
pub const FORMATS: [&str; 2] = ["clap", "vst3"];

/// One plugin in one format. On disk it is a file or a folder.
pub struct Bundle {
    plugin: &'static str,
    format: &'static str,
}

impl Bundle {
    /// Every plugin in one format.
    pub fn of_format(format: &'static str) -> [Self; NAMES.len()] {
        NAMES.map(|plugin| Self { plugin, format })
    }

    fn all() -> impl Iterator<Item = Self> {
        FORMATS.into_iter().flat_map(Self::of_format)
    }

    pub fn file_name(&self) -> String {
        format!("{}.{}", self.plugin, self.format)
    }
}

/// Installs the bundles of a folder, and the actions.
pub fn install(from: Option<&Path>, out: &mut dyn Write) -> Result<()> {
    let from: PathBuf = match from {
        Some(folder) => folder.to_owned(),
        None => std::env::current_exe()?.with_file_name("plugins"),
    };
    for bundle in bundles_in(&from)? {
        let name = bundle.file_name();
        let folder = folders::of_user(bundle.format)?;
        let place = folder.join(&name);
        put_in_place(&from.join(&name), &folder, &name).with_context(|| {
            format!(
                "cannot write {}; if a host is open, close it and install again",
                place.display()
            )
        })?;
        writeln!(out, "Installed {}", place.display())?;
    }
    actions::install(out)?;
    writeln!(out, "Restart your host, or have it scan for plugins.")?;
    Ok(())
}

/// The bundles to install. A set that is not whole is refused before any of it is installed.
fn bundles_in(folder: &Path) -> Result<Vec<Bundle>> {
    let mut found = Vec::new();
    for bundle in Bundle::all() {
        let name = bundle.file_name();
        if folder.join(&name).exists() {
            found.push(bundle);
            continue;
        }
        ensure!(
            bundle.plugin == ARRAY,
            "there is no {name} in {}: run this from an unpacked release, or give the folder with --from",
            folder.display()
        );
    }
    Ok(found)
}

/// Copies a bundle under another name, and then renames it. A host may have the old one loaded,
/// and would crash if that were overwritten in place.
fn put_in_place(bundle: &Path, folder: &Path, name: &str) -> io::Result<()> {
    let draft = folder.join(format!("{name}.partial"));
    let place = folder.join(name);
    let replace = || {
        fs::create_dir_all(folder)?;
        remove(&draft)?;
        copy(bundle, &draft)?;
        remove(&place)?;
        fs::rename(&draft, &place)
    };
    let replaced = replace();
    if replaced.is_err() {
        // The first error is the one to report.
        let _ = remove(&draft);
    }
    replaced
}

/// Removes the user's bundles, and the actions.
pub fn uninstall(out: &mut dyn Write) -> Result<()> {
    let mut has_removed_any = false;
    for bundle in Bundle::all() {
        let place = folders::of_user(bundle.format)?.join(bundle.file_name());
        let was_there = remove(&place).with_context(|| {
            format!(
                "cannot remove {}; if a host is open, close it",
                place.display()
            )
        })?;
        if was_there {
            has_removed_any = true;
            writeln!(out, "Removed {}", place.display())?;
        }
    }
    actions::uninstall(out)?;
    if has_removed_any {
        writeln!(out, "Your presets are kept.")?;
    } else {
        writeln!(out, "No plugins were installed for this user.")?;
    }
    Ok(())
}

/// Copies a file, or a folder with all that is in it.
fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        // A new file does not inherit the mark with which macOS quarantines a download.
        io::copy(&mut File::open(from)?, &mut File::create(to)?)?;
        return fs::set_permissions(to, from.metadata()?.permissions());
    }
    fs::create_dir(to)?;
    for entry in from.read_dir()? {
        let entry = entry?;
        copy(&entry.path(), &to.join(entry.file_name()))?;
    }
    Ok(())
}

/// Removes a file or a folder, and says whether it was there. A link is removed, and not what it
/// leads to.
fn remove(path: &Path) -> io::Result<bool> {
    let Ok(metadata) = path.symlink_metadata() else {
        return Ok(false);
    };
    if metadata.is_dir() {
        fs::remove_dir_all(path)?;
    } else {
        fs::remove_file(path)?;
    }
    Ok(true)
}
