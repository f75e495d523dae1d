//! IAMF's mix presentations in the scene: each is one bed, which holds its render.

use std::f32::consts::FRAC_1_SQRT_2;

use soffit_iamf::descriptors::{Descriptors, Layer, Mix};
use soffit_iamf::{Feed, Layout, Matrix, Mixer};
use soffit_render::{Law, ambisonics};
use soffit_scene::{
    Bed, BedChannel, Cast, Channel, ElementId, Frame, Headphones, Presentation, Role,
};

use crate::pipeline::FIRST_RENDERED_TRACK;
use crate::{Programme, Roster};

/// The most mix presentations that are decoded.
const LIMIT: usize = 64;

/// For each loudspeaker, its gain from each channel of a feed.
fn matrix(feed: Feed, speakers: &[Channel]) -> Matrix {
    let channels = match feed {
        Feed::Ambisonics(channels) => return ambisonics::decoder(speakers, channels),
        Feed::Channels(layout) => layout.channels(),
    };
    let (law, is_front) = (Law::new(speakers), |own: &Channel| {
        own.position().is_none_or(|place| place[1] < 0.3)
    });
    // As in ITU-R BS.775 and in players, what has to come to the front or to the centre loses 3 dB.
    let level = |own: &Channel| {
        let losses = [
            !is_front(own) && speakers.iter().all(is_front),
            speakers.len() == 1 && !speakers.contains(own),
        ];
        losses
            .into_iter()
            .filter(|&own| own)
            .fold(1.0, |level, _| level * FRAC_1_SQRT_2)
    };
    let gain = |speaker: usize, own: &Channel| {
        if speakers.contains(own) {
            f32::from(speakers[speaker] == *own)
        } else {
            level(own) * law.channel(*own)[speaker]
        }
    };
    (0..speakers.len())
        .map(|speaker| channels.iter().map(|own| gain(speaker, own)).collect())
        .collect()
}

/// A mixer of one mix for some loudspeakers.
pub(crate) fn mixer(
    descriptors: &Descriptors,
    mix: &Mix,
    speakers: &[Channel],
) -> Result<Mixer, soffit_iamf::Fault> {
    Mixer::new(descriptors, mix, speakers, |feed| matrix(feed, speakers))
}

/// The layout of each element of a mix, with 7.1.4 for ambisonics.
fn layouts<'a>(descriptors: &'a Descriptors, mix: &'a Mix) -> impl Iterator<Item = Layout> {
    let elements = mix
        .parts()
        .filter_map(|part| descriptors.element(part.element));
    elements.map(|(own, _)| {
        own.layers
            .iter()
            .map_while(Layer::known_layout)
            .last()
            .unwrap_or(Layout::L7_1_4)
    })
}

/// The smallest layout that has a place for every channel of a mix, in the usual order.
fn native(descriptors: &Descriptors, mix: &Mix) -> Vec<Channel> {
    let needed: Vec<&Channel> = layouts(descriptors, mix)
        .flat_map(Layout::channels)
        .collect();
    let holds = |own: &&Layout| {
        needed.iter().all(|needed| {
            own.channels()
                .iter()
                .any(|own| own.position() == needed.position())
        })
    };
    let (all, usual) = (Layout::whole(), soffit_render::Layout::L9_1_6.speakers());
    let mut channels = all
        .iter()
        .find(holds)
        .map_or(usual, |own| own.channels())
        .to_vec();
    channels.sort_by_key(|own| {
        usual
            .iter()
            .position(|usual| usual.position() == own.position())
    });
    channels
}

/// A mix that can be decoded.
pub(crate) struct Playable {
    /// Its place among all mixes.
    index: usize,
    pub bed: Bed,
    pub mixer: Mixer,
}

/// The mixes that can be decoded, for these loudspeakers or else each for its own.
pub(crate) fn playable(
    descriptors: &Descriptors,
    speakers: Option<&[Channel]>,
) -> Result<Vec<Playable>, String> {
    if descriptors.mixes.len() > LIMIT {
        return Err(format!(
            "it has more than the limit of {LIMIT} mix presentations"
        ));
    }
    let (mut all, mut fault) = (Vec::new(), "it has no mix presentation".to_owned());
    for (index, mix) in descriptors.mixes.iter().enumerate() {
        let speakers = speakers.map_or_else(|| native(descriptors, mix), <[Channel]>::to_vec);
        let channels = speakers
            .iter()
            .zip(FIRST_RENDERED_TRACK + 16 * index as u32..)
            .map(|(&own, track)| BedChannel::new(own, Some(track)));
        match mixer(descriptors, mix, &speakers) {
            Ok(mixer) => all.push(Playable {
                index,
                bed: Bed::new(index as u32 + 1, channels.collect()),
                mixer,
            }),
            Err(why) => fault = why.0,
        }
    }
    if all.is_empty() { Err(fault) } else { Ok(all) }
}

/// Gives a programme the roster and cast of these mixes. Its tracks are the substreams' channels.
pub(crate) fn describe(
    descriptors: &Descriptors,
    playable: &[Playable],
    programme: &mut Programme,
) {
    (programme.roster, programme.cast) = (
        Roster {
            tracks: (1..=descriptors.channels() as u32).collect(),
            ..Roster::default()
        },
        Cast::default(),
    );
    for Playable { index, bed, .. } in playable {
        let (mix, member) = (&descriptors.mixes[*index], ElementId::Bed(bed.id));
        // One bed is never past the limit.
        let _ = programme.roster.add(&Frame {
            beds: vec![bed.clone()],
            ..Frame::default()
        });
        let binaural = layouts(descriptors, mix).any(|own| own == Layout::BINAURAL);
        programme.cast.roles.extend(binaural.then(|| {
            (
                member,
                Role {
                    headphones: Headphones::Stereo,
                    ..Role::default()
                },
            )
        }));
        programme.cast.presentations.push(Presentation {
            number: mix.id,
            name: mix
                .labels
                .first()
                .filter(|label| !label.is_empty())
                .cloned()
                .unwrap_or_else(|| format!("Presentation {}", mix.id)),
            language: mix
                .language()
                .filter(|&code| code != "und")
                .map(str::to_owned),
            members: [member].into(),
        });
    }
}
