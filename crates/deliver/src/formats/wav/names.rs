//! The loudspeakers that the tracks of an `iXML` chunk are named for.

use soffit_scene::Channel;
use soffit_wav::IxmlTrack;

/// The function that Soffit gives a track which feeds no one loudspeaker, whatever its name.
pub(super) const NO_LOUDSPEAKER: &str = "NO_LOUDSPEAKER";
/// What follows the label in the function of each side of a binaural render, and of Lo/Ro.
pub(super) const BINAURAL: &str = "BINAURAL";
pub(super) const LO_RO: &str = "LoRo";
/// The same for a matrixed downmix.
pub(super) const LT_RT: &str = "LtRt";

/// Names in use besides Soffit's labels, in lower case and without spaces.
const OTHER_NAMES: [(&str, Channel); 17] = [
    ("left", Channel::L),
    ("right", Channel::R),
    ("centre", Channel::C),
    ("center", Channel::C),
    ("leftsurround", Channel::LS),
    ("rightsurround", Channel::RS),
    ("lsr", Channel::LRS),
    ("rsr", Channel::RRS),
    ("ltb", Channel::LTR),
    ("rtb", Channel::RTR),
    ("lo", Channel::L),
    ("ro", Channel::R),
    ("lt", Channel::L),
    ("rt", Channel::R),
    ("fl", Channel::L),
    ("fr", Channel::R),
    ("fc", Channel::C),
];

/// The loudspeaker of each track that names one. Two tracks that name the same have none.
pub(super) fn channels(tracks: &[IxmlTrack]) -> Vec<Option<Channel>> {
    let named: Vec<Option<Channel>> = tracks.iter().map(channel).collect();
    let is_unique = |channel: &Channel| {
        let mut same = named.iter().flatten().filter(|&other| other == channel);
        same.nth(1).is_none()
    };
    named.iter().map(|name| name.filter(is_unique)).collect()
}

/// Beside a rear pair, most programs call the side pair of 7.1 Ls and Rs.
pub(super) fn correct_side_pair(channels: &mut [Option<Channel>]) {
    let has = |channel| channels.contains(&Some(channel));
    if !has(Channel::LRS) || has(Channel::LSS) || has(Channel::RSS) {
        return;
    }
    for channel in channels.iter_mut().flatten() {
        match *channel {
            Channel::LS => *channel = Channel::LSS,
            Channel::RS => *channel = Channel::RSS,
            _ => {}
        }
    }
}

/// Whether some tracks are the two sides of this kind of stereo.
pub(super) fn is_pair_of(kind: &str, tracks: &[IxmlTrack]) -> bool {
    let is_of_kind = |track: &IxmlTrack| {
        let parts = track.function.split_once('-');
        parts.is_some_and(|(_, layout)| layout.eq_ignore_ascii_case(kind))
    };
    tracks.len() == 2 && tracks.iter().all(is_of_kind)
}

fn channel(track: &IxmlTrack) -> Option<Channel> {
    if track.function == NO_LOUDSPEAKER {
        return None;
    }
    // A function is a label, or a label and its layout, such as `Ls-5.1`. A name is free text, so
    // the function counts first.
    let label = track.function.split('-').next().unwrap_or_default();
    parse(label).or_else(|| parse(&track.name))
}

fn parse(name: &str) -> Option<Channel> {
    if name.is_empty() {
        return None;
    }
    let name = name.replace([' ', '_'], "").to_ascii_lowercase();
    let other = OTHER_NAMES.iter().find(|(other, _)| *other == name);
    other
        .map(|&(_, channel)| channel)
        .or_else(|| name.parse().ok())
}
