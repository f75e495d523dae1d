//! Where things are, and how the bundles are built.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

pub const PLUGINS: [&str; 4] = [
    "soffit-panner",
    "soffit-bed",
    "soffit-array",
    "soffit-master",
];

fn name(command: &Command) -> String {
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
        .with_context(|| format!("cannot run {}", name(command)))?;
    ensure!(status.success(), "{} failed ({status})", name(command));
    Ok(())
}

/// Runs a command, which must succeed, and gives its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot run {}", name(command)))?;
    ensure!(
        output.status.success(),
        "{} failed ({})",
        name(command),
        output.status
    );
    Ok(String::from_utf8(output.stdout)?)
}

/// Makes the bundles of libraries that are built, in `home/bundled`.
pub fn bundle_into(home: &Path, args: &[&str]) -> Result<()> {
    let args: Vec<String> = args.iter().map(|&own| own.into()).collect();
    std::fs::create_dir_all(home)?;
    PLUGINS
        .iter()
        .try_for_each(|plugin| nice_plug_xtask::bundle(home, plugin, &args, false))
}

pub struct Workspace {
    /// The folder that the user is in.
    pub caller: PathBuf,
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
        std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
        Ok(Self { caller, target })
    }

    pub fn cargo(&self, args: &[&str]) -> Command {
        self.other_cargo(
            &std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()),
            args,
        )
    }

    pub fn other_cargo(&self, program: &OsStr, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(args).env("CARGO_TARGET_DIR", &self.target);
        // `cargo run` sets these for this package. Build scripts that watch them would run again.
        for (name, _) in std::env::vars_os() {
            if name.to_str().is_some_and(|name| {
                name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")
            }) {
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

    /// The plugins' libraries, the command, and the headless host.
    pub fn build(&self) -> Result<()> {
        finish(&mut self.cargo(&["build", "--release", "--workspace", "--exclude", "xtask"]))
    }

    /// Those, and the bundles that users get.
    pub fn bundle(&self) -> Result<()> {
        self.build()
            .and_then(|()| bundle_into(&self.target, &["--release"]))
    }

    /// Bundles for the tests, in `target/checked/bundled`: they abort if an audio thread allocates.
    pub fn bundle_checked(&self) -> Result<()> {
        // With the same targets as `cargo test`, dependencies have the same features and are built once.
        // This program is left out, since Windows cannot replace it while it runs.
        finish(&mut self.cargo(&[
            "build",
            "--workspace",
            "--exclude",
            "xtask",
            "--all-targets",
        ]))?;
        bundle_into(&self.target.join("checked"), &["--profile=../debug"])
    }
}
