//! IAMF's mix presentations in the scene: each is one bed, which holds its render.

use std::f32::consts::FRAC_1_SQRT_2;

use soffit_iamf::descriptors::{Descriptors, Element, Layer, Mix};
use soffit_iamf::{Fault, Feed, Layout, Matrix, Mixer};
use soffit_render::{Law, ambisonics};
use soffit_scene::{
    Bed, BedChannel, Cast, Channel, ElementId, Frame, Headphones, Presentation, Role,
};

use crate::pipeline::FIRST_RENDERED_TRACK;
use crate::{Programme, Roster};

/// The most mix presentations that are decoded.
const MOST_MIXES: usize = 64;

/// The track ids that are set aside for each mix: enough for 9.1.6.
const TRACKS_PER_MIX: u32 = 16;

/// A channel is at the front if it is less than this far towards the back of the room.
const FRONT_DEPTH: f32 = 0.3;

const MINUS_3_DB: f32 = FRAC_1_SQRT_2;

/// A mix that can be decoded.
pub(super) struct PlayableMix {
    /// Its place among all mixes.
    index: usize,
    /// The bed that stands for it, with a channel for each output of the mixer.
    pub bed: Bed,
    pub mixer: Mixer,
}

/// The mixes that can be decoded, for these loudspeakers or else each for its native layout.
/// It fails if there are none.
pub(super) fn playable(
    descriptors: &Descriptors,
    speakers: Option<&[Channel]>,
) -> Result<Vec<PlayableMix>, String> {
    if descriptors.mixes.len() > MOST_MIXES {
        return Err(format!(
            "it has more than the limit of {MOST_MIXES} mix presentations"
        ));
    }
    let mut playable = Vec::new();
    let mut why_none = "it has no mix presentation".to_owned();
    for (index, mix) in descriptors.mixes.iter().enumerate() {
        let speakers = match speakers {
            Some(speakers) => speakers.to_vec(),
            None => native_speakers(descriptors, mix),
        };
        match mixer(descriptors, mix, &speakers) {
            Ok(mixer) => playable.push(PlayableMix {
                index,
                bed: bed_for_mix(index as u32, &speakers),
                mixer,
            }),
            Err(why) => why_none = why.0,
        }
    }
    if playable.is_empty() {
        return Err(why_none);
    }
    Ok(playable)
}

fn bed_for_mix(index: u32, speakers: &[Channel]) -> Bed {
    let first_track = FIRST_RENDERED_TRACK + TRACKS_PER_MIX * index;
    let channels = speakers
        .iter()
        .zip(first_track..)
        .map(|(&speaker, track)| BedChannel::new(speaker, Some(track)))
        .collect();
    Bed::new(index + 1, channels)
}

/// A mixer of one mix for some loudspeakers.
pub(super) fn mixer(
    descriptors: &Descriptors,
    mix: &Mix,
    speakers: &[Channel],
) -> Result<Mixer, Fault> {
    Mixer::new(descriptors, mix, speakers, |feed| match feed {
        Feed::Ambisonics(channels) => ambisonics::decoder(speakers, channels),
        Feed::Channels(layout) => channel_matrix(layout.channels(), speakers),
    })
}

/// For each loudspeaker, its gain from each channel. A channel that has a loudspeaker plays only
/// there, and any other is panned.
fn channel_matrix(channels: &[Channel], speakers: &[Channel]) -> Matrix {
    let law = Law::new(speakers);
    let mut matrix = Matrix::new();
    for (speaker_index, speaker) in speakers.iter().enumerate() {
        let gain_from = |channel: &Channel| {
            if channel == speaker {
                1.0
            } else if speakers.contains(channel) {
                0.0
            } else {
                fold_down_gain(channel, speakers) * law.channel(*channel)[speaker_index]
            }
        };
        matrix.push(channels.iter().map(gain_from).collect());
    }
    matrix
}

/// The level of a channel that has no loudspeaker. As in ITU-R BS.775 and in players, it loses 3 dB
/// if it has to come to the front, and 3 dB if it has to come to the centre.
fn fold_down_gain(channel: &Channel, speakers: &[Channel]) -> f32 {
    let mut gain = 1.0;
    if !is_at_front(channel) && speakers.iter().all(is_at_front) {
        gain *= MINUS_3_DB;
    }
    if speakers.len() == 1 {
        gain *= MINUS_3_DB;
    }
    gain
}

/// An LFE has no position, and counts as being at the front.
fn is_at_front(channel: &Channel) -> bool {
    let position = channel.position();
    position.is_none_or(|[_, depth, _]| depth < FRONT_DEPTH)
}

/// The layout of each element of a mix.
fn element_layouts(descriptors: &Descriptors, mix: &Mix) -> Vec<Layout> {
    mix.parts()
        .filter_map(|part| descriptors.element(part.element))
        .map(|(element, _)| layout_of(element))
        .collect()
}

/// The layout of the highest layer that can be decoded, or 7.1.4 for ambisonics.
fn layout_of(element: &Element) -> Layout {
    let layouts = element.layers.iter().map_while(Layer::known_layout);
    layouts.last().unwrap_or(Layout::L7_1_4)
}

/// The smallest layout that has a place for every channel of a mix, in the order of 9.1.6.
fn native_speakers(descriptors: &Descriptors, mix: &Mix) -> Vec<Channel> {
    // Channels are matched by position, since layouts have different names for one place.
    let index_in = |speakers: &[Channel], channel: &Channel| {
        let mut positions = speakers.iter().map(|speaker| speaker.position());
        positions.position(|position| position == channel.position())
    };
    let layouts = element_layouts(descriptors, mix);
    let has_every_channel = |speakers: &[Channel]| {
        let mut needed = layouts.iter().flat_map(|layout| layout.channels());
        needed.all(|channel| index_in(speakers, channel).is_some())
    };

    let largest = soffit_render::Layout::L9_1_6.speakers();
    let smallest = Layout::whole()
        .into_iter()
        .map(Layout::channels)
        .find(|speakers| has_every_channel(speakers));
    let mut speakers = smallest.unwrap_or(largest).to_vec();
    speakers.sort_by_key(|speaker| index_in(largest, speaker));
    speakers
}

/// Gives a programme the roster and cast of these mixes. Its tracks are the substreams' channels.
pub(super) fn describe(
    descriptors: &Descriptors,
    playable: &[PlayableMix],
    programme: &mut Programme,
) {
    programme.roster = Roster {
        tracks: (1..=descriptors.channels() as u32).collect(),
        ..Roster::default()
    };
    programme.cast = Cast::default();
    for PlayableMix { index, bed, .. } in playable {
        let mix = &descriptors.mixes[*index];
        let member = ElementId::Bed(bed.id);
        let frame = Frame {
            beds: vec![bed.clone()],
            ..Frame::default()
        };
        // One bed is never past the limit.
        let _ = programme.roster.add(&frame);
        // What is binaural already must not be rendered for headphones again.
        if element_layouts(descriptors, mix).contains(&Layout::BINAURAL) {
            let role = Role {
                headphones: Headphones::Stereo,
                ..Role::default()
            };
            programme.cast.roles.insert(member, role);
        }
        let presentation = presentation_of(mix, member);
        programme.cast.presentations.push(presentation);
    }
}

fn presentation_of(mix: &Mix, bed: ElementId) -> Presentation {
    let name = match mix.labels.first() {
        Some(label) if !label.is_empty() => label.clone(),
        _ => format!("Presentation {}", mix.id),
    };
    // In ISO 639-2, "und" is a language that is undetermined.
    let language = mix.language().filter(|&code| code != "und");
    Presentation {
        number: mix.id,
        name,
        language: language.map(str::to_owned),
        members: [bed].into(),
    }
}
