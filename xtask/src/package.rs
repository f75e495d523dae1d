//! The release archive for this system.

use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use crate::workspace::{Workspace, finish};

fn copy(from: &Path, to: &Path) -> std::io::Result<()> {
    if !from.is_dir() {
        return std::fs::copy(from, to).map(drop);
    }
    std::fs::create_dir_all(to)?;
    from.read_dir()?
        .try_for_each(|entry| entry.and_then(|entry| copy(&entry.path(), &to.join(entry.file_name()))))
}

pub fn run(workspace: &Workspace) -> Result<()> {
    let (name, folder, bundled) = (
        format!("soffit-{}-{OS}-{ARCH}", env!("CARGO_PKG_VERSION")),
        workspace.target.join("package"),
        workspace.target.join("bundled"),
    );
    // Nothing from an earlier build may get in.
    [&folder, &bundled].into_iter().filter(|own| own.exists()).try_for_each(std::fs::remove_dir_all)?;
    workspace.bundle()?;
    let (root, command) = (folder.join(&name), format!("soffit{EXE_SUFFIX}"));
    std::fs::create_dir_all(&root)?;
    let built = [(bundled, "plugins"), (workspace.target.join("release").join(&command), &command)];
    let written = ["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "presets", "templates"]
        .map(|own| (own.into(), own));
    for (from, to) in built.into_iter().chain(written) {
        copy(&from, &root.join(to)).with_context(|| format!("cannot copy {}", from.display()))?;
    }
    std::fs::write(root.join("THIRD-PARTY.txt"), crate::notices::text(workspace)?)?;
    // The tar of Windows also makes zip files. Another one may come first on the path, and does not.
    let windows = std::env::var_os("SystemRoot")
        .filter(|_| cfg!(windows))
        .map(|own| Path::new(&own).join("System32/tar.exe"));
    let archive = format!("{name}.{}", if windows.is_some() { "zip" } else { "tar.gz" });
    finish(
        Command::new(windows.unwrap_or_else(|| "tar".into()))
            .args(["-a", "-c", "-f", &archive, &name])
            .current_dir(&folder),
    )?;
    println!("{}", folder.join(archive).display());
    Ok(())
}
