//! `cargo xtask soak MINUTES`: a long export of 128 tracks through the bundles, checked sample by sample.
//!
//! The tracks take turns to sound, four at a time, so that two hours fit on an ordinary disk. All of
//! them are run, sent and captured throughout.

use std::time::Instant;

use anyhow::{Result, ensure};
use soffit_deliver::{Input, Stage, UNWATCHED};
use soffit_host::signal::{constant, noise};
use soffit_host::{Kind, Product, Studio};

const BLOCK: i64 = 4000;
const TRACKS: usize = 128;

/// One block of one of the bed's channels or of an object.
fn block(track: usize, start: i64) -> Vec<f32> {
    if (start / 48_000) as usize % 32 == track % 32 {
        (start..start + BLOCK)
            .map(|at| noise(track as u64, at, 12))
            .collect()
    } else {
        vec![0.0; BLOCK as usize]
    }
}

/// The resident memory of this process, which is the host and all the plugins.
fn megabytes() -> Result<f64> {
    Ok(std::fs::read_to_string("/proc/self/statm")?
        .split(' ')
        .nth(1)
        .unwrap_or_default()
        .parse::<f64>()?
        * 4096e-6)
}

pub fn run(product: &Product, minutes: i64) -> Result<()> {
    let (mut studio, started) = (Studio::new(product, BLOCK as usize)?, Instant::now());
    studio.add_master(Some(&format!(
        "format = \"cinema\"\noutput = \"reel.mxf\"\nend = \"{:02}:{:02}:00:00\"",
        minutes / 60,
        minutes % 60
    )))?;
    studio.add(Kind::Bed, "Bed", &[], constant(0.0))?;
    (0..118).try_for_each(|_| studio.add(Kind::Panner, "", &[], constant(0.0)).map(drop))?;
    let len = minutes * 60 * 48_000;
    for own in studio.blocks(0..len) {
        let (start, mut bus) = (own.position.unwrap_or(0), vec![vec![0.0; own.len]; 2]);
        for (index, track) in studio.tracks.iter_mut().enumerate() {
            let inputs = if index == 0 {
                (0..10).map(|channel| block(channel, start)).collect()
            } else {
                vec![block(9 + index, start); 2]
            };
            for (sum, output) in
                bus.iter_mut()
                    .zip(track.plugin.process(own, inputs, Vec::new())?)
            {
                sum.iter_mut()
                    .zip(output)
                    .for_each(|(sum, sample)| *sum += sample);
            }
        }
        studio.master()?.process(own, bus, Vec::new())?;
        if (start + BLOCK) % (len / 12) == 0 {
            println!(
                "{:6.1} min  {:.0} MB",
                (start + BLOCK) as f64 / 2_880_000.0,
                megabytes()?
            );
        }
    }
    let report = studio.finish("reel.mxf")?;
    ensure!(
        report["ok"] == true && report["warnings"] == serde_json::json!([]),
        "{} {}",
        report["errors"],
        report["warnings"]
    );
    let (mut start, mut wrong) = (0, 0);
    Input::open(&studio.path("reel.mxf"))?.each_frame(Stage::Checking, UNWATCHED, |frame| {
        let sounding: Vec<usize> = ((start / 48_000) as usize % 32..TRACKS)
            .step_by(32)
            .collect();
        let exact = |(track, &own): (&soffit_scene::Track, &usize)| {
            track.id as usize == own + 1
                && track
                    .samples
                    .iter()
                    .zip(start..)
                    .all(|(&sample, at)| sample == noise(own as u64, at, 12))
        };
        wrong += usize::from(
            frame.tracks.len() != sounding.len() || !frame.tracks.iter().zip(&sounding).all(exact),
        );
        start += 2000;
        Ok(())
    })?;
    ensure!(
        (start, wrong) == (len, 0),
        "it has {start} of {len} samples, and {wrong} frames are wrong"
    );
    println!(
        "All {len} samples of {TRACKS} tracks are exact, after {:.0} s",
        started.elapsed().as_secs_f64()
    );
    Ok(())
}
