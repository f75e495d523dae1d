//! The beds, objects and tracks that occur in a stream.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Bed, Channel, Description, Frame};

use super::ROOM;

/// Beds past this many still play, but are not listed one by one.
const BED_LIMIT: usize = 128;

/// Everything that occurs in any frame of a stream, as played in a 7.1.2 room.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Roster {
    /// The channels of all its beds.
    pub bed: Vec<Channel>,
    /// Its beds, each as it first is, but without audio.
    pub beds: Vec<Bed>,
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

    /// That of a stream in which each bed channel and then each object has a track of its own. The
    /// objects are numbered from 1.
    pub(crate) fn flat(beds: Vec<Bed>, objects: impl Iterator<Item = Description>) -> Self {
        let mut roster = Self {
            objects: (1..).zip(objects).collect(),
            ..Self::default()
        };
        let mut track_count = roster.objects.len();
        for entry in beds.iter().flat_map(|bed| &bed.channels) {
            roster.add_channel(entry.channel);
            track_count += 1;
        }
        roster.beds = beds;
        roster.most_objects = roster.objects.len();
        roster.tracks = (1..=track_count as u32).collect();
        roster
    }

    /// Notes what is in a frame. Fails past [`Roster::LIMIT`].
    pub fn add(&mut self, frame: &Frame) -> Result<(), String> {
        self.add_beds(frame);
        let mut object_count = 0;
        for object in &frame.objects {
            // The version that plays in the room is known by the number of the object that has it.
            if let Some(version) = object.select(ROOM) {
                let entry = self.objects.entry(object.id);
                entry.or_insert_with(|| version.description.clone());
                object_count += 1;
            }
        }
        self.most_objects = self.most_objects.max(object_count);
        for track in &frame.tracks {
            self.tracks.insert(track.id);
        }
        if self.objects.len().max(self.tracks.len()) > Self::LIMIT {
            return Err(format!(
                "it has more than {} different objects or tracks",
                Self::LIMIT
            ));
        }
        Ok(())
    }

    fn add_beds(&mut self, frame: &Frame) {
        for (bed, remap) in frame.beds.iter().filter_map(|bed| bed.select(ROOM)) {
            let is_known = self.beds.iter().any(|known| known.id == bed.id);
            if !is_known && self.beds.len() < BED_LIMIT {
                self.beds.push(bed.clone());
            }
            // A remapped bed sounds from the channels that its matrix feeds.
            if let Some(remap) = remap {
                for row in remap.sub_blocks.iter().flatten() {
                    self.add_channel(row.channel);
                }
            } else {
                for channel in &bed.channels {
                    self.add_channel(channel.channel);
                }
            }
        }
    }

    fn add_channel(&mut self, channel: Channel) {
        if channel.is_defined() && !self.bed.contains(&channel) {
            self.bed.push(channel);
        }
    }
}
