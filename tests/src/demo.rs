//! `cargo xtask demo`: a short mix through the real plugins, exported, validated and folded down.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use soffit_host::recordings::{self, Sound};
use soffit_host::{Kind, Product, Studio, Track, read_wav, write_wav};

const RATE: u32 = 48_000;
const SHORTEST_SECONDS: usize = 8;
const LONGEST_SECONDS: usize = 60;
/// The most sounds that a master holds: a bed and 118 objects.
const MOST_SOUNDS: usize = 119;
const SUB_BLOCK_SAMPLES: usize = 250;

/// Where an object is and how wide, each from 0 to 1.
struct Place {
    x: f64,
    y: f64,
    z: f64,
    spread: f64,
}

/// The ways through the room. Each gives the place at a time in seconds.
const MOTIONS: [fn(f64) -> Place; 4] = [
    around_the_listener,
    overhead_from_the_back,
    high_from_side_to_side,
    rising_spiral,
];

fn around_the_listener(seconds: f64) -> Place {
    let angle = TAU * seconds / 6.0;
    Place {
        x: 0.5 + 0.5 * angle.sin(),
        y: 0.5 - 0.5 * angle.cos(),
        z: 0.0,
        spread: 0.0,
    }
}

fn overhead_from_the_back(seconds: f64) -> Place {
    let progress = (seconds / 4.0).fract();
    Place {
        x: 0.1 + 0.8 * progress,
        y: 1.0 - progress,
        z: (TAU * progress / 2.0).sin(),
        spread: 0.15,
    }
}

fn high_from_side_to_side(seconds: f64) -> Place {
    Place {
        x: 0.5 + 0.45 * (TAU * seconds / 5.0).cos(),
        y: 0.5 + 0.3 * (TAU * seconds / 2.5).sin(),
        z: 1.0,
        spread: 0.05,
    }
}

fn rising_spiral(seconds: f64) -> Place {
    let angle = TAU * seconds / 3.0;
    Place {
        x: 0.5 - 0.35 * angle.sin(),
        y: 0.5 + 0.35 * angle.cos(),
        z: 0.5 - 0.5 * (TAU * seconds / 12.0).cos(),
        spread: 0.0,
    }
}

/// With `sandboxed`, each plugin has a process of its own.
pub fn run(target: &Path, files: &[PathBuf], sandboxed: bool) -> Result<()> {
    let product = Product::released(target);
    let folder = target.join("demo");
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
    let seconds = longest
        .div_ceil(RATE as usize)
        .clamp(SHORTEST_SECONDS, LONGEST_SECONDS) as i64;

    let master = folder.join("demo.iab");
    let fold_down = folder.join("demo-stereo.wav");
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    std::fs::create_dir_all(&folder)?;
    let mut studio = Studio::new(&product, 512)?;
    studio.sandboxed = sandboxed;
    // A JSON string is a TOML string too.
    let output = serde_json::to_string(&std::path::absolute(&master)?)?;
    let end = format!("00:{:02}:{:02}:00", seconds / 60, seconds % 60);
    let preset = format!("format = \"cinema\"\noutput = {output}\nend = \"{end}\"\n");
    studio.add_master(Some(&preset))?;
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
        let count = channels.len();
        let len = channels[0].len();
        let repeating =
            move |channel: usize, position: i64| channels[channel % count][position as usize % len];
        if index == 0 {
            // A mono sound plays from both left and right.
            let sounding = count.max(2);
            let signal = move |channel, position| {
                if channel < sounding {
                    repeating(channel, position)
                } else {
                    0.0
                }
            };
            studio.add(Kind::Bed, &name, &[], Arc::new(signal))?;
        } else {
            // Each file is one object, also if it is in stereo.
            let settings = [("Mono from", "Mean")];
            let track = studio.add(Kind::Panner, &name, &settings, Arc::new(repeating))?;
            automate_motion(track, index - 1, seconds);
        }
    }
    Ok(())
}

fn automate_motion(track: &mut Track, object: usize, seconds: i64) {
    let motion = MOTIONS[object % MOTIONS.len()];
    // Objects that share a motion follow one another along it.
    let lead = 0.7 * (object / MOTIONS.len()) as f64;
    for position in (0..seconds * i64::from(RATE)).step_by(SUB_BLOCK_SAMPLES) {
        let place = motion(position as f64 / f64::from(RATE) + lead);
        track.automate(position, "X", place.x);
        track.automate(position, "Y", place.y);
        track.automate(position, "Z", place.z);
        track.automate(position, "Spread", place.spread);
    }
}

/// The user's files. A single one is both the bed and an object.
fn read_files(files: &[PathBuf]) -> Result<Vec<Sound>> {
    ensure!(
        files.len() <= MOST_SOUNDS,
        "give at most 119 files: one for the bed and 118 objects"
    );
    let mut sounds = Vec::new();
    for path in files {
        let (spec, mut channels) = read_wav(path)?;
        let file = path.display();
        let rate = spec.sample_rate;
        ensure!(
            rate == RATE,
            "{file} is at {rate} Hz; convert it to 48 kHz first, such as with: sox IN -r 48000 OUT.wav"
        );
        ensure!(!channels[0].is_empty(), "{file} has no audio");
        for channel in &mut channels {
            channel.truncate(LONGEST_SECONDS * RATE as usize);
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
    // Every pair of the bed's channels adds to the two of the fold-down.
    let further_bed_pairs = (bed.channels.len() / 2).saturating_sub(1);
    let worst = sounds.iter().map(peak).sum::<f32>() + peak(bed) * further_bed_pairs as f32;
    let gain = worst.recip().min(1.0);
    for sound in sounds {
        for sample in sound.channels.iter_mut().flatten() {
            *sample *= gain;
        }
    }
}
