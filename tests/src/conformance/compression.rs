//! The size of DLC beside FLAC, on speech and on recorded music.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use soffit_host::{read_channels, write_wav};
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Timing, Track};

use super::Suite;
use crate::programs::{MUSIC_FAMILIES, output, recordings, write_first_channel, write_speech};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};
const FRAME_SAMPLES: usize = 2000;
/// What `flac` writes before the first frame: its signature, the stream's description and its own name.
const FLAC_METADATA_BYTES: usize = 86;
/// The ElementID and ElementSize before a DLC element.
const ELEMENT_HEADER_BYTES: usize = 6;

pub fn run(suite: &mut Suite) -> Result<()> {
    suite.check("speech", |suite| {
        let spoken = suite.scratch("spoken.wav");
        write_speech(&spoken)?;
        compare(suite, &[spoken])
    });
    for family in MUSIC_FAMILIES {
        suite.check(&format!("music, {family}*"), |suite| {
            compare(suite, &recordings(family)?)
        });
    }
    Ok(())
}

/// Codes the first channel of each file at 48 kHz and 24 bits. DLC counts whole elements with their
/// headers, and FLAC its frames without any metadata.
fn compare(suite: &Suite, files: &[PathBuf]) -> Result<String> {
    ensure!(!files.is_empty(), "there are no such recordings");
    let wav = suite.scratch("mono.wav");
    let mut dlc_total = 0;
    let mut flac_total = 0;
    let mut worst_ratio = 0f64;
    for file in files {
        write_first_channel(file, &wav)?;
        let mut samples = read_channels(&wav)?.remove(0);
        // DLC codes only whole frames, so both codecs get the same padding.
        samples.resize(samples.len().next_multiple_of(FRAME_SAMPLES), 0.0);
        write_wav(&wav, 48_000, std::slice::from_ref(&samples))?;
        let flac = flac_bytes(suite, &wav)?;
        let dlc = dlc_bytes(&samples)?;
        dlc_total += dlc;
        flac_total += flac;
        worst_ratio = worst_ratio.max(dlc as f64 / flac as f64);
    }
    let ratio = dlc_total as f64 / flac_total as f64;
    ensure!(ratio <= 1.02, "DLC is {ratio:.4} times the size of FLAC");
    Ok(format!(
        "DLC is {ratio:.3} times flac -5 -b 2000 over {} files; at worst {worst_ratio:.3}",
        files.len()
    ))
}

fn flac_bytes(suite: &Suite, wav: &Path) -> Result<usize> {
    let coded = suite.scratch("mono.flac");
    let mut flac = Command::new("flac");
    flac.args(["-5", "-b", &FRAME_SAMPLES.to_string()]);
    flac.args(["-s", "-f", "--no-padding", "--no-seektable"]);
    output(flac.arg("-o").arg(&coded).arg(wav))?;
    Ok(coded.metadata()?.len() as usize - FLAC_METADATA_BYTES)
}

fn dlc_bytes(samples: &[f32]) -> Result<usize> {
    let mut encoder = Encoder::new(TIMING, 24, Coding::Dlc)?;
    let mut total = 0;
    for samples in samples.chunks(FRAME_SAMPLES) {
        let track = Track {
            id: 1,
            samples: samples.to_vec(),
        };
        let frame = Frame {
            tracks: vec![track],
            ..Frame::default()
        };
        let coded = encoder
            .push(frame.clone())?
            .context("48 kHz frames are not held back")?;
        ensure!(coded.to_scene()? == frame, "DLC is not lossless");
        total += coded.size_of(&coded.elements[0])? + ELEMENT_HEADER_BYTES;
    }
    Ok(total)
}
