//! Works out what the tracks of an extract are. A track is named for a loudspeaker only if that is
//! true in every frame.

use std::collections::BTreeMap;

use soffit_scene::{ElementId, Frame, Sound};
use soffit_wav::IxmlTrack;

use super::reader::WavReader;
use super::{Labels, ambisonics, labels, names, places};
use crate::{Input, Programme};

/// iXML's name for the layout of a track that is of no particular one.
const ANY_LAYOUT: &str = "GENERIC";
/// The most characters of an object's name that are kept, so that the chunk stays small.
const NAME_LIMIT: usize = 64;

/// What has played from each track so far.
#[derive(Default)]
pub(crate) struct TrackUses {
    /// `None` is for a track that more than one sound has used.
    by_track: BTreeMap<u32, Option<Sound>>,
}

impl TrackUses {
    pub fn add(&mut self, frame: &Frame) {
        for bed in &frame.beds {
            for feed in &bed.channels {
                let sound = Sound::BedChannel {
                    bed: bed.id,
                    channel: feed.channel,
                };
                self.add_use(feed.track, sound);
            }
        }
        for object in &frame.objects {
            self.add_use(object.track, Sound::Object(object.id));
        }
    }

    fn add_use(&mut self, track: Option<u32>, sound: Sound) {
        let Some(track) = track else {
            return;
        };
        let user = self.by_track.entry(track).or_insert(Some(sound));
        if *user != Some(sound) {
            *user = None;
        }
    }

    /// The labels for all the tracks of a programme, once every frame has been added.
    pub fn labels(&self, input: &Input, programme: &Programme, is_ambisonic: bool) -> Labels {
        if let Some(labels) = input
            .reader_as::<WavReader>()
            .and_then(WavReader::unchanged_labels)
        {
            return labels;
        }
        // To name the channels would turn a guess into a statement.
        let is_guess = |(_, note): &(String, &str)| note.contains(places::ORDER_IS_ASSUMED);
        if programme.notes.iter().any(is_guess) {
            let unnamed = vec![IxmlTrack::default(); programme.roster.tracks.len()];
            return Labels::new(description(None), unnamed);
        }

        let mut tracks_of_channel = BTreeMap::new();
        for track in &programme.roster.tracks {
            if let Some(Sound::BedChannel { channel, .. }) = self.sound_of(*track) {
                *tracks_of_channel.entry(channel).or_insert(0) += 1;
            }
        }
        let label = |&track: &u32| match self.sound_of(track) {
            Some(Sound::BedChannel { channel, .. })
                if channel.is_defined() && tracks_of_channel[&channel] == 1 =>
            {
                labels::feed(channel, ANY_LAYOUT)
            }
            Some(Sound::BedChannel { bed, channel }) => loose_track(&format!(
                "{} {channel}",
                programme.name(ElementId::Bed(bed))
            )),
            Some(sound) => loose_track(&programme.name(sound.element())),
            None => loose_track(&format!("Track {track}")),
        };
        let kind = is_ambisonic.then_some(ambisonics::AMBISONIC);
        let tracks = programme.roster.tracks.iter().map(label).collect();
        Labels::new(description(kind), tracks)
    }

    fn sound_of(&self, track: u32) -> Option<Sound> {
        *self.by_track.get(&track)?
    }
}

/// The description of an extract, which names the convention of any ambisonics in it.
pub(super) fn description(convention: Option<&str>) -> String {
    match convention {
        Some(convention) => format!("Extracted tracks, with {convention} components"),
        None => "Extracted tracks".to_owned(),
    }
}

/// A track that feeds no one loudspeaker.
pub(super) fn loose_track(name: &str) -> IxmlTrack {
    let name: String = name.chars().take(NAME_LIMIT).collect();
    IxmlTrack::new(name, names::NO_LOUDSPEAKER)
}
