//! A fingerprint of what a stream sounds like, to compare what was written with what reads back.

use std::hash::Hasher;

use soffit_scene::{Bed, Frame, Object, Pan, sample};
use twox_hash::XxHash3_64;

use crate::Programme;

/// Covers each bed channel's and object's samples, and each object's pan values to IAB's resolution.
/// How tracks are numbered, and whether silence is stored, makes no difference.
pub(crate) struct Digest {
    programme: Programme,
    /// Covers the tracks instead, for files that hold nothing else.
    by_track: bool,
    hasher: XxHash3_64,
    bytes: Vec<u8>,
    frames: u64,
}

impl Digest {
    pub fn new(programme: &Programme, by_track: bool) -> Self {
        Self {
            programme: programme.clone(),
            by_track,
            hasher: XxHash3_64::default(),
            bytes: Vec::new(),
            frames: 0,
        }
    }

    pub fn add(&mut self, frame: &Frame) {
        if self.by_track {
            frame.tracks.iter().for_each(|track| self.audio(Some(&track.samples)));
        } else {
            frame.beds.iter().for_each(|bed| self.bed(bed, frame));
            frame.objects.iter().for_each(|object| self.object(object, frame));
        }
        self.frames += 1;
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// The number of frames, and their hash.
    pub fn value(&self) -> (u64, u64) {
        (self.frames, self.hasher.finish())
    }

    fn floats(&mut self, values: &[f32]) {
        self.bytes.resize(values.len() * 4, 0);
        let pairs = self.bytes.as_chunks_mut().0.iter_mut().zip(values);
        // Adding zero turns -0 into 0.
        soffit_simd::vectorised!(pairs.for_each(|(bytes, value)| *bytes = (value + 0.0).to_le_bytes()));
        self.hasher.write_usize(values.len());
        self.hasher.write(&self.bytes);
    }

    fn audio(&mut self, samples: Option<&[f32]>) {
        self.floats(samples.filter(|samples| !sample::is_silent(samples)).unwrap_or_default());
    }

    fn bed(&mut self, bed: &Bed, frame: &Frame) {
        for channel in &bed.channels {
            self.hasher.write_u32(channel.channel.0);
            self.audio(frame.samples(channel.track));
        }
        bed.alternatives.iter().for_each(|child| self.bed(child, frame));
    }

    fn object(&mut self, object: &Object, frame: &Frame) {
        self.audio(frame.samples(object.track));
        // Some formats have no place for the pan values of the last frame's padding.
        let (index, timing) = (self.frames as i64, self.programme.timing);
        let len = self.programme.samples_in(index);
        let blocks = if len == timing.frame_len(index) {
            usize::MAX
        } else {
            timing.sub_blocks(index).filter(|range| range.start < len).count()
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
        object.alternatives.iter().for_each(|child| self.object(child, frame));
    }
}
