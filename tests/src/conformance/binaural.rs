//! The loudness of a source on headphones, wherever it is, as pyloudnorm measures it.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use soffit_host::read_channels;
use soffit_iab::{Coding, Encoder};
use soffit_scene::{Frame, FrameRate, Object, Pan, Timing, Track, sample};

use super::Suite;
use crate::programs::{program, write_first_channel, write_speech};

const LIMIT_LU: f32 = 1.5;
const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};
/// Each step of the sweep lasts 1.5 s. It ends in silence, so that the room has died away by the next.
const STEP_FRAMES: usize = 36;
const SOUND_SAMPLES: usize = 60_000;

pub fn run(suite: &mut Suite) -> Result<()> {
    let renders = render_sweeps(suite)?;
    let seconds = TIMING.seconds(STEP_FRAMES as u64).to_string();
    let picture = suite.environment.with_file_name("binaural-level.svg");
    let mut args: Vec<&dyn AsRef<OsStr>> = vec![&seconds, &picture];
    for render in &renders {
        args.push(&render.name);
        args.push(&render.file);
    }
    let printed = suite.script("binaural_level.py", &args)?;
    let ranges: BTreeMap<String, [f32; 2]> = serde_json::from_str(&printed)?;
    let steps = sweep().len();
    for render in &renders {
        let name = format!("{steps} places and sizes, {}", render.name);
        suite.check(&name, |_| {
            let [lowest, highest] = *ranges.get(&render.name).context("it was not measured")?;
            let range = format!("{lowest:+.2} to {highest:+.2} LU");
            ensure!(-lowest <= LIMIT_LU && highest <= LIMIT_LU, "{range}");
            Ok(range)
        });
    }
    Ok(())
}

/// The front centre, then a grid over the room at three heights, then wide sources.
fn sweep() -> Vec<Pan> {
    let steps = [0.0, 0.25, 0.5, 0.75, 1.0];
    let mut pans = vec![Pan::at([0.5, 0.0, 0.0])];
    for z in [0.0, 0.5, 1.0] {
        for y in steps {
            pans.extend(steps.map(|x| Pan::at([x, y, z])));
        }
    }
    for decorrelation in [0.0, 1.0] {
        for spread in [0.3, 0.6, 1.0] {
            for position in [
                [0.5, 0.0, 0.0],
                [0.0, 0.5, 0.0],
                [0.7, 0.3, 0.2],
                [0.5, 1.0, 0.0],
            ] {
                pans.push(Pan {
                    spread: [spread; 3],
                    decorrelation,
                    ..Pan::at(position)
                });
            }
        }
    }
    pans
}

/// Writes a stream in which one object plays the same sound at each step of the sweep.
fn write_sweep(sound_file: &Path, stream: &Path) -> Result<()> {
    let frame_len = TIMING.frame_len(0);
    let mut sound = read_channels(sound_file)?.swap_remove(0);
    sound.truncate(SOUND_SAMPLES);
    sound.resize(STEP_FRAMES * frame_len, 0.0);
    sample::round(&mut sound, 24);
    let mut encoder = Encoder::new(TIMING, 24, Coding::Pcm)?;
    let mut bytes = Vec::new();
    for pan in sweep() {
        for samples in sound.chunks(frame_len) {
            let samples = samples.to_vec();
            let pans = vec![pan; TIMING.frame_rate.sub_blocks()];
            let frame = Frame {
                tracks: vec![Track { id: 1, samples }],
                objects: vec![Object::new(1, Some(1), pans)],
                ..Frame::default()
            };
            if let Some(coded) = encoder.push(frame)? {
                bytes.extend(coded.to_bytes()?);
            }
        }
    }
    Ok(fs::write(stream, bytes)?)
}

struct Render {
    name: String,
    file: PathBuf,
}

fn render_sweeps(suite: &Suite) -> Result<Vec<Render>> {
    let pink = suite.scratch("pink.wav");
    program(
        "sox",
        &[
            &"-Rn",
            &"-r48000",
            &"-b24",
            &pink,
            &"synth",
            &"2",
            &"pinknoise",
            &"gain",
            &"-12",
        ],
    )?;
    let spoken = suite.scratch("spoken.wav");
    let speech = suite.scratch("speech.wav");
    write_speech(&spoken)?;
    write_first_channel(&spoken, &speech)?;

    let mut users_head = OsString::from("--sofa=");
    users_head.push(suite.vectors.join("cases/sofa_itd.sofa"));
    let mut renders = Vec::new();
    for (sound, sound_file) in [("pink noise", pink), ("speech", speech)] {
        let stream = suite.scratch("sweep.iab");
        write_sweep(&sound_file, &stream)?;
        for (way, flag) in [
            ("built-in head", None),
            ("far", Some(OsStr::new("--headphones=far"))),
            ("a user's head", Some(users_head.as_os_str())),
        ] {
            let file = suite.scratch(&format!("sweep-{}.wav", renders.len()));
            let mut args: Vec<&dyn AsRef<OsStr>> =
                vec![&"render", &stream, &file, &"--layout=binaural", &"--float"];
            if let Some(flag) = &flag {
                args.push(flag);
            }
            suite.expect(&args)?;
            let name = format!("{sound}, {way}");
            renders.push(Render { name, file });
        }
    }
    Ok(renders)
}
