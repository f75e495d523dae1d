//! Windows and macOS, as far as Debian's packages can take them.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::workspace::{ALL_BUT_XTASK, Workspace, bundle_into, finish};

const WINDOWS: &str = "x86_64-pc-windows-gnu";
const DEBIAN_PACKAGES: &str =
    "rustc-web cargo-web rust-web-src gcc-mingw-w64-x86-64 wine wine64-preloader";
/// Rust's standard library needs this function, and Wine 8 lacks its library.
const RANDOM_SOURCE: &str = "
unsigned char __stdcall SystemFunction036(void *bytes, unsigned long count);
__declspec(dllexport) int __stdcall ProcessPrng(void *bytes, unsigned long long count) {
    return SystemFunction036(bytes, count);
}
";

/// Fails unless Debian has installed these programs.
fn require(programs: &[&str]) -> Result<()> {
    for program in programs {
        ensure!(
            Path::new("/usr/bin").join(program).exists(),
            "{program} is missing. This task needs Debian's packages: apt-get install {DEBIAN_PACKAGES}"
        );
    }
    Ok(())
}

/// Debian's Cargo, which builds the standard library for any target from its source.
fn cargo(workspace: &Workspace, task: &str, target: &str) -> Command {
    let args = [task, "-Zbuild-std", "--target", target];
    let mut cargo = workspace.cargo_at("/usr/bin/cargo".as_ref(), &args);
    cargo.args(ALL_BUT_XTASK);
    cargo.envs([
        ("RUSTC", "/usr/bin/rustc"),
        ("RUSTDOC", "/usr/bin/rustdoc"),
        ("RUSTC_BOOTSTRAP", "1"),
    ]);
    cargo.env("CARGO_TARGET_DIR", workspace.target.join("cross"));
    // `cargo run` points this at the libraries of the other toolchain.
    cargo.env_remove("LD_LIBRARY_PATH");
    cargo
}

/// Type-checks everything, and runs the link's tests on the kind of shared memory that macOS uses.
pub fn macos(workspace: &Workspace) -> Result<()> {
    require(&["cargo", "rustc"])?;
    finish(cargo(workspace, "check", "aarch64-apple-darwin").arg("--all-targets"))?;
    finish(&mut workspace.cargo(&[
        "test",
        "--package",
        "soffit-link",
        "--features",
        "posix-shm",
    ]))
}

/// Runs all tests under Wine, then the demo with each plugin in a process of its own, and holds its master to ours.
pub fn windows(workspace: &Workspace) -> Result<()> {
    require(&["cargo", "rustc", "x86_64-w64-mingw32-gcc", "wine"])?;
    let cross = workspace.target.join("cross");
    let programs = cross.join(WINDOWS).join("debug");
    let home = cross.join(WINDOWS).join("checked");
    finish(cargo(workspace, "build", WINDOWS).arg("--all-targets"))?;
    // The bundler looks for libraries in HOME/TARGET/PROFILE.
    std::fs::create_dir_all(home.join(WINDOWS))?;
    bundle_into(
        &home,
        &["--profile=../../debug", &format!("--target={WINDOWS}")],
    )?;
    build_random_library(&cross)?;

    let mut test = cargo(workspace, "test", WINDOWS);
    test.args(["--tests", "--no-fail-fast"]);
    test.env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine");
    test.env("SOFFIT_BUNDLES_READY", "1");
    finish_with_wine(&mut test, &cross)?;

    let mut demo = Command::new("wine");
    demo.arg(programs.join("soffit-host.exe"));
    demo.args([".", "demo", "--sandboxed"]).current_dir(&home);
    finish_with_wine(&mut demo, &cross)?;

    workspace.bundle()?;
    finish(workspace.host().arg("demo"))?;
    let masters = [&workspace.target, &home].map(|folder| folder.join("demo/demo.iab"));
    finish(workspace.host().arg("same").args(masters))
}

/// Builds [`RANDOM_SOURCE`] into the library that Wine lacks, in the folder `cross`.
fn build_random_library(cross: &Path) -> Result<()> {
    std::fs::write(cross.join("random.c"), RANDOM_SOURCE)?;
    let mut gcc = Command::new("x86_64-w64-mingw32-gcc");
    gcc.args([
        "-shared",
        "-o",
        "bcryptprimitives.dll",
        "random.c",
        "-ladvapi32",
    ]);
    finish(gcc.current_dir(cross))
}

/// Runs a command that starts Wine, which keeps its files in the folder `cross` and finds libraries there.
fn finish_with_wine(command: &mut Command, cross: &Path) -> Result<()> {
    command.env("WINEPREFIX", cross.join("wine"));
    command.env("WINEPATH", cross);
    command.env("WINEDEBUG", "-all");
    finish(command)
}
