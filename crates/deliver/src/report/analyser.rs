//! Measures a stream: its loudness, and where and when each channel and object sounds.

use std::collections::BTreeMap;

use soffit_scene::{Channel, Frame, Pan, sample};

use super::checksums::Checksums;
use super::loudness::{PresentationMeter, hundredths};
use super::trajectory::Trajectory;
use super::{DeliveryLoudness, Measured, Quality, Trace};
use crate::Programme;
use crate::programme::ROOM;

/// A series has between half this many steps and this many, however long the file is.
const STEP_LIMIT: u64 = 240;
/// The most channels and objects that are followed.
const TRACE_LIMIT: usize = 512;
/// The power of -70 LUFS, which is the absolute gate of ITU-R BS.1770.
const GATE_POWER: f32 = 1e-7;

/// The highest value in each step of time.
#[derive(Default)]
struct Series(Vec<f32>);

impl Series {
    fn raise(&mut self, step: usize, value: f32) {
        if step >= self.0.len() {
            self.0.resize(step + 1, 0.0);
        }
        self.0[step] = self.0[step].max(value);
    }

    /// Makes each step twice as long.
    fn halve(&mut self) {
        let highest = |pair: &[f32]| pair[0].max(pair[pair.len() - 1]);
        self.0 = self.0.chunks(2).map(highest).collect();
    }

    /// Its values, with zero for the steps that nothing was seen in.
    fn into_steps(mut self, count: usize) -> Vec<f32> {
        self.0.resize(count, 0.0);
        self.0
    }
}

/// What is followed. They sort in the order of a report.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Channel {
        /// Its place among the programme's channels.
        place: usize,
        channel: Channel,
    },
    Object(u32),
}

/// What has been seen of one channel or object.
#[derive(Default)]
struct Follower {
    peaks: Series,
    samples_at_full_scale: u64,
    trajectory: Trajectory,
}

pub(super) struct Analyser<'a> {
    programme: &'a Programme,
    /// There is always at least one.
    meters: Vec<PresentationMeter>,
    followers: BTreeMap<Subject, Follower>,
    /// Of the first presentation.
    short_term_power: Series,
    frames: u64,
    frames_per_step: u64,
}

impl<'a> Analyser<'a> {
    pub fn new(programme: &'a Programme) -> Self {
        Self {
            programme,
            meters: PresentationMeter::each(programme),
            followers: BTreeMap::new(),
            short_term_power: Series::default(),
            frames: 0,
            frames_per_step: 1,
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        if self.frames == self.frames_per_step * STEP_LIMIT {
            self.frames_per_step *= 2;
            self.short_term_power.halve();
            for follower in self.followers.values_mut() {
                follower.peaks.halve();
            }
        }
        let len = self.programme.samples_in(self.frames as i64);
        for meter in &mut self.meters {
            meter.add(frame, len);
        }
        let short_term = self.meters[0].meter.tally().programme().short_term();
        let power = short_term.map_or(0.0, |lufs| 10f64.powf(lufs / 10.0) as f32);
        self.short_term_power.raise(self.step(), power);

        let listed = &self.programme.roster.bed;
        for (bed, _) in frame.beds.iter().filter_map(|bed| bed.select(ROOM)) {
            for bed_channel in &bed.channels {
                let channel = bed_channel.channel;
                let place = listed.iter().position(|&known| known == channel);
                let place = place.unwrap_or(usize::MAX);
                let samples = frame.samples(bed_channel.track);
                self.follow(Subject::Channel { place, channel }, samples, &[]);
            }
        }
        for object in &frame.objects {
            if let Some(version) = object.select(ROOM) {
                let samples = frame.samples(version.track);
                self.follow(Subject::Object(object.id), samples, &version.pans);
            }
        }
        self.frames += 1;
    }

    /// The step that the next frame is in.
    fn step(&self) -> usize {
        (self.frames / self.frames_per_step) as usize
    }

    fn follow(&mut self, subject: Subject, samples: Option<&[f32]>, pans: &[Pan]) {
        if self.followers.len() >= TRACE_LIMIT && !self.followers.contains_key(&subject) {
            return;
        }
        let step = self.step();
        let follower = self.followers.entry(subject).or_default();
        let samples = samples.unwrap_or_default();
        let peak = sample::peak(samples);
        follower.peaks.raise(step, peak);

        let bits = self.programme.bits;
        let full_scale = sample::to_float((1 << (bits - 1)) - 1, bits);
        if peak >= full_scale {
            let at_full_scale = samples.iter().filter(|sample| sample.abs() >= full_scale);
            follower.samples_at_full_scale += at_full_scale.count() as u64;
        }
        if peak == 0.0 {
            follower.trajectory.lift_pen();
            return;
        }
        for pan in pans.iter().filter(|pan| pan.gain > 0.0) {
            follower.trajectory.visit(pan.position);
        }
    }

    /// The loudness of each presentation, if the programme has any.
    pub fn presentations(&mut self) -> Vec<Measured> {
        let meters = self.meters.iter_mut();
        meters.filter_map(PresentationMeter::measured).collect()
    }

    /// That of the first presentation.
    pub fn delivery_loudness(&mut self) -> DeliveryLoudness {
        self.meters[0].delivery_loudness()
    }

    pub fn finish(self, checksums: Checksums) -> Quality {
        let steps = self.frames.div_ceil(self.frames_per_step) as usize;
        let mut tracks = Vec::new();
        for (subject, follower) in self.followers {
            tracks.push(trace(self.programme, subject, follower, steps));
        }
        let lufs_in_tenths = |power: f32| (100.0 * power.log10()).round() / 10.0;
        let mut short_term = Vec::new();
        for power in self.short_term_power.into_steps(steps) {
            short_term.push((power > GATE_POWER).then(|| lufs_in_tenths(power)));
        }
        Quality {
            bytes: checksums.bytes,
            sha1: checksums.sha1,
            sha256: checksums.sha256,
            loudness: self.meters[0].loudness(),
            step_seconds: self.programme.timing.seconds(self.frames_per_step),
            short_term,
            tracks,
        }
    }
}

fn trace(programme: &Programme, subject: Subject, follower: Follower, steps: usize) -> Trace {
    let peaks = follower.peaks.into_steps(steps);
    let whole_decibels = |&peak: &f32| (peak > 0.0).then(|| (20.0 * peak.log10()).round() as i8);
    let mut trace = Trace {
        peak: hundredths(20.0 * f64::from(sample::peak(&peaks)).log10()),
        full_scale: follower.samples_at_full_scale,
        activity: peaks.iter().map(whole_decibels).collect(),
        trajectory: follower.trajectory.into_strokes(),
        ..Trace::default()
    };
    match subject {
        Subject::Channel { channel, .. } => trace.name = channel.to_string(),
        Subject::Object(id) => {
            let description = programme.roster.objects.get(&id);
            let name = description.and_then(|description| description.name.clone());
            trace.name = name.unwrap_or_default();
            trace.number = Some(id);
        }
    }
    trace
}
