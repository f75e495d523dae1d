//! Reading what an export wrote, and asserting on it and on its report.
//!
//! Long runs of samples are compared with `assert!`, because `assert_eq!` would print them all.

use std::ffi::OsStr;
use std::ops::Range;
use std::path::Path;

use serde_json::{Value, json};
use soffit_host::signal::{difference_db, noise};
use soffit_host::{Studio, read_frames, read_wav};
use soffit_scene::Frame;

use crate::setup::REEL;

/// Full scale, in steps of 24 bits.
pub const FULL_SCALE: f32 = 8_388_608.0;

/// The noise of a seed over a range.
pub fn noise_track(seed: u64, bits: u32, range: Range<i64>) -> Vec<f32> {
    range.map(|position| noise(seed, position, bits)).collect()
}

/// The noise of each seed over a range.
pub fn noise_tracks(
    seeds: impl IntoIterator<Item = u64>,
    bits: u32,
    range: Range<i64>,
) -> Vec<Vec<f32>> {
    seeds
        .into_iter()
        .map(|seed| noise_track(seed, bits, range.clone()))
        .collect()
}

pub fn energy(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample * sample).sum()
}

/// Runs the `soffit` command, which must succeed, and gives what it printed.
#[track_caller]
pub fn soffit(studio: &Studio, args: &[&dyn AsRef<OsStr>]) -> String {
    studio.product.expect(args).unwrap()
}

/// Every frame of a file of the project.
#[track_caller]
pub fn frames_of(studio: &Studio, name: &str) -> Vec<Frame> {
    read_frames(&studio.path(name)).unwrap()
}

/// The names of the objects in a frame, each of which must have one.
pub fn object_names(frame: &Frame) -> Vec<&str> {
    frame
        .objects
        .iter()
        .map(|object| object.description.name.as_deref().unwrap())
        .collect()
}

/// The contents of a chunk of a WAV file, which must have it.
pub fn wav_chunk(path: &Path, id: &[u8; 4]) -> Vec<u8> {
    let file = std::fs::read(path).unwrap();
    let mut rest = &file[12..];
    loop {
        let len = u32::from_le_bytes(rest[4..8].try_into().unwrap()) as usize;
        if rest.starts_with(id) {
            return rest[8..8 + len].to_vec();
        }
        rest = &rest[8 + len.next_multiple_of(2)..];
    }
}

/// What `soffit extract` gives for a file of the project.
pub fn extract(studio: &Studio, name: &str) -> Vec<Vec<f32>> {
    let wav = studio.path("extracted.wav");
    soffit(studio, &[&"extract", &studio.path(name), &wav, &"--force"]);
    let (_spec, tracks) = read_wav(&wav).unwrap();
    tracks
}

/// What `soffit render` gives for a file of the project with these options, in floating point.
pub fn render(studio: &Studio, name: &str, options: &[&str]) -> Vec<Vec<f32>> {
    let input = studio.path(name);
    let wav = studio.path("rendered.wav");
    let mut args: Vec<&dyn AsRef<OsStr>> = vec![&"render", &input, &wav];
    for option in options.iter().chain(&["--float", "--force"]) {
        args.push(option);
    }
    soffit(studio, &args);
    let (_spec, channels) = read_wav(&wav).unwrap();
    channels
}

/// Asserts that a file's tracks are the 20-bit noise of these seeds over a range.
#[track_caller]
pub fn assert_exact(studio: &Studio, name: &str, seeds: &[u64], range: Range<i64>) {
    let wanted = noise_tracks(seeds.iter().copied(), 20, range);
    assert!(extract(studio, name) == wanted);
}

/// Asserts that `soffit render` of the reel nulls against what was heard, which is not silence.
#[track_caller]
pub fn assert_null(studio: &Studio, layout: &str, heard: &[Vec<f32>]) {
    let mut rendered = render(studio, REEL, &["--layout", layout]);
    assert!(rendered.iter().flatten().any(|sample| sample.abs() > 1e-3));
    // The Master's outputs beyond the layout must be silent.
    let silence = vec![0.0; rendered[0].len()];
    rendered.resize(heard.len(), silence);
    let null = difference_db(&rendered, heard);
    println!("{layout} nulls to {null:.1} dBFS");
    assert!(null < -100.0, "{layout} differs by {null:.1} dBFS");
}

/// Asserts that each value is less than `tolerance` from the one that is wanted.
#[track_caller]
pub fn assert_near(found: &[f32], wanted: &[f32], tolerance: f32) {
    assert_eq!(found.len(), wanted.len());
    for (value, wanted_value) in found.iter().zip(wanted) {
        assert!(
            (value - wanted_value).abs() < tolerance,
            "{found:?}, not {wanted:?}"
        );
    }
}

/// Asserts that an export succeeded, was verified and has no warning.
#[track_caller]
pub fn assert_clean(report: &Value) {
    let is_clean =
        report["ok"] == true && report["verified"] == true && report["warnings"] == json!([]);
    assert!(is_clean, "{} {}", report["errors"], report["warnings"]);
}

/// Asserts that an export failed, with an error that holds all of `words`.
#[track_caller]
pub fn assert_error(report: &Value, words: &[&str]) {
    assert_line(report, "errors", words);
    assert_eq!(report["ok"], false, "{}", report["errors"]);
}

/// Asserts that an export succeeded, with a warning that holds all of `words`.
#[track_caller]
pub fn assert_warning(report: &Value, words: &[&str]) {
    assert_line(report, "warnings", words);
    assert_eq!(report["ok"], true, "{}", report["errors"]);
}

/// Asserts that an export succeeded, and lists a change that holds all of `words`.
#[track_caller]
pub fn assert_change(report: &Value, words: &[&str]) {
    assert_line(report, "changes", words);
    assert_eq!(report["ok"], true, "{}", report["errors"]);
}

#[track_caller]
pub fn assert_warning_count(report: &Value, count: usize) {
    let warnings = &report["warnings"];
    assert_eq!(warnings.as_array().unwrap().len(), count, "{warnings}");
}

/// Asserts that some line under `key` holds all of `words`. A line that is no string is searched as JSON.
#[track_caller]
fn assert_line(report: &Value, key: &str, words: &[&str]) {
    let has_all_words = |line: &Value| {
        let text = match line {
            Value::String(text) => text.clone(),
            _ => line.to_string(),
        };
        words.iter().all(|word| text.contains(word))
    };
    let lines = report[key].as_array().unwrap();
    assert!(
        lines.iter().any(has_all_words),
        "no {words:?} in {} {}",
        report["errors"],
        report["warnings"]
    );
}
