//! The whole product: the built bundles in the headless host, and the built command on what they write.

mod arrays;
mod deliverables;
mod destinations;
mod disk;
mod edits;
mod full_scene;
mod hosts;
mod installing;
mod master_gain;
mod mix_check;
mod mixing;
mod monitoring;
mod mutes;
mod outages;
mod parameters;
mod presentations;
mod processes;
mod projects;
mod random;
mod ranges;
mod scheduling;
mod sides;
mod slips;
mod state;
mod takes;
mod transport;

use serde_json::Value;
use soffit_host::signal::{difference_db, noise};
use soffit_host::{Api, Product, Studio, read_wav};

const REEL: &str = "reel.iab";
/// The lines of a preset for samples 0 to 12,000.
const SIX_FRAMES: &str = "start = \"00:00:00:00\"\nend = \"00:00:00:06\"";

fn studio(block: usize) -> Studio {
    Studio::new(Product::checked(), block).unwrap()
}

/// A preset for `reel.iab`, with more lines.
fn preset(format: &str, more: &str) -> String {
    format!("format = \"{format}\"\noutput = \"{REEL}\"\n{more}\n")
}

/// An armed `cinema` export with more lines, and so many Panners, each with the noise of its index.
fn armed(tracks: u64, more: &str) -> Studio {
    armed_as(Api::Clap, tracks, more)
}

/// The same, from either kind of bundle.
fn armed_as(api: Api, tracks: u64, more: &str) -> Studio {
    let mut studio = studio(500);
    studio.api = api;
    studio.add_master(Some(&preset("cinema", more))).unwrap();
    for seed in 0..tracks {
        studio
            .add(
                soffit_host::Kind::Panner,
                &format!("Track {seed}"),
                &[],
                soffit_host::signal::mono(seed, 20),
            )
            .unwrap();
    }
    studio
}

/// Asserts that a file's tracks are the noise of these seeds over a range.
#[track_caller]
fn assert_exact(studio: &Studio, name: &str, seeds: &[u64], range: std::ops::Range<i64>) {
    assert!(
        extract(studio, name)
            == seeds
                .iter()
                .map(|&seed| expected(seed, 20, range.clone()))
                .collect::<Vec<_>>()
    );
}

/// Waits for another thread or process.
#[track_caller]
fn until(ready: impl Fn() -> bool) {
    for _ in 0..60_000 {
        if ready() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    panic!("it never happened");
}

/// The noise of a seed over a range.
fn expected(seed: u64, bits: u32, range: std::ops::Range<i64>) -> Vec<f32> {
    range.map(|at| noise(seed, at, bits)).collect()
}

/// What `soffit extract` gives for a file of the project.
fn extract(studio: &Studio, name: &str) -> Vec<Vec<f32>> {
    let wav = studio.path("extracted.wav");
    studio
        .product
        .expect(&[&"extract", &studio.path(name), &wav, &"--force"])
        .unwrap();
    read_wav(&wav).unwrap().1
}

/// Asserts that `soffit render` of the reel nulls against what was heard, which is not silence.
#[track_caller]
fn assert_null(studio: &Studio, layout: &str, heard: &[Vec<f32>]) {
    let wav = studio.path("rendered.wav");
    studio
        .product
        .expect(&[
            &"render",
            &studio.path(REEL),
            &wav,
            &"--layout",
            &layout,
            &"--float",
            &"--force",
        ])
        .unwrap();
    let mut rendered = read_wav(&wav).unwrap().1;
    assert!(rendered.iter().flatten().any(|sample| sample.abs() > 1e-3));
    rendered.resize(heard.len(), vec![0.0; rendered[0].len()]);
    let null = difference_db(&rendered, heard);
    println!("{layout} nulls to {null:.1} dBFS");
    assert!(null < -100.0, "{layout} differs by {null:.1} dBFS");
}

#[track_caller]
fn assert_clean(report: &Value) {
    assert!(
        report["ok"] == true
            && report["verified"] == true
            && report["warnings"] == serde_json::json!([]),
        "{} {}",
        report["errors"],
        report["warnings"]
    );
}

/// Asserts that some line under `key` holds all of `words`.
#[track_caller]
fn assert_says(report: &Value, key: &str, words: &[&str]) {
    let mut lines = report[key].as_array().unwrap().iter().map(|line| {
        line.as_str()
            .map_or_else(|| line.to_string(), str::to_owned)
    });
    assert!(
        lines.any(|line| words.iter().all(|word| line.contains(word))),
        "no {words:?} in {} {}",
        report["errors"],
        report["warnings"]
    );
    assert_eq!(report["ok"], key != "errors", "{}", report["errors"]);
}
