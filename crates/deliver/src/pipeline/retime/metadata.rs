//! Makes the beds and objects of a new frame from those of the old frames that it overlaps.

use std::collections::{HashMap, VecDeque};
use std::ops::RangeInclusive;

use soffit_scene::{Bed, Frame, Object, Remap, RemapRow, Track};

use super::numbering::visit_players;

/// A sub block of the input.
#[derive(Clone, Copy)]
pub(super) struct SourceBlock {
    /// The index of its frame in the window.
    pub frame: usize,
    pub sub_block: usize,
}

/// Where a new frame lies among the old ones.
pub(super) struct Cut<'a> {
    /// The old frames, without their audio.
    pub window: &'a VecDeque<Frame>,
    /// The indices of those that the new frame overlaps.
    pub overlap: RangeInclusive<usize>,
    /// For each new sub block, the old one from which it takes its values.
    pub sources: Vec<SourceBlock>,
}

impl Cut<'_> {
    /// The new frame, with all that is in any frame that it overlaps. `tracks` is its audio.
    pub fn join(&self, mut tracks: Vec<Track>) -> Frame {
        // What can only change from frame to frame, such as a bed's gain, comes from the middle.
        let middle = self.sources[self.sources.len() / 2].frame;
        let around_middle = self.overlap.clone().filter(|&index| index != middle);
        let mut joined = Frame {
            annotations: self.window[middle].annotations.clone(),
            ..Frame::default()
        };
        let mut track_of = HashMap::new();
        for index in std::iter::once(middle).chain(around_middle) {
            let mut old = self.window[index].clone();
            visit_players(&mut old, |player, track| {
                if let Some(id) = *track {
                    track_of.insert(player, id);
                }
            });
            self.add_what_is_missing(&mut joined, old, index);
        }

        // What is silent in the middle frame may sound in another, and then it needs its track.
        let has_audio = |id: &u32| tracks.iter().any(|track| track.id == *id);
        visit_players(&mut joined, |player, track| {
            *track = track_of.get(&player).copied().filter(has_audio);
        });
        tracks.retain(|track| track_of.values().any(|&id| id == track.id));
        joined.tracks = tracks;
        joined
    }

    /// Adds to `joined` what it lacks of `old`, which is the frame at index `home` of the window.
    fn add_what_is_missing(&self, joined: &mut Frame, old: Frame, home: usize) {
        for mut object in old.objects {
            if !joined.objects.iter().any(|known| known.id == object.id) {
                self.retime_object(&mut object, home);
                joined.objects.push(object);
            }
        }
        for mut bed in old.beds {
            if let Some(known) = joined.beds.iter_mut().find(|known| known.id == bed.id) {
                add_missing_channels(known, bed);
            } else {
                self.retime_bed(&mut bed, home);
                joined.beds.push(bed);
            }
        }
    }

    fn retime_object(&self, object: &mut Object, home: usize) {
        object.pans = self.new_sub_blocks(&object.pans, home, |frame, sub_block| {
            find_object(&frame.objects, object.id)?.pans.get(sub_block)
        });
        for alternative in &mut object.alternatives {
            self.retime_object(alternative, home);
        }
    }

    fn retime_bed(&self, bed: &mut Bed, home: usize) {
        for remap in &mut bed.remaps {
            remap.sub_blocks = self.new_sub_blocks(&remap.sub_blocks, home, |frame, sub_block| {
                let matrix = find_remap(frame, remap.id)?.sub_blocks.get(sub_block)?;
                // All matrices of one remap must be the same size.
                have_same_size(matrix, remap.sub_blocks.first()?).then_some(matrix)
            });
        }
        for alternative in &mut bed.alternatives {
            self.retime_bed(alternative, home);
        }
    }

    /// An element's value in each new sub block, which `look_up` finds in a sub block of an old
    /// frame. Where there is none, it is the nearest of `home_values`, those of frame `home`.
    fn new_sub_blocks<T: Clone>(
        &self,
        home_values: &[T],
        home: usize,
        look_up: impl Fn(&Frame, usize) -> Option<&T>,
    ) -> Vec<T> {
        let mut values = Vec::new();
        for source in &self.sources {
            let nearest = if source.frame < home {
                home_values.first()
            } else {
                home_values.last()
            };
            let found = look_up(&self.window[source.frame], source.sub_block);
            if let Some(value) = found.or(nearest) {
                values.push(value.clone());
            }
        }
        values
    }
}

/// Gives a bed the channels that it has only in another frame.
fn add_missing_channels(bed: &mut Bed, mut in_other_frame: Bed) {
    // A remap has a gain for each channel of its bed, so such a bed cannot gain any.
    if !bed.remaps.is_empty() {
        return;
    }
    let has = |channel| bed.channels.iter().any(|entry| entry.channel == channel);
    in_other_frame.channels.retain(|entry| !has(entry.channel));
    bed.channels.append(&mut in_other_frame.channels);
}

/// The object of this id, among these or else among their alternatives.
fn find_object(objects: &[Object], id: u32) -> Option<&Object> {
    if let Some(object) = objects.iter().find(|object| object.id == id) {
        return Some(object);
    }
    objects
        .iter()
        .find_map(|object| find_object(&object.alternatives, id))
}

fn find_remap(frame: &Frame, id: u32) -> Option<&Remap> {
    frame
        .beds
        .iter()
        .flat_map(|bed| bed.alternatives.iter().chain([bed]))
        .flat_map(|bed| &bed.remaps)
        .find(|remap| remap.id == id)
}

fn have_same_size(left: &[RemapRow], right: &[RemapRow]) -> bool {
    let columns = |matrix: &[RemapRow]| matrix.first().map(|row| row.gains.len());
    left.len() == right.len() && columns(left) == columns(right)
}
