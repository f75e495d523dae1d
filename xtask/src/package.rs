//! The release archive for this system.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::builder_paths::BuilderPaths;
use crate::workspace::{Workspace, bundle_into, empty_folder, files_under, finish};
use crate::{dependencies, notices, universal};

/// The files and folders of the repository that go into an archive as they are.
const FROM_REPOSITORY: [&str; 7] = [
    "README.md",
    "LICENSE-MIT",
    "LICENSE-APACHE",
    "docs",
    "presets",
    "scripts",
    "templates",
];

/// Copies a file, or a folder with all that is in it.
fn copy(from: &Path, to: &Path) -> Result<()> {
    if !from.is_dir() {
        std::fs::copy(from, to).with_context(|| format!("cannot copy {}", from.display()))?;
        return Ok(());
    }
    std::fs::create_dir_all(to)?;
    for entry in from.read_dir()? {
        let entry = entry?;
        copy(&entry.path(), &to.join(entry.file_name()))?;
    }
    Ok(())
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
    workspace.build_for_archive(&[])?;
    bundle_into(&workspace.target, &["--release"])?;
    Ok(Build {
        processors: ARCH,
        command: workspace.target.join(format!("release/soffit{EXE_SUFFIX}")),
    })
}

/// Makes the archive, and prints its path.
pub fn run(workspace: &Workspace) -> Result<()> {
    dependencies::check_plugins_lack_aac(workspace)?;
    let folder = workspace.target.join("package");
    let bundled = workspace.target.join("bundled");
    // Nothing from an earlier build may get in.
    empty_folder(&folder)?;
    empty_folder(&bundled)?;
    let build = build(workspace)?;

    let builder_paths = BuilderPaths::find(workspace)?;
    builder_paths.check_absent_from(&build.command)?;
    for file in files_under(&bundled)? {
        builder_paths.check_absent_from(&file)?;
    }

    let name = format!(
        "soffit-{}-{OS}-{}",
        env!("CARGO_PKG_VERSION"),
        build.processors
    );
    let contents = folder.join(&name);
    copy(&bundled, &contents.join("plugins"))?;
    copy(
        &build.command,
        &contents.join(format!("soffit{EXE_SUFFIX}")),
    )?;
    for path in FROM_REPOSITORY {
        copy(&workspace.root.join(path), &contents.join(path))?;
    }
    std::fs::write(contents.join("THIRD-PARTY.txt"), notices::text(workspace)?)?;
    let archive = compress(&folder, &name)?;
    println!("{}", archive.display());
    Ok(())
}

/// Makes an archive of the folder `name` in `parent`, beside it, and gives its path.
fn compress(parent: &Path, name: &str) -> Result<PathBuf> {
    let mut tar = PathBuf::from("tar");
    let mut archive = format!("{name}.tar.gz");
    // The tar of Windows also makes zip files. Another one may come first on the path, and does not.
    if cfg!(windows)
        && let Some(system) = std::env::var_os("SystemRoot")
    {
        tar = Path::new(&system).join("System32/tar.exe");
        archive = format!("{name}.zip");
    }
    // `-a` picks the format by the extension.
    finish(
        Command::new(tar)
            .args(["-a", "-c", "-f", &archive, name])
            .current_dir(parent),
    )?;
    Ok(parent.join(archive))
}
