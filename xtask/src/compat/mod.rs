//! Checks with cargo-semver-checks that programs written against the last release still build.
//!
//! The tool compares rustdoc's JSON of each library, then and now. That JSON is made here, since
//! the tool would compile the dependencies again for every library, and not in their locked versions.

mod findings;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::workspace::{Workspace, empty_folder, finish, output, select};
use findings::Finding;

/// The commit of release 0.2.0.
const RELEASE: &str = "3107c8d";
/// The headless host is a library only so that its own tests can use it.
const TEST_HOST: &str = "soffit-host";

const TOOL: &str = "cargo-semver-checks";
/// Its output is parsed, and it must know the JSON of our rustdoc, so the version is fixed.
const TOOL_VERSION: &str = "0.51.0";
/// The tool's exit code when it has run to the end and found something.
const EXIT_WITH_FINDINGS: i32 = 100;
const RUSTDOC_FLAGS: &str = "-Zunstable-options --output-format=json --cap-lints=allow \
    --document-private-items --document-hidden-items";

/// Prints each change that the release's rules did not allow, and fails if there is one.
pub fn run(workspace: &Workspace) -> Result<()> {
    let folder = workspace.target.join("compat");
    let tool = find_or_install_tool(workspace, &folder.join("tool"))?;
    let released_source = folder.join("source");
    unpack_release(&released_source)?;
    let libraries = libraries(workspace, &released_source)?;

    let released = folder.join(RELEASE);
    if !released.exists() {
        document(workspace, &released_source, &libraries, &released)?;
    }
    let current = folder.join("current");
    document(workspace, &workspace.root, &libraries, &current)?;

    let mut break_count = 0;
    for library in &libraries {
        let file = format!("{}.json", library.replace('-', "_"));
        let released_api: Value = serde_json::from_slice(&std::fs::read(released.join(&file))?)?;
        let current_api: Value = serde_json::from_slice(&std::fs::read(current.join(&file))?)?;
        for finding in compare(&tool, &released.join(&file), &current.join(&file))? {
            if !finding.is_allowed(&released_api, &current_api) {
                println!("{library}: {}: {}", finding.lint, finding.item);
                break_count += 1;
            }
        }
    }
    ensure!(
        break_count == 0,
        "changes that can break a program written against {RELEASE}: {break_count}"
    );
    println!(
        "{} libraries are compatible with {RELEASE}.",
        libraries.len()
    );
    Ok(())
}

/// The tool on the path if it has the right version, or else one that is installed under `root`.
fn find_or_install_tool(workspace: &Workspace, root: &Path) -> Result<PathBuf> {
    if let Ok(version) = output(Command::new(TOOL).arg("--version"))
        && version.split_whitespace().any(|word| word == TOOL_VERSION)
    {
        return Ok(TOOL.into());
    }
    // This does nothing if it is already there. Optimising the tool would take longer than all its runs.
    let mut install = workspace.cargo(&["install", "--locked", TOOL, "--version", TOOL_VERSION]);
    install.arg("--root").arg(root);
    install.env("CARGO_TARGET_DIR", root.join("build"));
    install.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0");
    finish(&mut install)?;
    Ok(root.join("bin").join(TOOL))
}

fn unpack_release(folder: &Path) -> Result<()> {
    const ARCHIVE: &str = "release.tar";
    empty_folder(folder)?;
    let mut git = Command::new("git");
    git.args(["archive", RELEASE, "--output"])
        .arg(folder.join(ARCHIVE));
    finish(&mut git).context("this task needs a clone with its whole history")?;
    finish(
        Command::new("tar")
            .args(["-x", "-f", ARCHIVE])
            .current_dir(folder),
    )
}

/// The packages in a source tree that a Rust program can depend on.
fn libraries(workspace: &Workspace, source: &Path) -> Result<Vec<String>> {
    let mut describe = workspace.cargo(&["metadata", "--format-version=1", "--no-deps"]);
    let metadata: Value = serde_json::from_str(&output(describe.current_dir(source))?)?;
    let mut names = Vec::new();
    for package in metadata["packages"]
        .as_array()
        .context("cargo lists no packages")?
    {
        let name = package["name"].as_str().context("a package has no name")?;
        let targets = package["targets"]
            .as_array()
            .context("a package has no targets")?;
        let is_library = targets.iter().any(|target| target["kind"][0] == "lib");
        if is_library && name != TEST_HOST {
            names.push(name.to_owned());
        }
    }
    Ok(names)
}

/// Makes a folder that has rustdoc's JSON for each library of a source tree.
fn document(workspace: &Workspace, source: &Path, libraries: &[String], into: &Path) -> Result<()> {
    let build = workspace.target.join("compat/build");
    let cargo = |args: &[&str]| {
        let mut cargo = workspace.cargo(args);
        cargo.args(select(libraries)).current_dir(source);
        cargo.env("CARGO_TARGET_DIR", &build);
        // JSON is an unstable output of rustdoc.
        cargo.env("RUSTC_BOOTSTRAP", "1");
        cargo.env("RUSTDOCFLAGS", RUSTDOC_FLAGS);
        cargo
    };
    // Both trees share their compiled dependencies. But Cargo could take a library of one for that
    // of the other, so those are always compiled again.
    finish(&mut cargo(&["clean"]))?;
    finish(&mut cargo(&["doc", "--lib", "--no-deps"]))?;
    if into.exists() {
        std::fs::remove_dir_all(into)?;
    }
    Ok(std::fs::rename(build.join("doc"), into)?)
}

/// What the tool finds between two of rustdoc's files that a minor release may not do.
fn compare(tool: &Path, released: &Path, current: &Path) -> Result<Vec<Finding>> {
    let mut check = Command::new(tool);
    check.args(["semver-checks", "--release-type=minor", "--color=never"]);
    check.arg("--baseline-rustdoc").arg(released);
    check.arg("--current-rustdoc").arg(current);
    let result = check
        .stdin(Stdio::null())
        .output()
        .with_context(|| format!("cannot run {TOOL}"))?;
    let findings = findings::parse(&String::from_utf8_lossy(&result.stdout));
    // A failure that no finding explains must not pass for a clean result.
    let is_explained = result.status.code() == Some(EXIT_WITH_FINDINGS) && !findings.is_empty();
    ensure!(
        result.status.success() || is_explained,
        "{TOOL} failed on {}:\n{}",
        current.display(),
        String::from_utf8_lossy(&result.stderr)
    );
    Ok(findings)
}
