//! The release archive for this system.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::universal;
use crate::workspace::{Workspace, finish};

fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    if !from.is_dir() {
        return std::fs::copy(from, to).map(drop);
    }
    std::fs::create_dir_all(to)?;
    from.read_dir()?.try_for_each(|entry| {
        entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
    })
}

/// A build whose bundles are in `target/bundled`.
struct Build {
    /// The processors that it runs on, for the archive's name.
    processors: &'static str,
    command: PathBuf,
}

fn build(workspace: &Workspace) -> Result<Build> {
    if cfg!(target_os = "macos") {
        let missing = universal::missing_targets()?;
        if missing.is_empty() {
            return Ok(Build {
                processors: "universal",
                command: universal::build(workspace)?,
            });
        }
        eprintln!(
            "This archive is for {ARCH} only. For a universal one: rustup target add {}",
            missing.join(" ")
        );
    }
    workspace.bundle()?;
    Ok(Build {
        processors: ARCH,
        command: workspace.target.join(format!("release/soffit{EXE_SUFFIX}")),
    })
}

pub fn run(workspace: &Workspace) -> Result<()> {
    let folder = workspace.target.join("package");
    let bundled = workspace.target.join("bundled");
    // Nothing from an earlier build may get in.
    for stale in [&folder, &bundled].into_iter().filter(|path| path.exists()) {
        std::fs::remove_dir_all(stale)?;
    }
    let Build {
        processors,
        command,
    } = build(workspace)?;
    let name = format!("soffit-{}-{OS}-{processors}", env!("CARGO_PKG_VERSION"));
    let root = folder.join(&name);
    std::fs::create_dir_all(&root)?;
    let command_name = format!("soffit{EXE_SUFFIX}");
    let built = [(bundled, "plugins"), (command, &command_name)];
    let written = [
        "README.md",
        "LICENSE-MIT",
        "LICENSE-APACHE",
        "docs",
        "presets",
        "scripts",
        "templates",
    ]
    .map(|own| (own.into(), own));
    for (from, to) in built.into_iter().chain(written) {
        copy(&from, &root.join(to)).with_context(|| format!("cannot copy {}", from.display()))?;
    }
    std::fs::write(
        root.join("THIRD-PARTY.txt"),
        crate::notices::text(workspace)?,
    )?;
    // The tar of Windows also makes zip files. Another one may come first on the path, and does not.
    let windows = std::env::var_os("SystemRoot")
        .filter(|_| cfg!(windows))
        .map(|own| Path::new(&own).join("System32/tar.exe"));
    let archive = format!(
        "{name}.{}",
        if windows.is_some() { "zip" } else { "tar.gz" }
    );
    finish(
        Command::new(windows.unwrap_or_else(|| "tar".into()))
            .args(["-a", "-c", "-f", &archive, &name])
            .current_dir(&folder),
    )?;
    println!("{}", folder.join(archive).display());
    Ok(())
}
