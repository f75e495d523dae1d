//! `cargo xtask`: builds, demonstrates, tests and packages Soffit.

mod builder_paths;
mod compat;
mod cross;
mod dependencies;
mod notices;
mod package;
mod universal;
mod workspace;

use std::ffi::OsString;
use std::process::{Command, ExitCode};

use anyhow::{Result, bail};
use workspace::{ALL_BUT_XTASK, Workspace, finish};

const USAGE: &str = "\
cargo xtask demo [WAV...]     mixes and exports a short piece through the real plugins
cargo xtask install           builds the plugins and puts them in your CLAP and VST3 folders
cargo xtask uninstall         takes them out again
cargo xtask test [ARGS...]    runs all tests; ARGS go to cargo test
cargo xtask bundle            builds the plugins into target/bundled, and the soffit command
cargo xtask package           makes a release archive in target/package
cargo xtask compat            checks that programs written against 0.2.0 still build
cargo xtask cross [SYSTEM]    from Linux, tests windows under Wine, and checks macos
cargo xtask bench [GROUP...]  measures speed, size and memory, beside flac
cargo xtask soak MINUTES      exports 128 tracks for that long, and checks every sample
cargo xtask screenshots [DIR] remakes the pictures of the manual, or makes more in DIR
cargo xtask conformance DIR   checks against the reference files in DIR and against other programs";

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
    let Some((task, rest)) = args.split_first() else {
        bail!("name a task\n{USAGE}")
    };
    let workspace = Workspace::new()?;
    let soffit = || Command::new(workspace.target.join("release/soffit"));
    match (task.to_string_lossy().as_ref(), rest) {
        ("bundle", [flag]) if flag == "--checked" => workspace.bundle_checked(),
        ("bundle", _) => workspace.bundle(),
        ("install", []) => {
            workspace.bundle()?;
            let bundled = workspace.target.join("bundled");
            finish(soffit().args(["install", "--from"]).arg(bundled))
        }
        ("uninstall", []) => {
            workspace.build()?;
            finish(soffit().arg("uninstall"))
        }
        ("package", []) => package::run(&workspace),
        ("compat", []) => compat::run(&workspace),
        ("cross", []) => {
            cross::macos(&workspace)?;
            cross::windows(&workspace)
        }
        ("cross", [system]) if system == "macos" => cross::macos(&workspace),
        ("cross", [system]) if system == "windows" => cross::windows(&workspace),
        ("test", _) => {
            workspace.bundle_checked()?;
            let mut test = workspace.cargo(&["test", "--no-fail-fast"]);
            test.args(ALL_BUT_XTASK);
            // Without this variable, the tests would make the bundles again.
            finish(test.args(rest).env("SOFFIT_BUNDLES_READY", "1"))
        }
        ("demo" | "screenshots" | "bench", _) | ("conformance" | "soak", [_, ..]) => {
            workspace.bundle()?;
            // Paths on the command line are relative to where the user is.
            finish(workspace.host().args(&args).current_dir(&workspace.caller))
        }
        ("help" | "--help" | "-h", _) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("that is not a task\n{USAGE}"),
    }
}
