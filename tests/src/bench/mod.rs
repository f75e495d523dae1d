//! `cargo xtask bench [GROUP...]`: what the release build costs, beside `flac` and each target. It needs Linux.

mod codec;
mod editor;
mod material;
mod plugins;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use soffit_host::Product;

type Group = fn(&Product) -> Result<()>;

/// The bounce is first, so that its memory is not that of what ran before it.
const GROUPS: [(&str, Group); 6] = [
    ("bounce", plugins::bounce),
    ("monitor", plugins::monitor),
    ("following", plugins::following),
    ("codec", codec::against_flac),
    ("scaling", codec::scaling),
    ("editor", editor::run),
];

pub fn run(product: &Product, only: &[PathBuf]) -> Result<()> {
    let names = GROUPS.map(|group| group.0);
    let known = |name: &PathBuf| names.iter().any(|own| name.as_os_str() == *own);
    ensure!(
        only.iter().all(known),
        "the groups are {}",
        names.join(", ")
    );
    let processors = std::fs::read_to_string("/proc/cpuinfo")?;
    let model = processors
        .lines()
        .find(|line| line.starts_with("model name"))
        .and_then(|line| line.split(": ").nth(1));
    let level = format!("{:?}", soffit_simd::level());
    let (level, cores) = (
        level.split('(').next().unwrap_or_default(),
        std::thread::available_parallelism()?,
    );
    println!(
        "{}, {cores} cores, {level}",
        model.unwrap_or("This processor")
    );
    for (name, group) in GROUPS
        .into_iter()
        .filter(|group| only.is_empty() || only.contains(&group.0.into()))
    {
        println!("{name}");
        group(product)?;
    }
    Ok(())
}

/// What a figure should be.
#[derive(Clone, Copy)]
enum Target {
    Under(f64),
    AtLeast(f64),
    None,
}

fn row(what: &str, value: f64, unit: &str, target: Target) {
    let verdict = |met| if met { "met" } else { "NOT MET" };
    let target = match target {
        Target::Under(most) => format!("under {most}: {}", verdict(value < most)),
        Target::AtLeast(least) => format!("at least {least}: {}", verdict(value >= least)),
        Target::None => String::new(),
    };
    let digits = if value < 10.0 { 3 } else { 1 };
    println!(
        "{}",
        format!("  {what:58} {value:8.digits$} {unit:13} {target}").trim_end()
    );
}
