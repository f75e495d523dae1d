//! `cargo xtask bench [GROUP...]`: what the release build costs, beside `flac` and each target. It needs Linux.

mod codec;
mod editor;
mod material;
mod plugins;
mod stopwatch;

use std::path::PathBuf;

use anyhow::Result;
use soffit_host::Product;

use crate::groups::{self, Group};

type Measure = fn(&Product) -> Result<()>;

const fn group(name: &'static str, run: Measure) -> Group<Measure> {
    Group { name, run }
}

/// The bounce is first, so that its memory is not that of what ran before it.
const GROUPS: &[Group<Measure>] = &[
    group("bounce", plugins::bounce),
    group("monitor", plugins::monitor),
    group("following", plugins::following),
    group("codec", codec::against_flac),
    group("scaling", codec::scaling),
    group("editor", editor::run),
];

pub fn run(product: &Product, group_names: &[PathBuf]) -> Result<()> {
    let groups = groups::choose(GROUPS, group_names)?;
    println!("{}", describe_processor()?);
    for group in groups {
        println!("{}", group.name);
        (group.run)(product)?;
    }
    Ok(())
}

fn describe_processor() -> Result<String> {
    let processors = std::fs::read_to_string("/proc/cpuinfo")?;
    let model = processors
        .lines()
        .find(|line| line.starts_with("model name"))
        .and_then(|line| line.split(": ").nth(1))
        .unwrap_or("This processor");
    let cores = std::thread::available_parallelism()?;
    let simd_level = format!("{:?}", soffit_simd::level());
    let simd_name = simd_level.split('(').next().unwrap_or_default();
    Ok(format!("{model}, {cores} cores, {simd_name}"))
}

/// What a figure should be.
#[derive(Clone, Copy)]
enum Target {
    Under(f64),
    AtLeast(f64),
    None,
}

/// Prints a figure, and whether it meets its target.
fn row(what: &str, value: f64, unit: &str, target: Target) {
    let verdict = |is_met| if is_met { "met" } else { "NOT MET" };
    let target = match target {
        Target::Under(most) => format!("under {most}: {}", verdict(value < most)),
        Target::AtLeast(least) => format!("at least {least}: {}", verdict(value >= least)),
        Target::None => String::new(),
    };
    let digits = if value < 10.0 { 3 } else { 1 };
    let line = format!("  {what:58} {value:8.digits$} {unit:13} {target}");
    println!("{}", line.trim_end());
}
