//! A fingerprint of what a stream sounds like, to compare what was written with what reads back.

use std::hash::Hasher;

use soffit_scene::{Bed, Code, Diagnostic, Frame, Object, Pan, Track, sample};
use twox_hash::XxHash3_64;

use crate::Programme;

/// A reader that renders a file's stored tracks to beds numbers the tracks of those from here.
pub(crate) const FIRST_RENDERED_TRACK: u32 = 1 << 13;

const LEVEL_CHANGED: Code = Code::new("level-changed");
/// A lossy track that reads back within this many decibels of its level draws no warning.
const LEVEL_TOLERANCE: f64 = 3.0;
/// The power of -70 dBFS. Under it, a change of level does not matter.
const QUIET_POWER: f64 = 1e-7;

/// What must be the same when a file is read back.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Comparison {
    /// The samples of each bed channel and object, and each object's pan values. How tracks are
    /// numbered, and whether silence is stored, makes no difference.
    Scene,
    /// The stored tracks, for files that hold nothing else.
    Tracks,
    /// Only the length and the level of each stored track, for lossy files.
    Levels {
        /// What the codec is known to lose, for the warning of a level that has changed.
        likely_cause: &'static str,
    },
}

pub(super) struct Digest {
    programme: Programme,
    comparison: Comparison,
    /// For [`Comparison::Levels`], the sum of the squares of each track.
    energies: Vec<f64>,
    hasher: XxHash3_64,
    /// Room for one track as bytes, kept so that it is allocated only once.
    bytes: Vec<u8>,
    frames: u64,
}

fn stored_tracks(frame: &Frame) -> impl Iterator<Item = &Track> {
    let is_stored = |track: &&Track| track.id < FIRST_RENDERED_TRACK;
    frame.tracks.iter().filter(is_stored)
}

impl Digest {
    pub fn new(programme: &Programme, comparison: Comparison) -> Self {
        Self {
            programme: programme.clone(),
            comparison,
            energies: Vec::new(),
            hasher: XxHash3_64::default(),
            bytes: Vec::new(),
            frames: 0,
        }
    }

    /// An empty one that compares the same things.
    pub fn empty_twin(&self) -> Self {
        Self::new(&self.programme, self.comparison)
    }

    /// The stream that it is of.
    pub fn programme(&self) -> &Programme {
        &self.programme
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn add(&mut self, frame: &Frame) {
        match self.comparison {
            Comparison::Scene => {
                for bed in &frame.beds {
                    self.add_bed(bed, frame);
                }
                for object in &frame.objects {
                    self.add_object(object, frame);
                }
            }
            Comparison::Tracks => {
                for track in stored_tracks(frame) {
                    self.add_audio(Some(&track.samples));
                }
            }
            Comparison::Levels { .. } => {
                self.energies.resize(stored_tracks(frame).count(), 0.0);
                for (energy, track) in self.energies.iter_mut().zip(stored_tracks(frame)) {
                    let squares = track.samples.iter().map(|&value| f64::from(value * value));
                    *energy += squares.sum::<f64>();
                }
            }
        }
        self.frames += 1;
    }

    /// Whether both have as many frames, with the same contents.
    pub fn matches(&self, other: &Self) -> bool {
        self.frames == other.frames && self.hasher.finish() == other.hasher.finish()
    }

    /// A warning for each track of a lossy file that reads back at another level.
    pub fn level_changes(&self, read: &Self) -> Vec<Diagnostic> {
        let Comparison::Levels { likely_cause } = self.comparison else {
            return Vec::new();
        };
        let samples = self.programme.timing.frame_start(self.frames as i64);
        let floor = QUIET_POWER * samples as f64;
        let mut warnings = Vec::new();
        for (index, (sent, found)) in self.energies.iter().zip(&read.energies).enumerate() {
            let change = 10.0 * ((found + floor) / (sent + floor)).log10();
            if change.abs() > LEVEL_TOLERANCE {
                let channel = format!("stored channel {}", index + 1);
                let message = format!("{channel} decodes at {change:+.1} dB: {likely_cause}");
                warnings.push(Diagnostic::warning(LEVEL_CHANGED, message).about(channel));
            }
        }
        warnings
    }

    fn add_floats(&mut self, values: &[f32]) {
        self.bytes.resize(values.len() * 4, 0);
        let (words, _) = self.bytes.as_chunks_mut();
        soffit_simd::vectorised!(for (word, value) in words.iter_mut().zip(values) {
            // Adding zero turns -0 into 0.
            *word = (value + 0.0).to_le_bytes();
        });
        self.hasher.write_usize(values.len());
        self.hasher.write(&self.bytes);
    }

    /// Silence counts as no audio at all, since a file may store either for the other.
    fn add_audio(&mut self, samples: Option<&[f32]>) {
        match samples {
            Some(samples) if !sample::is_silent(samples) => self.add_floats(samples),
            _ => self.add_floats(&[]),
        }
    }

    fn add_bed(&mut self, bed: &Bed, frame: &Frame) {
        for channel in &bed.channels {
            self.hasher.write_u32(channel.channel.0);
            self.add_audio(frame.samples(channel.track));
        }
        for alternative in &bed.alternatives {
            self.add_bed(alternative, frame);
        }
    }

    fn add_object(&mut self, object: &Object, frame: &Frame) {
        self.add_audio(frame.samples(object.track));
        let count = object.pans.len().min(self.sub_blocks_before_padding());
        let mut values = Vec::new();
        // Rounding is slow and most objects rest, so each run of equal values is rounded once.
        for run in object.pans[..count].chunk_by(Pan::eq) {
            // No format has finer steps than these, so every reader gives them back exactly.
            let pan = soffit_iab::round_pan(&run[0]);
            let zones = pan.fine_zones();
            for _ in run {
                values.extend(pan.position);
                values.extend(pan.spread);
                values.extend([pan.gain, pan.snap.unwrap_or(-1.0), pan.decorrelation]);
                values.extend(zones);
            }
        }
        self.add_floats(&values);
        for alternative in &object.alternatives {
            self.add_object(alternative, frame);
        }
    }

    /// Some formats have no place for the pan values of the last frame's padding.
    fn sub_blocks_before_padding(&self) -> usize {
        let index = self.frames as i64;
        let timing = self.programme.timing;
        let padding_start = self.programme.samples_in(index);
        if padding_start == timing.frame_len(index) {
            return usize::MAX;
        }
        let sub_blocks = timing.sub_blocks(index);
        sub_blocks
            .filter(|range| range.start < padding_start)
            .count()
    }
}
