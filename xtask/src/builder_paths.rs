//! Keeps the names of the builder's folders out of release binaries.
//!
//! The compiler writes the path of a source file into each panic message. For a dependency that
//! path is absolute, and usually holds the builder's user name.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use anyhow::{Context, Result, bail};
use serde_json::Value;

use crate::workspace::{Workspace, sysroot};

/// A folder of source files, and what binaries call it instead.
struct Folder {
    path: PathBuf,
    stand_in: &'static str,
}

/// The folders that compiled source files come from.
pub struct BuilderPaths {
    folders: Vec<Folder>,
}

impl BuilderPaths {
    pub fn find(workspace: &Workspace) -> Result<Self> {
        let folder = |path, stand_in| Folder { path, stand_in };
        // The root itself is not listed, since one such as `/src` is also part of harmless paths.
        let folders = vec![
            folder(workspace.root.join("crates"), "crates"),
            folder(workspace.root.join("plugin"), "plugin"),
            folder(workspace.target.clone(), "target"),
            folder(cargo_home()?, "cargo"),
            folder(sysroot()?, "rust"),
        ];
        Ok(Self { folders })
    }

    /// The value for Cargo's `--config` that has the compiler write the stand-ins.
    pub fn cargo_config(&self) -> String {
        let mut flags = Vec::new();
        for Folder { path, stand_in } in &self.folders {
            flags.push(format!("--remap-path-prefix={}={stand_in}", path.display()));
        }
        if cfg!(target_os = "macos") {
            // Without this, the linker gives a library its absolute path as its install name.
            flags.push("-Crpath".to_owned());
        }
        // Cargo joins these to the flags in `.cargo/config.toml`, which RUSTFLAGS would replace.
        // A JSON array of strings is also a TOML one.
        format!("target.'cfg(all())'.rustflags={}", Value::from(flags))
    }

    /// Fails if a file names anything in one of the folders.
    pub fn check_absent_from(&self, file: &Path) -> Result<()> {
        let bytes =
            std::fs::read(file).with_context(|| format!("cannot read {}", file.display()))?;
        if let Some(path) = self.first_named_in(&bytes) {
            bail!(
                "{} holds the builder's path {}. If RUSTFLAGS is set, unset it: it replaces the flags that keep such paths out",
                file.display(),
                path.display()
            );
        }
        Ok(())
    }

    fn first_named_in(&self, bytes: &[u8]) -> Option<&Path> {
        let text = String::from_utf8_lossy(bytes);
        let mut paths = self.folders.iter().map(|folder| folder.path.as_path());
        paths.find(|path| text.contains(&format!("{}{MAIN_SEPARATOR}", path.display())))
    }
}

/// The folder in which Cargo keeps the sources of dependencies.
fn cargo_home() -> Result<PathBuf> {
    if let Some(path) = std::env::var_os("CARGO_HOME") {
        // Collecting the components drops any separator at the end.
        return Ok(Path::new(&path).components().collect());
    }
    let home = std::env::home_dir().context("cannot find Cargo's home: set CARGO_HOME")?;
    Ok(home.join(".cargo"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_found_among_other_bytes_and_its_stand_in_is_not() {
        let home = Path::new("home").join("ada").join(".cargo");
        let folders = vec![Folder {
            path: home.clone(),
            stand_in: "cargo",
        }];
        let paths = BuilderPaths { folders };
        let binary_with =
            |source: PathBuf| [b"\xFF\0", source.as_os_str().as_encoded_bytes(), b"\xC3"].concat();
        let leaking = binary_with(home.join("lib.rs"));
        assert_eq!(paths.first_named_in(&leaking), Some(home.as_path()));
        let remapped = binary_with(Path::new("cargo").join("lib.rs"));
        assert_eq!(paths.first_named_in(&remapped), None);
    }
}
