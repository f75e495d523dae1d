//! Keeps each sound on one track from frame to frame.
//!
//! A stream may move a sound to another track in each frame, but a new frame that is cut from two
//! old ones needs it on one.

use std::collections::{BTreeSet, HashMap};

use soffit_scene::{Bed, Channel, Frame, Object, Track};

/// Something that plays a track.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Player {
    BedChannel { bed: u32, channel: Channel },
    Object { id: u32 },
}

/// Visits every bed channel and then every object, alternatives included, with the track it plays.
pub(super) fn visit_players(frame: &mut Frame, mut visit: impl FnMut(Player, &mut Option<u32>)) {
    let mut beds_left: Vec<&mut Bed> = frame.beds.iter_mut().rev().collect();
    while let Some(bed) = beds_left.pop() {
        for entry in &mut bed.channels {
            let player = Player::BedChannel {
                bed: bed.id,
                channel: entry.channel,
            };
            visit(player, &mut entry.track);
        }
        beds_left.extend(&mut bed.alternatives);
    }
    let mut objects_left: Vec<&mut Object> = frame.objects.iter_mut().rev().collect();
    while let Some(object) = objects_left.pop() {
        visit(Player::Object { id: object.id }, &mut object.track);
        objects_left.extend(&mut object.alternatives);
    }
}

/// Gives each player a track that no other has, with the id that it first had if that is free.
#[derive(Default)]
pub(super) struct Numbering {
    track_of: HashMap<Player, u32>,
    taken: BTreeSet<u32>,
}

impl Numbering {
    /// Takes the audio out of a frame, which is left to refer to the tracks that this gives.
    pub fn take_audio(&mut self, frame: &mut Frame) -> Vec<Track> {
        let stored = std::mem::take(&mut frame.tracks);
        let mut renumbered: Vec<Track> = Vec::new();
        visit_players(frame, |player, track_id| {
            let Some(source) = stored.iter().find(|track| Some(track.id) == *track_id) else {
                return;
            };
            let id = self.track_for(player, source.id, &stored);
            *track_id = Some(id);
            if !renumbered.iter().any(|track| track.id == id) {
                let samples = source.samples.clone();
                renumbered.push(Track { id, samples });
            }
        });
        renumbered
    }

    /// The lasting track of a player, which now plays track `stored_id` of those `stored`.
    fn track_for(&mut self, player: Player, stored_id: u32, stored: &[Track]) -> u32 {
        if let Some(&id) = self.track_of.get(&player) {
            return id;
        }
        // The ids of the frame's other tracks are left for the players that have them.
        let is_anothers = |id| id != stored_id && stored.iter().any(|track| track.id == id);
        let id = (stored_id..u32::MAX)
            .chain(1..u32::MAX)
            .find(|&id| !is_anothers(id) && !self.taken.contains(&id))
            .unwrap_or(stored_id);
        self.taken.insert(id);
        self.track_of.insert(player, id);
        id
    }
}
