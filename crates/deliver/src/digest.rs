//! A fingerprint of what a stream sounds like, to compare what was written with what reads back.

use std::hash::Hasher;

use soffit_scene::{Bed, Frame, Object, Pan, sample};
use twox_hash::XxHash3_64;

use crate::Programme;

/// What a digest covers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Scene,
    /// The stored tracks, for files that hold nothing else.
    Tracks,
    /// Only their energies, for lossy files.
    Levels,
}

/// Covers each bed channel's and object's samples, and each object's pan values to IAB's resolution.
/// How tracks are numbered, and whether silence is stored, makes no difference.
pub(crate) struct Digest {
    programme: Programme,
    scope: Scope,
    /// The energy of each track.
    energies: Vec<f64>,
    hasher: XxHash3_64,
    bytes: Vec<u8>,
    frames: u64,
}

impl Digest {
    pub fn new(programme: &Programme, scope: Scope) -> Self {
        Self {
            programme: programme.clone(),
            scope,
            energies: Vec::new(),
            hasher: XxHash3_64::default(),
            bytes: Vec::new(),
            frames: 0,
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        let stored = frame
            .tracks
            .iter()
            .filter(|track| track.id < crate::mixes::FIRST_TRACK);
        if self.scope == Scope::Tracks {
            stored.for_each(|track| self.audio(Some(&track.samples)));
        } else if self.scope == Scope::Levels {
            self.energies.resize(stored.clone().count(), 0.0);
            self.energies.iter_mut().zip(stored).for_each(|(sum, own)| {
                *sum += own.samples.iter().map(|&x| f64::from(x * x)).sum::<f64>()
            });
        } else {
            frame.beds.iter().for_each(|bed| self.bed(bed, frame));
            frame
                .objects
                .iter()
                .for_each(|object| self.object(object, frame));
        }
        self.frames += 1;
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// An empty one of the same scope.
    pub fn twin(&self) -> Self {
        Self::new(&self.programme, self.scope)
    }

    /// A warning for each track whose level in `read` is more than 3 dB from its own, unless both are under -70 dBFS.
    pub fn level_changes(&self, read: &Self) -> Vec<String> {
        let floor = 1e-7 * self.programme.timing.frame_start(self.frames as i64) as f64;
        let changes = self
            .energies
            .iter()
            .zip(&read.energies)
            .map(|(sent, found)| 10.0 * ((found + floor) / (sent + floor)).log10());
        let warn = |(track, change)| {
            format!(
                "stored channel {track} decodes at {change:+.1} dB: Opus does not carry DC, or sound above 20 kHz"
            )
        };
        (1..)
            .zip(changes)
            .filter(|own: &(u32, f64)| own.1.abs() > 3.0)
            .map(warn)
            .collect()
    }

    /// The number of frames, and their hash.
    pub fn value(&self) -> (u64, u64) {
        (self.frames, self.hasher.finish())
    }

    fn floats(&mut self, values: &[f32]) {
        self.bytes.resize(values.len() * 4, 0);
        let pairs = self.bytes.as_chunks_mut().0.iter_mut().zip(values);
        // Adding zero turns -0 into 0.
        soffit_simd::vectorised!(
            pairs.for_each(|(bytes, value)| *bytes = (value + 0.0).to_le_bytes())
        );
        self.hasher.write_usize(values.len());
        self.hasher.write(&self.bytes);
    }

    fn audio(&mut self, samples: Option<&[f32]>) {
        self.floats(
            samples
                .filter(|samples| !sample::is_silent(samples))
                .unwrap_or_default(),
        );
    }

    fn bed(&mut self, bed: &Bed, frame: &Frame) {
        for channel in &bed.channels {
            self.hasher.write_u32(channel.channel.0);
            self.audio(frame.samples(channel.track));
        }
        bed.alternatives
            .iter()
            .for_each(|child| self.bed(child, frame));
    }

    fn object(&mut self, object: &Object, frame: &Frame) {
        self.audio(frame.samples(object.track));
        // Some formats have no place for the pan values of the last frame's padding.
        let (index, timing) = (self.frames as i64, self.programme.timing);
        let len = self.programme.samples_in(index);
        let blocks = if len == timing.frame_len(index) {
            usize::MAX
        } else {
            timing
                .sub_blocks(index)
                .filter(|range| range.start < len)
                .count()
        };
        let mut values = Vec::with_capacity(28 * object.pans.len());
        for run in object.pans[..blocks.min(object.pans.len())].chunk_by(Pan::eq) {
            let pan = soffit_iab::round_pan(&run[0]);
            let single = [pan.gain, pan.snap.unwrap_or(-1.0), pan.decorrelation];
            for _ in run {
                [&pan.position[..], &pan.spread, &single, &pan.fine_zones()]
                    .into_iter()
                    .for_each(|part| values.extend_from_slice(part));
            }
        }
        self.floats(&values);
        object
            .alternatives
            .iter()
            .for_each(|child| self.object(child, frame));
    }
}
