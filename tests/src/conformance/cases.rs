//! The reference files in `cases`. Each stands for a kind of fault, and the README there gives
//! its right result.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use soffit_host::{read_channels, write_wav};

use super::Suite;

/// The size of `partial_deleted.wav`.
const INPUT_BYTES: usize = 36_044;
/// What stands in a file that must not be written over.
const OLD_CONTENT: &str = "the only copy";
/// The length of `cut_2997.wav`.
const CUT_SAMPLES: usize = 16_016;
/// Every sample of the two audio channels of `cut_2997.wav`.
const CUT_LEVEL: f32 = 0.25;
/// At these rates a frame is not a whole number of samples, but so many frames are.
const CYCLE_FRAMES: usize = 5;

pub fn run(suite: &mut Suite) -> Result<()> {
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
    suite.check("cut_2997.wav is cut without a gap", |suite| {
        cut_from_each_frame(suite, &suite.vectors.join("cases/cut_2997.wav"), 8008)
    });
    for (rate, cycle_samples) in [("59.94", 4004), ("119.88", 2002)] {
        suite.check(&format!("the same at {rate} fps"), |suite| {
            let source = write_constant_pmd(suite, rate)?;
            cut_from_each_frame(suite, &source, cycle_samples)
        });
    }
    Ok(())
}

fn partial_deleted(suite: &Suite) -> PathBuf {
    suite.vectors.join("cases/partial_deleted.wav")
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

/// Makes the like of `cut_2997.wav` at another frame rate.
fn write_constant_pmd(suite: &Suite, rate: &str) -> Result<PathBuf> {
    let plain = suite.scratch("constant.wav");
    let pmd = suite.scratch("constant-pmd.wav");
    write_wav(&plain, 48_000, &vec![vec![CUT_LEVEL; CUT_SAMPLES]; 2])?;
    suite.expect(&[
        &"convert",
        &plain,
        &pmd,
        &"--format=pmd",
        &"--tracks=4",
        &"--frame-rate",
        &rate,
        &"--force",
    ])?;
    Ok(pmd)
}

/// Cuts a source at each frame of the cycle, which is `cycle_samples` long, to PMD and to a fold-down.
fn cut_from_each_frame(suite: &Suite, source: &Path, cycle_samples: usize) -> Result<String> {
    for frame in 0..=CYCLE_FRAMES {
        let folder = tempfile::tempdir()?;
        let pmd = folder.path().join("out.wav");
        let fold_down = folder.path().join("fold.wav");
        let start = format!("--start=00:00:00:{frame:02}");
        let also = format!("--also=2.0={}", fold_down.display());
        suite.expect(&[
            &"convert",
            &source,
            &pmd,
            &"--format=pmd",
            &"--tracks=4",
            &start,
            &also,
        ])?;

        // A frame can start between two samples, and either of them may be taken as the first.
        let fewest = CUT_SAMPLES - (frame * cycle_samples).div_ceil(CYCLE_FRAMES);
        let most = CUT_SAMPLES - frame * cycle_samples / CYCLE_FRAMES;
        for file in [pmd, fold_down] {
            let case = format!("from frame {frame}, {}", super::file_name(&file));
            let channels = read_channels(&file)?;
            ensure!(channels.len() >= 2, "{case} has one channel");
            for samples in &channels[..2] {
                let intact = samples
                    .iter()
                    .take_while(|&&sample| sample == CUT_LEVEL)
                    .count();
                ensure!(
                    (fewest..=most).contains(&intact),
                    "{case} has the input's samples up to {intact}, not {fewest}"
                );
                let is_padding = samples[intact..].iter().all(|&sample| sample == 0.0);
                ensure!(is_padding, "{case} has sound after sample {intact}");
            }
        }
    }
    Ok(format!("from frames 0 to {CYCLE_FRAMES}"))
}
