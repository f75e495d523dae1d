//! From a model's beds and objects to those of a frame of the scene.

use std::collections::BTreeMap;

use soffit_scene::{self as scene, BedChannel, Content, Description, Frame, Track};

use super::layouts::channel_of_target;
use super::linear_gain;
use crate::Model;
use crate::payload::{Bed, Object, Place};

/// Tracks that mix several routes are numbered from here, beyond any channel of the file.
const FIRST_MIX_ID: u32 = 1 << 13;

/// The gain from each track that feeds one loudspeaker, by the track's id.
type TrackGains = BTreeMap<u32, f32>;

impl Model {
    /// Gives a frame, whose tracks are the file's channels, this model's beds and objects. `places`
    /// says where an object is in each sub block. The model must have no errors.
    pub fn fill(&self, frame: &mut Frame, places: impl Fn(&Object) -> Vec<Place>) {
        for bed in &self.beds {
            self.add_bed(frame, bed);
        }
        for object in &self.objects {
            self.add_object(frame, object, &places(object));
        }
    }

    fn add_bed(&self, frame: &mut Frame, bed: &Bed) {
        let mut channels = Vec::new();
        for (target, gains) in self.gains_by_target(bed) {
            // A channel of the scene plays one track, so several are mixed into a new one.
            let (track, gain) = match gains.first_key_value() {
                Some((&track, &gain)) if gains.len() == 1 => (track, gain),
                _ => (add_mixed_track(frame, &gains), 1.0),
            };
            if let Some(channel) = channel_of_target(bed, target) {
                channels.push(BedChannel {
                    gain,
                    ..BedChannel::new(channel, Some(track))
                });
            }
        }
        let mut scene_bed = scene::Bed::new(bed.id.into(), channels);
        scene_bed.description = Description {
            name: self.element_name(bed.id).map(str::to_owned),
            ..Description::default()
        };
        frame.beds.push(scene_bed);
    }

    /// For each target of a bed, the gain from each track, through any beds that it is derived from.
    fn gains_by_target(&self, bed: &Bed) -> BTreeMap<u16, TrackGains> {
        let parent = bed.source_abd_id.and_then(|id| self.bed(id));
        let parent_channels: Option<Vec<TrackGains>> =
            parent.map(|parent| self.gains_by_target(parent).into_values().collect());

        let mut targets: BTreeMap<u16, TrackGains> = BTreeMap::new();
        for route in &bed.routes {
            let single_track = TrackGains::from([(route.source.into(), 1.0)]);
            let source_gains = match &parent_channels {
                Some(channels) => channels.get(usize::from(route.source).wrapping_sub(1)),
                None => Some(&single_track),
            };
            let Some(source_gains) = source_gains else {
                continue;
            };
            let target_gains = targets.entry(route.target).or_default();
            for (&track, source_gain) in source_gains {
                *target_gains.entry(track).or_default() += source_gain * linear_gain(route.gain);
            }
        }
        targets
    }

    fn add_object(&self, frame: &mut Frame, object: &Object, places: &[Place]) {
        let name = self.element_name(object.id);
        let original = scene_object(object, object.id.into(), name.map(str::to_owned), places);
        frame.objects.push(original);
        if object.is_diverged() {
            let clone_name = name.map(|name| format!("{name} (mirror)"));
            let mirrored: Vec<Place> = places.iter().map(|place| place.mirrored()).collect();
            let clone = scene_object(object, object.clone_id(), clone_name, &mirrored);
            frame.objects.push(clone);
        }
    }
}

/// An object or its clone, with a pan for each of `places`.
fn scene_object(object: &Object, id: u32, name: Option<String>, places: &[Place]) -> scene::Object {
    let mut pans = Vec::with_capacity(places.len());
    for &place in places {
        let mut pan = object.pan_at(place);
        // A diverged object and its clone are each 3 dB down (5.5.3.9).
        if object.is_diverged() {
            pan.gain /= std::f32::consts::SQRT_2;
        }
        pans.push(pan);
    }
    let content = if object.scene_class().is_speech() {
        Content::DIALOGUE
    } else {
        Content::default()
    };
    scene::Object {
        description: Description { name, content },
        ..scene::Object::new(id, Some(object.source.into()), pans)
    }
}

/// Adds a track that is the sum of some others, and gives its id.
fn add_mixed_track(frame: &mut Frame, gains: &TrackGains) -> u32 {
    let sample_count = frame.tracks.first().map_or(0, |track| track.samples.len());
    let mut samples = vec![0.0; sample_count];
    for (&track, gain) in gains {
        let source = frame.samples(Some(track)).unwrap_or_default();
        for (sum, sample) in samples.iter_mut().zip(source) {
            *sum += gain * sample;
        }
    }
    let id = FIRST_MIX_ID + frame.tracks.len() as u32;
    frame.tracks.push(Track { id, samples });
    id
}
