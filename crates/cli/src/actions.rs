//! The Lua actions for Reaper and Ardour, which are built in, and where each host looks for them.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::folders::from_variable;

struct Script {
    name: &'static str,
    text: &'static str,
}

/// Builds in a file of the folder `scripts`.
macro_rules! script {
    ($host:literal, $name:literal) => {
        Script {
            name: $name,
            text: include_str!(concat!("../../../scripts/", $host, "/", $name)),
        }
    };
}

const REAPER: &[Script] = &[
    script!("reaper", "soffit_make_objects.lua"),
    script!("reaper", "soffit_check_tracks.lua"),
];
const ARDOUR: &[Script] = &[
    script!("ardour", "soffit_make_objects.lua"),
    script!("ardour", "soffit_check_tracks.lua"),
];

/// Each major version of Ardour has its own settings. The actions need this one or a later one.
const FIRST_ARDOUR: u32 = 7;
/// The last version that is looked for, which is far beyond any that exists.
const LAST_ARDOUR: u32 = 29;

/// A host's folder of scripts, and ours that belong in it.
struct Place {
    folder: PathBuf,
    scripts: &'static [Script],
}

/// The system's folder for settings. `on_windows` names a variable, and `on_macos` a folder in the user's library.
fn settings_folder(on_windows: &str, on_macos: &str) -> Option<PathBuf> {
    match std::env::consts::OS {
        "windows" => from_variable(on_windows),
        "macos" => Some(std::env::home_dir()?.join("Library").join(on_macos)),
        _ => {
            from_variable("XDG_CONFIG_HOME").or_else(|| Some(std::env::home_dir()?.join(".config")))
        }
    }
}

/// The settings folder of every Ardour that has been run. If none has, it is that of the first.
fn ardour_folders(settings: &Path) -> Vec<PathBuf> {
    let name = if matches!(std::env::consts::OS, "windows" | "macos") {
        "Ardour"
    } else {
        "ardour"
    };
    let of_version = |version| settings.join(format!("{name}{version}"));
    let found: Vec<PathBuf> = (FIRST_ARDOUR..=LAST_ARDOUR)
        .map(of_version)
        .filter(|folder| folder.is_dir())
        .collect();
    if found.is_empty() {
        vec![of_version(FIRST_ARDOUR)]
    } else {
        found
    }
}

fn places() -> Vec<Place> {
    let mut places = Vec::new();
    if let Some(settings) = settings_folder("APPDATA", "Application Support") {
        places.push(Place {
            folder: settings.join("REAPER").join("Scripts").join("Soffit"),
            scripts: REAPER,
        });
    }
    if let Some(settings) = settings_folder("LOCALAPPDATA", "Preferences") {
        for folder in ardour_folders(&settings) {
            places.push(Place {
                folder: folder.join("scripts"),
                scripts: ARDOUR,
            });
        }
    }
    places
}

/// Writes the actions into each host's folder, whether or not the host is installed.
pub fn install(out: &mut dyn Write) -> Result<()> {
    for Place { folder, scripts } in places() {
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        for script in scripts {
            let file = folder.join(script.name);
            std::fs::write(&file, script.text)
                .with_context(|| format!("cannot write {}", file.display()))?;
        }
        writeln!(out, "Put the actions in {}", folder.display())?;
    }
    Ok(())
}

/// Removes the actions. All other scripts stay, and with them their folder.
pub fn uninstall(out: &mut dyn Write) -> Result<()> {
    for Place { folder, scripts } in places() {
        let files = scripts.iter().map(|script| folder.join(script.name));
        let files: Vec<PathBuf> = files.filter(|file| file.is_file()).collect();
        for file in &files {
            std::fs::remove_file(file)
                .with_context(|| format!("cannot remove {}", file.display()))?;
        }
        if !files.is_empty() {
            writeln!(out, "Took the actions out of {}", folder.display())?;
            // This fails, as it should, unless the folder is empty.
            let _ = std::fs::remove_dir(&folder);
        }
    }
    Ok(())
}
