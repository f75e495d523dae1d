//! When the objects and beds of an ADM file sound.

use anyhow::{Result, ensure};

use super::{Case, Row, ensure_says, row};

pub(super) const ROWS: &[Row] = &[
    row("attack_faded.wav", attack_is_whole),
    row("speaker_times.wav", speaker_keeps_its_times),
    row("never_plays.wav", silent_object_is_named),
];

const CENTRE: usize = 2;
/// The formats that hold a scene, each as the arguments that make it.
const CONVERSIONS: [&str; 5] = [
    "./mix.wav --format adm",
    "./mix.iab --frame-rate 25",
    "./cinema.mxf --format cinema",
    "./imf.mxf --format imf",
    "./pmd.wav --format pmd",
];

/// The centre channel of a render, of the input and of each conversion.
struct Centre {
    source: &'static str,
    samples: Vec<f32>,
}

fn centres(case: &Case) -> Result<Vec<Centre>> {
    let mut sources = vec!["IN"];
    for conversion in CONVERSIONS {
        case.run(&format!("convert IN {conversion}"))?;
        sources.extend(conversion.split(' ').next());
    }
    let mut centres = Vec::new();
    for source in sources {
        case.run(&format!("render {source} ./out.wav --layout 5.1 --force"))?;
        let samples = case.channels("out.wav")?.swap_remove(CENTRE);
        centres.push(Centre { source, samples });
    }
    Ok(centres)
}

fn attack_is_whole(case: &Case) -> Result<String> {
    let mut worst_db = 0f32;
    for Centre { source, samples } in centres(case)? {
        for sample in &samples[6000..6048] {
            let error_db = (20.0 * (sample / 0.5).log10()).abs();
            ensure!(error_db <= 0.1, "from {source}, the pulse has {sample}");
            worst_db = worst_db.max(error_db);
        }
    }
    Ok(format!("within {worst_db:.3} dB, in every format"))
}

fn speaker_keeps_its_times(case: &Case) -> Result<String> {
    const TWO_SUB_BLOCKS: usize = 500;
    let mut worst = 0;
    for Centre { source, samples } in centres(case)? {
        let first = samples.iter().position(|&sample| sample != 0.0);
        let last = samples.iter().rposition(|&sample| sample != 0.0);
        let early_or_late = first.unwrap_or(0).abs_diff(4800);
        let short_or_long = last.unwrap_or(0).abs_diff(7199);
        worst = worst.max(early_or_late).max(short_or_long);
        ensure!(
            worst <= TWO_SUB_BLOCKS,
            "from {source}, C sounds from {first:?} to {last:?}"
        );
    }
    Ok(format!("edges within {worst} samples, in every format"))
}

fn silent_object_is_named(case: &Case) -> Result<String> {
    for line in [
        "render IN ./out.wav --layout 7.1.2",
        "convert IN ./out.iab",
        "validate IN",
        "inspect IN",
    ] {
        let said = case.try_run(line)?.said;
        let warning = said.lines().find(|line| line.contains("never plays"));
        ensure_says(warning.unwrap_or(&said), &["Helicopter", "never plays"])?;
    }
    Ok(String::new())
}
