//! `cargo xtask screenshots [DIR]`: pictures of the real bundles' editors. Those of the manual go to
//! `docs/images`; with a folder, they go there, with more states and sizes.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use soffit_host::signal::{Signal, noise};
use soffit_host::{Block, Kind, Plugin, Product, Studio, Window};

const MANUAL: [&str; 7] = [
    "panner",
    "panner-motion",
    "bed",
    "array",
    "master",
    "master-presentations",
    "master-exporting",
];
const NAMES: [&str; 11] = [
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

struct Shoot {
    studio: Studio,
    window: Window,
    folder: PathBuf,
    all: bool,
    position: i64,
    playing: bool,
}

/// Noise that swells and fades, at a level of its own in each channel.
fn swell(seed: u64, level: f32, channels: u64) -> Signal {
    Arc::new(move |channel, at| {
        let own = seed * 16 + channel as u64 % channels;
        noise(own, at, 24) * level * (0.55 + 0.45 * (at as f32 / 20_000.0 + own as f32 * 1.7).sin())
    })
}

/// A signal on so many channels, with silence on the others.
fn first_channels(signal: Signal, count: usize) -> Signal {
    Arc::new(move |channel, at| {
        if channel < count {
            signal(channel, at)
        } else {
            0.0
        }
    })
}

impl Shoot {
    /// The plugin of a track, or the Master.
    fn plugin(&mut self, track: Option<usize>) -> Result<&mut Plugin> {
        match track {
            Some(track) => Ok(&mut self.studio.tracks[track].plugin),
            None => self.studio.master(),
        }
    }

    /// Opens an editor, acts in it, and takes its picture while the project runs in real time.
    fn take(
        &mut self,
        name: &str,
        track: Option<usize>,
        size: Option<[u32; 2]>,
        script: &str,
    ) -> Result<()> {
        if !self.all && !MANUAL.contains(&name) {
            return Ok(());
        }
        let id = self.window.id();
        let plugin = self.plugin(track)?;
        let usual = plugin.open(id)?;
        let shown = size.map_or(Ok(usual), |size| plugin.resize(size))?;
        let Self {
            studio,
            window,
            position,
            playing,
            ..
        } = self;
        let file = self.folder.join(name).with_extension("png");
        std::thread::scope(|scope| {
            let camera = scope.spawn(|| {
                window.act(&format!("sleep 1.5 {script} mousemove 2500 1600 sleep 1"))?;
                window.screenshot(shown, &file)
            });
            let (started, mut blocks) = (Instant::now(), 0);
            while !camera.is_finished() {
                studio.run(Block {
                    playing: *playing,
                    ..Block::playing(*position, studio.block)
                })?;
                (*position, blocks) = (
                    *position + studio.block as i64 * i64::from(*playing),
                    blocks + 1,
                );
                std::thread::sleep(
                    (Duration::from_secs(studio.block as u64) * blocks / studio.sample_rate)
                        .saturating_sub(started.elapsed()),
                );
            }
            camera
                .join()
                .map_err(|_| anyhow!("the screenshot failed"))?
        })?;
        println!("{}", file.display());
        let plugin = self.plugin(track)?;
        plugin.resize(usual)?;
        plugin.close()
    }

    fn add_objects(&mut self, range: std::ops::Range<usize>, level: f32) -> Result<()> {
        for index in range {
            let name = NAMES
                .get(index)
                .map_or(format!("Effect {}", index + 1), ToString::to_string);
            let [x, y, z, phase] = [37, 61, 43, 17].map(|step| (index * step % 101).to_string());
            let figure = ["Circle", "Off", "Figure of eight", "Line"][index % 4];
            let settings = [
                ("X", &x[..]),
                ("Y", &y),
                ("Z", &z),
                ("Motion", figure),
                ("Motion phase", &phase),
                ("Motion size", "45"),
                ("Motion length", "32 beats"),
            ];
            self.studio.add(
                Kind::Panner,
                &name,
                &settings,
                swell(index as u64, level, 1),
            )?;
        }
        Ok(())
    }
}

pub fn run(product: &Product, folder: Option<&Path>) -> Result<()> {
    const SMALLEST: Option<[u32; 2]> = Some([1, 1]);
    let (studio, all) = (Studio::new(product, 1024)?, folder.is_some());
    let folder = folder.map_or(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/images"),
        Path::to_owned,
    );
    std::fs::create_dir_all(&folder)?;
    let mut shoot = Shoot {
        studio,
        window: Window::new()?,
        folder,
        all,
        position: 0,
        playing: false,
    };
    let reels = tempfile::Builder::new()
        .prefix("Harbour")
        .rand_bytes(0)
        .tempdir()?;
    let (panner, bed) = (Some(0), Some(1));

    shoot.studio.sandboxed = true;
    shoot.studio.add_master(None)?.set("Layout", "7.1.4")?;
    shoot.take("master-empty", None, None, "")?;
    shoot.take("master-setup", None, None, "mousemove 1150 30 click 1")?;
    shoot.plugin(None)?.amend(|state| {
        state["delivery"]["output"] = reels.path().join("reel1.mxf").display().to_string().into()
    })?;
    let settings = [
        ("X", "28"),
        ("Y", "38"),
        ("Z", "55"),
        ("Spread", "22"),
        ("Zone set", "No back"),
    ];
    shoot
        .studio
        .add(Kind::Panner, NAMES[0], &settings, swell(0, 0.07, 1))?;
    shoot
        .studio
        .add(Kind::Bed, "Music bed", &[], swell(200, 0.02, 10))?;
    shoot.studio.sandboxed = false;
    shoot.add_objects(1..NAMES.len(), 0.018)?;
    shoot.playing = true;
    shoot.take("panner", panner, None, "")?;
    shoot.take("bed", bed, None, "")?;
    shoot.take("bed-smallest", bed, SMALLEST, "")?;
    shoot.take(
        "master",
        None,
        None,
        "mousemove 1050 30 click 1 sleep 0.2 mousemove 950 30 click 1",
    )?;
    shoot.studio.sandboxed = true;
    let turned = [("Rotation", "20"), ("Scale", "80")];
    shoot.studio.add(
        Kind::Array,
        "Hall reverb",
        &turned,
        first_channels(swell(300, 0.02, 12), 12),
    )?;
    shoot.studio.sandboxed = false;
    let array = Some(shoot.studio.tracks.len() - 1);
    shoot.take("array", array, None, "")?;
    shoot.take("array-smallest", array, SMALLEST, "")?;
    shoot.take("master-array", None, None, "")?;
    shoot.studio.tracks.pop();
    let single = shoot.plugin(None)?.save()?;
    shoot.plugin(Some(2))?.amend(|state| {
        state["role"] = serde_json::json!({ "class": "dialogue", "language": "en" })
    })?;
    shoot.plugin(None)?.amend(|state| {
        let delivery = &mut state["delivery"];
        (delivery["format"], delivery["output"], delivery["presentation"]) =
            ("pmd".into(), reels.path().join("match.wav").display().to_string().into(), "M&E".into());
        delivery["presentations"] =
            serde_json::json!([{ "name": "English", "language": "en" }, { "name": "M&E", "speech": [] }]);
    })?;
    shoot.take(
        "master-presentations",
        None,
        None,
        "mousemove 1030 30 click 1",
    )?;
    shoot.take("master-pmd", None, None, "mousemove 950 30 click 1")?;
    shoot.plugin(None)?.amend(|state| {
        (state["delivery"]["format"], state["delivery"]["output"]) = ("iamf".into(), ().into())
    })?;
    shoot.take("master-iamf", None, SMALLEST, "")?;
    shoot.take("bed-role", bed, None, "mousemove 275 30 click 1")?;
    shoot.plugin(None)?.load(&single)?;
    for (param, text) in [
        ("Input", "Stereo pair"),
        ("Width", "30"),
        ("Motion", "Figure of eight"),
        ("Height shape", "Dome"),
        ("Zone set", "All zones"),
        ("Motion size", "70"),
        ("Spread", "0"),
        ("Y", "50"),
    ] {
        shoot.plugin(panner)?.set(param, text)?;
    }
    shoot.take("panner-motion", panner, None, "mousemove 858 82 click 1")?;

    shoot.add_objects(NAMES.len()..117, 0.008)?;
    shoot
        .plugin(None)?
        .amend(|state| state["delivery"]["end"] = "00:02:00:00".into())?;
    shoot.take(
        "master-exporting",
        None,
        None,
        "mousemove 950 30 click 1 sleep 0.3 mousemove 1095 742 click 1",
    )?;
    shoot.take(
        "master-cancelled",
        None,
        None,
        "mousemove 1095 742 click 1 sleep 2",
    )?;
    shoot.plugin(None)?.set("Layout", "9.1.6")?;
    shoot.take(
        "master-smallest",
        None,
        SMALLEST,
        "mousemove 280 152 click 1",
    )?;
    shoot.take("master-dialog", None, None, "mousemove 1245 133 click 1")?;
    shoot.studio.tracks[0].signal = swell(0, 0.2, 2);
    for (param, text) in [
        ("Input", "Mono"),
        ("3D spread", "On"),
        ("Spread depth", "40"),
        ("19 zones", "On"),
        ("Fine screen left", "30"),
    ] {
        shoot.plugin(panner)?.set(param, text)?;
    }
    shoot.take(
        "panner-smallest",
        panner,
        SMALLEST,
        "mousemove 720 124 click 1",
    )?;
    shoot.take("panner-presets", panner, None, "mousemove 1070 30 click 1")?;
    shoot.plugin(panner)?.set_scale(2.0)?;
    shoot.take("panner-double", panner, None, "")?;
    // Xlib ends any process that is still connected when its server goes.
    drop(shoot.studio);
    Ok(())
}
