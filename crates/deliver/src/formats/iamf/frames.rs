//! Decodes IAMF's temporal units, and cuts their audio into the frames of a scene.
//!
//! A frame's first tracks are the substreams' channels. After them come the tracks of each mix's bed.

use soffit_iamf::{Decoder, Descriptors, Fault, Unit};
use soffit_scene::{Frame, Timing, Track};

use super::mixes::PlayableMix;
use crate::{Error, Input};

/// How a file whose descriptors have no errors is played.
pub(super) struct Playback {
    pub mixes: Vec<PlayableMix>,
    pub timing: Timing,
    /// The samples in a temporal unit, before it is trimmed.
    pub unit_len: usize,
}

pub(super) struct FrameDecoder {
    playback: Playback,
    decoder: Decoder,
    /// The audio that is decoded and not yet in a frame. Every track holds the same stretch of time.
    waiting: Vec<Track>,
    next_frame: i64,
}

impl FrameDecoder {
    pub fn new(descriptors: &Descriptors, playback: Playback) -> Result<Self, Fault> {
        let stored_tracks = 1..=descriptors.channels() as u32;
        let mixed_tracks = playback
            .mixes
            .iter()
            .flat_map(|mix| &mix.bed.channels)
            .filter_map(|channel| channel.track);
        let empty_track = |id| Track {
            id,
            samples: Vec::new(),
        };
        let waiting = stored_tracks.chain(mixed_tracks).map(empty_track).collect();
        Ok(Self {
            playback,
            decoder: Decoder::new(descriptors)?,
            waiting,
            next_frame: 0,
        })
    }

    /// Takes as many units as the next frame needs. The last frame is padded with silence.
    pub fn next_frame(
        &mut self,
        units: &mut impl Iterator<Item = Result<Unit, Error>>,
        input: &Input,
    ) -> Result<Option<Frame>, Error> {
        let len = self.playback.timing.frame_len(self.next_frame);
        while self.samples_waiting() < len
            && let Some(unit) = units.next()
        {
            self.decode(&unit?).map_err(|why| input.damaged(why))?;
        }
        self.next_frame += 1;
        let available = self.samples_waiting().min(len);
        if available == 0 {
            return Ok(None);
        }

        let mut frame = Frame::default();
        for track in &mut self.waiting {
            let mut samples: Vec<f32> = track.samples.drain(..available).collect();
            samples.resize(len, 0.0);
            let id = track.id;
            frame.tracks.push(Track { id, samples });
        }
        for mix in &self.playback.mixes {
            frame.beds.push(mix.bed.clone());
        }
        Ok(Some(frame))
    }

    fn samples_waiting(&self) -> usize {
        self.waiting[0].samples.len()
    }

    fn decode(&mut self, unit: &Unit) -> Result<(), Fault> {
        let stored = self.decoder.decode(unit)?;
        let mut mixed = Vec::new();
        for mix in &mut self.playback.mixes {
            mixed.extend(mix.mixer.mix(unit, &stored));
        }
        let kept = unit.kept(self.playback.unit_len);
        for (track, samples) in self.waiting.iter_mut().zip(stored.iter().chain(&mixed)) {
            track.samples.extend(&samples[kept.clone()]);
        }
        Ok(())
    }
}
