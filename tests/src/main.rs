//! The headless host's programs. `cargo xtask` builds the bundles and then runs these.

mod bench;
mod conformance;
mod demo;
mod screenshots;
mod soak;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Result, bail};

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

fn run(args: &[PathBuf]) -> Result<()> {
    let [folder, task, rest @ ..] = args else {
        bail!("run this through cargo xtask")
    };
    match (task.to_string_lossy().as_ref(), rest) {
        ("demo", [flag, files @ ..]) if flag.as_os_str() == "--sandboxed" => {
            demo::run(folder, files, true)
        }
        ("demo", files) => demo::run(folder, files, false),
        ("same", [one, other]) => {
            let [one, other] = [
                soffit_host::read_frames(one)?,
                soffit_host::read_frames(other)?,
            ];
            let first = one.iter().zip(&other).position(|(a, b)| a != b);
            anyhow::ensure!(
                first.is_none() && one.len() == other.len(),
                "the masters differ in length, or from frame {first:?}"
            );
            println!(
                "Both masters decode to the same audio and positions, in all {} frames",
                one.len()
            );
            Ok(())
        }
        ("conformance", [vectors, only @ ..]) => conformance::run(folder, vectors, only),
        ("soak", [minutes]) => soak::run(
            &soffit_host::Product::released(folder),
            minutes.to_string_lossy().parse()?,
        ),
        ("bench", only) => bench::run(&soffit_host::Product::released(folder), only),
        ("screenshots", [] | [_]) => screenshots::run(
            &soffit_host::Product::released(folder),
            rest.first().map(PathBuf::as_path),
        ),
        ("serve", [kind]) => soffit_host::serve(folder, &kind.to_string_lossy()),
        ("serve", [kind, flag]) if flag.as_os_str() == "--vst3" => {
            soffit_host::serve_as(folder, &kind.to_string_lossy(), soffit_host::Api::Vst3)
        }
        _ => bail!("run this through cargo xtask"),
    }
}
