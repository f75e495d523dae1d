//! Each codec on several kinds of sound, beside FFmpeg and `flac`.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use soffit_host::{read_channels, write_wav};
use soffit_scene::sample::peak;

use super::{
    FOR_OUR_BASS, FOR_OUR_FILES, FOR_THEIR_FILES, MUSIC, SOURCE_WAV, compare_with_ffmpeg,
    encode_source, recorded, render, run_task, source_as_stored, tones, write_source,
};
use crate::conformance::Suite;
use crate::programs::output;

const DRUMS: [&str; 6] = [
    "drum_snare_hard",
    "perc_snap",
    "drum_cymbal_closed",
    "elec_tick",
    "drum_heavy_kick",
    "elec_wood",
];
const BASS: [&str; 6] = [
    "bass_hit_c",
    "bass_thick_c",
    "bass_voxy_c",
    "bass_woodsy_c",
    "bd_boom",
    "bass_dnb_f",
];

/// A kind of sound.
struct Material {
    name: &'static str,
    channels: Vec<Vec<f32>>,
    /// The signal-to-noise ratio that Opus must pass in every channel, in dB.
    least_ratio: f32,
    decoder_flags: &'static [&'static str],
}

pub fn run(suite: &mut Suite) -> Result<()> {
    let materials = [
        Material {
            name: "tones",
            channels: tones(),
            least_ratio: 25.0,
            decoder_flags: FOR_OUR_FILES,
        },
        Material {
            name: "transients",
            channels: recorded(suite, DRUMS)?,
            least_ratio: 10.0,
            decoder_flags: FOR_OUR_FILES,
        },
        Material {
            name: "bass",
            channels: recorded(suite, BASS)?,
            least_ratio: 15.0,
            decoder_flags: FOR_OUR_BASS,
        },
        Material {
            name: "music",
            channels: recorded(suite, MUSIC)?,
            least_ratio: 15.0,
            decoder_flags: FOR_OUR_FILES,
        },
    ];
    for material in materials {
        let name = material.name;
        write_source(suite, &material.channels)?;
        suite.check(&format!("Opus of {name}"), |suite| opus(suite, &material));
        suite.check(&format!("FLAC of {name}, up to full scale"), |suite| {
            loud_flac(suite, &material.channels)
        });
        for rate in ["48000", "44100"] {
            suite.check(&format!("AAC-LC of {name} at {rate} Hz"), |suite| {
                aac(suite, rate)
            });
        }
    }
    Ok(())
}

fn signal_to_noise_db(decoded: &[f32], source: &[f32]) -> f32 {
    let signal: f32 = source.iter().map(|sample| sample * sample).sum();
    let errors = decoded
        .iter()
        .zip(source)
        .map(|(decoded, source)| decoded - source);
    let noise: f32 = errors.map(|error| error * error).sum();
    10.0 * (signal / noise).log10()
}

/// The peak of what is decoded over 10 ms before the source first sounds, against the source's peak.
fn pre_echo_db(decoded: &[f32], source: &[f32]) -> Result<f32> {
    const TEN_MILLISECONDS: usize = 480;
    let attack = source
        .iter()
        .position(|sample| sample.abs() > 1e-4)
        .context("a channel is silent")?;
    let before = &decoded[..attack.saturating_sub(TEN_MILLISECONDS)];
    Ok(20.0 * (peak(before) / peak(source)).log10())
}

/// FFmpeg's decode of the default export against the source. Noise before an attack is measured by itself.
fn opus(suite: &Suite, material: &Material) -> Result<String> {
    let file = encode_source(suite, "--codec opus", "mp4")?;
    let decoded = compare_with_ffmpeg(suite, &file, material.decoder_flags)?;
    let mut ratios = Vec::new();
    let mut echo = f32::NEG_INFINITY;
    for (found, wanted) in decoded.channels.iter().zip(source_as_stored(suite)?) {
        ensure!(
            found.len() == wanted.len(),
            "{} samples, not {}",
            found.len(),
            wanted.len()
        );
        ratios.push(signal_to_noise_db(found, &wanted));
        echo = echo.max(pre_echo_db(found, &wanted)?);
    }
    ratios.sort_by(f32::total_cmp);
    let worst = ratios[0];
    let best = ratios[material.channels.len() - 1];
    let figures = format!(
        "signal to noise {worst:.1} to {best:.1} dB; over 10 ms before the first attack, {echo:.0} dB"
    );
    ensure!(worst > material.least_ratio && echo < -40.0, "{figures}");
    Ok(figures)
}

fn at_full_scale(samples: &[f32]) -> Vec<f32> {
    let gain = 1.0 / peak(samples);
    samples.iter().map(|sample| sample * gain).collect()
}

/// Each channel as loud as it can be: FFmpeg must give it back, from about as many bytes as `flac` takes.
fn loud_flac(suite: &Suite, channels: &[Vec<f32>]) -> Result<String> {
    /// Each channel of a 7.1 element's substreams, in the usual order.
    const STORED_ORDER: [usize; 8] = [0, 1, 4, 5, 6, 7, 2, 3];
    let source = suite.scratch("loud.wav");
    let loud: Vec<_> = channels[..STORED_ORDER.len()]
        .iter()
        .map(|samples| at_full_scale(samples))
        .collect();
    write_wav(&source, 48_000, &loud)?;

    let ours = suite.scratch("loud.iamf");
    let decoded = suite.scratch("theirs.wav");
    run_task(
        suite,
        "convert",
        &source,
        &ours,
        &["--codec=flac", "--layers=7.1"],
    )?;
    suite.script("iamf_decode.py", &[&ours, &decoded])?;
    let sent = read_channels(&source)?;
    let stored = STORED_ORDER.map(|channel| sent[channel].clone());
    ensure!(read_channels(&decoded)? == stored, "it is not the source");

    let theirs = suite.scratch("loud.flac");
    let mut flac = Command::new("flac");
    flac.args(["-sf5", "-b960", "--no-padding", "--channel-map=none"]);
    output(flac.arg(&source).arg("-o").arg(&theirs))?;
    let ratio = ours.metadata()?.len() as f64 / theirs.metadata()?.len() as f64;
    ensure!(ratio < 1.05, "it is {ratio:.3} times the size of flac -5");
    Ok(format!("{ratio:.3} times the size of flac -5"))
}

/// FFmpeg's encode of the source, read by us and by FFmpeg.
fn aac(suite: &Suite, rate: &str) -> Result<String> {
    let template = suite.vectors.join("iamf/aom/noise_1024samp_5p1_opus.iamf");
    let source = suite.scratch(SOURCE_WAV);
    let file = suite.scratch("aac.iamf");
    suite.script("iamf_aac.py", &[&template, &source, &rate, &file])?;
    suite.expect(&[&"validate", &file])?;
    render(suite, &file, &["--layout", "2.0"])?;
    Ok(compare_with_ffmpeg(suite, &file, FOR_THEIR_FILES)?.summary)
}
