//! `cargo xtask conformance DIR [GROUP...]`: the release build against files and programs that are not ours.

mod adm;
pub mod compression;
mod editors;
mod gains;
mod hosts;
mod iamf;
mod monitor;
mod mxf;
mod pmd;
mod streams;
mod window;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use soffit_host::Product;

/// What every check has to hand, and the score.
pub struct Suite {
    product: Product,
    vectors: PathBuf,
    /// Where Python packages are installed, to be kept between runs.
    environment: PathBuf,
    scratch: tempfile::TempDir,
    passed: usize,
    failed: usize,
}

type Group = fn(&mut Suite) -> Result<()>;

const GROUPS: [(&str, Group); 11] = [
    ("streams", streams::run),
    ("gains", gains::run),
    ("compression", compression::run),
    ("mxf", mxf::run),
    ("adm", adm::run),
    ("pmd", pmd::run),
    ("iamf", iamf::run),
    ("monitor", monitor::run),
    ("editors", editors::run),
    ("hosts", hosts::run),
    ("window", window::run),
];

pub fn run(target: &Path, vectors: &Path, only: &[PathBuf]) -> Result<()> {
    ensure!(
        vectors.join("iab").is_dir(),
        "{} does not hold the reference files",
        vectors.display()
    );
    let names = GROUPS.map(|group| group.0);
    ensure!(
        only.iter()
            .all(|name| names.iter().any(|known| name == Path::new(known))),
        "the groups are {}",
        names.join(", ")
    );
    let (product, environment) = (Product::released(target), target.join("outside"));
    let mut suite = Suite {
        product,
        vectors: std::path::absolute(vectors)?,
        environment,
        scratch: tempfile::tempdir()?,
        passed: 0,
        failed: 0,
    };
    for (name, group) in GROUPS
        .into_iter()
        .filter(|group| only.is_empty() || only.contains(&group.0.into()))
    {
        println!("{name}");
        if let Err(error) = group(&mut suite) {
            suite.check(name, |_| Err(error));
        }
    }
    println!(
        "conformance: {} passed, {} failed",
        suite.passed, suite.failed
    );
    ensure!(suite.failed == 0, "some checks failed");
    Ok(())
}

impl Suite {
    /// Runs one check, which gives what it measured.
    fn check(&mut self, name: &str, check: impl FnOnce(&Self) -> Result<String>) {
        match check(self) {
            Ok(figure) => {
                self.passed += 1;
                println!(
                    "  ok    {name}{}{figure}",
                    if figure.is_empty() { "" } else { ": " }
                );
            }
            Err(error) => {
                self.failed += 1;
                println!("  FAIL  {name}: {error:#}");
            }
        }
    }

    fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The files with an extension in a folder of the reference files; there must be some.
    fn files(&self, folder: &str, extension: &str) -> Result<Vec<PathBuf>> {
        let folder = self.vectors.join(folder);
        let entries = std::fs::read_dir(&folder)
            .with_context(|| format!("cannot read {}", folder.display()))?;
        let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        files.retain(|file| file.extension().is_some_and(|own| own == extension));
        files.sort();
        ensure!(
            !files.is_empty(),
            "{} has no .{extension} files",
            folder.display()
        );
        Ok(files)
    }

    /// What MediaInfo says of a file's audio.
    fn media_info(&self, file: &Path) -> Result<serde_json::Value> {
        Ok(serde_json::from_str(&output(
            self.python("media_info.py")?.arg(file),
        )?)?)
    }

    /// A command that runs one of the scripts in `tests/outside`, with its packages installed.
    fn python(&self, script: &str) -> Result<Command> {
        let scripts = Path::new(env!("CARGO_MANIFEST_DIR")).join("outside");
        let (wanted, installed) = (
            scripts.join("requirements.txt"),
            self.environment.join("requirements.txt"),
        );
        let python = self.environment.join("bin/python");
        if std::fs::read(&installed).ok() != Some(std::fs::read(&wanted)?) {
            program("python3", &[&"-m", &"venv", &self.environment])?;
            program(
                &python,
                &[
                    &"-m",
                    &"pip",
                    &"install",
                    &"--quiet",
                    &"--requirement",
                    &wanted,
                ],
            )?;
            std::fs::copy(&wanted, &installed)?;
        }
        let mut command = Command::new(python);
        command.arg("-B").arg(scripts.join(script));
        Ok(command)
    }
}

/// Runs a command, which must succeed, and gives its standard output.
pub fn output(command: &mut Command) -> Result<String> {
    let name = command.get_program().display().to_string();
    let output = command
        .output()
        .with_context(|| format!("cannot run {name}; is it installed?"))?;
    ensure!(
        output.status.success(),
        "{name} failed ({}): {}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

fn program(name: impl AsRef<OsStr>, args: &[&dyn AsRef<OsStr>]) -> Result<String> {
    output(Command::new(name).args(args))
}

fn json(path: &Path) -> Result<serde_json::Value> {
    Ok(serde_json::from_slice(&std::fs::read(path).with_context(
        || format!("cannot read {}", path.display()),
    )?)?)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}
