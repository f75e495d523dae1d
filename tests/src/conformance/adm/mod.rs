//! ADM files that other programs wrote, and other programs on ours.

mod conversions;
mod polar;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::json;

use super::{Suite, file_name, read_json};

pub fn run(suite: &mut Suite) -> Result<()> {
    for file in suite.files("adm", "wav")? {
        suite.check(&file_name(&file), |suite| {
            conversions::to_each_format(suite, &file)
        });
        let name = format!("{} keeps all that it came with", file_name(&file));
        suite.check(&name, |suite| keeps_everything(suite, &file));
    }
    for stream in [
        "mxf/dcp_24.iab",
        "mxf/imf_23976.iab",
        "mxf/public/dcp_atmos_24.mxf",
        "iab/rate25_96k_dlc.iab",
    ] {
        suite.check(&format!("{stream} to ADM and back"), |suite| {
            conversions::there_and_back(suite, &suite.vectors.join(stream))
        });
    }
    suite.check("MediaInfo on every feature of our ADM", every_feature);
    suite.check(
        "polar objects are placed as ear places them",
        polar::against_ear,
    );
    suite.check("sony_360ra_report.xml", polar::sony_report);
    suite.check("loudness beside pyloudnorm", loudness);
    Ok(())
}

/// Requires MediaInfo to find that a file keeps to the master ADM profile.
fn meets_profile(suite: &Suite, file: &Path) -> Result<String> {
    let info = suite.media_info(file)?;
    ensure!(
        info["AdmProfile"] == "Dolby Atmos Master, Version 1" && info["errors"] == json!([]),
        "{} {}",
        info["AdmProfile"],
        info["errors"]
    );
    Ok("Dolby Atmos Master, Version 1, with no conformance errors".into())
}

/// Requires a conversion to ADM to lose nothing that its report does not list.
fn keeps_everything(suite: &Suite, file: &Path) -> Result<String> {
    let copy = suite.scratch("kept.wav");
    suite.expect(&[&"convert", &file, &copy, &"--format=adm", &"--force"])?;
    let counted = suite.script("adm_kept.py", &[&file, &copy])?;
    Ok(counted.trim().to_owned())
}

fn every_feature(suite: &Suite) -> Result<String> {
    let stream = suite.scratch("features.iab");
    let wav = suite.scratch("features.wav");
    let frames = std::fs::read(suite.vectors.join("iab/profile1/clean_all_allowed.iab"))?;
    // MediaInfo compares the length with one rounded to milliseconds, which very short files fail.
    std::fs::write(&stream, frames.repeat(31))?;
    suite.expect(&[
        &"convert",
        &stream,
        &wav,
        &"--format",
        &"adm",
        &"--timecode",
        &"01:00:00:00",
        &"--title",
        &"<b>Größe & \"x\"</b>",
    ])?;
    meets_profile(suite, &wav)
}

fn loudness(suite: &Suite) -> Result<String> {
    let file = suite.vectors.join("mxf/public/dcp_atmos_24.mxf");
    let wav = suite.scratch("loud.wav");
    suite.expect(&[&"inspect", &file, &"--report", &suite.scratch("loud.html")])?;
    suite.expect(&[&"render", &file, &wav, &"--layout", &"5.1", &"--float"])?;
    let report = read_json(&suite.scratch("loud.json"))?;
    let ours = report["loudness"]["integrated"]
        .as_f64()
        .context("no loudness")?;
    let theirs: f64 = suite.script("loudness.py", &[&wav])?.trim().parse()?;
    ensure!((ours - theirs).abs() < 0.1, "{ours} against {theirs}");
    Ok(format!("{ours} against {theirs:.2} LUFS"))
}
