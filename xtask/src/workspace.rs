//! Where things are, and how the bundles are built.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::builder_paths::BuilderPaths;

/// The package of the `soffit` command.
pub const COMMAND: &str = "soffit";
/// The package of the headless host.
pub const HOST: &str = "soffit-host";
/// The packages of the plugins.
pub const PLUGINS: [&str; 4] = [
    "soffit-panner",
    "soffit-bed",
    "soffit-array",
    "soffit-master",
];

/// Cargo's arguments for every package but this program, which Windows cannot replace while it runs.
pub const ALL_BUT_XTASK: [&str; 3] = ["--workspace", "--exclude", "xtask"];

/// Cargo's arguments for these packages.
pub fn select(packages: &[impl AsRef<str>]) -> Vec<&str> {
    packages
        .iter()
        .flat_map(|package| ["--package", package.as_ref()])
        .collect()
}

fn program_name(command: &Command) -> String {
    Path::new(command.get_program())
        .file_name()
        .unwrap_or_default()
        .display()
        .to_string()
}

/// Runs a command, which must succeed.
pub fn finish(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot run {}", program_name(command)))?;
    ensure!(
        status.success(),
        "{} failed ({status})",
        program_name(command)
    );
    Ok(())
}

/// Runs a command, which must succeed, and gives its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot run {}", program_name(command)))?;
    ensure!(
        output.status.success(),
        "{} failed ({})",
        program_name(command),
        output.status
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// The folder of the Rust toolchain.
pub fn sysroot() -> Result<PathBuf> {
    let line = output(Command::new("rustc").args(["--print", "sysroot"]))?;
    Ok(line.trim_end().into())
}

/// Makes the bundles of libraries that are built, in `home/bundled`.
pub fn bundle_into(home: &Path, args: &[&str]) -> Result<()> {
    let args: Vec<String> = args.iter().map(|&arg| arg.into()).collect();
    std::fs::create_dir_all(home)?;
    let universal = false;
    for plugin in PLUGINS {
        nice_plug_xtask::bundle(home, plugin, &args, universal)?;
    }
    Ok(())
}

pub struct Workspace {
    /// The folder that the user is in.
    pub caller: PathBuf,
    /// The folder of the workspace's `Cargo.toml`.
    pub root: PathBuf,
    /// The folder that Cargo builds in.
    pub target: PathBuf,
}

impl Workspace {
    /// Goes to the root, where the bundler works from.
    pub fn new() -> Result<Self> {
        let caller = std::env::current_dir()?;
        // This program is TARGET/debug/xtask, wherever Cargo was told to put that.
        let target = std::env::current_exe()?
            .ancestors()
            .nth(2)
            .context("cannot find the target folder")?
            .to_owned();
        let root = Path::new(env!("CARGO_MANIFEST_DIR"))
            .parent()
            .context("cannot find the workspace")?
            .to_owned();
        std::env::set_current_dir(&root)?;
        Ok(Self {
            caller,
            root,
            target,
        })
    }

    /// The Cargo that started this program.
    pub fn cargo(&self, args: &[&str]) -> Command {
        let program = std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
        self.cargo_at(&program, args)
    }

    /// The Cargo at a path, building in our target folder.
    pub fn cargo_at(&self, program: &OsStr, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(args).env("CARGO_TARGET_DIR", &self.target);
        // `cargo run` sets these for this package. Build scripts that watch them would run again.
        for (name, _) in std::env::vars_os() {
            let text = name.to_string_lossy();
            if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
                command.env_remove(name);
            }
        }
        command
    }

    /// The headless host of the release build, which takes its task next.
    pub fn host(&self) -> Command {
        let mut host = Command::new(self.target.join("release/soffit-host"));
        host.arg(&self.target);
        host
    }

    /// `cargo build --release`, which takes its packages next.
    ///
    /// Every task's release build keeps the builder's paths out, and not only that of packaging.
    /// With the same flags, one can reuse what another has compiled.
    pub fn release_build(&self) -> Result<Command> {
        let config = BuilderPaths::find(self)?.cargo_config();
        Ok(self.cargo(&["build", "--release", "--config", &config]))
    }

    /// Builds the plugins' libraries, the headless host, and the command.
    ///
    /// The command is left out of the first build, so that the plugins do not get its AAC decoder.
    /// The second selects every package, so that most dependencies keep their features and
    /// are compiled only once.
    pub fn build(&self) -> Result<()> {
        let mut plugins = self.release_build()?;
        finish(plugins.args(select(&PLUGINS)).args(select(&[HOST])))?;
        let mut command = self.release_build()?;
        finish(command.args(ALL_BUT_XTASK).args(["--bin", COMMAND]))
    }

    /// Builds those, and makes the bundles in `target/bundled`.
    pub fn bundle(&self) -> Result<()> {
        self.build()?;
        bundle_into(&self.target, &["--release"])
    }

    /// Builds what goes into an archive, for this system or for the one in `target_args`.
    ///
    /// Cargo gives a dependency the features of all the packages that it builds together. So the
    /// plugins are built apart, or they would get the AAC decoder, which only the command needs.
    pub fn build_for_archive(&self, target_args: &[&str]) -> Result<()> {
        finish(
            self.release_build()?
                .args(select(&PLUGINS))
                .args(target_args),
        )?;
        finish(
            self.release_build()?
                .args(select(&[COMMAND]))
                .args(target_args),
        )
    }

    /// Bundles for the tests, in `target/checked/bundled`: they abort if an audio thread allocates.
    pub fn bundle_checked(&self) -> Result<()> {
        // With the same targets as `cargo test`, dependencies have the same features and are built once.
        finish(self.cargo(&["build", "--all-targets"]).args(ALL_BUT_XTASK))?;
        // The bundler looks for libraries in HOME/PROFILE, and this leads it back to `target/debug`.
        bundle_into(&self.target.join("checked"), &["--profile=../debug"])
    }
}

/// Every file in a folder and in those below it, in order.
pub fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let entries = folder
        .read_dir()
        .with_context(|| format!("cannot list {}", folder.display()))?;
    for entry in entries {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

/// Makes a folder, without anything that it held before.
pub fn empty_folder(folder: &Path) -> Result<()> {
    if folder.exists() {
        std::fs::remove_dir_all(folder)?;
    }
    Ok(std::fs::create_dir_all(folder)?)
}
