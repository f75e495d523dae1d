//! The bundles in the headless host, with a bed and objects that all move in every sub block.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use soffit_host::signal::constant;
use soffit_host::{Block, Kind, Point, Product, Studio};

use soffit_link::{Finding, Link, Ring};

use super::material::Material;
use super::{Target, row};

/// The memory that this process, the host and all the plugins, takes up. Shared pages count once.
fn megabytes() -> Result<f64> {
    let totals = std::fs::read_to_string("/proc/self/smaps_rollup")?;
    let line = totals
        .lines()
        .find_map(|line| line.strip_prefix("Pss:"))
        .context("there is no Pss")?;
    Ok(line.trim().trim_end_matches(" kB").parse::<f64>()? * 1024e-6)
}

fn add_sources(studio: &mut Studio, objects: usize, settings: &[(&str, &str)]) -> Result<()> {
    studio.add(Kind::Bed, "Bed", &[], constant(0.0))?;
    (0..objects).try_for_each(|_| {
        studio
            .add(Kind::Panner, "", settings, constant(0.0))
            .map(drop)
    })
}

/// What the sources have made of one block.
struct Played {
    bus: Vec<Vec<f32>>,
    /// What the mean Panner spent in it.
    panner_seconds: f64,
}

/// Runs one block, and gives the seconds that the Master and the mean Panner spent in it.
fn run(studio: &mut Studio, material: &Material, block: Block) -> Result<[f64; 2]> {
    let Played {
        bus,
        panner_seconds,
    } = run_sources(studio, material, block)?;
    studio.master()?.process(block, bus, Vec::new())?;
    Ok([studio.master()?.busy(), panner_seconds])
}

fn run_sources(studio: &mut Studio, material: &Material, block: Block) -> Result<Played> {
    let (start, mut bus, mut panners) = (
        block.position.unwrap_or(0),
        vec![vec![0.0; block.len]; 2],
        0.0,
    );
    for (index, track) in studio.tracks.iter_mut().enumerate() {
        let own = |track| material.track(track, start as usize, block.len);
        let inputs = if index == 0 {
            (0..10).map(own).collect()
        } else {
            vec![own(9 + index); 2]
        };
        let edges = ((start + 249) / 250 * 250..start + block.len as i64)
            .step_by(250)
            .filter(|_| index > 0);
        let point = |at: i64, (param, period): (&str, i64)| {
            let value = ((at / 250 + 37 * index as i64) % period) as f64 / period as f64;
            Point {
                at: at - start,
                param: param.into(),
                value: (2.0 * value - 1.0).abs(),
            }
        };
        let points =
            edges.flat_map(|at| [("X", 700), ("Y", 900), ("Z", 1100)].map(|axis| point(at, axis)));
        for (sum, output) in
            bus.iter_mut()
                .zip(track.plugin.process(block, inputs, points.collect())?)
        {
            sum.iter_mut()
                .zip(output)
                .for_each(|(sum, sample)| *sum += sample);
        }
        panners += if index > 0 { track.plugin.busy() } else { 0.0 };
    }
    Ok(Played {
        bus,
        panner_seconds: panners / (studio.tracks.len() - 1) as f64,
    })
}

pub fn monitor(product: &Product) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [music, silence] = ["music", "silence"].map(|kind| Material::new(kind, folder.path()));
    let (music, silence) = (music?, silence?);
    // For each block after the first second, the share of its time that `run` gives, in percent.
    let loads =
        |material: &Material, block: usize, layout: &str, spread: &str| -> Result<[Vec<f64>; 2]> {
            let mut studio = Studio::new(product, block)?;
            let mut master = studio.load(Kind::Master, None)?;
            master.set("Layout", layout)?.activate(48_000, block)?;
            studio.master = Some(master);
            add_sources(&mut studio, 118, &[("Spread", spread)])?;
            let times = studio
                .blocks(0..48_000 * 16)
                .map(|block| run(&mut studio, material, block));
            let times = times.collect::<Result<Vec<_>>>()?.split_off(48_000 / block);
            Ok([0, 1].map(|which| {
                times
                    .iter()
                    .map(|own| own[which] * 4_800_000.0 / block as f64)
                    .collect()
            }))
        };
    let mean = |loads: &[f64]| loads.iter().sum::<f64>() / loads.len() as f64;
    let core = "% of a core";
    let [points, panner] = loads(&music, 256, "7.1.4", "0")?.map(|own| mean(&own));
    row(
        "Master, 7.1.4, points, blocks of 256",
        points,
        core,
        Target::Under(1.0),
    );
    row(
        "with spread",
        mean(&loads(&music, 256, "7.1.4", "30")?[0]),
        core,
        Target::Under(3.0),
    );
    row(
        "binaural adds",
        mean(&loads(&music, 256, "Binaural", "0")?[0]) - points,
        core,
        Target::Under(2.0),
    );
    let [idle, idle_panner] = loads(&silence, 256, "7.1.4", "30")?.map(|own| mean(&own));
    row("silent, with spread", idle, core, Target::None);
    for (what, layout, spread) in [
        ("points", "7.1.4", "0"),
        ("spread and binaural", "Binaural", "30"),
    ] {
        let [mut loads, _] = loads(&music, 64, layout, spread)?;
        loads.sort_by(f64::total_cmp);
        let what = format!("blocks of 64, {what}, 99.9th percentile");
        row(
            &what,
            loads[loads.len() * 999 / 1000],
            "% of a block",
            Target::Under(15.0),
        );
    }
    row(
        "one Panner, moving, blocks of 256",
        panner,
        core,
        Target::Under(0.03),
    );
    row("one Panner, silent", idle_panner, core, Target::None);
    Ok(())
}

/// The CPU seconds that this process's thread of some name has used.
fn seconds_of_thread(name: &str) -> Result<f64> {
    for thread in std::fs::read_dir("/proc/self/task")? {
        let thread = thread?.path();
        if std::fs::read_to_string(thread.join("comm")).is_ok_and(|found| found.trim_end() == name)
        {
            let figures = std::fs::read_to_string(thread.join("schedstat"))?;
            return Ok(figures
                .split(' ')
                .next()
                .unwrap_or_default()
                .parse::<f64>()?
                * 1e-9);
        }
    }
    anyhow::bail!("there is no thread {name}")
}

/// The live mix check, which follows the host's mutes, while the host plays in real time.
pub fn following(product: &Product) -> Result<()> {
    const SECONDS: i64 = 10;
    let folder = tempfile::tempdir()?;
    let music = Material::new("music", folder.path())?;
    // The gain at which some music is added to the host's mix: none, the last object's to take it out, and another's.
    let cases = [
        ("following mutes, 118 objects and a bed", 0, 0.0),
        ("the same with one of them muted", 127, -1.0),
        ("the same with a track that has no Panner", 200, 0.5),
    ];
    for (what, track, gain) in cases {
        let mut studio = Studio::new(product, 512)?;
        studio.add_master(None)?;
        add_sources(&mut studio, 118, &[])?;
        let (started, before) = (Instant::now(), seconds_of_thread("soffit-mix")?);
        for block in studio.blocks(0..48_000 * SECONDS) {
            let position = block.position.unwrap_or(0);
            let mut bus = run_sources(&mut studio, &music, block)?.bus;
            let added = music.track(
                track,
                position as usize + if gain > 0.0 { 77_777 } else { 0 },
                block.len,
            );
            for (sum, sample) in bus.iter_mut().flat_map(|side| side.iter_mut().zip(&added)) {
                *sum += gain * sample;
            }
            studio.master()?.process(block, bus, Vec::new())?;
            std::thread::sleep(
                Duration::from_secs_f64(position as f64 / 48e3).saturating_sub(started.elapsed()),
            );
        }
        let load = (seconds_of_thread("soffit-mix")? - before) / SECONDS as f64;
        let rings = Link::named(&studio.link)
            .entries()
            .into_iter()
            .filter_map(|entry| Ring::open(&entry).ok());
        let muted = rings
            .filter(|ring| ring.finding() == Some(Finding::Muted))
            .count();
        ensure!(
            muted == usize::from(gain < 0.0),
            "{what}: {muted} sources are taken for muted"
        );
        row(what, 100.0 * load, "% of a core", Target::Under(3.0));
    }
    Ok(())
}

pub fn bounce(product: &Product) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let runs = [
        ("noise", 118, 120),
        ("music", 118, 30),
        ("noise", 22, 30),
        ("silence", 118, 30),
    ];
    for (index, (kind, objects, seconds)) in runs.into_iter().enumerate() {
        let (material, mut studio) = (
            Material::new(kind, folder.path())?,
            Studio::new(product, 512)?,
        );
        studio.add_master(Some(
            "format = \"cinema\"\noutput = \"reel.mxf\"\nhost_mutes = \"follow\"",
        ))?;
        let before = megabytes()?;
        add_sources(&mut studio, objects, &[])?;
        if index == 0 {
            let each = (megabytes()? - before) / (objects + 1) as f64;
            row(
                "memory of a source, mean of a Bed and 118 Panners",
                each,
                "MB",
                Target::Under(3.0),
            );
        }
        let (started, mut sizes) = (Instant::now(), Vec::new());
        for (count, block) in studio.blocks(0..48_000 * seconds).enumerate() {
            run(&mut studio, &material, block)?;
            sizes.extend(
                (index == 0 && count % 500 == 499)
                    .then(megabytes)
                    .transpose()?,
            );
        }
        let report = studio.finish("reel.mxf")?;
        ensure!(
            report["ok"] == true && report["verified"] == true,
            "{}",
            report["errors"]
        );
        let what = format!("bounce, {kind}, {} tracks, {seconds} s", objects + 10);
        row(
            &what,
            seconds as f64 / started.elapsed().as_secs_f64(),
            "x real time",
            Target::AtLeast(8.0),
        );
        for (half, sizes) in ["first", "second"]
            .into_iter()
            .zip(sizes.chunks(sizes.len().div_ceil(2).max(1)))
        {
            let most = sizes.iter().copied().fold(0.0, f64::max);
            row(
                &format!("most memory of host and plugins, {half} half"),
                most,
                "MB",
                Target::Under(400.0),
            );
        }
    }
    Ok(())
}
