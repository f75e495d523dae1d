//! The folder of the user's presets.

use std::fs;
use std::path::{Path, PathBuf};

use soffit_deliver::text;

use super::Shelf;

/// The characters that some system does not allow in a file's name.
const FORBIDDEN: &str = r#"/\:*?"<>|"#;

/// The user's presets.
#[derive(Debug, Clone)]
pub struct Library(PathBuf);

/// The system's usual place for settings.
fn settings_folder() -> PathBuf {
    let variable = if cfg!(windows) {
        "APPDATA"
    } else {
        "XDG_CONFIG_HOME"
    };
    if let Some(folder) = std::env::var_os(variable).map(PathBuf::from)
        && folder.is_absolute()
    {
        return folder;
    }
    let within_home = if cfg!(target_os = "macos") {
        "Library/Application Support"
    } else {
        ".config"
    };
    std::env::home_dir().unwrap_or_default().join(within_home)
}

impl Library {
    /// Those in a folder.
    pub fn at(folder: PathBuf) -> Self {
        Self(folder)
    }

    /// Those in the system's usual place for settings.
    pub fn of_user() -> Self {
        Self(settings_folder().join("soffit/presets"))
    }

    /// Where those of one kind are.
    pub fn folder(&self, shelf: Shelf) -> PathBuf {
        let name = match shelf {
            Shelf::Panner => "panner",
            Shelf::Monitor => "monitor",
            Shelf::Delivery => "delivery",
        };
        self.0.join(name)
    }

    /// Their names and files, in order.
    pub fn list(&self, shelf: Shelf) -> Vec<(String, PathBuf)> {
        let Ok(entries) = fs::read_dir(self.folder(shelf)) else {
            return Vec::new();
        };
        let mut presets = Vec::new();
        for entry in entries.flatten() {
            let file = entry.path();
            let ending = file.extension().unwrap_or_default();
            if ending.eq_ignore_ascii_case("toml") {
                let name = file.file_stem().unwrap_or_default().display().to_string();
                presets.push((name, file));
            }
        }
        presets.sort_by_key(|(name, _)| name.to_lowercase());
        presets
    }

    /// The text of one.
    pub fn read(file: &Path) -> Result<String, String> {
        text::read(file, text::PRESET_LIMIT).map_err(|error| error.to_string())
    }

    /// Saves one, replacing any of that name.
    pub fn save(&self, shelf: Shelf, name: &str, text: &str) -> Result<(), String> {
        let is_forbidden =
            |character: char| character.is_control() || FORBIDDEN.contains(character);
        if name.is_empty() || name.starts_with('.') || name.contains(is_forbidden) {
            return Err(format!(
                "a preset's name cannot be empty, start with a dot, or hold any of {FORBIDDEN}"
            ));
        }
        let folder = self.folder(shelf);
        let file = folder.join(format!("{name}.toml"));
        // An older preset of this name stays whole until the new one is written.
        let draft = folder.join(format!("{name}.partial"));
        let cannot_write =
            |error: std::io::Error| format!("cannot write {}: {error}", file.display());
        fs::create_dir_all(&folder).map_err(cannot_write)?;
        fs::write(&draft, text).map_err(cannot_write)?;
        fs::rename(&draft, &file).map_err(cannot_write)
    }
}
