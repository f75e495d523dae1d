//! The headless host's programs. `cargo xtask` builds the bundles and then runs these.

mod bench;
mod conformance;
mod demo;
mod groups;
mod programs;
mod screenshots;
mod soak;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Result, bail, ensure};
use soffit_host::{Api, Product, read_frames};

fn main() -> ExitCode {
    let args: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    match run(&args) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

/// The first argument is Cargo's target folder, or for `serve` the folder of bundles.
fn run(args: &[PathBuf]) -> Result<()> {
    let [folder, task, rest @ ..] = args else {
        bail!("run this through cargo xtask")
    };
    match (task.to_string_lossy().as_ref(), rest) {
        ("demo", [flag, files @ ..]) if flag.as_os_str() == "--sandboxed" => {
            demo::run(folder, files, true)
        }
        ("demo", files) => demo::run(folder, files, false),
        ("same", [first, second]) => compare_masters(first, second),
        ("conformance", [vectors, groups @ ..]) => conformance::run(folder, vectors, groups),
        ("soak", [minutes]) => {
            let minutes = minutes.to_string_lossy().parse()?;
            soak::run(&Product::released(folder), minutes)
        }
        ("bench", groups) => bench::run(&Product::released(folder), groups),
        ("screenshots", []) => screenshots::run(&Product::released(folder), None),
        ("screenshots", [pictures]) => screenshots::run(&Product::released(folder), Some(pictures)),
        ("serve", [kind]) => soffit_host::serve(folder, &kind.to_string_lossy()),
        ("serve", [kind, flag]) if flag.as_os_str() == "--vst3" => {
            soffit_host::serve_as(folder, &kind.to_string_lossy(), Api::Vst3)
        }
        _ => bail!("run this through cargo xtask"),
    }
}

fn compare_masters(first: &Path, second: &Path) -> Result<()> {
    let first = read_frames(first)?;
    let second = read_frames(second)?;
    let difference = first
        .iter()
        .zip(&second)
        .position(|(first, second)| first != second);
    ensure!(
        difference.is_none() && first.len() == second.len(),
        "the masters differ in length, or from frame {difference:?}"
    );
    println!(
        "Both masters decode to the same audio and positions, in all {} frames",
        first.len()
    );
    Ok(())
}
