//! The objects of a flat scene. Each is a slot, which plays one object of the input at a time.

use std::collections::HashMap;

use soffit_scene::{Description, Object, Pan, Track, UseCase};

use crate::conform::Kind;
use crate::pipeline::Log;
use crate::programme::ROOM;
use crate::{Error, Roster};

/// An object of the output.
#[derive(Default)]
struct Slot {
    /// The number of the input object that it is playing.
    source: Option<u32>,
    description: Description,
    /// Where it waits while it has no source.
    last_pan: Pan,
}

/// All objects of the output, which are numbered from 1.
pub(super) struct Slots {
    slots: Vec<Slot>,
    /// With more objects than slots, a slot is freed when its object leaves the stream.
    are_reused: bool,
    sub_blocks: usize,
}

/// What a slot plays in one frame. The object has no track yet.
pub(super) struct FilledSlot {
    pub object: Object,
    pub samples: Vec<f32>,
}

impl Slots {
    /// A slot for each object, or, with more than `limit`, for as many as ever play at once.
    pub fn new(roster: &Roster, limit: usize, sub_blocks: usize) -> Self {
        let are_reused = roster.objects.len() > limit;
        let mut slots = Vec::new();
        if are_reused {
            slots.resize_with(roster.most_objects, Slot::default);
        } else {
            for (&id, description) in &roster.objects {
                slots.push(Slot {
                    source: Some(id),
                    description: description.clone(),
                    last_pan: Pan::default(),
                });
            }
        }
        Self {
            slots,
            are_reused,
            sub_blocks,
        }
    }

    pub fn count(&self) -> usize {
        self.slots.len()
    }

    pub fn are_reused(&self) -> bool {
        self.are_reused
    }

    /// The description of each slot, in order.
    pub fn descriptions(&self) -> impl Iterator<Item = Description> {
        self.slots.iter().map(|slot| slot.description.clone())
    }

    /// What each slot plays in a frame of `len` samples that has these objects and tracks.
    pub fn fill(
        &mut self,
        objects: &[Object],
        tracks: Vec<Track>,
        len: usize,
        log: &mut Log,
    ) -> Result<Vec<FilledSlot>, Error> {
        let playing = versions_that_play(objects, log)?;
        self.assign(objects, &playing)?;
        let mut audio = FrameAudio::new(tracks, &playing);

        let mut filled = Vec::new();
        for (number, slot) in (1..).zip(&mut self.slots) {
            let source = slot.source.and_then(|id| playing.get(&id));
            let pans = match source {
                Some(source) => {
                    slot.description.clone_from(&source.description);
                    source.pans.clone()
                }
                None => vec![slot.last_pan; self.sub_blocks],
            };
            slot.last_pan = pans.last().copied().unwrap_or_default();
            if slot.source.is_some_and(|id| id != number) {
                log.add(Kind::Renumbered, "objects");
            }

            let mut object = Object::new(number, None, pans);
            object.description = slot.description.clone();
            let track = source.and_then(|source| source.track);
            let samples = audio.take(track).unwrap_or_else(|| vec![0.0; len]);
            filled.push(FilledSlot { object, samples });
        }
        Ok(filled)
    }

    /// Finds a slot for each object that plays, in the frame's order.
    fn assign(&mut self, objects: &[Object], playing: &Playing) -> Result<(), Error> {
        if self.are_reused {
            for slot in &mut self.slots {
                slot.source = slot.source.filter(|id| playing.contains_key(id));
            }
        }
        for &Object { id, .. } in objects {
            let has_slot = self.slots.iter().any(|slot| slot.source == Some(id));
            if has_slot || !playing.contains_key(&id) {
                continue;
            }
            let Some(free) = self.slots.iter_mut().find(|slot| slot.source.is_none()) else {
                return Err(Error::Refused(format!(
                    "object {id} was not there when the input was scanned"
                )));
            };
            free.source = Some(id);
        }
        Ok(())
    }
}

/// For each object's number, the version of it that plays in [`ROOM`].
type Playing<'a> = HashMap<u32, &'a Object>;

fn versions_that_play<'a>(objects: &'a [Object], log: &mut Log) -> Result<Playing<'a>, Error> {
    let mut playing = Playing::new();
    for object in objects {
        let id = object.id;
        if object.use_case != UseCase::ALWAYS || !object.alternatives.is_empty() {
            log.add(Kind::Alternatives, &format!("object {id}"));
        }
        let Some(version) = object.select(ROOM) else {
            continue;
        };
        if playing.contains_key(&id) {
            return Err(Error::Refused(format!(
                "two objects of one frame have the number {id}"
            )));
        }
        playing.insert(id, version);
    }
    Ok(playing)
}

/// The audio of a frame, by track id. A track is copied only if several objects play it.
struct FrameAudio {
    samples: HashMap<u32, Vec<f32>>,
    /// How many objects play each track.
    players: HashMap<u32, usize>,
}

impl FrameAudio {
    fn new(tracks: Vec<Track>, playing: &Playing) -> Self {
        let mut players = HashMap::new();
        for id in playing.values().filter_map(|object| object.track) {
            *players.entry(id).or_default() += 1;
        }
        let samples = tracks
            .into_iter()
            .map(|track| (track.id, track.samples))
            .collect();
        Self { samples, players }
    }

    fn take(&mut self, track: Option<u32>) -> Option<Vec<f32>> {
        let id = track?;
        if self.players.get(&id) == Some(&1) {
            self.samples.remove(&id)
        } else {
            self.samples.get(&id).cloned()
        }
    }
}
