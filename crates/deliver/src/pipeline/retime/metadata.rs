//! Beds and objects across frame edges that move.

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::ops::RangeInclusive;

use soffit_scene::{Bed, Channel, Frame, Object, Track};

/// Something that plays a track.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum User {
    Channel(u32, Channel),
    Object(u32),
}

fn each_user(frame: &mut Frame, visit: &mut dyn FnMut(User, &mut Option<u32>)) {
    let mut beds: Vec<&mut Bed> = frame.beds.iter_mut().rev().collect();
    while let Some(Bed {
        id,
        channels,
        alternatives,
        ..
    }) = beds.pop()
    {
        channels
            .iter_mut()
            .for_each(|channel| visit(User::Channel(*id, channel.channel), &mut channel.track));
        beds.extend(alternatives);
    }
    let mut objects: Vec<&mut Object> = frame.objects.iter_mut().rev().collect();
    while let Some(Object {
        id,
        track,
        alternatives,
        ..
    }) = objects.pop()
    {
        visit(User::Object(*id), track);
        objects.extend(alternatives);
    }
}

/// A stream may move a sound to another track in each frame, but the new frames need it on one.
/// So each channel and object gets a track of its own, with the id that it first had if that is free.
#[derive(Default)]
pub(super) struct Numbering {
    tracks: HashMap<User, u32>,
    taken: BTreeSet<u32>,
}

impl Numbering {
    /// Takes the audio out of a frame, which is left to refer to the tracks that this gives.
    pub fn separate(&mut self, frame: &mut Frame) -> Vec<Track> {
        let (stored, mut own) = (std::mem::take(&mut frame.tracks), Vec::<Track>::new());
        each_user(frame, &mut |user, track| {
            let Some(found) = stored.iter().find(|stored| Some(stored.id) == *track) else {
                return;
            };
            let id = *self.tracks.entry(user).or_insert_with(|| {
                let mut free = (found.id..u32::MAX)
                    .chain(1..u32::MAX)
                    .filter(|id| *id == found.id || !stored.iter().any(|other| other.id == *id));
                free.find(|&id| self.taken.insert(id)).unwrap_or(found.id)
            });
            *track = Some(id);
            if !own.iter().any(|track| track.id == id) {
                own.push(Track {
                    id,
                    samples: found.samples.clone(),
                });
            }
        });
        own
    }
}

fn find_object(objects: &[Object], id: u32) -> Option<&Object> {
    objects.iter().find(|object| object.id == id).or_else(|| {
        objects
            .iter()
            .find_map(|object| find_object(&object.alternatives, id))
    })
}

/// A frame with all that is in the `overlap` of `window`. `sources` gives the frame and sub block
/// from which each new sub block takes its values.
pub(super) fn join(
    window: &VecDeque<Frame>,
    overlap: RangeInclusive<usize>,
    sources: &[(usize, usize)],
    tracks: Vec<Track>,
) -> Frame {
    // What can only change from frame to frame, such as a bed's gain, comes from the middle.
    let middle = sources[sources.len() / 2].0;
    let mut frame = Frame {
        annotations: window[middle].annotations.clone(),
        ..Frame::default()
    };
    let mut users = HashMap::new();
    for index in [middle]
        .into_iter()
        .chain(overlap.filter(|&index| index != middle))
    {
        let mut part = window[index].clone();
        each_user(&mut part, &mut |user, track| {
            users.extend(track.map(|track| (user, track)))
        });
        for mut object in part.objects {
            if !frame.objects.iter().any(|known| known.id == object.id) {
                retime_object(&mut object, index, window, sources);
                frame.objects.push(object);
            }
        }
        for mut bed in part.beds {
            if let Some(known) = frame.beds.iter_mut().find(|known| known.id == bed.id) {
                bed.channels.retain(|channel| {
                    known.remaps.is_empty()
                        && !known
                            .channels
                            .iter()
                            .any(|own| own.channel == channel.channel)
                });
                known.channels.append(&mut bed.channels);
            } else {
                retime_bed(&mut bed, index, window, sources);
                frame.beds.push(bed);
            }
        }
    }
    each_user(&mut frame, &mut |user, track| {
        *track = users
            .get(&user)
            .copied()
            .filter(|&id| tracks.iter().any(|own| own.id == id))
    });
    frame.tracks = tracks
        .into_iter()
        .filter(|track| users.values().any(|&id| id == track.id))
        .collect();
    frame
}

/// The value of a sub block; where the element is absent, the nearest that it has in frame `home`.
fn pick<T: Clone>(found: Option<&T>, own: &[T], home: usize, frame: usize) -> Option<T> {
    found
        .or(if frame < home {
            own.first()
        } else {
            own.last()
        })
        .cloned()
}

fn retime_object(
    object: &mut Object,
    home: usize,
    window: &VecDeque<Frame>,
    sources: &[(usize, usize)],
) {
    let pan = |&(frame, block): &(usize, usize)| {
        pick(
            find_object(&window[frame].objects, object.id).and_then(|found| found.pans.get(block)),
            &object.pans,
            home,
            frame,
        )
    };
    object.pans = sources.iter().filter_map(pan).collect();
    object
        .alternatives
        .iter_mut()
        .for_each(|child| retime_object(child, home, window, sources));
}

fn retime_bed(bed: &mut Bed, home: usize, window: &VecDeque<Frame>, sources: &[(usize, usize)]) {
    for remap in &mut bed.remaps {
        let shape = |rows: &Vec<soffit_scene::RemapRow>| {
            (rows.len(), rows.first().map(|row| row.gains.len()))
        };
        let matrix = |&(frame, block): &(usize, usize)| {
            let beds = window[frame]
                .beds
                .iter()
                .flat_map(|top| top.alternatives.iter().chain([top]));
            let found = beds
                .flat_map(|bed| &bed.remaps)
                .find(|other| other.id == remap.id)
                .and_then(|other| other.sub_blocks.get(block));
            pick(
                found.filter(|rows| Some(shape(rows)) == remap.sub_blocks.first().map(shape)),
                &remap.sub_blocks,
                home,
                frame,
            )
        };
        remap.sub_blocks = sources.iter().filter_map(matrix).collect();
    }
    bed.alternatives
        .iter_mut()
        .for_each(|child| retime_bed(child, home, window, sources));
}
