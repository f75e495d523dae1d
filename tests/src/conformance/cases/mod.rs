//! The reference files in `cases`. Each stands for a kind of fault, and the README there gives
//! its right result.

mod adm_settings;
mod adm_timing;
mod cuts;
mod ear;
mod inputs;
mod overwriting;
mod timecodes;
mod validators;

use std::ffi::OsStr;
use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use soffit_host::read_channels;

use super::{Suite, read_json};

/// The check of one reference file. It gives what it measured.
struct Row {
    file: &'static str,
    check: fn(&Case) -> Result<String>,
}

const fn row(file: &'static str, check: fn(&Case) -> Result<String>) -> Row {
    Row { file, check }
}

pub fn run(suite: &mut Suite) -> Result<()> {
    overwriting::run(suite);
    cuts::run(suite);
    for rows in [
        adm_settings::ROWS,
        adm_timing::ROWS,
        inputs::ROWS,
        timecodes::ROWS,
        validators::ROWS,
    ] {
        for row in rows {
            suite.check(row.file, |suite| (row.check)(&Case::new(suite, row.file)?));
        }
    }
    ear::run(suite)
}

/// A reference file, and an empty folder for what is made of it.
struct Case<'a> {
    suite: &'a Suite,
    input: PathBuf,
    folder: tempfile::TempDir,
}

/// How a command ended.
struct Outcome {
    status: Option<i32>,
    /// All that it printed.
    said: String,
}

impl<'a> Case<'a> {
    fn new(suite: &'a Suite, file: &str) -> Result<Self> {
        Ok(Self {
            suite,
            input: suite.vectors.join("cases").join(file),
            folder: tempfile::tempdir()?,
        })
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Runs the command with the words of a line. `IN` is the reference file, and a word that starts
    /// with `./` is a file in the folder.
    fn try_run(&self, line: &str) -> Result<Outcome> {
        let mut words = Vec::new();
        for word in line.split(' ') {
            words.push(match word.strip_prefix("./") {
                Some(name) => self.path(name),
                None if word == "IN" => self.input.clone(),
                None => PathBuf::from(word),
            });
        }
        let args: Vec<&dyn AsRef<OsStr>> = words.iter().map(|word| word as _).collect();
        let output = self.suite.product.soffit(&args)?;
        let printed = [output.stdout, output.stderr].concat();
        Ok(Outcome {
            status: output.status.code(),
            said: String::from_utf8_lossy(&printed).into_owned(),
        })
    }

    /// The same for a command that must end with this status. Gives what it printed.
    fn run_to(&self, wanted_status: i32, line: &str) -> Result<String> {
        let Outcome { status, said } = self.try_run(line)?;
        ensure!(
            status == Some(wanted_status),
            "{line} ends with {status:?}: {said}"
        );
        Ok(said)
    }

    /// The same for a command that must succeed.
    fn run(&self, line: &str) -> Result<String> {
        self.run_to(0, line)
    }

    /// What `inspect` says of `IN`, or of a file in the folder.
    fn inspect(&self, file: &str) -> Result<Value> {
        let said = self.run(&format!("inspect {file} --json"))?;
        Ok(serde_json::from_str(&said)?)
    }

    fn channels(&self, name: &str) -> Result<Vec<Vec<f32>>> {
        read_channels(&self.path(name))
    }

    /// The changes in an output's report, each as its subject and its words.
    fn changes(&self, output: &str) -> Result<Vec<String>> {
        let report = read_json(&self.path(&format!("{output}.report.json")))?;
        let mut lines = Vec::new();
        for change in report["changes"].as_array().context("no list of changes")? {
            lines.push(format!("{}: {}", change["subject"], change["message"]));
        }
        Ok(lines)
    }
}

/// One chunk of a WAV file, which must be there.
fn chunk(file: &Path, id: &[u8; 4]) -> Result<Vec<u8>> {
    let mut reader = soffit_wav::Reader::new(File::open(file)?)?;
    let chunk = reader.chunk(id, u64::MAX)?;
    chunk.with_context(|| format!("there is no {} chunk", id.escape_ascii()))
}

/// Requires some text to have all these phrases.
fn ensure_says(text: &str, phrases: &[&str]) -> Result<()> {
    for phrase in phrases {
        ensure!(text.contains(phrase), "there is no {phrase:?} in: {text}");
    }
    Ok(())
}

/// Requires a value to be the wanted one.
fn ensure_is(what: &str, found: &Value, wanted: impl Into<Value>) -> Result<()> {
    let wanted = wanted.into();
    ensure!(*found == wanted, "{what} is {found}, not {wanted}");
    Ok(())
}

/// One field of each item of a list.
fn each(list: &Value, field: &str) -> Value {
    let items = list.as_array().into_iter().flatten();
    items.map(|item| item[field].clone()).collect()
}

/// Runs a job, which must be refused in these words.
fn expect_refusal(suite: &Suite, args: &[&dyn AsRef<OsStr>], words: &str) -> Result<()> {
    let run = suite.product.soffit(args)?;
    let said = String::from_utf8_lossy(&run.stderr);
    ensure!(
        run.status.code() == Some(2) && said.contains(words),
        "it is not refused with \"{words}\" ({}): {said}",
        run.status
    );
    Ok(())
}
