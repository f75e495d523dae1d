//! `cargo xtask`: builds, demonstrates and tests Soffit.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail, ensure};

const USAGE: &str = "\
cargo xtask bundle            builds the plugins into target/bundled, and the soffit command
cargo xtask demo [WAV...]     mixes and exports a short piece through the real plugins
cargo xtask test [ARGS...]    runs all tests; ARGS go to cargo test
cargo xtask bench [GROUP...]  measures speed, size and memory, beside flac
cargo xtask soak MINUTES      exports 128 tracks for that long, and checks every sample
cargo xtask screenshots [DIR] remakes the pictures of the manual, or makes more in DIR
cargo xtask conformance DIR   checks against the reference files in DIR and against other programs";

const PLUGINS: [&str; 3] = ["soffit-panner", "soffit-bed", "soffit-master"];

fn main() -> ExitCode {
    match run(std::env::args_os().skip(1).collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("xtask: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(args: Vec<OsString>) -> Result<()> {
    let Some((task, rest)) = args.split_first() else { bail!("name a task\n{USAGE}") };
    // Paths on the command line are relative to where the user is; the bundler works from the root.
    let workspace = Workspace::new()?;
    match (task.to_string_lossy().as_ref(), rest) {
        ("bundle", [flag]) if flag == "--checked" => workspace.bundle_checked(),
        ("bundle", _) => workspace.bundle(),
        ("test", _) => {
            workspace.bundle_checked()?;
            let mut test = workspace.cargo(&["test", "--workspace", "--no-fail-fast"]);
            finish(test.args(rest).env("SOFFIT_BUNDLES_READY", "1"))
        }
        ("demo" | "screenshots" | "bench", _) | ("conformance" | "soak", [_, ..]) => {
            workspace.bundle()?;
            let mut host = Command::new(workspace.target.join("release/soffit-host"));
            finish(host.arg(&workspace.target).args(&args).current_dir(&workspace.caller))
        }
        ("help" | "--help" | "-h", _) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("that is not a task\n{USAGE}"),
    }
}

fn finish(command: &mut Command) -> Result<()> {
    let name = Path::new(command.get_program()).file_name().unwrap_or_default().display().to_string();
    let status = command.status().with_context(|| format!("cannot run {name}"))?;
    ensure!(status.success(), "{name} failed ({status})");
    Ok(())
}

struct Workspace {
    caller: PathBuf,
    target: PathBuf,
}

impl Workspace {
    fn new() -> Result<Self> {
        let caller = std::env::current_dir()?;
        // This program is TARGET/debug/xtask, wherever Cargo was told to put that.
        let target =
            std::env::current_exe()?.ancestors().nth(2).context("cannot find the target folder")?.to_owned();
        std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
        Ok(Self { caller, target })
    }

    fn cargo(&self, args: &[&str]) -> Command {
        let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        command.args(args).env("CARGO_TARGET_DIR", &self.target);
        // `cargo run` sets these for this package. Build scripts that watch them would run again.
        for (name, _) in std::env::vars_os() {
            if name
                .to_str()
                .is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
            {
                command.env_remove(name);
            }
        }
        command
    }

    /// The bundles that users get, the command, and the headless host.
    fn bundle(&self) -> Result<()> {
        finish(&mut self.cargo(&["build", "--release", "--workspace", "--exclude", "xtask"]))?;
        PLUGINS.iter().try_for_each(|plugin| {
            nice_plug_xtask::bundle(&self.target, plugin, &["--release".into()], false)
        })
    }

    /// Bundles for the tests, in `target/checked/bundled`: they abort if an audio thread allocates.
    fn bundle_checked(&self) -> Result<()> {
        // With the same targets as `cargo test`, dependencies have the same features and are built once.
        finish(&mut self.cargo(&["build", "--workspace", "--all-targets"]))?;
        let home = self.target.join("checked");
        std::fs::create_dir_all(&home)?;
        PLUGINS.iter().try_for_each(|plugin| {
            nice_plug_xtask::bundle(&home, plugin, &["--profile=../debug".into()], false)
        })
    }
}
