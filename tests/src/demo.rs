//! `cargo xtask demo`: a short mix through the real plugins, exported, validated and folded down.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use soffit_host::recordings::{self, Sound};
use soffit_host::{Kind, Product, Studio, Track, read_wav, write_wav};

const RATE: u32 = 48_000;
/// The longest that the demo plays recorded sound, in seconds.
const LONGEST: usize = 60;

/// A way through the room: x, y, z and spread at a time in seconds.
type Motion = fn(f64) -> [f64; 4];

/// Around the listener, over their head from the back, high from side to side, and a rising spiral.
const MOTIONS: [Motion; 4] = [
    |t| {
        [
            0.5 + 0.5 * (TAU * t / 6.0).sin(),
            0.5 - 0.5 * (TAU * t / 6.0).cos(),
            0.0,
            0.0,
        ]
    },
    |t| {
        [
            0.1 + 0.8 * (t / 4.0).fract(),
            1.0 - (t / 4.0).fract(),
            (TAU * (t / 4.0).fract() / 2.0).sin(),
            0.15,
        ]
    },
    |t| {
        [
            0.5 + 0.45 * (TAU * t / 5.0).cos(),
            0.5 + 0.3 * (TAU * t / 2.5).sin(),
            1.0,
            0.05,
        ]
    },
    |t| {
        [
            0.5 - 0.35 * (TAU * t / 3.0).sin(),
            0.5 + 0.35 * (TAU * t / 3.0).cos(),
            0.5 - 0.5 * (TAU * t / 12.0).cos(),
            0.0,
        ]
    },
];

/// With `sandboxed`, each plugin has a process of its own.
pub fn run(target: &Path, files: &[PathBuf], sandboxed: bool) -> Result<()> {
    let (product, folder) = (Product::released(target), target.join("demo"));
    let mut sounds = if files.is_empty() {
        recordings::all()?
    } else {
        read_files(files)?
    };
    leave_headroom(&mut sounds);
    let longest = sounds
        .iter()
        .map(|sound| sound.channels[0].len())
        .max()
        .unwrap_or(0);
    let seconds = longest.div_ceil(RATE as usize).clamp(8, LONGEST) as i64;

    let (master, fold_down) = (folder.join("demo.iab"), folder.join("demo-stereo.wav"));
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    std::fs::create_dir_all(&folder)?;
    let mut studio = Studio::new(&product, 512)?;
    studio.sandboxed = sandboxed;
    let output = serde_json::to_string(&std::path::absolute(&master)?)?;
    studio.add_master(Some(&format!(
        "format = \"cinema\"\noutput = {output}\nend = \"00:{:02}:{:02}:00\"\n",
        seconds / 60,
        seconds % 60
    )))?;
    arrange(&mut studio, sounds, seconds)?;
    println!(
        "\nPlaying {seconds} s of recorded sound, a bed and {} moving objects, through the plugins in {}",
        studio.tracks.len() - 1,
        product.bundles.display()
    );
    let heard = studio.play(0..seconds * i64::from(RATE))?;
    studio.master()?.deactivate()?;
    write_wav(&fold_down, RATE, &heard[..2])?;

    let report = folder.join("demo.iab.report.json");
    ensure!(
        master.exists(),
        "the export failed: see {}",
        report.display()
    );
    print!("\n{}\n", product.expect(&[&"inspect", &master])?);
    for profile in ["rdd57", "rdd29"] {
        print!(
            "{}",
            product.expect(&[&"validate", &master, &"--profile", &profile])?
        );
    }
    println!("\nProfile 1 master    {}", master.display());
    println!("Its report          {}", report.display());
    println!("Monitored stereo    {}", fold_down.display());
    println!(
        "The soffit command  {}",
        product.programs.join("soffit").display()
    );
    Ok(())
}

/// Puts the first sound in the bed and has the others move. A sound that is short repeats.
pub fn arrange(studio: &mut Studio, sounds: Vec<Sound>, seconds: i64) -> Result<()> {
    for (index, Sound { name, channels }) in sounds.into_iter().enumerate() {
        let (count, len) = (channels.len(), channels[0].len());
        let at = move |channel: usize, position: i64| channels[channel][position as usize % len];
        if index == 0 {
            let signal = move |channel, position| {
                if channel < count.max(2) {
                    at(channel % count, position)
                } else {
                    0.0
                }
            };
            studio.add(Kind::Bed, &name, &[], Arc::new(signal))?;
        } else {
            let track = studio.add(
                Kind::Panner,
                &name,
                // Each file is one object, also if it is in stereo.
                &[("Mono from", "Mean")],
                Arc::new(move |channel, position| at(channel % count, position)),
            )?;
            fly(track, index - 1, seconds);
        }
    }
    Ok(())
}

fn fly(track: &mut Track, index: usize, seconds: i64) {
    for at in (0..seconds * i64::from(RATE)).step_by(250) {
        let values = MOTIONS[index % MOTIONS.len()](
            at as f64 / f64::from(RATE) + 0.7 * (index / MOTIONS.len()) as f64,
        );
        ["X", "Y", "Z", "Spread"]
            .into_iter()
            .zip(values)
            .for_each(|(param, value)| track.automate(at, param, value));
    }
}

/// The user's files. A single one is both the bed and an object.
fn read_files(files: &[PathBuf]) -> Result<Vec<Sound>> {
    ensure!(
        files.len() <= 119,
        "give at most 119 files: one for the bed and 118 objects"
    );
    let mut sounds = Vec::new();
    for path in files {
        let (spec, mut channels) = read_wav(path)?;
        let (file, rate) = (path.display(), spec.sample_rate);
        ensure!(
            rate == RATE,
            "{file} is at {rate} Hz; convert it to 48 kHz first, such as with: sox IN -r 48000 OUT.wav"
        );
        ensure!(!channels[0].is_empty(), "{file} has no audio");
        for channel in &mut channels {
            channel.truncate(LONGEST * RATE as usize);
        }
        sounds.push(Sound {
            name: path.file_stem().unwrap_or_default().display().to_string(),
            channels,
        });
    }
    if let [only] = &sounds[..] {
        sounds.push(only.clone());
    }
    Ok(sounds)
}

/// Turns all sounds down far enough that the fold-down cannot clip.
fn leave_headroom(sounds: &mut [Sound]) {
    let peak = |sound: &Sound| {
        sound
            .channels
            .iter()
            .map(|channel| soffit_scene::sample::peak(channel))
            .fold(0.0, f32::max)
    };
    let bed = &sounds[0];
    let further_bed_pairs = (bed.channels.len() / 2).saturating_sub(1);
    let worst = sounds.iter().map(peak).sum::<f32>() + peak(bed) * further_bed_pairs as f32;
    let gain = worst.recip().min(1.0);
    for sample in sounds
        .iter_mut()
        .flat_map(|sound| &mut sound.channels)
        .flatten()
    {
        *sample *= gain;
    }
}
