//! Where hosts look for plugins, and `soffit install` and `uninstall`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

pub const NAMES: [&str; 4] = ["Soffit Panner", "Soffit Bed", ARRAY, "Soffit Master"];
/// The bundles of 0.2.0 lack this one, and can still be installed.
const ARRAY: &str = "Soffit Array";
pub const FORMATS: [&str; 2] = ["clap", "vst3"];

pub fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name)
        .map(PathBuf::from)
        .filter(|path| path.is_absolute())
}

/// The user's own folder for a format.
pub fn user_folder(format: &str) -> Result<PathBuf> {
    let home = if cfg!(windows) {
        variable("LOCALAPPDATA")
    } else {
        std::env::home_dir()
    }
    .context("cannot find your home folder")?;
    Ok(match std::env::consts::OS {
        "windows" => home
            .join("Programs")
            .join("Common")
            .join(format.to_uppercase()),
        "macos" => home
            .join("Library/Audio/Plug-Ins")
            .join(format.to_uppercase()),
        _ => home.join(format!(".{format}")),
    })
}

/// The other folders in which hosts look for a format.
pub fn other_folders(format: &str) -> Vec<PathBuf> {
    let mut folders = match std::env::consts::OS {
        "windows" => Vec::from_iter(
            variable("COMMONPROGRAMFILES").map(|own| own.join(format.to_uppercase())),
        ),
        "macos" => vec![Path::new("/Library/Audio/Plug-Ins").join(format.to_uppercase())],
        _ => ["/usr/lib", "/usr/local/lib"]
            .map(|own| Path::new(own).join(format))
            .into(),
    };
    folders.extend(
        std::env::var_os(format!("{}_PATH", format.to_uppercase()))
            .iter()
            .flat_map(std::env::split_paths),
    );
    folders
}

/// Each bundle's file name and format.
fn bundles() -> impl Iterator<Item = (String, &'static str)> {
    FORMATS
        .into_iter()
        .flat_map(|format| NAMES.map(|name| (format!("{name}.{format}"), format)))
}

fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        // A new file does not inherit the mark with which macOS quarantines a download.
        io::copy(
            &mut std::fs::File::open(from)?,
            &mut std::fs::File::create(to)?,
        )?;
        return std::fs::set_permissions(to, from.metadata()?.permissions());
    }
    std::fs::create_dir(to)?;
    from.read_dir()?.try_for_each(|entry| {
        entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
    })
}

/// Says whether it was there. A link is removed, and not what it leads to.
fn remove(path: &Path) -> io::Result<bool> {
    let Ok(metadata) = path.symlink_metadata() else {
        return Ok(false);
    };
    if metadata.is_dir() {
        std::fs::remove_dir_all(path)
    } else {
        std::fs::remove_file(path)
    }
    .map(|()| true)
}

pub fn install(from: Option<&Path>, out: &mut dyn Write) -> Result<()> {
    let from = from.map_or_else(
        || std::env::current_exe().map(|own| own.with_file_name("plugins")),
        |own| Ok(own.to_owned()),
    )?;
    let wanted =
        || bundles().filter(|(name, _)| !name.starts_with(ARRAY) || from.join(name).exists());
    for (name, _) in wanted() {
        ensure!(
            from.join(&name).exists(),
            "there is no {name} in {}: run this from an unpacked release, or give the folder with --from",
            from.display()
        );
    }
    for (name, format) in wanted() {
        let folder = user_folder(format)?;
        // A host may have the old one loaded, and would crash if that were overwritten in place.
        let (draft, place) = (folder.join(format!("{name}.partial")), folder.join(&name));
        let copied = std::fs::create_dir_all(&folder)
            .and_then(|()| remove(&draft))
            .and_then(|_| copy(&from.join(&name), &draft));
        let placed = copied
            .and_then(|()| remove(&place))
            .and_then(|_| std::fs::rename(&draft, &place))
            .inspect_err(|_| drop(remove(&draft)));
        placed.with_context(|| {
            format!(
                "cannot write {}; if a host is open, close it and install again",
                place.display()
            )
        })?;
        writeln!(out, "Installed {}", place.display())?;
    }
    crate::actions::install(out)?;
    Ok(writeln!(
        out,
        "Restart your host, or have it scan for plugins."
    )?)
}

pub fn uninstall(out: &mut dyn Write) -> Result<()> {
    let mut any = false;
    for (name, format) in bundles() {
        let place = user_folder(format)?.join(name);
        if remove(&place).with_context(|| {
            format!(
                "cannot remove {}; if a host is open, close it",
                place.display()
            )
        })? {
            any = true;
            writeln!(out, "Removed {}", place.display())?;
        }
    }
    crate::actions::uninstall(out)?;
    Ok(writeln!(
        out,
        "{}",
        if any {
            "Your presets are kept."
        } else {
            "No plugins were installed for this user."
        }
    )?)
}
