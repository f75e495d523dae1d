//! `cargo xtask conformance DIR [GROUP...]`: the release build against files and programs that are not ours.

mod adm;
mod binaural;
mod cases;
mod compression;
mod editors;
mod gains;
mod hosts;
mod iamf;
mod monitor;
mod mxf;
mod pmd;
mod sofa;
mod streams;
mod window;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use soffit_host::{Product, write_wav};

use crate::groups::{self, Group};
use crate::programs::{output, program};

/// What every check has to hand, and the score.
pub struct Suite {
    product: Product,
    /// The folder of reference files.
    vectors: PathBuf,
    /// Where Python packages are installed, to be kept between runs.
    environment: PathBuf,
    scratch: tempfile::TempDir,
    passed: usize,
    failed: usize,
}

type RunChecks = fn(&mut Suite) -> Result<()>;

const fn group(name: &'static str, run: RunChecks) -> Group<RunChecks> {
    Group { name, run }
}

const GROUPS: &[Group<RunChecks>] = &[
    group("streams", streams::run),
    group("gains", gains::run),
    group("compression", compression::run),
    group("mxf", mxf::run),
    group("adm", adm::run),
    group("pmd", pmd::run),
    group("iamf", iamf::run),
    group("cases", cases::run),
    group("monitor", monitor::run),
    group("binaural", binaural::run),
    group("sofa", sofa::run),
    group("editors", editors::run),
    group("hosts", hosts::run),
    group("window", window::run),
];

pub fn run(target: &Path, vectors: &Path, group_names: &[PathBuf]) -> Result<()> {
    ensure!(
        vectors.join("iab").is_dir(),
        "{} does not hold the reference files",
        vectors.display()
    );
    let groups = groups::choose(GROUPS, group_names)?;
    let mut suite = Suite {
        product: Product::released(target),
        vectors: std::path::absolute(vectors)?,
        environment: target.join("outside"),
        scratch: tempfile::tempdir()?,
        passed: 0,
        failed: 0,
    };
    for group in groups {
        println!("{}", group.name);
        // A group that cannot go on counts as one failed check, and the others still run.
        if let Err(error) = (group.run)(&mut suite) {
            suite.check(group.name, |_| Err(error));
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
                let separator = if figure.is_empty() { "" } else { ": " };
                println!("  ok    {name}{separator}{figure}");
            }
            Err(error) => {
                self.failed += 1;
                println!("  FAIL  {name}: {error:#}");
            }
        }
    }

    /// Runs the `soffit` command, which must succeed, and gives what it printed.
    fn expect(&self, args: &[&dyn AsRef<OsStr>]) -> Result<String> {
        self.product.expect(args)
    }

    /// Requires a master to pass both profiles for cinema.
    fn validate_for_cinema(&self, master: &Path) -> Result<()> {
        for profile in ["rdd57", "rdd29"] {
            self.expect(&[&"validate", &master, &"--profile", &profile])?;
        }
        Ok(())
    }

    /// A path in the folder that lasts as long as the run.
    fn scratch(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// The files with an extension in a folder of the reference files; there must be some.
    fn files(&self, folder: &str, extension: &str) -> Result<Vec<PathBuf>> {
        let folder = self.vectors.join(folder);
        let entries = std::fs::read_dir(&folder)
            .with_context(|| format!("cannot read {}", folder.display()))?;
        let mut files: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
        files.retain(|file| file.extension() == Some(OsStr::new(extension)));
        files.sort();
        ensure!(
            !files.is_empty(),
            "{} has no .{extension} files",
            folder.display()
        );
        Ok(files)
    }

    /// What MediaInfo says of a file's audio.
    fn media_info(&self, file: &Path) -> Result<Value> {
        let printed = self.script("media_info.py", &[&file])?;
        Ok(serde_json::from_str(&printed)?)
    }

    /// Runs one of the scripts in `tests/outside`, which must succeed, and gives what it printed.
    fn script(&self, script: &str, args: &[&dyn AsRef<OsStr>]) -> Result<String> {
        output(self.python(script)?.args(args))
    }

    /// A command that runs one of the scripts in `tests/outside`, with its packages installed.
    fn python(&self, script: &str) -> Result<Command> {
        let scripts = Path::new(env!("CARGO_MANIFEST_DIR")).join("outside");
        let wanted = scripts.join("requirements.txt");
        let installed = self.environment.join("requirements.txt");
        let python = self.environment.join("bin/python");
        if std::fs::read(&installed).ok() != Some(std::fs::read(&wanted)?) {
            program("python3", &[&"-m", &"venv", &self.environment])?;
            let install = ["-m", "pip", "install", "--quiet", "--requirement"];
            output(Command::new(&python).args(install).arg(&wanted))?;
            std::fs::copy(&wanted, &installed)?;
        }
        let mut command = Command::new(python);
        // With -B, Python leaves no bytecode among the sources.
        command.arg("-B").arg(scripts.join(script));
        Ok(command)
    }
}

fn read_json(path: &Path) -> Result<Value> {
    let bytes = std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(serde_json::from_slice(&bytes)?)
}

fn parse_json_lines(text: &str) -> Result<Vec<Value>> {
    text.lines()
        .map(|line| Ok(serde_json::from_str(line)?))
        .collect()
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}

/// Requires an export's report to say that it succeeded, and to have nothing in one of its lists.
pub fn ensure_clean(report: &Value, list: &str) -> Result<()> {
    ensure!(
        report["ok"] == true && report[list] == json!([]),
        "{} {}",
        report["errors"],
        report[list]
    );
    Ok(())
}

/// Writes `in0.wav`, `in1.wav` and so on, which the Ardour scripts import.
fn write_inputs<'a>(folder: &Path, inputs: impl IntoIterator<Item = &'a Vec<f32>>) -> Result<()> {
    for (index, samples) in inputs.into_iter().enumerate() {
        let file = folder.join(format!("in{index}.wav"));
        write_wav(&file, 48_000, std::slice::from_ref(samples))?;
    }
    Ok(())
}

fn object_names(frame: &soffit_scene::Frame) -> Vec<&str> {
    frame
        .objects
        .iter()
        .filter_map(|object| object.description.name.as_deref())
        .collect()
}
