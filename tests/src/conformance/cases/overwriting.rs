//! No job loses its input, or replaces a file that it was not asked to.

use std::ffi::OsStr;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::{Suite, expect_refusal};

/// The size of `partial_deleted.wav`.
const INPUT_BYTES: usize = 36_044;
/// What stands in a file that must not be written over.
const OLD_CONTENT: &str = "the only copy";

pub fn run(suite: &mut Suite) {
    suite.check(
        "partial_deleted.wav survives under an output's names",
        input_survives,
    );
    suite.check(
        "partial_deleted.wav replaces no side file without --force",
        side_files_survive,
    );
    #[cfg(unix)]
    suite.check(
        "partial_deleted.wav replaces no link or pipe",
        link_and_pipe_survive,
    );
}

fn partial_deleted(suite: &Suite) -> PathBuf {
    suite.vectors.join("cases/partial_deleted.wav")
}

/// A job, and the names of all the files that it writes.
struct Job {
    task: &'static str,
    output: &'static str,
    flags: &'static [&'static str],
    /// What follows the output's name in each of them.
    suffixes: &'static [&'static str],
}

const JOBS: [Job; 3] = [
    Job {
        task: "extract",
        output: "mix.wav",
        flags: &[],
        suffixes: &["", ".partial"],
    },
    Job {
        task: "convert",
        output: "mix.wav",
        flags: &["--format=adm"],
        suffixes: &["", ".partial", ".partial.journal", ".report.json"],
    },
    Job {
        task: "convert",
        output: "reel.mxf",
        flags: &["--format=cinema"],
        suffixes: &["", ".partial", ".report.json", ".cpl.xml"],
    },
];

fn input_survives(suite: &Suite) -> Result<String> {
    let original = fs::read(partial_deleted(suite))?;
    ensure!(
        original.len() == INPUT_BYTES,
        "the reference file has {} bytes",
        original.len()
    );
    for job in JOBS {
        for suffix in job.suffixes {
            let name = format!("{}{suffix}", job.output);
            let folder = tempfile::tempdir()?;
            let input = folder.path().join(&name);
            let output = folder.path().join(job.output);
            fs::write(&input, &original)?;
            let mut args: Vec<&dyn AsRef<OsStr>> = vec![&job.task, &input, &output, &"--force"];
            for flag in job.flags {
                args.push(flag);
            }
            let refusal = expect_refusal(suite, &args, "is the input too");
            // A lost input is the worse fault, so it is told first.
            let is_intact = fs::read(&input).is_ok_and(|bytes| bytes == original);
            ensure!(is_intact, "{} loses the input {name}", job.task);
            refusal.with_context(|| format!("{} of {name}", job.task))?;
        }
    }
    Ok(format!("all {INPUT_BYTES} bytes"))
}

fn side_files_survive(suite: &Suite) -> Result<String> {
    let input = partial_deleted(suite);
    for name in ["reel.mxf.report.json", "reel.mxf.cpl.xml"] {
        let folder = tempfile::tempdir()?;
        let side_file = folder.path().join(name);
        let output = folder.path().join("reel.mxf");
        fs::write(&side_file, OLD_CONTENT)?;
        let refusal = expect_refusal(
            suite,
            &[&"convert", &input, &output, &"--format=cinema"],
            "exists already",
        );
        ensure!(
            fs::read(&side_file)? == OLD_CONTENT.as_bytes(),
            "{name} is overwritten"
        );
        refusal.context(name)?;
    }
    Ok(String::new())
}

#[cfg(unix)]
fn link_and_pipe_survive(suite: &Suite) -> Result<String> {
    use std::os::unix::fs::{FileTypeExt, symlink};

    let input = partial_deleted(suite);
    let folder = tempfile::tempdir()?;

    let link = folder.path().join("link.wav");
    let linked_file = folder.path().join("elsewhere");
    fs::write(&linked_file, OLD_CONTENT)?;
    symlink(&linked_file, &link)?;
    expect_refusal(
        suite,
        &[&"extract", &input, &link, &"--force"],
        "it is a link",
    )?;
    ensure!(link.is_symlink(), "the link is replaced");
    ensure!(
        fs::read(&linked_file)? == OLD_CONTENT.as_bytes(),
        "the linked file is overwritten"
    );

    let pipe = folder.path().join("pipe.wav");
    crate::programs::program("mkfifo", &[&pipe])?;
    expect_refusal(
        suite,
        &[&"extract", &input, &pipe, &"--force"],
        "it is a pipe",
    )?;
    ensure!(
        pipe.symlink_metadata()?.file_type().is_fifo(),
        "the pipe is replaced"
    );
    Ok(String::new())
}
