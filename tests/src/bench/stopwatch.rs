//! Times commands as whole processes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use soffit_host::Product;

use crate::programs::output;

const ROUNDS: usize = 7;

/// Seconds of CPU time, user and system, and on the clock.
#[derive(Clone, Copy)]
pub struct Time {
    pub cpu: f64,
    pub wall: f64,
}

/// A command, and the files that it makes.
pub struct Job {
    command: Command,
    outputs: Vec<PathBuf>,
}

impl Job {
    /// A task of the `soffit` command, from one file to another.
    pub fn soffit(product: &Product, task: &str, from: &Path, to: &Path, threads: usize) -> Self {
        let mut command = Command::new(product.programs.join("soffit"));
        command.arg(task).arg(from).arg(to);
        command.args(["--threads", &threads.to_string()]);
        Self {
            command,
            outputs: vec![to.to_owned()],
        }
    }

    pub fn with_flags(mut self, flags: &[&str]) -> Self {
        self.command.args(flags);
        self
    }

    /// `flac` on some files. It writes each beside its input, with this extension.
    pub fn flac(flags: &[&str], inputs: &[PathBuf], extension: &str) -> Self {
        let mut command = Command::new("flac");
        command.args(["-s", "--channel-map=none"]);
        command.args(flags).args(inputs);
        let outputs = inputs
            .iter()
            .map(|input| input.with_extension(extension))
            .collect();
        Self { command, outputs }
    }

    /// Runs it once, on new files.
    pub fn time(&mut self) -> Result<Time> {
        for file in &self.outputs {
            // The command does not write over the report of an earlier run either.
            let page = file.with_added_extension("report.html");
            let json = file.with_added_extension("report.json");
            let entries = file.with_added_extension("cpl.xml");
            for earlier in [file, &page, &json, &entries] {
                if earlier.exists() {
                    std::fs::remove_file(earlier)?;
                }
            }
        }
        let cpu_before = cpu_seconds_of_children()?;
        let started = Instant::now();
        output(&mut self.command)?;
        Ok(Time {
            cpu: cpu_seconds_of_children()? - cpu_before,
            wall: started.elapsed().as_secs_f64(),
        })
    }
}

/// The CPU time of all the processes that this one has waited for.
fn cpu_seconds_of_children() -> Result<f64> {
    /// The place of `cutime` among the fields after the program's name, in proc(5). `cstime` is next.
    const USER_TICKS: usize = 13;
    const TICKS_PER_SECOND: f64 = 100.0;
    let stat = std::fs::read_to_string("/proc/self/stat")?;
    let (_, after_name) = stat.rsplit_once(") ").context("no status")?;
    let mut ticks = 0.0;
    for field in after_name.split(' ').skip(USER_TICKS).take(2) {
        ticks += field.parse::<f64>()?;
    }
    Ok(ticks / TICKS_PER_SECOND)
}

/// The least that each job takes. They take turns, so that a slow spell of the machine meets them all.
pub fn fastest<const N: usize>(mut jobs: [Job; N]) -> Result<[Time; N]> {
    let longest = Time {
        cpu: f64::MAX,
        wall: f64::MAX,
    };
    let mut least_times = [longest; N];
    for _ in 0..ROUNDS {
        for (job, least) in jobs.iter_mut().zip(&mut least_times) {
            let time = job.time()?;
            least.cpu = least.cpu.min(time.cpu);
            least.wall = least.wall.min(time.wall);
        }
    }
    Ok(least_times)
}
