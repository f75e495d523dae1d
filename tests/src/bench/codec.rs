//! The `soffit` command, as whole processes, beside `flac` on the same audio.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use soffit_deliver::{Existing, Export, Format, Input, Plan, Programme, Roster, UNWATCHED};
use soffit_host::{Product, write_wav};
use soffit_iab::element::Element;
use soffit_scene::{Bed, BedChannel, Channel, Frame, FrameRate, Object, Pan, Timing, Track};

use super::material::Material;
use super::{Target, row};
use crate::conformance::output;

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};
const SECONDS: usize = 8;
const ROUNDS: usize = 7;

/// Seconds of CPU time, user and system, and on the clock.
#[derive(Clone, Copy)]
struct Time {
    cpu: f64,
    wall: f64,
}

/// A command, and the files that it makes.
struct Run(Command, Vec<PathBuf>);

impl Run {
    fn soffit(
        product: &Product,
        task: &str,
        files: [&Path; 2],
        threads: usize,
        more: &[&str],
    ) -> Self {
        let mut command = Command::new(product.programs.join("soffit"));
        command
            .arg(task)
            .args(files)
            .args(["--threads", &threads.to_string()])
            .args(more);
        Self(command, vec![files[1].to_owned()])
    }

    /// The files have eight channels, the most that FLAC takes.
    fn flac(flags: &[&str], inputs: &[PathBuf], extension: &str) -> Self {
        let mut command = Command::new("flac");
        command
            .args(["-s", "--channel-map=none"])
            .args(flags)
            .args(inputs);
        Self(
            command,
            inputs
                .iter()
                .map(|input| input.with_extension(extension))
                .collect(),
        )
    }

    /// Runs it once, on new files.
    fn time(&mut self) -> Result<Time> {
        let children = || -> Result<f64> {
            let stat = std::fs::read_to_string("/proc/self/stat")?;
            let ticks = stat
                .rsplit(") ")
                .next()
                .context("no status")?
                .split(' ')
                .skip(13)
                .take(2);
            Ok(ticks.map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
        };
        self.1
            .iter()
            .filter(|file| file.exists())
            .try_for_each(std::fs::remove_file)?;
        let (before, started) = (children()?, Instant::now());
        output(&mut self.0)?;
        Ok(Time {
            cpu: children()? - before,
            wall: started.elapsed().as_secs_f64(),
        })
    }
}

/// The least that each command takes. They take turns, so that a slow spell of the machine meets them all.
fn fastest<const N: usize>(mut runs: [Run; N]) -> Result<[Time; N]> {
    let mut least = [Time {
        cpu: f64::MAX,
        wall: f64::MAX,
    }; N];
    for _ in 0..ROUNDS {
        for (run, least) in runs.iter_mut().zip(&mut least) {
            let Time { cpu, wall } = run.time()?;
            *least = Time {
                cpu: least.cpu.min(cpu),
                wall: least.wall.min(wall),
            };
        }
    }
    Ok(least)
}

/// Writes an ADM master of a 7.1.2 bed and still objects.
fn write_master(path: &Path, material: &Material, tracks: usize, seconds: usize) -> Result<()> {
    let channels = Channel::BED
        .into_iter()
        .zip(1..)
        .map(|(channel, track)| BedChannel::new(channel, Some(track)));
    let object = |number: u32| {
        let position = [7, 11, 13].map(|steps| (number % steps) as f32 / steps as f32);
        Object::new(number, Some(10 + number), vec![Pan::at(position); 8])
    };
    let (beds, objects) = (
        vec![Bed::new(1, channels.collect())],
        (1..=tracks as u32 - 10).map(object).collect(),
    );
    let (still, mut roster) = (
        Frame {
            beds,
            objects,
            ..Frame::default()
        },
        Roster::default(),
    );
    roster.add(&still).map_err(anyhow::Error::msg)?;
    let mut export = Export::claim(
        &[soffit_deliver::Target::new(path, Some(Format::Adm))?],
        Existing::Replace,
    )?;
    export.begin(&Programme::new(TIMING, roster), &Plan::default())?;
    for position in (0..seconds * 48_000).step_by(2000) {
        let track = |index: usize| Track {
            id: index as u32 + 1,
            samples: material.track(index, position, 2000),
        };
        export.push(Frame {
            tracks: (0..tracks).map(track).collect(),
            ..still.clone()
        })?;
    }
    Ok(export.finish(&[], &[], UNWATCHED).map(drop)?)
}

/// The bytes of a stream's DLC elements, headers included.
fn audio_bytes(path: &Path) -> Result<f64> {
    let mut bytes = 0;
    Input::open(path)?.each_coded(|frame| {
        let size = |element: &Element| {
            if let Element::Dlc { data, .. } = element {
                data.len() + 9
            } else {
                0
            }
        };
        bytes += frame.elements.iter().map(size).sum::<usize>();
        Ok(())
    })?;
    Ok(bytes as f64)
}

pub fn against_flac(product: &Product) -> Result<()> {
    for (kind, tracks) in [
        ("music", 128),
        ("speech", 128),
        ("noise", 128),
        ("music", 8),
    ] {
        let folder = tempfile::tempdir()?;
        let [master, coded, out] =
            ["master.wav", "coded.iab", "out.wav"].map(|name| folder.path().join(name));
        let (material, len) = (
            Material::new(kind, folder.path())?,
            SECONDS * 48_000 * 128 / tracks,
        );
        let wavs: Vec<PathBuf> = (0..tracks / 8)
            .map(|group| folder.path().join(format!("{group}.wav")))
            .collect();
        for (group, wav) in wavs.iter().enumerate() {
            let channels: Vec<_> = (0..8)
                .map(|index| material.track((8 * group + index) * 128 / tracks, 0, len))
                .collect();
            write_wav(wav, 48_000, &channels)?;
        }
        if tracks == 8 {
            std::fs::copy(&wavs[0], &master)?;
        } else {
            write_master(&master, &material, tracks, SECONDS)?;
        }
        let flacs: Vec<PathBuf> = wavs.iter().map(|wav| wav.with_extension("flac")).collect();
        let flac_bytes = || {
            flacs
                .iter()
                .map(|file| Ok(file.metadata()?.len() as f64))
                .sum::<Result<f64>>()
        };
        let flac = |level| Run::flac(&[level, "-b", "2000", "--no-padding"], &wavs, "flac");
        let smallest = flac("-8").time().and_then(|_| flac_bytes())?;
        let [encode, convert, decode, extract] = fastest([
            flac("-5"),
            Run::soffit(product, "convert", [&master, &coded], 1, &[]),
            Run::flac(&["-d"], &flacs, "wav"),
            Run::soffit(product, "extract", [&coded, &out], 1, &[]),
        ])?;
        let size = flac_bytes()?;
        let rate = |time: Time| (len * tracks) as f64 / time.cpu / 1e6;
        let row = |what: &str, value, unit, target| {
            row(
                &format!("{kind}, {tracks} tracks: {what}"),
                value,
                unit,
                target,
            )
        };

        row("flac -5", rate(encode), "Msamples/s", Target::None);
        row(
            "convert",
            encode.cpu / convert.cpu,
            "x flac -5",
            Target::AtLeast(2.0),
        );
        row(
            "size of its audio",
            audio_bytes(&coded)? / size,
            "x flac -5",
            Target::Under(1.01),
        );
        row(
            "size of the whole file",
            coded.metadata()?.len() as f64 / size,
            "x flac -5",
            Target::None,
        );
        row("flac -d", rate(decode), "Msamples/s", Target::None);
        row(
            "extract",
            decode.cpu / extract.cpu,
            "x flac -d",
            Target::AtLeast(1.0),
        );
        if tracks == 128 {
            let ours = Run::soffit(
                product,
                "convert",
                [&master, &coded],
                2,
                &["--effort", "best"],
            )
            .time()?;
            row(
                "convert --effort best",
                rate(ours),
                "Msamples/s",
                Target::None,
            );
            row(
                "size of its audio",
                audio_bytes(&coded)? / size,
                "x flac -5",
                Target::Under(1.0),
            );
            row(
                "size of its audio",
                audio_bytes(&coded)? / smallest,
                "x flac -8",
                Target::None,
            );
        }
    }
    Ok(())
}

pub fn scaling(product: &Product) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [master, coded, out] =
        ["master.wav", "coded.iab", "out.wav"].map(|name| folder.path().join(name));
    for (kind, tracks, seconds) in [
        ("silence", 128, 16),
        ("music", 32, 16),
        ("music", 128, 4),
        ("music", 128, 16),
    ] {
        write_master(
            &master,
            &Material::new(kind, folder.path())?,
            tracks,
            seconds,
        )?;
        let [Time { cpu, .. }] = fastest([Run::soffit(
            product,
            "convert",
            [&master, &coded],
            1,
            &["--format", "cinema"],
        )])?;
        let what = format!("convert, {kind}, {tracks} tracks, {seconds} s");
        row(
            &what,
            cpu * 1e9 / (tracks * seconds * 48_000) as f64,
            "ns a sample",
            Target::None,
        );
    }
    let tasks: [(_, _, &[&str]); 3] = [
        ("convert", [&*master, &coded], &["--format", "cinema"]),
        ("extract", [&coded, &out], &[]),
        ("render", [&coded, &out], &["--layout", "7.1.4"]),
    ];
    for (task, files, more) in tasks {
        let run = |threads| Run::soffit(product, task, files, threads, more);
        let alone = run(1).time().and_then(|_| Ok(std::fs::read(files[1])?))?;
        let [one, two] = fastest([run(1), run(2)])?;
        anyhow::ensure!(
            std::fs::read(files[1])? == alone,
            "{task} gives other bytes with two threads"
        );
        row(
            &format!("{task}, 128 tracks, one thread"),
            16.0 / one.wall,
            "x real time",
            Target::None,
        );
        row(
            &format!("{task}, two threads"),
            one.wall / two.wall,
            "x one thread",
            Target::AtLeast(1.7),
        );
    }
    Ok(())
}
