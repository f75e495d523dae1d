//! A fingerprint of what a stream sounds like, to compare what was written with what reads back.

use std::hash::Hasher;

use soffit_scene::{Bed, Frame, Object, sample};
use twox_hash::XxHash3_64;

/// Covers each bed channel's and object's samples, and each object's pan values. How tracks are
/// numbered, and whether silence is stored, makes no difference.
#[derive(Default)]
pub(crate) struct Digest {
    hasher: XxHash3_64,
    bytes: Vec<u8>,
    frames: u64,
}

impl Digest {
    pub fn add(&mut self, frame: &Frame) {
        frame.beds.iter().for_each(|bed| self.bed(bed, frame));
        frame.objects.iter().for_each(|object| self.object(object, frame));
        self.frames += 1;
    }

    /// The number of frames, and their hash.
    pub fn value(&self) -> (u64, u64) {
        (self.frames, self.hasher.finish())
    }

    fn floats(&mut self, values: &[f32]) {
        self.bytes.resize(values.len() * 4, 0);
        // Adding zero turns -0 into 0.
        self.bytes
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(values)
            .for_each(|(bytes, v)| *bytes = (v + 0.0).to_le_bytes());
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
        for pan in &object.pans {
            let single = [pan.gain, pan.snap.unwrap_or(-1.0), pan.decorrelation];
            self.floats(&[&pan.position[..], &pan.spread, &single, &pan.fine_zones()].concat());
        }
        object.alternatives.iter().for_each(|child| self.object(child, frame));
    }
}
