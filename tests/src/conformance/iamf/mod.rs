//! IAMF against other people's files, and ours against sentinel and FFmpeg.

mod codecs;
mod reading;
mod writing;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};
use soffit_host::signal::difference_db;
use soffit_host::{read_channels, write_wav};

use super::{Suite, file_name};
use crate::programs::{output, recording};

/// Each channel of a 7.1.4 element's substreams, in the usual order.
const STORED_ORDER: [usize; 12] = [0, 1, 4, 5, 6, 7, 8, 9, 10, 11, 2, 3];
/// The flags of `iamf_decode.py` for a file that we wrote.
const FOR_OUR_FILES: &[&str] = &["--validate"];
/// On deep bass, FFmpeg's own Opus decoder strays from libopus by -79 dBFS.
const FOR_OUR_BASS: &[&str] = &["--validate", "--libopus"];
const FOR_THEIR_FILES: &[&str] = &["--libopus"];
/// The length of a source, which is not a whole number of frames.
const SOURCE_SAMPLES: usize = 4 * 48_000 + 123;
const OPUS_FRAME: usize = 960;
/// The samples that an Opus encoder puts before the audio.
const OPUS_PRE_SKIP: usize = 312;
/// The difference, in dBFS, of audio that is the same.
const BIT_EXACT: f32 = f32::NEG_INFINITY;
/// The most that two decoders of a lossy codec may differ by, in dBFS.
const LOSSY_LIMIT: f32 = -90.0;
/// The scratch file that [`encode_source`] reads.
const SOURCE_WAV: &str = "source.wav";
/// The scratch file that [`extract`] and [`render`] write.
const DECODED_WAV: &str = "ours.wav";
const MUSIC: [&str; 6] = [
    "loop_amen_full",
    "guit_em9",
    "ambi_choir",
    "loop_tabla",
    "guit_harmonics",
    "loop_safari",
];

pub fn run(suite: &mut Suite) -> Result<()> {
    reading::run(suite)?;
    codecs::run(suite)?;
    writing::run(suite)
}

/// Runs a task of the `soffit` command from one file to another, and gives what it printed.
fn run_task(suite: &Suite, task: &str, from: &Path, to: &Path, flags: &[&str]) -> Result<String> {
    let mut args: Vec<&dyn AsRef<OsStr>> = vec![&task, &from, &to, &"--force"];
    for flag in flags {
        args.push(flag);
    }
    suite.expect(&args)
}

fn extract(suite: &Suite, file: &Path) -> Result<Vec<Vec<f32>>> {
    let wav = suite.scratch(DECODED_WAV);
    run_task(suite, "extract", file, &wav, &[])?;
    read_channels(&wav)
}

fn render(suite: &Suite, file: &Path, flags: &[&str]) -> Result<Vec<Vec<f32>>> {
    let wav = suite.scratch(DECODED_WAV);
    run_task(suite, "render", file, &wav, flags)?;
    read_channels(&wav)
}

fn write_source(suite: &Suite, channels: &[Vec<f32>]) -> Result<()> {
    write_wav(&suite.scratch(SOURCE_WAV), 48_000, channels)
}

/// The source as its file has it, in the order of a 7.1.4 element's substreams.
fn source_as_stored(suite: &Suite) -> Result<[Vec<f32>; 12]> {
    let source = read_channels(&suite.scratch(SOURCE_WAV))?;
    Ok(STORED_ORDER.map(|channel| source[channel].clone()))
}

/// Converts the source to IAMF, which must give no warning. Spaces part the flags.
fn encode_source(suite: &Suite, flags: &str, extension: &str) -> Result<PathBuf> {
    let file = suite.scratch("written").with_extension(extension);
    let flags: Vec<&str> = flags.split(' ').collect();
    let said = run_task(suite, "convert", &suite.scratch(SOURCE_WAV), &file, &flags)?;
    ensure!(!said.contains("warning"), "{said}");
    Ok(file)
}

/// What FFmpeg makes of a file.
struct Decoded {
    channels: Vec<Vec<f32>>,
    /// How near our decode is, and sentinel's warnings.
    summary: String,
}

impl Decoded {
    fn ensure_len(&self, samples: usize) -> Result<()> {
        let found = self.channels[0].len();
        ensure!(found == samples, "FFmpeg gives {found} samples");
        Ok(())
    }
}

/// Has FFmpeg decode a file, which must give what we do.
fn compare_with_ffmpeg(suite: &Suite, file: &Path, flags: &[&str]) -> Result<Decoded> {
    let wav = suite.scratch("theirs.wav");
    let mut script = suite.python("iamf_decode.py")?;
    let warnings = output(script.arg(file).arg(&wav).args(flags))?;
    // Sentinel gives this for every MP4 file of Opus or FLAC.
    ensure!(
        matches!(warnings.as_str(), "" | "S-403"),
        "sentinel warns of {warnings}"
    );
    let theirs = read_channels(&wav)?;

    let description = suite.expect(&[&"inspect", &file])?;
    let is_lossy = description.contains("Opus") || description.contains("AAC-LC");
    let mut ours = extract(suite, file)?;
    // This file's sample table is a frame short. FFmpeg leaves out all of its first frame, and we
    // follow the trims of its frames.
    if file_name(file) == "5p1_iamf_opus.mp4" {
        let left_out = OPUS_FRAME - OPUS_PRE_SKIP;
        ensure!(
            ours[0].len() == theirs[0].len() + left_out,
            "it has {} samples",
            ours[0].len()
        );
        for channel in &mut ours {
            channel.drain(..left_out);
        }
    }

    let difference = difference_db(&ours, &theirs);
    let limit = if is_lossy { LOSSY_LIMIT } else { BIT_EXACT };
    ensure!(
        difference <= limit,
        "our {} x {} samples differ from FFmpeg's {} x {} by {difference:.1} dBFS",
        ours.len(),
        ours[0].len(),
        theirs.len(),
        theirs[0].len()
    );
    let summary = if is_lossy {
        format!("{difference:.0} dBFS from FFmpeg {warnings}")
    } else {
        format!("bit-exact with FFmpeg {warnings}")
    };
    Ok(Decoded {
        channels: theirs,
        summary,
    })
}

/// Twelve channels, each with a sine of another frequency.
fn tones() -> Vec<Vec<f32>> {
    let tone = |channel: u8| {
        let hertz = 200.0 + 130.0 * f64::from(channel);
        let phase = |position: usize| std::f64::consts::TAU * hertz * position as f64 / 48e3;
        (0..SOURCE_SAMPLES)
            .map(|position| 0.1 * phase(position).sin() as f32)
            .collect()
    };
    (0..12).map(tone).collect()
}

/// Six recordings as twelve channels. Each repeats after a pause.
fn recorded(suite: &Suite, names: [&str; 6]) -> Result<Vec<Vec<f32>>> {
    let wav = suite.scratch("recorded.wav");
    let mut channels = Vec::new();
    for name in names {
        let mut sox = Command::new("sox");
        sox.arg(recording(name))
            .args(["-b", "24", "-c", "2"])
            .arg(&wav);
        output(sox.args(["gain", "-18", "rate", "48000", "pad", "0.137"]))?;
        for samples in read_channels(&wav)? {
            channels.push(samples.into_iter().cycle().take(SOURCE_SAMPLES).collect());
        }
    }
    Ok(channels)
}
