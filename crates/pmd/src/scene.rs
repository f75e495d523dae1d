//! Between a model's codes and the scene.

use std::collections::BTreeMap;

use soffit_scene::{
    self as scene, BedChannel, Cast, Channel, Class, Content, Description, ElementId, Frame, Pan,
    Position, Role, Track,
};

use crate::Model;
use crate::payload::{Bed, Headphones, Object, Place, UNITY};

use Channel as C;

/// The beds that are written, smallest first, each after its speaker_config. PMD has no 7.1 or
/// 7.1.2, so those are larger layouts with some targets left out.
#[rustfmt::skip]
pub const BEDS: [(u16, &[Channel]); 9] = [
    (0, &[C::L, C::R]),
    (1, &[C::L, C::R, C::C]),
    (2, &[C::L, C::R, C::C, C::LFE, C::LS, C::RS]),
    (3, &[C::L, C::R, C::C, C::LFE, C::LS, C::RS, C::LTS, C::RTS]),
    (5, &[C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS]),
    (6, &C::BED),
    (4, &[C::L, C::R, C::C, C::LFE, C::LS, C::RS, C::LTF, C::RTF, C::LTR, C::RTR]),
    (5, &[C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS, C::LTF, C::RTF, C::LTR, C::RTR]),
    (6, &TARGETS),
];
/// The channel of each target of Table 5, from 1, in a layout that has rear surrounds.
#[rustfmt::skip]
const TARGETS: [Channel; 16] = [
    C::L, C::R, C::C, C::LFE, C::LSS, C::RSS, C::LRS, C::RRS, C::LTF, C::RTF, C::LTS, C::RTS, C::LTR, C::RTR, C::LW, C::RW,
];
/// The id of an object's mirrored clone is its own plus this.
const CLONE: u32 = 1 << 12;
/// Tracks that mix several routes are numbered from here, beyond any channel of the file.
const MIXES: u32 = 1 << 13;

/// The target for a channel of one of [`BEDS`].
pub fn target_of(channel: Channel) -> Option<u16> {
    let own = match channel {
        C::LS => C::LSS,
        C::RS => C::RSS,
        other => other,
    };
    TARGETS
        .iter()
        .position(|&target| target == own)
        .map(|index| index as u16 + 1)
}

/// The speaker_config for one of [`BEDS`], or for a part of one.
pub fn speaker_config(channels: &[Channel]) -> Option<u16> {
    BEDS.iter()
        .find(|(_, own)| channels.iter().all(|channel| own.contains(channel)))
        .map(|bed| bed.0)
}

fn channel(bed: &Bed, target: u16) -> Option<Channel> {
    let has_rear = matches!(bed.speaker_config, 5 | 6)
        || bed.routes.iter().any(|route| matches!(route.target, 7 | 8));
    match *TARGETS.get(usize::from(target).checked_sub(1)?)? {
        C::LSS if !has_rear => Some(C::LS),
        C::RSS if !has_rear => Some(C::RS),
        other => Some(other),
    }
}

fn gain(code: u16) -> f32 {
    if code == 0 {
        0.0
    } else {
        10f32.powf((f32::from(code) - f32::from(UNITY)) / 40.0)
    }
}

impl Place {
    /// The nearest place to a position in the scene's cube.
    pub fn of([x, y, z]: Position) -> Self {
        let code = |value: f32, least: f32| {
            (least + (1023.0 - least) * value.clamp(0.0, 1.0) + 0.5).max(least) as u16
        };
        Self {
            x: code(x, 1.0),
            y: code(1.0 - y, 1.0),
            z: code(z, 512.0),
        }
    }

    /// Its position in the scene's cube, whose floor is at ear height.
    pub fn position(self) -> Position {
        let value =
            |code: u16, least: u16| f32::from(code.saturating_sub(least)) / f32::from(1023 - least);
        [value(self.x, 1), 1.0 - value(self.y, 1), value(self.z, 512)]
    }
}

impl Object {
    /// Takes the place and size that are nearest to some pan values.
    pub fn set_pan(&mut self, pan: &Pan) {
        let [width, depth, height] = pan.spread;
        // The size is for all three axes, or for the two of the floor.
        let flat = height < (width + depth) / 4.0;
        let size = if flat {
            (width + depth) / 2.0
        } else {
            (width + depth + height) / 3.0
        };
        self.size = (31.0 * size.clamp(0.0, 1.0) + 0.5) as u16;
        (self.place, self.size_3d) = (Place::of(pan.position), u16::from(!flat && self.size > 0));
    }

    fn pan(&self, place: Place) -> Pan {
        let size = f32::from(self.size) / 31.0;
        Pan {
            gain: gain(self.gain),
            spread: [size, size, size * f32::from(self.size_3d)],
            ..Pan::at(place.position())
        }
    }
}

impl Headphones {
    /// The description of a bed or object in a mode, unless that is not indicated. An object cannot
    /// be plain stereo: it is then dry, and fixed to the head.
    pub fn of(id: u16, is_bed: bool, mode: scene::Headphones) -> Option<Self> {
        let (render_mode, binaural) = (
            [None, Some(0), Some(21), Some(64), Some(106)][mode as usize]?,
            mode != scene::Headphones::Stereo,
        );
        Some(Self {
            id,
            head_tracking: binaural.into(),
            render_mode,
            channel_mask: is_bed.then_some(if binaural { u16::MAX } else { 0 }),
        })
    }

    fn mode(&self) -> scene::Headphones {
        match self.render_mode {
            _ if self.channel_mask == Some(0) => scene::Headphones::Stereo,
            0 if self.head_tracking == 0 => scene::Headphones::Stereo,
            ..=42 => scene::Headphones::Near,
            43..=85 => scene::Headphones::Mid,
            _ => scene::Headphones::Far,
        }
    }
}

/// The position and size that a decoder gets back. PMD has nothing else of `pan`. This does not allocate.
pub fn round_pan(pan: &Pan) -> Pan {
    let mut object = Object {
        gain: UNITY,
        ..Object::default()
    };
    object.set_pan(pan);
    object.pan(object.place)
}

impl Model {
    /// Where an object is after the updates before a sample of the frame.
    pub fn place_at(&self, object: &Object, sample: usize) -> Place {
        let earlier = self
            .updates
            .iter()
            .filter(|own| usize::from(own.sample_time) * 32 < sample);
        let own = earlier.filter_map(|own| {
            Some((
                own.sample_time,
                own.records.iter().rfind(|own| own.id == object.id)?.place,
            ))
        });
        own.max_by_key(|update| update.0)
            .map_or(object.place, |update| update.1)
    }

    /// Gives a frame, whose tracks are the file's channels, this model's beds and objects. `place`
    /// says where an object is in each sub block. The model must have no errors.
    pub fn fill(&self, frame: &mut Frame, places: impl Fn(&Object) -> Vec<Place>) {
        let name = |id| self.element_name(id).map(str::to_owned);
        for bed in &self.beds {
            let mut channels = Vec::new();
            for (target, sources) in self.mix(bed) {
                let (track, gain) = match Vec::from_iter(sources)[..] {
                    [(track, gain)] => (track, gain),
                    ref sources => (add_mix(frame, sources), 1.0),
                };
                channels.extend(channel(bed, target).map(|channel| BedChannel {
                    gain,
                    ..BedChannel::new(channel, Some(track))
                }));
            }
            let description = Description {
                name: name(bed.id),
                ..Description::default()
            };
            frame.beds.push(scene::Bed {
                description,
                ..scene::Bed::new(bed.id.into(), channels)
            });
        }
        for object in &self.objects {
            let content = if class(object).is_speech() {
                Content::DIALOGUE
            } else {
                Content::default()
            };
            let (description, places) = (
                Description {
                    content,
                    name: name(object.id),
                },
                places(object),
            );
            // A diverged object and its clone, mirrored from left to right, are each 3 dB down (5.5.3.9).
            for clone in 0..=u32::from(object.diverge) {
                let pan = |&place: &Place| {
                    let pan = object.pan(if clone == 1 {
                        Place {
                            x: 1024 - place.x,
                            ..place
                        }
                    } else {
                        place
                    });
                    Pan {
                        gain: pan.gain / (1.0 + f32::from(object.diverge)).sqrt(),
                        ..pan
                    }
                };
                let own = scene::Object::new(
                    u32::from(object.id) + clone * CLONE,
                    Some(object.source.into()),
                    places.iter().map(pan).collect(),
                );
                let name = description.name.as_ref().map(|name| {
                    if clone == 1 {
                        format!("{name} (mirror)")
                    } else {
                        name.clone()
                    }
                });
                frame.objects.push(scene::Object {
                    description: Description { name, content },
                    ..own
                });
            }
        }
    }

    /// For each target of a bed, the gain from each track, through any beds that it is derived from.
    fn mix(&self, bed: &Bed) -> BTreeMap<u16, BTreeMap<u32, f32>> {
        let parent: Option<Vec<_>> = bed
            .source_abd_id
            .and_then(|id| self.bed(id))
            .map(|parent| self.mix(parent).into_values().collect());
        let mut targets: BTreeMap<u16, BTreeMap<u32, f32>> = BTreeMap::new();
        for route in &bed.routes {
            let direct = BTreeMap::from([(route.source.into(), 1.0)]);
            let sources = parent.as_ref().map_or(Some(&direct), |parent| {
                parent.get(usize::from(route.source).wrapping_sub(1))
            });
            for (&track, own) in sources.into_iter().flatten() {
                *targets
                    .entry(route.target)
                    .or_default()
                    .entry(track)
                    .or_default() += own * gain(route.gain);
            }
        }
        targets
    }

    /// Its presentations, and what each element is for.
    pub fn cast(&self) -> Cast {
        let members = |id: u16| match self.objects.iter().find(|object| object.id == id) {
            Some(object) => (0..=u32::from(object.diverge))
                .map(|clone| ElementId::Object(u32::from(id) + clone * CLONE))
                .collect(),
            None => vec![ElementId::Bed(id.into())],
        };
        let mut cast = Cast::default();
        for object in &self.objects {
            cast.roles
                .extend(members(object.id).into_iter().map(|member| {
                    (
                        member,
                        Role {
                            class: class(object),
                            ..Role::default()
                        },
                    )
                }));
        }
        for own in &self.headphones {
            let headphones = own.mode();
            members(own.id)
                .into_iter()
                .for_each(|member| cast.roles.entry(member).or_default().headphones = headphones);
        }
        for own in &self.presentations {
            let mut names = self
                .presentation_names
                .iter()
                .filter(|name| name.id == own.id);
            let name = names
                .clone()
                .find(|name| name.lang == own.lang)
                .or(names.next());
            cast.presentations.push(scene::Presentation {
                number: own.id.into(),
                name: name.map_or_else(
                    || format!("Presentation {}", own.id),
                    |own| own.name.clone(),
                ),
                language: Some(own.lang.clone()).filter(|code| code != "und"),
                members: own.elements.iter().flat_map(|&id| members(id)).collect(),
            });
        }
        cast
    }
}

fn class(object: &Object) -> Class {
    Class::ALL
        .get(usize::from(object.class))
        .copied()
        .unwrap_or_default()
}

/// Adds a track that is the sum of some others, and gives its id.
fn add_mix(frame: &mut Frame, sources: &[(u32, f32)]) -> u32 {
    let mut samples = vec![0.0; frame.tracks.first().map_or(0, |track| track.samples.len())];
    for &(track, gain) in sources {
        samples
            .iter_mut()
            .zip(frame.samples(Some(track)).unwrap_or_default())
            .for_each(|(sum, sample)| *sum += gain * sample);
    }
    let id = MIXES + frame.tracks.len() as u32;
    frame.tracks.push(Track { id, samples });
    id
}
