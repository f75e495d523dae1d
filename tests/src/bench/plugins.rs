//! The bundles in the headless host, with a bed and objects that all move in every sub block.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use soffit_host::signal::{add_channels, constant};
use soffit_host::{Block, Kind, Point, Product, Studio};
use soffit_link::{Finding, Link, Ring};

use super::material::{ALL_TRACKS, BED_TRACKS, Material, Sound};
use super::{Target, row};

const ALL_OBJECTS: usize = ALL_TRACKS - BED_TRACKS;
const SUB_BLOCK_SAMPLES: i64 = 250;
const OF_A_CORE: &str = "% of a core";

/// The memory that this process, the host and all the plugins, takes up. Shared pages count once.
fn megabytes() -> Result<f64> {
    let totals = std::fs::read_to_string("/proc/self/smaps_rollup")?;
    let line = totals
        .lines()
        .find_map(|line| line.strip_prefix("Pss:"))
        .context("there is no Pss")?;
    let kibibytes: f64 = line.trim().trim_end_matches(" kB").parse()?;
    Ok(kibibytes * 1024e-6)
}

/// The CPU seconds that this process's thread of some name has used.
fn seconds_of_thread(name: &str) -> Result<f64> {
    for thread in std::fs::read_dir("/proc/self/task")? {
        let thread = thread?.path();
        let thread_name = std::fs::read_to_string(thread.join("comm"));
        if thread_name.is_ok_and(|found| found.trim_end() == name) {
            let figures = std::fs::read_to_string(thread.join("schedstat"))?;
            let nanoseconds: f64 = figures.split(' ').next().unwrap_or_default().parse()?;
            return Ok(nanoseconds * 1e-9);
        }
    }
    bail!("there is no thread {name}")
}

/// Adds a Bed and then the Panners. [`run_sources`] gives them their audio.
fn add_sources(studio: &mut Studio, objects: usize, settings: &[(&str, &str)]) -> Result<()> {
    studio.add(Kind::Bed, "Bed", &[], constant(0.0))?;
    for _ in 0..objects {
        studio.add(Kind::Panner, "", settings, constant(0.0))?;
    }
    Ok(())
}

/// Moves an object to and fro on each axis, with a point at each sub block that starts in a block.
fn automation(object_number: usize, start: i64, len: usize) -> Vec<Point> {
    let first_edge = (start + SUB_BLOCK_SAMPLES - 1) / SUB_BLOCK_SAMPLES * SUB_BLOCK_SAMPLES;
    let mut points = Vec::new();
    for edge in (first_edge..start + len as i64).step_by(SUB_BLOCK_SAMPLES as usize) {
        // Each object is at another place on its way.
        let step = edge / SUB_BLOCK_SAMPLES + 37 * object_number as i64;
        for (param, period) in [("X", 700), ("Y", 900), ("Z", 1100)] {
            let phase = (step % period) as f64 / period as f64;
            points.push(Point {
                at: edge - start,
                param: param.into(),
                value: (2.0 * phase - 1.0).abs(),
            });
        }
    }
    points
}

/// What the sources have made of one block.
struct Played {
    bus: Vec<Vec<f32>>,
    /// What the mean Panner spent in it.
    panner_seconds: f64,
}

fn run_sources(studio: &mut Studio, material: &Material, block: Block) -> Result<Played> {
    let start = block.position.unwrap_or(0);
    let samples_of = |track| material.track(track, start as usize, block.len);
    let (bed, panners) = studio.tracks.split_first_mut().context("there is no Bed")?;
    let mut bus = vec![vec![0.0; block.len]; 2];

    let inputs = (0..BED_TRACKS).map(samples_of).collect();
    add_channels(&mut bus, &bed.plugin.process(block, inputs, Vec::new())?);

    let mut total_seconds = 0.0;
    for (index, panner) in panners.iter_mut().enumerate() {
        let inputs = vec![samples_of(BED_TRACKS + index); 2];
        let points = automation(index + 1, start, block.len);
        add_channels(&mut bus, &panner.plugin.process(block, inputs, points)?);
        total_seconds += panner.plugin.busy();
    }
    Ok(Played {
        bus,
        panner_seconds: total_seconds / panners.len() as f64,
    })
}

/// The seconds that were spent in one block.
struct Spent {
    master: f64,
    mean_panner: f64,
}

fn run_block(studio: &mut Studio, material: &Material, block: Block) -> Result<Spent> {
    let played = run_sources(studio, material, block)?;
    let master = studio.master()?;
    master.process(block, played.bus, Vec::new())?;
    Ok(Spent {
        master: master.busy(),
        mean_panner: played.panner_seconds,
    })
}

/// For each block after the first second, the share of its time that was spent, in percent.
#[derive(Default)]
struct Loads {
    master: Vec<f64>,
    mean_panner: Vec<f64>,
}

fn measure_loads(
    product: &Product,
    material: &Material,
    block_len: usize,
    layout: &str,
    spread: &str,
) -> Result<Loads> {
    measure_loads_in_mode(product, material, block_len, layout, spread, None)
}

/// The same with a headphone mode for every source.
fn measure_loads_in_mode(
    product: &Product,
    material: &Material,
    block_len: usize,
    layout: &str,
    spread: &str,
    mode: Option<&str>,
) -> Result<Loads> {
    const SECONDS: i64 = 16;
    let mut studio = Studio::new(product, block_len)?;
    let mut master = studio.load(Kind::Master, None)?;
    master.set("Layout", layout)?;
    master.activate(48_000, block_len)?;
    studio.master = Some(master);
    add_sources(&mut studio, ALL_OBJECTS, &[("Spread", spread)])?;
    if let Some(mode) = mode {
        for track in &mut studio.tracks {
            let role = serde_json::json!({ "headphones": mode });
            track.plugin.amend(|state| state["role"] = role)?;
        }
    }

    let warm_up_blocks = 48_000 / block_len;
    let percent = |seconds: f64| seconds * 100.0 * 48_000.0 / block_len as f64;
    let mut loads = Loads::default();
    for (index, block) in studio.blocks(0..48_000 * SECONDS).enumerate() {
        let spent = run_block(&mut studio, material, block)?;
        if index >= warm_up_blocks {
            loads.master.push(percent(spent.master));
            loads.mean_panner.push(percent(spent.mean_panner));
        }
    }
    Ok(loads)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The load that headphones add to that of 7.1.4, in percent of a core.
struct Added {
    dry: f64,
    in_room: f64,
}

/// A machine's speed drifts by more than this difference, so each load is the least of some turns.
fn added_by_binaural(product: &Product, material: &Material) -> Result<Added> {
    const TURNS: usize = 4;
    let ways = [
        ("7.1.4", None),
        ("Binaural", None),
        ("Binaural", Some("mid")),
    ];
    let mut least = [f64::INFINITY; 3];
    for _ in 0..TURNS {
        for (least, (layout, mode)) in least.iter_mut().zip(ways) {
            let loads = measure_loads_in_mode(product, material, 256, layout, "0", mode)?;
            *least = least.min(mean(&loads.master));
        }
    }
    let [on_speakers, dry, in_room] = least;
    Ok(Added {
        dry: dry - on_speakers,
        in_room: in_room - on_speakers,
    })
}

pub fn monitor(product: &Product) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let music = Material::new(Sound::Music, folder.path())?;
    let silence = Material::new(Sound::Silence, folder.path())?;
    let load_row = |what: &str, load, target| row(what, load, OF_A_CORE, target);

    let points = measure_loads(product, &music, 256, "7.1.4", "0")?;
    load_row(
        "Master, 7.1.4, points, blocks of 256",
        mean(&points.master),
        Target::Under(1.0),
    );
    let spread = measure_loads(product, &music, 256, "7.1.4", "30")?;
    load_row("with spread", mean(&spread.master), Target::Under(3.0));
    let added = added_by_binaural(product, &music)?;
    load_row("binaural adds", added.dry, Target::Under(2.0));
    load_row(
        "binaural with the room adds",
        added.in_room,
        Target::Under(3.0),
    );
    let silent = measure_loads(product, &silence, 256, "7.1.4", "30")?;
    load_row("silent, with spread", mean(&silent.master), Target::None);
    for (what, layout, spread) in [
        ("points", "7.1.4", "0"),
        ("spread and binaural", "Binaural", "30"),
    ] {
        let mut loads = measure_loads(product, &music, 64, layout, spread)?.master;
        loads.sort_by(f64::total_cmp);
        let what = format!("blocks of 64, {what}, 99.9th percentile");
        let percentile = loads[loads.len() * 999 / 1000];
        row(&what, percentile, "% of a block", Target::Under(15.0));
    }
    load_row(
        "one Panner, moving, blocks of 256",
        mean(&points.mean_panner),
        Target::Under(0.03),
    );
    load_row(
        "one Panner, silent",
        mean(&silent.mean_panner),
        Target::None,
    );
    Ok(())
}

/// Music that the host adds to the sum of the sources.
struct HostMix {
    what: &'static str,
    track: usize,
    /// How many samples later in the material it starts.
    offset: usize,
    gain: f32,
    /// How many sources the Master must then take for muted.
    muted: usize,
}

const HOST_MIXES: [HostMix; 3] = [
    HostMix {
        what: "following mutes, 118 objects and a bed",
        track: 0,
        offset: 0,
        gain: 0.0,
        muted: 0,
    },
    // Adding the last object upside down takes it out.
    HostMix {
        what: "the same with one of them muted",
        track: ALL_TRACKS - 1,
        offset: 0,
        gain: -1.0,
        muted: 1,
    },
    // The offset keeps it from being what any source plays.
    HostMix {
        what: "the same with a track that has no Panner",
        track: 200,
        offset: 77_777,
        gain: 0.5,
        muted: 0,
    },
];

fn count_muted(link_name: &str) -> usize {
    let entries = Link::named(link_name).entries();
    entries
        .iter()
        .filter_map(|entry| Ring::open(entry).ok())
        .filter(|ring| ring.finding() == Some(Finding::Muted))
        .count()
}

/// The live mix check, which follows the host's mutes, while the host plays in real time.
pub fn following(product: &Product) -> Result<()> {
    const SECONDS: i64 = 10;
    const THREAD: &str = "soffit-mix";
    let folder = tempfile::tempdir()?;
    let music = Material::new(Sound::Music, folder.path())?;
    for mix in HOST_MIXES {
        let mut studio = Studio::new(product, 512)?;
        studio.add_master(None)?;
        add_sources(&mut studio, ALL_OBJECTS, &[])?;
        let started = Instant::now();
        let seconds_before = seconds_of_thread(THREAD)?;
        for block in studio.blocks(0..48_000 * SECONDS) {
            let position = block.position.unwrap_or(0);
            let mut bus = run_sources(&mut studio, &music, block)?.bus;
            let added = music.track(mix.track, position as usize + mix.offset, block.len);
            for side in &mut bus {
                for (sum, sample) in side.iter_mut().zip(&added) {
                    *sum += mix.gain * sample;
                }
            }
            studio.master()?.process(block, bus, Vec::new())?;
            let due = Duration::from_secs_f64(position as f64 / 48e3);
            std::thread::sleep(due.saturating_sub(started.elapsed()));
        }
        let load = (seconds_of_thread(THREAD)? - seconds_before) / SECONDS as f64;
        let muted = count_muted(&studio.link);
        ensure!(
            muted == mix.muted,
            "{}: {muted} sources are taken for muted",
            mix.what
        );
        row(mix.what, 100.0 * load, OF_A_CORE, Target::Under(3.0));
    }
    Ok(())
}

/// An export that runs as fast as it can.
struct Bounce {
    sound: Sound,
    objects: usize,
    seconds: i64,
    measures_memory: bool,
}

const BOUNCES: [Bounce; 4] = [
    Bounce {
        sound: Sound::Noise,
        objects: ALL_OBJECTS,
        seconds: 120,
        measures_memory: true,
    },
    Bounce {
        sound: Sound::Music,
        objects: ALL_OBJECTS,
        seconds: 30,
        measures_memory: false,
    },
    Bounce {
        sound: Sound::Noise,
        objects: 22,
        seconds: 30,
        measures_memory: false,
    },
    Bounce {
        sound: Sound::Silence,
        objects: ALL_OBJECTS,
        seconds: 30,
        measures_memory: false,
    },
];

pub fn bounce(product: &Product) -> Result<()> {
    const PRESET: &str = "format = \"cinema\"\noutput = \"reel.mxf\"\nhost_mutes = \"follow\"";
    const BLOCKS_PER_READING: usize = 500;
    let folder = tempfile::tempdir()?;
    for Bounce {
        sound,
        objects,
        seconds,
        measures_memory,
    } in BOUNCES
    {
        let material = Material::new(sound, folder.path())?;
        let mut studio = Studio::new(product, 512)?;
        studio.add_master(Some(PRESET))?;
        let without_sources = megabytes()?;
        add_sources(&mut studio, objects, &[])?;
        if measures_memory {
            let what = "memory of a source, mean of a Bed and 118 Panners";
            let per_source = (megabytes()? - without_sources) / (objects + 1) as f64;
            row(what, per_source, "MB", Target::Under(3.0));
        }

        let started = Instant::now();
        let mut readings = Vec::new();
        for (count, block) in (1..).zip(studio.blocks(0..48_000 * seconds)) {
            run_block(&mut studio, &material, block)?;
            if measures_memory && count % BLOCKS_PER_READING == 0 {
                readings.push(megabytes()?);
            }
        }
        let report = studio.finish("reel.mxf")?;
        ensure!(
            report["ok"] == true && report["verified"] == true,
            "{}",
            report["errors"]
        );
        let tracks = objects + BED_TRACKS;
        let what = format!("bounce, {sound}, {tracks} tracks, {seconds} s");
        let speed = seconds as f64 / started.elapsed().as_secs_f64();
        row(&what, speed, "x real time", Target::AtLeast(8.0));

        if measures_memory {
            // Memory that grows with the length shows as a difference between the halves.
            let (first, second) = readings.split_at(readings.len().div_ceil(2));
            for (half, readings) in [("first", first), ("second", second)] {
                let what = format!("most memory of host and plugins, {half} half");
                let most = readings.iter().copied().fold(0.0, f64::max);
                row(&what, most, "MB", Target::Under(400.0));
            }
        }
    }
    Ok(())
}
