//! `cargo xtask screenshots [DIR]`: pictures of the real bundles' editors. Those of the manual go to
//! `docs/images`; with a folder, they go there, with more states and sizes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde_json::{Value, json};
use soffit_host::signal::{Signal, noise};
use soffit_host::{Block, Kind, Plugin, Product, Studio, Window};

use Editor::Master;
use Size::{Smallest, Usual};

/// The pictures that the manual uses.
const MANUAL: [&str; 10] = [
    "panner",
    "panner-motion",
    "bed",
    "array",
    "master",
    "master-presentations",
    "master-exporting",
    "master-room",
    "master-specification",
    "master-stems",
];
const TRACK_NAMES: [&str; 11] = [
    "Helicopter",
    "Dialogue",
    "Harp",
    "Rain on roof",
    "Gulls",
    "Strings",
    "Foghorn",
    "Crowd left",
    "Crowd right",
    "Bell buoy",
    "Wind",
];

/// The tracks of the first two sources.
const PANNER: Editor = Editor::Track(0);
const BED: Editor = Editor::Track(1);
/// The track of the second Panner, which is named Dialogue.
const DIALOGUE: Editor = Editor::Track(2);

/// Whose editor is meant.
#[derive(Clone, Copy)]
enum Editor {
    Master,
    Track(usize),
}

#[derive(Clone, Copy)]
enum Size {
    Usual,
    Smallest,
}

/// The project that is pictured. Fields are dropped in order: Xlib ends any process that is still
/// connected when its server goes.
struct Session {
    studio: Studio,
    window: Window,
    /// Where the pictures go.
    pictures: PathBuf,
    /// Whether those that the manual does not use are taken too.
    takes_all: bool,
    position: i64,
    playing: bool,
}

/// Noise that swells and fades, at a level of its own in each channel.
fn swell(seed: u64, level: f32, channels: u64) -> Signal {
    Arc::new(move |channel, position| {
        let seed = seed * 16 + channel as u64 % channels;
        let phase = position as f32 / 20_000.0 + seed as f32 * 1.7;
        noise(seed, position, 24) * level * (0.55 + 0.45 * phase.sin())
    })
}

/// A signal on so many channels, with silence on the others.
fn first_channels(signal: Signal, count: usize) -> Signal {
    Arc::new(move |channel, position| {
        if channel < count {
            signal(channel, position)
        } else {
            0.0
        }
    })
}

/// A click at a place in an editor, in the words of `xdotool`.
fn click(x: u32, y: u32) -> String {
    format!("mousemove {x} {y} click 1")
}

impl Session {
    fn plugin(&mut self, editor: Editor) -> Result<&mut Plugin> {
        match editor {
            Editor::Master => self.studio.master(),
            Editor::Track(track) => Ok(&mut self.studio.tracks[track].plugin),
        }
    }

    fn set(&mut self, editor: Editor, settings: &[(&str, &str)]) -> Result<()> {
        let plugin = self.plugin(editor)?;
        for (param, text) in settings {
            plugin.set(param, text)?;
        }
        Ok(())
    }

    fn amend_delivery(&mut self, change: impl FnOnce(&mut Value)) -> Result<()> {
        self.studio
            .master()?
            .amend(|state| change(&mut state["delivery"]))
    }

    /// Opens an editor, acts in it, and takes its picture.
    fn take(&mut self, name: &str, editor: Editor, size: Size, script: &str) -> Result<()> {
        if !self.takes_all && !MANUAL.contains(&name) {
            return Ok(());
        }
        let window = self.window.id();
        let plugin = self.plugin(editor)?;
        let usual = plugin.open(window)?;
        let shown = match size {
            Size::Usual => usual,
            Size::Smallest => plugin.resize([1, 1])?,
        };
        let file = self.pictures.join(name).with_extension("png");
        self.capture(script, shown, &file)?;
        println!("{}", file.display());
        // An editor opens at the size at which it was closed.
        let plugin = self.plugin(editor)?;
        plugin.resize(usual)?;
        plugin.close()
    }

    /// Runs a script and saves the screen, while the project runs in real time.
    fn capture(&mut self, script: &str, size: [u32; 2], file: &Path) -> Result<()> {
        let window = &self.window;
        let block_len = self.studio.block;
        std::thread::scope(|scope| {
            let camera = scope.spawn(|| {
                // The pointer leaves the editor, so that nothing is lit up under it.
                window.act(&format!("sleep 1.5 {script} mousemove 2500 1600 sleep 1"))?;
                window.screenshot(size, file)
            });
            let started = Instant::now();
            let mut samples_run = 0;
            while !camera.is_finished() {
                if self.playing {
                    self.studio.run(Block::playing(self.position, block_len))?;
                    self.position += block_len as i64;
                } else {
                    self.studio.run(Block::stopped(self.position, block_len))?;
                }
                samples_run += block_len as u64;
                let due = Duration::from_secs(samples_run) / self.studio.sample_rate;
                std::thread::sleep(due.saturating_sub(started.elapsed()));
            }
            camera
                .join()
                .map_err(|_| anyhow!("the screenshot failed"))?
        })
    }

    /// Adds a source whose editor will be opened, which takes a process of its own.
    fn add_pictured(
        &mut self,
        kind: Kind,
        name: &str,
        settings: &[(&str, &str)],
        signal: Signal,
    ) -> Result<()> {
        self.studio.sandboxed = true;
        self.studio.add(kind, name, settings, signal)?;
        Ok(())
    }

    /// Adds Panners that are scattered through the room, and that only the Master shows.
    fn add_objects(&mut self, range: std::ops::Range<usize>, level: f32) -> Result<()> {
        const FIGURES: [&str; 4] = ["Circle", "Off", "Figure of eight", "Line"];
        self.studio.sandboxed = false;
        for index in range {
            let name = match TRACK_NAMES.get(index) {
                Some(name) => name.to_string(),
                None => format!("Effect {}", index + 1),
            };
            let [x, y, z, phase] = [37, 61, 43, 17].map(|step| (index * step % 101).to_string());
            let settings = [
                ("X", &x[..]),
                ("Y", &y),
                ("Z", &z),
                ("Motion", FIGURES[index % FIGURES.len()]),
                ("Motion phase", &phase),
                ("Motion size", "45"),
                ("Motion length", "32 beats"),
            ];
            let signal = swell(index as u64, level, 1);
            self.studio.add(Kind::Panner, &name, &settings, signal)?;
        }
        Ok(())
    }

    fn show_empty_master(&mut self) -> Result<()> {
        self.studio.sandboxed = true;
        self.studio.add_master(None)?.set("Layout", "7.1.4")?;
        self.take("master-empty", Master, Usual, "")?;
        self.take("master-setup", Master, Usual, &click(1150, 30))
    }

    fn show_small_mix(&mut self, reels: &Path) -> Result<()> {
        let output = reels.join("reel1.mxf").display().to_string();
        self.amend_delivery(|delivery| delivery["output"] = output.into())?;
        let settings = [
            ("X", "28"),
            ("Y", "38"),
            ("Z", "55"),
            ("Spread", "22"),
            ("Zone set", "No back"),
        ];
        self.add_pictured(Kind::Panner, TRACK_NAMES[0], &settings, swell(0, 0.07, 1))?;
        self.add_pictured(Kind::Bed, "Music bed", &[], swell(200, 0.02, 10))?;
        self.add_objects(1..TRACK_NAMES.len(), 0.018)?;
        self.playing = true;
        self.take("panner", PANNER, Usual, "")?;
        self.take("bed", BED, Usual, "")?;
        self.take("bed-smallest", BED, Smallest, "")?;
        let script = format!("{} sleep 0.2 {}", click(1050, 30), click(950, 30));
        self.take("master", Master, Usual, &script)
    }

    /// The Array is removed again afterwards.
    fn show_array(&mut self) -> Result<()> {
        let array = Editor::Track(self.studio.tracks.len());
        let settings = [("Rotation", "20"), ("Scale", "80")];
        let signal = first_channels(swell(300, 0.02, 12), 12);
        self.add_pictured(Kind::Array, "Hall reverb", &settings, signal)?;
        self.take("array", array, Usual, "")?;
        self.take("array-smallest", array, Smallest, "")?;
        self.take("master-array", Master, Usual, "")?;
        self.studio.tracks.pop();
        Ok(())
    }

    /// The Master gets its settings back afterwards.
    fn show_presentations(&mut self, reels: &Path) -> Result<()> {
        let state_before = self.studio.master()?.save()?;
        let role = json!({ "class": "dialogue", "language": "en" });
        self.plugin(DIALOGUE)?.amend(|state| state["role"] = role)?;
        self.amend_delivery(|delivery| {
            delivery["format"] = "pmd".into();
            delivery["output"] = reels.join("match.wav").display().to_string().into();
            delivery["presentation"] = "M&E".into();
            delivery["presentations"] = json!([
                { "name": "English", "language": "en" },
                { "name": "M&E", "speech": [] },
            ]);
        })?;
        self.take("master-presentations", Master, Usual, &click(1030, 30))?;
        self.take("master-pmd", Master, Usual, &click(950, 30))?;
        self.amend_delivery(|delivery| {
            delivery["format"] = "iamf".into();
            delivery["output"] = Value::Null;
        })?;
        self.take("master-iamf", Master, Smallest, "")?;
        self.take("bed-role", BED, Usual, &click(275, 30))?;
        self.studio.master()?.load(&state_before)
    }

    /// The Master gets its settings back afterwards.
    fn show_settings_for_players(&mut self) -> Result<()> {
        let state_before = self.studio.master()?.save()?;
        self.amend_delivery(|delivery| {
            delivery["format"] = "adm".into();
            delivery["output"] = Value::Null;
            delivery["playback"] = json!({
                "surround_downmix": "direct",
                "trims": { "5.1": { "surround": -3, "height": -4.5, "ear_balance": -0.25 } },
            });
        })?;
        self.take("master-adm", Master, Usual, "")?;
        self.take("master-players", Master, Usual, &click(1180, 217))?;
        self.studio.master()?.load(&state_before)
    }

    fn show_room(&mut self) -> Result<()> {
        let file = self.studio.path("room.toml");
        let room = include_str!("../../crates/engine/tests/fixtures/room-v1.toml");
        std::fs::write(file, room.replace("output = 16\n", ""))?;
        self.set(Master, &[("Layout", "9.1.6")])?;
        // The first click dismisses any dialog that is still open.
        let script = format!("{} sleep 0.3 {}", click(5, 5), click(272, 573));
        self.take("master-room", Master, Usual, &script)
    }

    /// The Master gets its settings back afterwards.
    fn show_stems_and_specification(&mut self, reels: &Path) -> Result<()> {
        let state_before = self.studio.master()?.save()?;
        let role = json!({ "class": "dialogue" });
        self.plugin(DIALOGUE)?.amend(|state| state["role"] = role)?;
        let intent = json!({ "group": "Music" });
        self.plugin(BED)?.amend(|state| state["intent"] = intent)?;
        self.amend_delivery(|delivery| {
            delivery["format"] = "adm".into();
            delivery["output"] = reels.join("reel1.wav").display().to_string().into();
            delivery["end"] = "00:20:00:00".into();
            delivery["also"] = json!([
                { "format": "loro", "ceiling": -2 },
                { "format": "5.1", "group": "Dialogue" },
                { "format": "5.1", "group": "Music" },
                { "format": "5.1", "group": "Effects" },
            ]);
        })?;
        let master = self.studio.master()?;
        master.amend(|state| state["spec"] = "netflix".into())?;
        // This dismisses any dialog that is still open, and shows the export's tab.
        let to_form = format!("{} sleep 0.3 {}", click(5, 5), click(950, 30));
        self.take("master-specification", Master, Usual, &to_form)?;
        self.take("master-specification-smallest", Master, Smallest, "")?;
        self.take("master-stems", Master, Usual, &click(1200, 190))?;
        self.take("master-stems-smallest", Master, Smallest, "")?;
        self.studio.master()?.load(&state_before)
    }

    fn show_motion(&mut self) -> Result<()> {
        let settings = [
            ("Input", "Stereo pair"),
            ("Width", "30"),
            ("Motion", "Figure of eight"),
            ("Height shape", "Dome"),
            ("Zone set", "All zones"),
            ("Motion size", "70"),
            ("Spread", "0"),
            ("Y", "50"),
        ];
        self.set(PANNER, &settings)?;
        self.take("panner-motion", PANNER, Usual, &click(858, 82))
    }

    fn show_full_export(&mut self) -> Result<()> {
        // The first Panner is a pair by now, so this makes 118 objects.
        self.add_objects(TRACK_NAMES.len()..117, 0.008)?;
        self.amend_delivery(|delivery| delivery["end"] = "00:02:00:00".into())?;
        let export_button = click(1095, 742);
        let script = format!("{} sleep 0.3 {export_button}", click(950, 30));
        self.take("master-exporting", Master, Usual, &script)?;
        let script = format!("{export_button} sleep 2");
        self.take("master-cancelled", Master, Usual, &script)?;
        self.set(Master, &[("Layout", "9.1.6")])?;
        self.take("master-smallest", Master, Smallest, &click(280, 152))?;
        self.take("master-dialog", Master, Usual, &click(1245, 133))
    }

    fn show_panner_details(&mut self) -> Result<()> {
        self.studio.tracks[0].signal = swell(0, 0.2, 2);
        let settings = [
            ("Input", "Mono"),
            ("3D spread", "On"),
            ("Spread depth", "40"),
            ("19 zones", "On"),
            ("Fine screen left", "30"),
        ];
        self.set(PANNER, &settings)?;
        self.take("panner-smallest", PANNER, Smallest, &click(720, 124))?;
        self.take("panner-presets", PANNER, Usual, &click(1070, 30))?;
        self.plugin(PANNER)?.set_scale(2.0)?;
        self.take("panner-double", PANNER, Usual, "")
    }
}

pub fn run(product: &Product, folder: Option<&Path>) -> Result<()> {
    let pictures = match folder {
        Some(folder) => folder.to_owned(),
        None => Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/images"),
    };
    std::fs::create_dir_all(&pictures)?;
    // The pictures show this folder's name, so it has no random part.
    let reels = tempfile::Builder::new()
        .prefix("Harbour")
        .rand_bytes(0)
        .tempdir()?;
    let mut session = Session {
        studio: Studio::new(product, 1024)?,
        window: Window::new()?,
        pictures,
        takes_all: folder.is_some(),
        position: 0,
        playing: false,
    };
    // Each step goes on from the project that the one before has left.
    session.show_empty_master()?;
    session.show_small_mix(reels.path())?;
    session.show_array()?;
    session.show_presentations(reels.path())?;
    session.show_settings_for_players()?;
    session.show_stems_and_specification(reels.path())?;
    session.show_motion()?;
    session.show_full_export()?;
    session.show_panner_details()?;
    session.show_room()
}
