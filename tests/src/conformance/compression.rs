//! The size of DLC beside FLAC, on speech and on recorded music.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use soffit_host::read_wav;
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Timing, Track};

use super::{Suite, program};

/// Debian's `sonic-pi-samples`.
const SAMPLES: &str = "/usr/share/sonic-pi/samples";
pub const FAMILIES: [&str; 5] = ["loop_", "guit_", "ambi_", "bass_", "drum_"];
pub const SPEECH: &str = "The master goes to a cinema, where nobody can mend it. So every frame is read back, \
    decoded and compared, before the file is given its name. Then the lights go down, and the story begins.";

pub fn run(suite: &mut Suite) -> Result<()> {
    suite.check("speech", |suite| {
        let spoken = suite.scratch("spoken.wav");
        program("espeak-ng", &[&"-w", &spoken, &SPEECH])?;
        compare(suite, &[spoken])
    });
    for family in FAMILIES {
        suite.check(&format!("music, {family}*"), |suite| {
            compare(suite, &recordings(family)?)
        });
    }
    Ok(())
}

/// The recordings whose names start so, in order.
pub fn recordings(family: &str) -> Result<Vec<PathBuf>> {
    let all = std::fs::read_dir(SAMPLES)
        .with_context(|| format!("cannot read {SAMPLES}: install sonic-pi-samples"))?;
    let own = all
        .flatten()
        .filter(|file| file.file_name().to_string_lossy().starts_with(family));
    let mut files: Vec<_> = own.map(|file| file.path()).collect();
    files.sort();
    Ok(files)
}

/// Codes the first channel of each file at 48 kHz and 24 bits. DLC counts whole elements with their
/// headers, and FLAC its frames without any metadata.
fn compare(suite: &Suite, files: &[impl AsRef<Path>]) -> Result<String> {
    ensure!(!files.is_empty(), "there are no such recordings");
    let (wav, flac) = (suite.scratch("mono.wav"), suite.scratch("mono.flac"));
    let (mut ours, mut theirs, mut worst) = (0, 0, 0f64);
    for file in files {
        program(
            "sox",
            &[
                &"-R",
                &file.as_ref(),
                &"-b",
                &"24",
                &wav,
                &"remix",
                &"1",
                &"gain",
                &"-3",
                &"rate",
                &"48000",
            ],
        )?;
        let mut samples = read_wav(&wav)?.1.remove(0);
        samples.resize(samples.len().next_multiple_of(2000), 0.0);
        soffit_host::write_wav(&wav, 48_000, std::slice::from_ref(&samples))?;
        program(
            "flac",
            &[
                &"-5",
                &"-b",
                &"2000",
                &"-s",
                &"-f",
                &"--no-padding",
                &"--no-seektable",
                &"-o",
                &flac,
                &wav,
            ],
        )?;
        let (dlc, flac) = (dlc_bytes(&samples)?, flac.metadata()?.len() as usize - 86);
        (ours, theirs, worst) = (
            ours + dlc,
            theirs + flac,
            worst.max(dlc as f64 / flac as f64),
        );
    }
    let ratio = ours as f64 / theirs as f64;
    ensure!(ratio <= 1.02, "DLC is {ratio:.4} times the size of FLAC");
    Ok(format!(
        "DLC is {ratio:.3} times flac -5 -b 2000 over {} files; at worst {worst:.3}",
        files.len()
    ))
}

fn dlc_bytes(samples: &[f32]) -> Result<usize> {
    let mut encoder = Encoder::new(
        Timing {
            sample_rate: 48_000,
            frame_rate: FrameRate::Fps24,
        },
        24,
        Coding::Dlc,
    )?;
    let mut total = 0;
    for samples in samples.chunks(2000) {
        let frame = Frame {
            tracks: vec![Track {
                id: 1,
                samples: samples.to_vec(),
            }],
            ..Frame::default()
        };
        let coded = encoder
            .push(frame.clone())?
            .context("48 kHz frames are not held back")?;
        ensure!(coded.to_scene()? == frame, "DLC is not lossless");
        total += coded.size_of(&coded.elements[0])? + 6;
    }
    Ok(total)
}
