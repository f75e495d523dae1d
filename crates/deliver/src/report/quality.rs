//! Measures a file: checksums, loudness, and where and when each channel and object sounds.

use std::collections::{BTreeMap, HashSet};
use std::io::Read;
use std::path::Path;

use base64::Engine;
use serde::Serialize;
use sha2::Digest;
use soffit_scene::{Channel, Frame, Position, sample};

use super::loudness::{Loudness, PresentationMeter, hundredths};
use crate::programme::ROOM;
use crate::{Error, Programme};

/// What was measured of a file.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Quality {
    /// Its size.
    pub bytes: u64,
    /// Its SHA-1 in base64, as a CPL gives it.
    pub sha1: String,
    /// Its SHA-256 in hexadecimal.
    pub sha256: String,
    /// The loudness of its 5.1 render; with presentations, that of the first.
    pub loudness: Loudness,
    /// The seconds that each step of a series covers.
    pub step_seconds: f64,
    /// The highest short-term loudness in each step, in LUFS.
    pub short_term: Vec<Option<f32>>,
    /// Its bed channels, then its objects.
    pub tracks: Vec<Trace>,
}

impl Quality {
    /// Whether nothing in it can be heard. An object is followed only while it sounds and has some gain.
    pub fn is_silent(&self) -> bool {
        let sounds = |track: &Trace| match track.number {
            Some(_) => !track.trajectory.is_empty(),
            None => track.peak.is_some(),
        };
        !self.tracks.iter().any(sounds)
    }
}

/// One bed channel or object over the whole file.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Trace {
    /// A bed channel's label, or an object's name.
    pub name: String,
    /// An object's number.
    pub number: Option<u32>,
    /// Its highest sample, in dBFS.
    pub peak: Option<f64>,
    /// How many of its samples are at full scale.
    pub full_scale: u64,
    /// Its peak in each step, in whole dBFS; absent where it is silent.
    pub activity: Vec<Option<i8>>,
    /// Where it went while it sounded, as strokes from x, y, z to x, y, z. A place at which it
    /// stayed is a stroke of no length, and a way that it takes again is given once.
    pub trajectory: Vec<[Position; 2]>,
}

/// A series has between half this many steps and this many, however long the file is.
const STEPS: usize = 240;
/// The most strokes of one trajectory.
const STROKES: usize = 400;
/// The most channels and objects that are followed.
const TRACES: usize = 512;

#[derive(Default)]
struct Follower {
    peaks: Vec<f32>,
    full_scale: u64,
    strokes: Vec<[Position; 2]>,
    /// The cells between which there is a stroke, and how often the cells have grown.
    drawn: HashSet<[[i32; 3]; 2]>,
    coarseness: i32,
    /// Where its last stroke ended, while it sounds.
    pen: Option<Position>,
}

impl Follower {
    fn cells(&self, stroke: &[Position; 2]) -> [[i32; 3]; 2] {
        let size = 0.01 * 1.3f32.powi(self.coarseness);
        stroke.map(|position| position.map(|value| (value / size) as i32))
    }

    fn visit(&mut self, position: Position) {
        let position = position.map(|value| (value * 1000.0).round() / 1000.0);
        let from = self.pen.unwrap_or(position);
        if self.pen.is_some()
            && from
                .iter()
                .zip(position)
                .all(|(a, b)| (a - b).abs() < 0.025)
        {
            return;
        }
        self.pen = Some(position);
        if self.drawn.insert(self.cells(&[from, position])) {
            self.strokes.push([from, position]);
        }
        while self.strokes.len() > STROKES {
            self.coarseness += 1;
            self.drawn.clear();
            let strokes = std::mem::take(&mut self.strokes);
            self.strokes = strokes
                .into_iter()
                .filter(|stroke| self.drawn.insert(self.cells(stroke)))
                .collect();
        }
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    /// Its place among the programme's channels.
    Channel(usize, Channel),
    Object(u32),
}

pub(crate) struct Analyser<'a> {
    programme: &'a Programme,
    pub meters: Vec<PresentationMeter>,
    followers: BTreeMap<Key, Follower>,
    /// Short-term power in each step.
    short_term: Vec<f32>,
    frames: u64,
    frames_per_step: u64,
}

fn raise(series: &mut Vec<f32>, step: usize, value: f32) {
    series.resize(series.len().max(step + 1), 0.0);
    series[step] = series[step].max(value);
}

impl<'a> Analyser<'a> {
    pub fn new(programme: &'a Programme) -> Self {
        Self {
            programme,
            meters: PresentationMeter::each(programme),
            followers: BTreeMap::new(),
            short_term: Vec::new(),
            frames: 0,
            frames_per_step: 1,
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        if self.frames == self.frames_per_step * STEPS as u64 {
            self.frames_per_step *= 2;
            for series in self
                .followers
                .values_mut()
                .map(|follower| &mut follower.peaks)
                .chain([&mut self.short_term])
            {
                *series = series
                    .chunks(2)
                    .map(|pair| pair[0].max(pair[pair.len() - 1]))
                    .collect();
            }
        }
        let (step, len) = (
            (self.frames / self.frames_per_step) as usize,
            self.programme.samples_in(self.frames as i64),
        );
        self.meters
            .iter_mut()
            .for_each(|meter| meter.add(frame, len));
        raise(
            &mut self.short_term,
            step,
            self.meters[0]
                .meter
                .tally()
                .short_term()
                .map_or(0.0, |lufs| 10f64.powf(lufs / 10.0) as f32),
        );
        let order = |channel| {
            self.programme
                .roster
                .bed
                .iter()
                .position(|&own| own == channel)
                .unwrap_or(usize::MAX)
        };
        let channels = frame
            .beds
            .iter()
            .filter_map(|bed| bed.select(ROOM))
            .flat_map(|(bed, _)| &bed.channels);
        let channels = channels.map(|channel| {
            (
                Key::Channel(order(channel.channel), channel.channel),
                channel.track,
                &[][..],
            )
        });
        let objects = frame.objects.iter().filter_map(|top| {
            top.select(ROOM)
                .map(|object| (Key::Object(top.id), object.track, &object.pans[..]))
        });
        let ceiling = sample::to_float((1 << (self.programme.bits - 1)) - 1, self.programme.bits);
        for (key, track, pans) in channels.chain(objects) {
            if self.followers.len() >= TRACES && !self.followers.contains_key(&key) {
                continue;
            }
            let (follower, samples) = (
                self.followers.entry(key).or_default(),
                frame.samples(track).unwrap_or_default(),
            );
            let peak = sample::peak(samples);
            raise(&mut follower.peaks, step, peak);
            if peak >= ceiling {
                follower.full_scale += samples
                    .iter()
                    .filter(|sample| sample.abs() >= ceiling)
                    .count() as u64;
            }
            if peak == 0.0 {
                follower.pen = None;
            } else {
                pans.iter()
                    .filter(|pan| pan.gain > 0.0)
                    .for_each(|pan| follower.visit(pan.position));
            }
        }
        self.frames += 1;
    }

    /// Takes what [`checksums`] gave.
    pub fn finish(mut self, (bytes, sha1, sha256): (u64, String, String)) -> Quality {
        let (steps, loudness) = (
            self.frames.div_ceil(self.frames_per_step) as usize,
            self.meters[0].loudness(),
        );
        let trace = |(key, mut follower): (Key, Follower)| {
            follower.peaks.resize(steps, 0.0);
            let (name, number) = match key {
                Key::Channel(_, channel) => (channel.to_string(), None),
                Key::Object(id) => (
                    self.programme
                        .roster
                        .objects
                        .get(&id)
                        .and_then(|own| own.name.clone())
                        .unwrap_or_default(),
                    Some(id),
                ),
            };
            Trace {
                name,
                number,
                peak: hundredths(20.0 * f64::from(sample::peak(&follower.peaks)).log10()),
                full_scale: follower.full_scale,
                activity: follower
                    .peaks
                    .iter()
                    .map(|&peak| (peak > 0.0).then(|| (20.0 * peak.log10()).round() as i8))
                    .collect(),
                trajectory: follower.strokes,
            }
        };
        self.short_term.resize(steps, 0.0);
        Quality {
            bytes,
            sha1,
            sha256,
            loudness,
            step_seconds: self.programme.timing.seconds(self.frames_per_step),
            short_term: self
                .short_term
                .iter()
                .map(|&power| (power > 1e-7).then(|| (100.0 * power.log10()).round() / 10.0))
                .collect(),
            tracks: std::mem::take(&mut self.followers)
                .into_iter()
                .map(trace)
                .collect(),
        }
    }
}

/// A file's size, SHA-1 and SHA-256. `goes_on` is told how far that has got, and can cancel it.
pub(super) fn checksums(
    path: &Path,
    goes_on: impl Fn(f64) -> bool,
) -> Result<(u64, String, String), Error> {
    let unreadable = |error| Error::read(path, error);
    let mut file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let (mut sha1, mut sha256, mut buffer, mut done) =
        (sha1::Sha1::new(), sha2::Sha256::new(), vec![0; 1 << 18], 0);
    while let count @ 1.. = file.read(&mut buffer).map_err(unreadable)? {
        // Each hash waits on its own last step. In turns this short, the processor overlaps the two.
        for part in buffer[..count].chunks(64) {
            sha1.update(part);
            sha256.update(part);
        }
        done += count as u64;
        if !goes_on(done as f64 / size as f64) {
            return Err(Error::Cancelled);
        }
    }
    Ok((
        done,
        base64::engine::general_purpose::STANDARD.encode(sha1.finalize()),
        format!("{:x}", sha256.finalize()),
    ))
}
