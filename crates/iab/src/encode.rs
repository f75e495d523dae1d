//! From the scene to coded frames.
//!
//! Beds come before objects, and each follows straight after its own audio. Beds for every room
//! are unconditional and objects for every room have use case 0xFF, the one combination that
//! both RDD 29 and RDD 57 accept.

use rayon::prelude::*;
use soffit_scene::{self as scene, Annotation, Timing, Track, UseCase, sample};

use crate::code::{DECOR_STEPS, ZONE_STEPS};
use crate::element::{
    Bed, BedChannel, Description, Element, Frame, Level, Object, Origin, PanInfo, Remap, RemapRow,
};
use crate::{EncodeError, dlc, preamble};

/// How audio is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    /// Losslessly compressed (Annex B). Not allowed at 23.976 fps.
    Dlc,
    /// Plain samples.
    Pcm,
}

/// Codes a stream of scene frames, on the current rayon pool.
///
/// Samples and pan values are rounded to the nearest code. The base layer of 96 kHz DLC is filtered
/// across frame edges, so that it plays cleanly alone; there each frame comes out one call late.
pub struct Encoder {
    timing: Timing,
    bits: u32,
    coding: Coding,
    before: scene::Frame,
    waiting: Option<scene::Frame>,
}

impl Encoder {
    /// An encoder for 48 or 96 kHz and 16 or 24 bits.
    pub fn new(timing: Timing, bits: u32, coding: Coding) -> Result<Self, EncodeError> {
        if !matches!((timing.sample_rate, bits), (48_000 | 96_000, 16 | 24)) {
            return Err(EncodeError(format!("{bits}-bit audio at {} Hz", timing.sample_rate)));
        }
        if coding == Coding::Dlc && dlc::Shape::of(timing.frame_rate).is_none() {
            return Err(EncodeError(format!("DLC at {} fps", timing.frame_rate)));
        }
        Ok(Self { timing, bits, coding, before: scene::Frame::default(), waiting: None })
    }

    /// Takes the next frame, and gives the next coded one if it is ready.
    pub fn push(&mut self, frame: scene::Frame) -> Result<Option<Frame>, EncodeError> {
        let expected = self.timing.frame_len(0);
        if let Some(track) = frame.tracks.iter().find(|track| track.samples.len() != expected) {
            let (id, found) = (track.id, track.samples.len());
            return Err(EncodeError(format!("track {id} has {found} samples in a frame of {expected}")));
        }
        if (self.coding, self.timing.sample_rate) != (Coding::Dlc, 96_000) {
            return Ok(Some(self.code(&frame, &scene::Frame::default())));
        }
        let ready = self.release(&frame);
        self.waiting = Some(frame);
        Ok(ready)
    }

    /// Gives the last coded frame, if one is still held.
    pub fn finish(&mut self) -> Option<Frame> {
        self.release(&scene::Frame::default())
    }

    fn release(&mut self, after: &scene::Frame) -> Option<Frame> {
        let frame = self.waiting.take()?;
        let coded = self.code(&frame, after);
        self.before = frame;
        Some(coded)
    }

    fn code(&self, frame: &scene::Frame, after: &scene::Frame) -> Frame {
        let mut audio: Vec<Option<Element>> =
            frame.tracks.par_iter().map(|track| Some(self.audio(track, after))).collect();
        let mut elements = Vec::new();
        for element in frame.beds.iter().map(bed).chain(frame.objects.iter().map(object)) {
            let mut family = vec![&element];
            while let Some(member) = family.pop() {
                for id in member.references() {
                    let index = frame.tracks.iter().position(|track| track.id == id);
                    elements.extend(index.and_then(|index| audio[index].take()));
                }
                family.extend(member.children());
            }
            elements.push(element);
        }
        elements.extend(audio.into_iter().flatten());
        elements.extend(frame.annotations.iter().filter_map(|annotation| match annotation {
            Annotation::AuthoringTool(uri) => Some(Element::AuthoringTool(uri.clone().into_bytes())),
            // UserData without data is a parse error in other decoders.
            Annotation::UserData { id, data } if !data.is_empty() => {
                Some(Element::UserData { user_id: *id, data: data.clone() })
            }
            _ => None,
        }));
        let (timing, bits) = (self.timing, self.bits);
        let preamble = preamble::mono_mix(frame, timing, bits);
        let mut coded =
            Frame { preamble, timing, bits, max_rendered: 0, elements, origin: Origin::default() };
        coded.max_rendered = coded.count_rendered();
        coded
    }

    fn audio(&self, track: &Track, after: &scene::Frame) -> Element {
        let integers = |samples: Option<&[f32]>| -> Vec<i32> {
            samples.unwrap_or_default().iter().map(|&value| sample::to_int(value, self.bits)).collect()
        };
        let (audio_data_id, samples) = (track.id, integers(Some(&track.samples)));
        if self.coding == Coding::Pcm {
            let width = self.bits as usize / 8;
            let mut data = Vec::with_capacity(samples.len() * width);
            samples.iter().for_each(|value| data.extend_from_slice(&value.to_le_bytes()[..width]));
            return Element::Pcm { audio_data_id, data };
        }
        let [before, after] = [&self.before, after].map(|frame| integers(frame.samples(Some(track.id))));
        Element::Dlc { audio_data_id, data: dlc::encode([&before, &samples, &after], self.timing, self.bits) }
    }
}

/// Leaves out each sub block that repeats the one before.
fn changes<T: PartialEq + Clone>(values: impl Iterator<Item = T>) -> Vec<Option<T>> {
    let mut last = None;
    values.map(|value| (last.replace(value.clone()).as_ref() != Some(&value)).then_some(value)).collect()
}

fn description(description: &scene::Description) -> Description {
    Description { kinds: description.content.0, text: description.name.clone().map(String::into_bytes) }
}

fn bed(source: &scene::Bed) -> Element {
    let channels = source.channels.iter().map(|channel| BedChannel {
        channel_id: channel.channel.0,
        audio_data_id: channel.track.unwrap_or(0),
        gain: Level::of_gain(channel.gain),
        decor: Some(Level::of_linear(channel.decorrelation, DECOR_STEPS))
            .filter(|&level| level != Level::Prefix0),
    });
    Element::Bed(Bed {
        meta_id: source.id,
        use_case: (source.use_case != UseCase::ALWAYS).then_some(source.use_case.0),
        channels: channels.collect(),
        description: description(&source.description),
        children: source
            .alternatives
            .iter()
            .map(bed)
            .chain(source.remaps.iter().map(|r| remap(r, source)))
            .collect(),
    })
}

fn remap(source: &scene::Remap, bed: &scene::Bed) -> Element {
    let row = |row: &scene::RemapRow| RemapRow {
        channel_id: row.channel.0,
        gains: row.gains.iter().copied().map(Level::of_gain).collect(),
    };
    Element::Remap(Remap {
        meta_id: source.id,
        use_case: source.use_case.0,
        source_channels: bed.channels.len(),
        destination_channels: source.sub_blocks.first().map_or(0, Vec::len),
        sub_blocks: changes(source.sub_blocks.iter().map(|rows| rows.iter().map(row).collect())),
    })
}

fn object(source: &scene::Object) -> Element {
    let mut children: Vec<Element> = source.alternatives.iter().map(object).collect();
    if source.pans.iter().any(|pan| pan.zones19.is_some()) {
        let zones =
            source.pans.iter().map(|pan| pan.fine_zones().map(|gain| Level::of_linear(gain, ZONE_STEPS)));
        children.push(Element::Zone19(changes(zones)));
    }
    Element::Object(Object {
        meta_id: source.id,
        audio_data_id: source.track.unwrap_or(0),
        use_case: Some(source.use_case.0),
        sub_blocks: changes(source.pans.iter().map(PanInfo::of_pan)),
        description: description(&source.description),
        children,
    })
}
