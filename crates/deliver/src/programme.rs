//! What must be known of a whole stream before its first frame is written.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Channel, Description, Frame, Timing, UseCase};

/// The room whose version of a scene goes into formats that hold only one.
pub(crate) const ROOM: UseCase = UseCase::OVERHEAD_9_1;

/// A stream of frames, described.
#[derive(Debug, Clone, PartialEq)]
pub struct Programme {
    /// Its sample rate and frame rate.
    pub timing: Timing,
    /// The depth that holds its audio: 16 or 24.
    pub bits: u32,
    /// Its first frame, counted from 00:00:00:00.
    pub start: u64,
    /// Its length in samples, if known. The last frame may be padded beyond it.
    pub samples: Option<u64>,
    /// What is in it.
    pub roster: Roster,
}

impl Programme {
    /// Its length in frames, if known.
    pub fn frames(&self) -> Option<u64> {
        self.samples.map(|samples| self.timing.frames_for(samples as i64) as u64)
    }
}

/// Everything that occurs in any frame of a stream, as played in a 7.1.2 room.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Roster {
    /// The channels of all its beds.
    pub bed: Vec<Channel>,
    /// Its objects, each as first described.
    pub objects: BTreeMap<u32, Description>,
    /// The most objects in one frame.
    pub most_objects: usize,
    /// Its tracks.
    pub tracks: BTreeSet<u32>,
}

impl Roster {
    /// The most different objects, and likewise tracks, in a stream.
    pub const LIMIT: usize = 1 << 16;

    /// Notes what is in a frame. Fails past [`Roster::LIMIT`].
    pub fn add(&mut self, frame: &Frame) -> Result<(), String> {
        for (bed, remap) in frame.beds.iter().filter_map(|bed| bed.select(ROOM)) {
            let channels: Vec<Channel> = match remap {
                Some(remap) => remap.sub_blocks.iter().flatten().map(|row| row.channel).collect(),
                None => bed.channels.iter().map(|channel| channel.channel).collect(),
            };
            for channel in channels {
                if channel.is_defined() && !self.bed.contains(&channel) {
                    self.bed.push(channel);
                }
            }
        }
        let mut count = 0;
        for (id, object) in frame.objects.iter().filter_map(|top| Some((top.id, top.select(ROOM)?))) {
            self.objects.entry(id).or_insert_with(|| object.description.clone());
            count += 1;
        }
        self.most_objects = self.most_objects.max(count);
        self.tracks.extend(frame.tracks.iter().map(|track| track.id));
        if self.objects.len().max(self.tracks.len()) > Self::LIMIT {
            return Err(format!("it has more than {} different objects or tracks", Self::LIMIT));
        }
        Ok(())
    }
}
