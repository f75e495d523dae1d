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
    /// Absent for PCM.
    coder: Option<dlc::Coder>,
    /// The frame before those that wait.
    before: scene::Frame,
    waiting: Vec<scene::Frame>,
}

impl Encoder {
    /// An encoder for 48 or 96 kHz and 16 or 24 bits.
    pub fn new(timing: Timing, bits: u32, coding: Coding) -> Result<Self, EncodeError> {
        Self::with_effort(timing, bits, coding, dlc::Effort::default())
    }

    /// As [`Encoder::new`], with the effort that DLC is given.
    pub fn with_effort(
        timing: Timing,
        bits: u32,
        coding: Coding,
        effort: dlc::Effort,
    ) -> Result<Self, EncodeError> {
        if !matches!((timing.sample_rate, bits), (48_000 | 96_000, 16 | 24)) {
            return Err(EncodeError(format!(
                "{bits}-bit audio at {} Hz",
                timing.sample_rate
            )));
        }
        let no_dlc = || EncodeError(format!("DLC at {} fps", timing.frame_rate));
        let coder = (coding == Coding::Dlc)
            .then(|| dlc::Coder::new(timing, bits, effort).ok_or_else(no_dlc));
        Ok(Self {
            timing,
            bits,
            coder: coder.transpose()?,
            before: scene::Frame::default(),
            waiting: Vec::new(),
        })
    }

    /// Takes the next frame, and gives the next coded one if it is ready.
    pub fn push(&mut self, frame: scene::Frame) -> Result<Option<Frame>, EncodeError> {
        Ok(self.push_all(vec![frame])?.pop())
    }

    /// Takes the next frames, and gives those that are ready. Frames with few tracks keep more
    /// threads busy this way; the result is the same.
    pub fn push_all(&mut self, frames: Vec<scene::Frame>) -> Result<Vec<Frame>, EncodeError> {
        let expected = self.timing.frame_len(0);
        let mut tracks = frames.iter().flat_map(|frame| &frame.tracks);
        if let Some(track) = tracks.find(|track| track.samples.len() != expected) {
            let (id, found) = (track.id, track.samples.len());
            return Err(EncodeError(format!(
                "track {id} has {found} samples in a frame of {expected}"
            )));
        }
        self.waiting.extend(frames);
        Ok(self.release(self.waiting.len().saturating_sub(self.looks_ahead().into())))
    }

    /// Gives the last coded frame, if one is still held.
    pub fn finish(&mut self) -> Option<Frame> {
        self.release(self.waiting.len()).pop()
    }

    fn looks_ahead(&self) -> bool {
        self.coder.is_some() && self.timing.sample_rate == 96_000
    }

    /// Codes the first `count` frames that wait.
    fn release(&mut self, count: usize) -> Vec<Frame> {
        let code = |index: usize| {
            let before = index
                .checked_sub(1)
                .map_or(&self.before, |before| &self.waiting[before]);
            let around = [Some(before), self.waiting.get(index + 1)];
            self.code(
                &self.waiting[index],
                around.map(|frame| frame.filter(|_| self.looks_ahead())),
            )
        };
        let coded = (0..count).into_par_iter().map(code).collect();
        if let Some(last) = self.waiting.drain(..count).next_back() {
            self.before = last;
        }
        coded
    }

    fn code(&self, frame: &scene::Frame, around: [Option<&scene::Frame>; 2]) -> Frame {
        let (timing, bits) = (self.timing, self.bits);
        let (preamble, mut audio): (_, Vec<Option<Element>>) = rayon::join(
            || preamble::mono_mix(frame, timing, bits),
            || {
                frame
                    .tracks
                    .par_iter()
                    .with_max_len(4)
                    .map(|track| Some(self.audio(track, around)))
                    .collect()
            },
        );
        let mut elements = Vec::new();
        for element in frame
            .beds
            .iter()
            .map(bed)
            .chain(frame.objects.iter().map(object))
        {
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
        elements.extend(
            frame
                .annotations
                .iter()
                .filter_map(|annotation| match annotation {
                    Annotation::AuthoringTool(uri) => {
                        Some(Element::AuthoringTool(uri.clone().into_bytes()))
                    }
                    // UserData without data is a parse error in other decoders.
                    Annotation::UserData { id, data } if !data.is_empty() => {
                        Some(Element::UserData {
                            user_id: *id,
                            data: data.clone(),
                        })
                    }
                    _ => None,
                }),
        );
        let mut coded = Frame {
            preamble,
            timing,
            bits,
            max_rendered: 0,
            elements,
            origin: Origin::default(),
        };
        coded.max_rendered = coded.count_rendered();
        coded
    }

    fn audio(&self, track: &Track, around: [Option<&scene::Frame>; 2]) -> Element {
        let (audio_data_id, samples) = (track.id, sample::to_ints(&track.samples, self.bits));
        let Some(coder) = &self.coder else {
            let data = if self.bits == 16 {
                little_endian::<2>(&samples)
            } else {
                little_endian::<3>(&samples)
            };
            return Element::Pcm {
                audio_data_id,
                data,
            };
        };
        let [before, after] = around.map(|frame| {
            sample::to_ints(
                frame
                    .and_then(|frame| frame.samples(Some(track.id)))
                    .unwrap_or_default(),
                self.bits,
            )
        });
        Element::Dlc {
            audio_data_id,
            data: coder.encode([&before, &samples, &after]),
        }
    }
}

fn little_endian<const N: usize>(samples: &[i32]) -> Vec<u8> {
    let bytes = |sample: &i32| std::array::from_fn::<_, N, _>(|byte| sample.to_le_bytes()[byte]);
    samples
        .iter()
        .map(bytes)
        .collect::<Vec<_>>()
        .into_flattened()
}

/// Leaves out each sub block that repeats the one before.
fn changes<T: PartialEq + Clone>(values: impl Iterator<Item = T>) -> Vec<Option<T>> {
    let mut last = None;
    values
        .map(|value| (last.replace(value.clone()).as_ref() != Some(&value)).then_some(value))
        .collect()
}

fn description(description: &scene::Description) -> Description {
    Description {
        kinds: description.content.0,
        text: description.name.clone().map(String::into_bytes),
    }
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
        sub_blocks: changes(
            source
                .sub_blocks
                .iter()
                .map(|rows| rows.iter().map(row).collect()),
        ),
    })
}

fn object(source: &scene::Object) -> Element {
    let mut children: Vec<Element> = source.alternatives.iter().map(object).collect();
    if source.pans.iter().any(|pan| pan.zones19.is_some()) {
        let zones = source.pans.iter().map(|pan| {
            pan.fine_zones()
                .map(|gain| Level::of_linear(gain, ZONE_STEPS))
        });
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
