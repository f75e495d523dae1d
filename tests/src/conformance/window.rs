//! Ardour's own window, used as the manual says.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use soffit_host::recordings::{self, Sound};
use soffit_host::{read_channels, read_frames};

use super::{Suite, ensure_clean, object_names, read_json, write_inputs};
use crate::programs::output;

/// The length of the session.
const SAMPLES: usize = 8 * 48_000;
/// For each channel of a bed in Film order, its place in the master.
const FILM_ORDER: [usize; 10] = [0, 2, 1, 4, 5, 6, 7, 3, 8, 9];
const CENTRE: usize = 2;

/// What each track of the session plays.
struct Music {
    /// In the master's order. Its centre is silent, and so is left to the track that is sent as Bed.
    room: Vec<Vec<f32>>,
    tabla: Vec<f32>,
    guitar: [Vec<f32>; 2],
    harmonics: Vec<f32>,
}

impl Music {
    fn new() -> Result<Self> {
        let sounds = recordings::all()?;
        let named = |name| {
            sounds
                .iter()
                .find(|sound| sound.name == name)
                .context("a recording is missing")
        };
        // A quarter of a 16-bit sample fits in 24 bits, and leaves room for the sum.
        let part = |sound: &Sound, channel: usize, from: usize| -> Vec<f32> {
            sound.channels[channel]
                .iter()
                .cycle()
                .skip(from)
                .take(SAMPLES)
                .map(|sample| sample / 4.0)
                .collect()
        };
        let bell = named("Bell")?;
        let guitar = named("Guitar")?;
        // Each channel of the bed starts at another place in the recording.
        let mut room: Vec<_> = (0..FILM_ORDER.len())
            .map(|channel| part(bell, 0, channel * 23_000))
            .collect();
        room[CENTRE].fill(0.0);
        Ok(Self {
            room,
            tabla: part(named("Tabla")?, 0, 0),
            guitar: [part(guitar, 0, 0), part(guitar, 1, 0)],
            harmonics: part(named("Harmonics")?, 0, 0),
        })
    }

    /// Writes the files that the script takes.
    fn write(&self, folder: &Path) -> Result<()> {
        let room = FILM_ORDER.iter().map(|&place| &self.room[place]);
        let other_tracks = [
            &self.tabla,
            &self.guitar[0],
            &self.guitar[1],
            &self.harmonics,
        ];
        write_inputs(folder, room.chain(other_tracks))
    }

    /// The tracks that the master must hold.
    fn master(&self) -> Vec<Vec<f32>> {
        let mut tracks = self.room.clone();
        tracks[CENTRE].clone_from(&self.harmonics);
        tracks.push(self.tabla.clone());
        tracks.extend(self.guitar.clone());
        tracks
    }
}

pub fn run(suite: &mut Suite) -> Result<()> {
    let folder = suite.scratch("window");
    let pictures = suite.product.bundles.with_file_name("window");
    if pictures.exists() {
        std::fs::remove_dir_all(&pictures)?;
    }
    std::fs::create_dir(&pictures)?;
    std::fs::create_dir(&folder)?;
    let music = Music::new()?;
    music.write(&folder)?;

    suite.check(
        "a mixer sets up, listens, exports, saves and reopens in Ardour",
        |suite| {
            let mut script = suite.python("ardour_window.py")?;
            script
                .arg(&suite.product.bundles)
                .arg(&folder)
                .arg(SAMPLES.to_string())
                .arg(&pictures);
            let screenshots = format!("screenshots are in {}", pictures.display());
            output(script.env("SOFFIT_LINK", &folder)).context(screenshots.clone())?;
            Ok(screenshots)
        },
    );
    suite.check("the master", |suite| {
        examine(suite, &folder.join("reel.iab"), &music)
    });
    suite.check("the settings after reopening", |_| {
        compare_settings(&folder)
    });
    suite.check("the master after reopening", |suite| {
        examine(suite, &folder.join("reel-2.iab"), &music)
    });
    Ok(())
}

fn examine(suite: &Suite, master: &Path, music: &Music) -> Result<String> {
    let report = read_json(&master.with_added_extension("report.json"))?;
    ensure_clean(&report, "warnings")?;
    suite.validate_for_cinema(master)?;
    let wav = master.with_extension("wav");
    suite.expect(&[&"extract", &master, &wav])?;
    let found = read_channels(&wav)?;
    let wanted = music.master();
    ensure!(
        found.len() == wanted.len(),
        "it has {} tracks, not {}",
        found.len(),
        wanted.len()
    );
    for (index, (found, wanted)) in found.iter().zip(&wanted).enumerate() {
        ensure!(
            found == wanted,
            "track {} differs from what was played",
            index + 1
        );
    }
    let frames = read_frames(master)?;
    let names = object_names(&frames[0]);
    ensure!(
        names == ["Hand drums", "Guitar L", "Guitar R"],
        "the objects are named {names:?}"
    );
    Ok("bit-exact and valid, with no warning".into())
}

fn compare_settings(folder: &Path) -> Result<String> {
    let first = read_json(&folder.join("first.json"))?;
    let second = read_json(&folder.join("second.json"))?;
    let clicked = [
        ("Master", "layout", 9),
        ("Guitar", "input", 3),
        ("Harmonics", "route", 1),
        ("Room", "order", 1),
    ];
    for (track, param, choice) in clicked {
        let saved = &first[track]["params"][param];
        ensure!(
            *saved == json!({ "i32": choice }),
            "{param} of {track} was saved as {saved}"
        );
    }
    let Value::Object(tracks) = &first else {
        anyhow::bail!("no settings were saved")
    };
    for (track, settings) in tracks {
        ensure!(
            second[track] == *settings,
            "{track} had {settings}, and now has {}",
            second[track]
        );
    }
    Ok(format!("all are kept, in {} plugins", tracks.len()))
}
