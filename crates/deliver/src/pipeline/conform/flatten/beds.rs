//! The beds of a flat scene, and which beds of the input go into each.

use soffit_scene::{Bed, BedChannel, Channel, Description, ElementId, Sound, SoundSettings};

use crate::Programme;

/// The beds that a flat scene can have, smallest first.
#[rustfmt::skip]
const BEDS: [&[Channel]; 8] = {
    use Channel as C;
    [
        &[C::L, C::R],
        &[C::L, C::R, C::C],
        &[C::L, C::R, C::C, C::LS, C::RS],
        &[C::L, C::R, C::C, C::LFE, C::LS, C::RS],
        &[C::L, C::R, C::C, C::LSS, C::RSS, C::LRS, C::RRS],
        &[C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS],
        &[C::L, C::R, C::C, C::LSS, C::RSS, C::LRS, C::RRS, C::LTS, C::RTS],
        &C::BED,
    ]
};

/// Which beds a format's files have.
#[derive(Clone, Copy)]
pub(crate) enum BedChoice {
    /// One, which is always 7.1.2.
    Full,
    /// One, the smallest that has every channel of the mix.
    Smallest,
    /// The smallest for each bed that differs from the others in its name, group or settings.
    Several,
}

/// A bed of the output.
pub(super) struct FlatBed {
    pub id: u32,
    pub channels: &'static [Channel],
    /// Whether it has more channels than its sources.
    pub is_padded: bool,
    /// The beds of the input that are mixed into it.
    pub sources: Vec<Bed>,
}

impl FlatBed {
    /// The smallest bed for sources that have these channels between them.
    fn new(id: u32, needed: &[Channel], sources: Vec<Bed>) -> Self {
        let has_all = |bed: &&[Channel]| needed.iter().all(|channel| bed.contains(channel));
        let channels = BEDS.into_iter().find(has_all).unwrap_or(&Channel::BED);
        Self {
            id,
            channels,
            is_padded: channels.len() > needed.len(),
            sources,
        }
    }

    /// It as a bed of a frame, without audio. It has the description of its first source.
    pub fn silent_bed(&self) -> Bed {
        let silent = |&channel| BedChannel::new(channel, None);
        let mut bed = Bed::new(self.id, self.channels.iter().map(silent).collect());
        bed.description = match self.sources.first() {
            Some(first) => first.description.clone(),
            None => Description::default(),
        };
        bed
    }
}

impl BedChoice {
    /// The beds for a programme. If there are several, they take no more than `free_tracks`.
    pub(super) fn beds_for(self, input: &Programme, free_tracks: usize) -> Vec<FlatBed> {
        let roster = &input.roster;
        let mut only_bed = FlatBed::new(1, &roster.bed, roster.beds.clone());
        match self {
            Self::Full => {
                only_bed.channels = &Channel::BED;
                only_bed.is_padded = Channel::BED.len() > roster.bed.len();
            }
            _ if roster.bed.is_empty() => return Vec::new(),
            Self::Smallest => {}
            Self::Several => {
                let by_identity = divide(input, |bed| Identity::of(bed, input));
                // A studio needs its groups more than the names of the beds in them.
                let by_group = divide(input, |bed| input.intent.group_of(ElementId::Bed(bed.id)));
                for beds in [by_identity, by_group] {
                    if beds.len() > 1 && track_count(&beds) <= free_tracks {
                        return beds;
                    }
                }
            }
        }
        vec![only_bed]
    }
}

pub(super) fn track_count(beds: &[FlatBed]) -> usize {
    beds.iter().map(|bed| bed.channels.len()).sum()
}

/// What a file says of a bed besides its channels.
#[derive(PartialEq)]
struct Identity<'a> {
    name: Option<&'a str>,
    group: Option<usize>,
    /// The settings of each channel that does not have the defaults.
    settings: Vec<(Channel, SoundSettings)>,
}

impl<'a> Identity<'a> {
    fn of(bed: &'a Bed, input: &Programme) -> Self {
        let mut settings = Vec::new();
        for (entry, sound) in bed.channels.iter().zip(Sound::all_of(bed)) {
            settings.push((entry.channel, input.settings(sound)));
        }
        settings.retain(|(_, settings)| *settings != SoundSettings::default());
        Self {
            name: bed.description.name.as_deref(),
            group: input.intent.group_of(ElementId::Bed(bed.id)),
            settings,
        }
    }
}

/// A bed for each set of the input's beds that have the same key.
fn divide<'a, K: PartialEq>(input: &'a Programme, key_of: impl Fn(&'a Bed) -> K) -> Vec<FlatBed> {
    let roster = &input.roster;
    let mut keys = Vec::new();
    let mut sets: Vec<Vec<Bed>> = Vec::new();
    for bed in &roster.beds {
        let key = key_of(bed);
        if let Some(index) = keys.iter().position(|known| *known == key) {
            sets[index].push(bed.clone());
        } else {
            keys.push(key);
            sets.push(vec![bed.clone()]);
        }
    }
    // The roster has each bed as it first is. If that does not account for every channel, through a
    // remap or a later change, then any of them may need any channel.
    let listed = channels_of(&roster.beds);
    let are_channels_known = roster.bed.iter().all(|channel| listed.contains(channel))
        && roster.beds.iter().all(|bed| bed.remaps.is_empty());

    let mut beds = Vec::new();
    for (id, sources) in (1..).zip(sets) {
        let needed = if are_channels_known {
            channels_of(&sources)
        } else {
            roster.bed.clone()
        };
        beds.push(FlatBed::new(id, &needed, sources));
    }
    beds
}

/// The channels that some beds have between them.
fn channels_of(beds: &[Bed]) -> Vec<Channel> {
    let entries = beds.iter().flat_map(|bed| &bed.channels);
    let mut channels: Vec<Channel> = entries.map(|entry| entry.channel).collect();
    channels.retain(|channel| channel.is_defined());
    channels.sort();
    channels.dedup();
    channels
}
