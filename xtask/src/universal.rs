//! One macOS build for both Apple silicon and Intel.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::workspace::{PLUGINS, Workspace, finish, sysroot};

const TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];

/// The targets for which the toolchain has no standard library.
pub fn missing_targets() -> Result<Vec<&'static str>> {
    let libraries = sysroot()?.join("lib/rustlib");
    Ok(TARGETS
        .into_iter()
        .filter(|target| !libraries.join(target).join("lib").is_dir())
        .collect())
}

/// Makes the bundles in `target/bundled`, and gives the path of the command.
pub fn build(workspace: &Workspace) -> Result<PathBuf> {
    for target in TARGETS {
        workspace.build_for_archive(&["--target", target])?;
    }
    let universal = true;
    for plugin in PLUGINS {
        nice_plug_xtask::bundle(&workspace.target, plugin, &["--release".into()], universal)?;
    }
    let command = workspace.target.join("soffit-universal");
    let parts = TARGETS.map(|target| workspace.target.join(target).join("release/soffit"));
    finish(
        Command::new("lipo")
            .args(["-create", "-output"])
            .arg(&command)
            .args(parts),
    )?;
    Ok(command)
}
