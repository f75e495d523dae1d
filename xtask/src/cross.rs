//! Windows and macOS, as far as Debian's packages can take them.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::workspace::{Workspace, bundle_into, finish};

const WINDOWS: &str = "x86_64-pc-windows-gnu";
const PACKAGES: &str =
    "rustc-web cargo-web rust-web-src gcc-mingw-w64-x86-64 wine wine64-preloader";
/// Rust's standard library needs this function, and Wine 8 lacks its library.
const RANDOM: &str = "
unsigned char __stdcall SystemFunction036(void *bytes, unsigned long count);
__declspec(dllexport) int __stdcall ProcessPrng(void *bytes, unsigned long long count) {
    return SystemFunction036(bytes, count);
}
";

fn require(programs: &[&str]) -> Result<()> {
    let missing = programs
        .iter()
        .find(|name| !Path::new("/usr/bin").join(name).exists());
    ensure!(
        missing.is_none(),
        "{} is missing. This task needs Debian's packages: apt-get install {PACKAGES}",
        missing.unwrap_or(&"")
    );
    Ok(())
}

/// Debian's Cargo, which builds the standard library for any target from its source.
fn cargo(workspace: &Workspace, task: &str, target: &str) -> Command {
    let mut cargo = workspace.other_cargo(
        "/usr/bin/cargo".as_ref(),
        &[
            task,
            "-Zbuild-std",
            "--target",
            target,
            "--workspace",
            "--exclude",
            "xtask",
        ],
    );
    cargo.envs([
        ("RUSTC", "/usr/bin/rustc"),
        ("RUSTDOC", "/usr/bin/rustdoc"),
        ("RUSTC_BOOTSTRAP", "1"),
    ]);
    cargo
        .env("CARGO_TARGET_DIR", workspace.target.join("cross"))
        .env_remove("LD_LIBRARY_PATH");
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
    let (programs, home) = (
        cross.join(WINDOWS).join("debug"),
        cross.join(WINDOWS).join("checked"),
    );
    finish(cargo(workspace, "build", WINDOWS).arg("--all-targets"))?;
    // The bundler looks for libraries in HOME/TARGET/PROFILE.
    std::fs::create_dir_all(home.join(WINDOWS))?;
    bundle_into(
        &home,
        &["--profile=../../debug", &format!("--target={WINDOWS}")],
    )?;
    std::fs::write(cross.join("random.c"), RANDOM)?;
    finish(
        Command::new("x86_64-w64-mingw32-gcc")
            .args([
                "-shared",
                "-o",
                "bcryptprimitives.dll",
                "random.c",
                "-ladvapi32",
            ])
            .current_dir(&cross),
    )?;

    let in_wine = |command: &mut Command| {
        finish(
            command
                .env("WINEPREFIX", cross.join("wine"))
                .env("WINEPATH", &cross)
                .env("WINEDEBUG", "-all"),
        )
    };
    let mut test = cargo(workspace, "test", WINDOWS);
    in_wine(
        test.args(["--tests", "--no-fail-fast"])
            .env("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine")
            .env("SOFFIT_BUNDLES_READY", "1"),
    )?;
    in_wine(
        Command::new("wine")
            .arg(programs.join("soffit-host.exe"))
            .args([".", "demo", "--sandboxed"])
            .current_dir(&home),
    )?;
    workspace.bundle()?;
    finish(workspace.host().arg("demo"))?;
    finish(
        workspace
            .host()
            .arg("same")
            .args([&workspace.target, &home].map(|own| own.join("demo/demo.iab"))),
    )
}
