//! Each kind of file that we write.

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use soffit_host::signal::{mono, multi};
use soffit_host::{Kind, Studio};

use super::{
    DECODED_WAV, FOR_OUR_FILES, MUSIC, OPUS_FRAME, OPUS_PRE_SKIP, SOURCE_SAMPLES,
    compare_with_ffmpeg, encode_source, recorded, render, source_as_stored, tones, write_source,
};
use crate::conformance::{Suite, ensure_clean};

const SHAPES: [&str; 9] = [
    "--layers mono",
    "--layers 2.0",
    "--layers 5.1",
    "--layers 7.1.4",
    "--layers 9.1.6",
    "--layers 2.0,5.1,7.1.4",
    "--layers mono,2.0,3.1.2,5.1.2,5.1.4,7.1.4",
    "--ambisonics 1",
    "--ambisonics 3",
];

/// Lengths on either side of where Opus and the others need one more frame. In MP4, FFmpeg
/// does not trim a single frame at both ends, so Opus has at least two.
const EDGE_LENGTHS: [usize; 5] = [
    OPUS_FRAME - OPUS_PRE_SKIP + 1,
    10 * OPUS_FRAME - OPUS_PRE_SKIP,
    10 * OPUS_FRAME - OPUS_PRE_SKIP + 1,
    10 * OPUS_FRAME,
    10 * OPUS_FRAME + 1,
];

/// The `[iamf]` tables that the Master exports with.
const MASTER_SETTINGS: [&str; 5] = [
    "dialogue = \"5.1\"\nlayers = [\"2.0\", \"5.1\", \"7.1.4\"]",
    "dialogue = \"2.0\"\nambisonics = 3\ncodec = \"flac\"",
    "dialogue = \"5.1\"\nlayers = [\"9.1.6\"]",
    "",
    "only_chosen = true\nbitrate = 128",
];

pub fn run(suite: &mut Suite) -> Result<()> {
    write_source(suite, &recorded(suite, MUSIC)?)?;
    for shape in SHAPES {
        for (codec, extension) in [
            ("lpcm", "iamf"),
            ("flac", "mp4"),
            ("opus", "iamf"),
            ("opus", "mp4"),
        ] {
            suite.check(&format!("{shape}, {codec}, .{extension}"), |suite| {
                encode_shape(suite, shape, codec, extension)
            });
        }
    }
    suite.check("stated loudness", loudness);
    for len in EDGE_LENGTHS {
        write_source(suite, &tones_then_silence(len))?;
        for (codec, extension) in [
            ("flac", "iamf"),
            ("flac", "mp4"),
            ("opus", "iamf"),
            ("opus", "mp4"),
        ] {
            let name = format!("{len} samples that end in silence, {codec}, .{extension}");
            suite.check(&name, |suite| {
                let file = encode_source(suite, &format!("--codec {codec}"), extension)?;
                let decoded = compare_with_ffmpeg(suite, &file, FOR_OUR_FILES)?;
                decoded.ensure_len(len)?;
                Ok(decoded.summary)
            });
        }
    }
    for settings in MASTER_SETTINGS {
        let listed = settings.replace('\n', ", ");
        let name = format!("three presentations from the Master, {listed}");
        suite.check(&name, |suite| presentations(suite, settings));
    }
    Ok(())
}

fn tones_then_silence(len: usize) -> Vec<Vec<f32>> {
    let mut channels = tones();
    for samples in &mut channels {
        samples.truncate(len / 4 + 1);
        samples.resize(len, 0.0);
    }
    channels
}

fn encode_shape(suite: &Suite, shape: &str, codec: &str, extension: &str) -> Result<String> {
    let file = encode_source(suite, &format!("{shape} --codec {codec}"), extension)?;
    let decoded = compare_with_ffmpeg(suite, &file, FOR_OUR_FILES)?;
    decoded.ensure_len(SOURCE_SAMPLES)?;
    let is_lossless = shape == "--layers 7.1.4" && codec != "opus";
    if is_lossless {
        ensure!(
            decoded.channels == source_as_stored(suite)?,
            "it is not the source"
        );
    }
    Ok(decoded.summary)
}

/// IAMF codes decibels in the fixed-point form Q7.8.
fn decibels(coded: &Value) -> f64 {
    coded.as_f64().unwrap_or(0.0) / 256.0
}

fn loudness(suite: &Suite) -> Result<String> {
    let file = encode_source(suite, "--layers 2.0,5.1,7.1.4", "mp4")?;
    let printed = suite.expect(&[&"inspect", &file, &"--fields"])?;
    let descriptors: Value = serde_json::from_str(printed.lines().next().unwrap_or_default())?;
    let mut figures = Vec::new();
    for (index, layout) in ["2.0", "5.1"].into_iter().enumerate() {
        render(suite, &file, &["--layout", layout])?;
        let measured = suite.script("loudness.py", &[&suite.scratch(DECODED_WAV), &"--peak"])?;
        let [their_integrated, their_peak]: [f64; 2] = serde_json::from_str(&measured)?;
        let stated = &descriptors["mixes"][0]["sub_mixes"][0]["loudness"][index];
        let integrated = decibels(&stated["integrated"]);
        let peak = decibels(&stated["true_peak"]);
        let ours = format!("[{integrated:.2}, {peak:.2}]");
        let theirs = format!("[{their_integrated:.2}, {their_peak:.2}]");
        figures.push(format!("{layout}: {ours} against {theirs}"));
        ensure!(
            (integrated - their_integrated).abs() < 0.1 && (peak - their_peak).abs() < 0.2,
            "{figures:?}"
        );
    }
    Ok(figures.join("; "))
}

fn presentations(suite: &Suite, settings: &str) -> Result<String> {
    let preset = format!(
        "format = \"iamf\"\noutput = \"mix.mp4\"\nend = \"00:00:01:00\"\n\
         presentations = [{{ name = \"English\", language = \"en\" }}, \
         {{ name = \"Español\", language = \"es\" }}, {{ name = \"M&E\", speech = [] }}]\n\
         [iamf]\n{settings}"
    );
    let mut studio = Studio::new(&suite.product, 512)?;
    studio.add(Kind::Bed, "Music", &[], multi(0, 18))?;
    for (seed, language) in [(20, "en"), (21, "es")] {
        let track = studio.add(Kind::Panner, language, &[], mono(seed, 18))?;
        let role = json!({ "class": "dialogue", "language": language });
        track.plugin.amend(|state| state["role"] = role)?;
    }
    studio.add_master(Some(&preset))?;
    studio.play(0..50_000)?;
    let report = studio.finish("mix.mp4")?;
    ensure_clean(&report, "findings")?;
    let decoded = compare_with_ffmpeg(suite, &studio.path("mix.mp4"), FOR_OUR_FILES)?;
    decoded.ensure_len(48_000)?;
    let profile = report["facts"][0][1].as_str().unwrap_or_default();
    Ok(format!("{profile} profile, {}", decoded.summary))
}
