//! Who plays which track of a frame.

use soffit_scene::{Frame, Object, Track, sample};

/// How the list of changes names an object.
pub(crate) fn subject(object: &Object) -> String {
    match &object.description.name {
        Some(name) => format!("object {} \"{name}\"", object.id),
        None => format!("object {}", object.id),
    }
}

/// How the user knows a track.
pub(super) fn track_subject(frame: &Frame, id: u32) -> String {
    let mut channels = frame.beds.iter().flat_map(|bed| &bed.channels);
    if let Some(channel) = channels.find(|channel| channel.track == Some(id)) {
        return format!("bed {}", channel.channel);
    }
    match frame.objects.iter().find(|object| object.track == Some(id)) {
        Some(object) => subject(object),
        None => format!("track {id}"),
    }
}

/// A bed channel or an object, as far as its track goes.
struct Player<'a> {
    track: &'a mut Option<u32>,
    /// Whether it has a gain above unity, which must go into the audio.
    is_boosted: bool,
}

/// Gives a copy of its track to each channel or object that shares one and is boosted, so that the
/// others do not get the boost. Flat frames share no tracks, and alternatives are never boosted.
pub(super) fn unshare_boosted(frame: &mut Frame) {
    let mut players = Vec::new();
    for channel in frame.beds.iter_mut().flat_map(|bed| &mut bed.channels) {
        players.push(Player {
            is_boosted: channel.gain > 1.0,
            track: &mut channel.track,
        });
    }
    for object in &mut frame.objects {
        players.push(Player {
            is_boosted: object.pans.iter().any(|pan| pan.gain > 1.0),
            track: &mut object.track,
        });
    }
    for index in 0..players.len() {
        if !players[index].is_boosted {
            continue;
        }
        let shared = *players[index].track;
        let sharers = players.iter().filter(|player| *player.track == shared);
        let original = frame.tracks.iter().find(|track| Some(track.id) == shared);
        if sharers.count() > 1
            && let Some(original) = original
        {
            let samples = original.samples.clone();
            let highest_id = frame.tracks.iter().map(|track| track.id).max();
            let id = highest_id.unwrap_or(0) + 1;
            frame.tracks.push(Track { id, samples });
            *players[index].track = Some(id);
        }
    }
}

/// Leaves silent channels and objects of a flat frame in place, without audio.
pub(super) fn drop_silence(frame: &mut Frame) {
    frame
        .tracks
        .retain(|track| !sample::is_silent(&track.samples));
    let is_left = |id: &u32| frame.tracks.iter().any(|track| track.id == *id);
    for channel in frame.beds.iter_mut().flat_map(|bed| &mut bed.channels) {
        channel.track = channel.track.filter(is_left);
    }
    for object in &mut frame.objects {
        object.track = object.track.filter(is_left);
    }
}
