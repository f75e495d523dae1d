//! The `soffit` command, as whole processes, beside `flac` on the same audio.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use soffit_deliver::{Existing, Export, Format, Input, Plan, Programme, Roster, UNWATCHED};
use soffit_host::{Product, write_wav};
use soffit_iab::element::Element;
use soffit_scene::{Bed, BedChannel, Channel, Frame, FrameRate, Object, Pan, Timing, Track};

use super::material::{ALL_TRACKS, BED_TRACKS, Material, Sound};
use super::stopwatch::{Job, Time, fastest};
use super::{Target, row};

const TIMING: Timing = Timing {
    sample_rate: 48_000,
    frame_rate: FrameRate::Fps24,
};
const FRAME_SAMPLES: usize = 2000;
const SUB_BLOCKS: usize = 8;
/// The length of a full master. One with fewer tracks is longer, to have as many samples.
const SECONDS: usize = 8;
/// The most channels that a FLAC file takes.
const FLAC_CHANNELS: usize = 8;
/// What comes before the data of a DLC element: its id and size, its AudioDataID and its DLCSize.
const DLC_HEADER_BYTES: usize = 9;

/// A frame without audio, of a 7.1.2 bed and still objects.
fn still_frame(tracks: usize) -> Frame {
    let channels = Channel::BED
        .into_iter()
        .zip(1..)
        .map(|(channel, track)| BedChannel::new(channel, Some(track)))
        .collect();
    let object = |number: u32| {
        let position = [7, 11, 13].map(|steps| (number % steps) as f32 / steps as f32);
        let track = BED_TRACKS as u32 + number;
        Object::new(number, Some(track), vec![Pan::at(position); SUB_BLOCKS])
    };
    let object_count = (tracks - BED_TRACKS) as u32;
    Frame {
        beds: vec![Bed::new(1, channels)],
        objects: (1..=object_count).map(object).collect(),
        ..Frame::default()
    }
}

/// Writes an ADM master of a 7.1.2 bed and still objects.
fn write_master(path: &Path, material: &Material, tracks: usize, seconds: usize) -> Result<()> {
    let still = still_frame(tracks);
    let mut roster = Roster::default();
    roster.add(&still).map_err(anyhow::Error::msg)?;
    let target = soffit_deliver::Target::new(path, Some(Format::Adm))?;
    let mut export = Export::claim(&[target], Existing::Replace)?;
    export.begin(&Programme::new(TIMING, roster), &Plan::default())?;
    for position in (0..seconds * 48_000).step_by(FRAME_SAMPLES) {
        let track = |index: usize| Track {
            id: index as u32 + 1,
            samples: material.track(index, position, FRAME_SAMPLES),
        };
        export.push(Frame {
            tracks: (0..tracks).map(track).collect(),
            ..still.clone()
        })?;
    }
    export.finish(&[], &[], UNWATCHED)?;
    Ok(())
}

/// Writes the tracks in files that `flac` can take, and gives their paths.
fn write_flac_inputs(
    folder: &Path,
    material: &Material,
    tracks: usize,
    len: usize,
) -> Result<Vec<PathBuf>> {
    let mut wavs = Vec::new();
    for group in 0..tracks / FLAC_CHANNELS {
        let first = group * FLAC_CHANNELS;
        let channels: Vec<_> = (first..first + FLAC_CHANNELS)
            .map(|track| material.track(track * ALL_TRACKS / tracks, 0, len))
            .collect();
        let wav = folder.join(format!("{group}.wav"));
        write_wav(&wav, 48_000, &channels)?;
        wavs.push(wav);
    }
    Ok(wavs)
}

/// The bytes of a stream's DLC elements, headers included.
fn audio_bytes(path: &Path) -> Result<f64> {
    let mut bytes = 0;
    Input::open(path)?.each_coded(|frame| {
        for element in &frame.elements {
            if let Element::Dlc { data, .. } = element {
                bytes += data.len() + DLC_HEADER_BYTES;
            }
        }
        Ok(())
    })?;
    Ok(bytes as f64)
}

fn total_bytes(files: &[PathBuf]) -> Result<f64> {
    files
        .iter()
        .map(|file| Ok(file.metadata()?.len() as f64))
        .sum()
}

pub fn against_flac(product: &Product) -> Result<()> {
    compare_with_flac(product, Sound::Music, ALL_TRACKS)?;
    compare_with_flac(product, Sound::Speech, ALL_TRACKS)?;
    compare_with_flac(product, Sound::Noise, ALL_TRACKS)?;
    compare_with_flac(product, Sound::Music, FLAC_CHANNELS)
}

fn compare_with_flac(product: &Product, sound: Sound, tracks: usize) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let master = folder.path().join("master.wav");
    let coded = folder.path().join("coded.iab");
    let decoded = folder.path().join("out.wav");
    let material = Material::new(sound, folder.path())?;
    let len = SECONDS * 48_000 * ALL_TRACKS / tracks;
    let wavs = write_flac_inputs(folder.path(), &material, tracks, len)?;
    if let [only] = &wavs[..] {
        std::fs::copy(only, &master)?;
    } else {
        write_master(&master, &material, tracks, SECONDS)?;
    }

    let flacs: Vec<PathBuf> = wavs.iter().map(|wav| wav.with_extension("flac")).collect();
    let flac_at = |level| Job::flac(&[level, "-b", "2000", "--no-padding"], &wavs, "flac");
    flac_at("-8").time()?;
    let flac_8_bytes = total_bytes(&flacs)?;
    let [flac_encode, convert, flac_decode, extract] = fastest([
        flac_at("-5"),
        Job::soffit(product, "convert", &master, &coded, 1),
        Job::flac(&["-d"], &flacs, "wav"),
        Job::soffit(product, "extract", &coded, &decoded, 1),
    ])?;
    let flac_5_bytes = total_bytes(&flacs)?;

    let figure = |what: &str, value, unit, target| {
        let what = format!("{sound}, {tracks} tracks: {what}");
        row(&what, value, unit, target);
    };
    let speed = |what: &str, time: Time| {
        let rate = (len * tracks) as f64 / time.cpu / 1e6;
        figure(what, rate, "Msamples/s", Target::None);
    };
    speed("flac -5", flac_encode);
    let speed_up = flac_encode.cpu / convert.cpu;
    figure("convert", speed_up, "x flac -5", Target::AtLeast(2.0));
    let ratio = audio_bytes(&coded)? / flac_5_bytes;
    figure("size of its audio", ratio, "x flac -5", Target::Under(1.01));
    let ratio = coded.metadata()?.len() as f64 / flac_5_bytes;
    figure("size of the whole file", ratio, "x flac -5", Target::None);
    speed("flac -d", flac_decode);
    let speed_up = flac_decode.cpu / extract.cpu;
    figure("extract", speed_up, "x flac -d", Target::AtLeast(1.0));
    if tracks == ALL_TRACKS {
        let convert = Job::soffit(product, "convert", &master, &coded, 2);
        let time = convert.with_flags(&["--effort", "best"]).time()?;
        speed("convert --effort best", time);
        let best_bytes = audio_bytes(&coded)?;
        let ratio = best_bytes / flac_5_bytes;
        figure("size of its audio", ratio, "x flac -5", Target::Under(1.0));
        let ratio = best_bytes / flac_8_bytes;
        figure("size of its audio", ratio, "x flac -8", Target::None);
    }
    Ok(())
}

/// How the cost grows with tracks and length, and falls with threads.
pub fn scaling(product: &Product) -> Result<()> {
    const LONG_SECONDS: usize = 16;
    let folder = tempfile::tempdir()?;
    let master = folder.path().join("master.wav");
    let coded = folder.path().join("coded.iab");
    let decoded = folder.path().join("out.wav");
    let for_cinema = ["--format", "cinema"];

    let measure_size = |sound: Sound, tracks: usize, seconds: usize| -> Result<()> {
        let material = Material::new(sound, folder.path())?;
        write_master(&master, &material, tracks, seconds)?;
        let convert = Job::soffit(product, "convert", &master, &coded, 1);
        let [time] = fastest([convert.with_flags(&for_cinema)])?;
        let what = format!("convert, {sound}, {tracks} tracks, {seconds} s");
        let nanoseconds = time.cpu * 1e9 / (tracks * seconds * 48_000) as f64;
        row(&what, nanoseconds, "ns a sample", Target::None);
        Ok(())
    };
    measure_size(Sound::Silence, ALL_TRACKS, LONG_SECONDS)?;
    measure_size(Sound::Music, 32, LONG_SECONDS)?;
    measure_size(Sound::Music, ALL_TRACKS, 4)?;
    // This is last, because the threads are measured on its master.
    measure_size(Sound::Music, ALL_TRACKS, LONG_SECONDS)?;

    let measure_threads = |task: &str, from: &Path, to: &Path, flags: &[&str]| -> Result<()> {
        let job = |threads| Job::soffit(product, task, from, to, threads).with_flags(flags);
        job(1).time()?;
        let bytes_of_one_thread = std::fs::read(to)?;
        let [one_thread, two_threads] = fastest([job(1), job(2)])?;
        ensure!(
            std::fs::read(to)? == bytes_of_one_thread,
            "{task} gives other bytes with two threads"
        );
        let what = format!("{task}, {ALL_TRACKS} tracks, one thread");
        let speed = LONG_SECONDS as f64 / one_thread.wall;
        row(&what, speed, "x real time", Target::None);
        let what = format!("{task}, two threads");
        let speed_up = one_thread.wall / two_threads.wall;
        row(&what, speed_up, "x one thread", Target::AtLeast(1.7));
        Ok(())
    };
    measure_threads("convert", &master, &coded, &for_cinema)?;
    measure_threads("extract", &coded, &decoded, &[])?;
    measure_threads("render", &coded, &decoded, &["--layout", "7.1.4"])
}
