//! Where hosts look for plugins. A format here is `clap` or `vst3`.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// The folder that an environment variable names. A relative one counts as not set.
pub fn from_variable(name: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(env::var_os(name)?);
    folder.is_absolute().then_some(folder)
}

/// The user's own folder for a format.
pub fn of_user(format: &str) -> Result<PathBuf> {
    let home = if cfg!(windows) {
        from_variable("LOCALAPPDATA")
    } else {
        env::home_dir()
    };
    let home = home.context("cannot find your home folder")?;
    let upper_case = format.to_uppercase();
    Ok(match env::consts::OS {
        "windows" => home.join("Programs").join("Common").join(upper_case),
        "macos" => home.join("Library/Audio/Plug-Ins").join(upper_case),
        _ => home.join(format!(".{format}")),
    })
}

/// Every folder for a format: the user's, the system's, and those of `CLAP_PATH` or `VST3_PATH`.
pub fn all(format: &str) -> Result<Vec<PathBuf>> {
    let upper_case = format.to_uppercase();
    let mut folders = vec![of_user(format)?];
    match env::consts::OS {
        "windows" => {
            if let Some(common) = from_variable("COMMONPROGRAMFILES") {
                folders.push(common.join(&upper_case));
            }
        }
        "macos" => folders.push(Path::new("/Library/Audio/Plug-Ins").join(&upper_case)),
        _ => {
            folders.push(Path::new("/usr/lib").join(format));
            folders.push(Path::new("/usr/local/lib").join(format));
        }
    }
    if let Some(paths) = env::var_os(format!("{upper_case}_PATH")) {
        folders.extend(env::split_paths(&paths));
    }
    Ok(folders)
}
