//! The VST3 bundles in hosts that we did not write.

use anyhow::{Context, Result, ensure};
use soffit_host::signal::{difference_db, noise};
use soffit_host::{read_frames, read_wav, write_wav};

use super::{Suite, json, output};

pub fn run(suite: &mut Suite) -> Result<()> {
    suite.check("dawdreamer exports a master", dawdreamer);
    Ok(())
}

/// A 7.1.2 bed and two Panners, the first of them moving by one step in each block of 250 samples.
fn dawdreamer(suite: &Suite) -> Result<String> {
    const LEN: usize = 4 * 48_000;
    let folder = suite.scratch("dawdreamer");
    std::fs::create_dir(&folder)?;
    let inputs: Vec<Vec<f32>> =
        (0..12).map(|seed| (0..LEN as i64).map(|at| noise(seed, at, 20)).collect()).collect();
    write_wav(&folder.join("inputs.wav"), 48_000, &inputs)?;
    let (preset, master) = (folder.join("delivery.toml"), folder.join("reel.iab"));
    std::fs::write(
        &preset,
        "format = \"cinema\"\noutput = \"reel.iab\"\nstart = \"00:00:00:00\"\nend = \"00:00:04:00\"\n",
    )?;
    let mut script = suite.python("dawdreamer_export.py")?;
    output(
        script
            .arg(&suite.product.bundles)
            .arg(&folder)
            .env("SOFFIT_DELIVERY", &preset)
            .env("SOFFIT_LINK", &folder),
    )?;

    let report = json(&folder.join("reel.iab.report.json"))?;
    ensure!(report["ok"] == true && report["warnings"] == serde_json::json!([]), "{report:#}");
    for profile in ["rdd57", "rdd29"] {
        suite.product.expect(&[&"validate", &master, &"--profile", &profile])?;
    }
    let wav = folder.join("out.wav");
    suite.product.expect(&[&"extract", &master, &wav])?;
    ensure!(read_wav(&wav)?.1 == inputs, "the exported samples differ from the inputs");
    let frames = read_frames(&master)?;
    for (block, pan) in frames.iter().flat_map(|frame| &frame.objects[0].pans).enumerate() {
        let expected = (block * 250) as f32 / LEN as f32;
        ensure!(
            (pan.position[0] - expected).abs() < 1.0 / 32_768.0,
            "sub block {block} is at x = {}, not {expected}",
            pan.position[0]
        );
    }
    ensure!(
        frames.last().context("the master is empty")?.objects[1].pans[0].position == [0.25, 0.75, 1.0],
        "object 2 is misplaced"
    );

    suite.product.expect(&[&"render", &master, &wav, &"--layout", &"2.0", &"--float", &"--force"])?;
    let null = difference_db(&read_wav(&wav)?.1, &read_wav(&folder.join("heard.wav"))?.1);
    ensure!(null < -100.0, "the monitor differs from the render by {null:.1} dBFS");
    Ok(format!("bit-exact, and the monitor nulls to {null:.0} dBFS"))
}
