//! `cargo xtask soak MINUTES`: a long export of 128 tracks through the bundles, checked sample by sample.
//!
//! The tracks take turns to sound, four at a time, so that two hours fit on an ordinary disk. All of
//! them are run, sent and captured throughout.

use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use soffit_deliver::{Input, Stage, UNWATCHED};
use soffit_host::signal::{add_channels, constant, noise};
use soffit_host::{Block, Kind, Product, Studio};
use soffit_scene::Frame;

use crate::conformance::ensure_clean;

const BLOCK: i64 = 4000;
const FRAME_SAMPLES: i64 = 2000;
const SAMPLES_PER_MINUTE: i64 = 60 * 48_000;
const TRACKS: usize = 128;
const BED_TRACKS: usize = 10;
/// Each track sounds for one second in so many.
const TURNS: usize = 32;
/// How often the memory in use is printed.
const READINGS: i64 = 12;

fn is_sounding(track: usize, position: i64) -> bool {
    let second = (position / 48_000) as usize;
    second % TURNS == track % TURNS
}

fn sample_of(track: usize, position: i64) -> f32 {
    noise(track as u64, position, 12)
}

/// One block of one of the bed's channels or of an object.
fn block_of(track: usize, start: i64) -> Vec<f32> {
    if is_sounding(track, start) {
        (start..start + BLOCK)
            .map(|position| sample_of(track, position))
            .collect()
    } else {
        vec![0.0; BLOCK as usize]
    }
}

/// The resident memory of this process, which is the host and all the plugins.
fn megabytes() -> Result<f64> {
    const MEGABYTES_PER_PAGE: f64 = 4096e-6;
    let sizes = std::fs::read_to_string("/proc/self/statm")?;
    let resident_pages: f64 = sizes.split(' ').nth(1).unwrap_or_default().parse()?;
    Ok(resident_pages * MEGABYTES_PER_PAGE)
}

pub fn run(product: &Product, minutes: i64) -> Result<()> {
    let mut studio = Studio::new(product, BLOCK as usize)?;
    let started = Instant::now();
    let end = format!("{:02}:{:02}:00:00", minutes / 60, minutes % 60);
    let preset = format!("format = \"cinema\"\noutput = \"reel.mxf\"\nend = \"{end}\"");
    studio.add_master(Some(&preset))?;
    studio.add(Kind::Bed, "Bed", &[], constant(0.0))?;
    for _ in BED_TRACKS..TRACKS {
        studio.add(Kind::Panner, "", &[], constant(0.0))?;
    }

    let len = minutes * SAMPLES_PER_MINUTE;
    for block in studio.blocks(0..len) {
        play(&mut studio, block)?;
        let played = block.position.unwrap_or(0) + BLOCK;
        if played % (len / READINGS) == 0 {
            let minutes = played as f64 / SAMPLES_PER_MINUTE as f64;
            println!("{minutes:6.1} min  {:.0} MB", megabytes()?);
        }
    }
    ensure_clean(&studio.finish("reel.mxf")?, "warnings")?;
    compare_master(&studio.path("reel.mxf"), len)?;
    let seconds = started.elapsed().as_secs_f64();
    println!("All {len} samples of {TRACKS} tracks are exact, after {seconds:.0} s");
    Ok(())
}

/// Runs the Bed, each Panner, and then the Master on their sum.
fn play(studio: &mut Studio, block: Block) -> Result<()> {
    let start = block.position.unwrap_or(0);
    let mut bus = vec![vec![0.0; block.len]; 2];
    for (index, source) in studio.tracks.iter_mut().enumerate() {
        let inputs = if index == 0 {
            (0..BED_TRACKS)
                .map(|track| block_of(track, start))
                .collect()
        } else {
            vec![block_of(BED_TRACKS + index - 1, start); 2]
        };
        add_channels(&mut bus, &source.plugin.process(block, inputs, Vec::new())?);
    }
    studio.master()?.process(block, bus, Vec::new())?;
    Ok(())
}

/// Whether a frame has the tracks that sound in it, and no others, with the samples that they played.
fn is_exact(frame: &Frame, start: i64) -> bool {
    let sounding: Vec<usize> = (0..TRACKS)
        .filter(|&track| is_sounding(track, start))
        .collect();
    if frame.tracks.len() != sounding.len() {
        return false;
    }
    frame.tracks.iter().zip(sounding).all(|(found, track)| {
        let mut samples = found.samples.iter().zip(start..);
        found.id as usize == track + 1
            && samples.all(|(&sample, position)| sample == sample_of(track, position))
    })
}

fn compare_master(master: &Path, len: i64) -> Result<()> {
    let mut samples = 0;
    let mut wrong_frames = 0;
    Input::open(master)?.each_frame(Stage::Checking, UNWATCHED, |frame| {
        if !is_exact(&frame, samples) {
            wrong_frames += 1;
        }
        samples += FRAME_SAMPLES;
        Ok(())
    })?;
    ensure!(
        samples == len && wrong_frames == 0,
        "it has {samples} of {len} samples, and {wrong_frames} frames are wrong"
    );
    Ok(())
}
