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
use crate::{EncodeError, dlc, field, preamble};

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
    /// The frame before those that wait, which the 96 kHz filter reaches back into.
    last_coded: scene::Frame,
    /// Frames that have been taken but not yet coded.
    waiting: Vec<scene::Frame>,
}

/// The frames on either side of the one being coded, where the coder needs them and they exist.
#[derive(Clone, Copy, Default)]
struct Neighbours<'a> {
    before: Option<&'a scene::Frame>,
    after: Option<&'a scene::Frame>,
}

/// The most tracks in one job for the pool. Tracks differ in cost, so small jobs share out best.
const TRACKS_PER_JOB: usize = 4;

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
        if !field::SAMPLE_RATES.contains(&timing.sample_rate) || !field::BIT_DEPTHS.contains(&bits)
        {
            return Err(EncodeError(format!(
                "{bits}-bit audio at {} Hz",
                timing.sample_rate
            )));
        }
        let coder = match coding {
            Coding::Pcm => None,
            Coding::Dlc => {
                let no_dlc = || EncodeError(format!("DLC at {} fps", timing.frame_rate));
                Some(dlc::Coder::new(timing, bits, effort).ok_or_else(no_dlc)?)
            }
        };
        Ok(Self {
            timing,
            bits,
            coder,
            last_coded: scene::Frame::default(),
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
            let id = track.id;
            let found = track.samples.len();
            return Err(EncodeError(format!(
                "track {id} has {found} samples in a frame of {expected}"
            )));
        }
        self.waiting.extend(frames);
        let kept_back = usize::from(self.looks_ahead());
        let ready = self.waiting.len().saturating_sub(kept_back);
        Ok(self.code_waiting(ready))
    }

    /// Gives the last coded frame, if one is still held.
    pub fn finish(&mut self) -> Option<Frame> {
        self.code_waiting(self.waiting.len()).pop()
    }

    /// Whether a frame can be coded only once the next is known.
    fn looks_ahead(&self) -> bool {
        self.coder.is_some() && self.timing.sample_rate == 96_000
    }

    /// Codes the first `count` frames that wait.
    fn code_waiting(&mut self, count: usize) -> Vec<Frame> {
        let coded = (0..count)
            .into_par_iter()
            .map(|index| self.code_frame(&self.waiting[index], self.neighbours(index)))
            .collect();
        if let Some(last) = self.waiting.drain(..count).next_back() {
            self.last_coded = last;
        }
        coded
    }

    fn neighbours(&self, index: usize) -> Neighbours<'_> {
        if !self.looks_ahead() {
            return Neighbours::default();
        }
        let before = match index {
            0 => &self.last_coded,
            _ => &self.waiting[index - 1],
        };
        Neighbours {
            before: Some(before),
            after: self.waiting.get(index + 1),
        }
    }

    fn code_frame(&self, frame: &scene::Frame, neighbours: Neighbours) -> Frame {
        let code_preamble = || preamble::mono_mix(frame, self.timing, self.bits);
        let code_tracks = || {
            frame
                .tracks
                .par_iter()
                .with_max_len(TRACKS_PER_JOB)
                .map(|track| self.code_track(track, neighbours))
                .collect()
        };
        let (preamble, audio) = rayon::join(code_preamble, code_tracks);
        let mut coded = Frame {
            preamble,
            timing: self.timing,
            bits: self.bits,
            max_rendered: 0,
            elements: elements_in_order(frame, audio),
            origin: Origin::default(),
        };
        coded.max_rendered = coded.count_rendered();
        coded
    }

    fn code_track(&self, track: &Track, neighbours: Neighbours) -> Element {
        let audio_data_id = track.id;
        let samples = sample::to_ints(&track.samples, self.bits);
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
        let samples_in = |neighbour: Option<&scene::Frame>| {
            let floats = neighbour.and_then(|frame| frame.samples(Some(track.id)));
            sample::to_ints(floats.unwrap_or_default(), self.bits)
        };
        let data = coder.encode(dlc::Excerpt {
            before: &samples_in(neighbours.before),
            samples: &samples,
            after: &samples_in(neighbours.after),
        });
        Element::Dlc {
            audio_data_id,
            data,
        }
    }
}

/// The children of the IAFrame, given the audio element of each of the frame's tracks.
fn elements_in_order(frame: &scene::Frame, audio: Vec<Element>) -> Vec<Element> {
    let mut unplaced_audio: Vec<Option<Element>> = audio.into_iter().map(Some).collect();
    let mut elements = Vec::new();
    let beds = frame.beds.iter().map(bed);
    let objects = frame.objects.iter().map(object);
    for definition in beds.chain(objects) {
        // Its audio goes before it, and so does the audio of its children.
        let mut unvisited = vec![&definition];
        while let Some(element) = unvisited.pop() {
            for id in element.references() {
                if let Some(index) = frame.tracks.iter().position(|track| track.id == id)
                    && let Some(audio) = unplaced_audio[index].take()
                {
                    elements.push(audio);
                }
            }
            unvisited.extend(element.children());
        }
        elements.push(definition);
    }
    elements.extend(unplaced_audio.into_iter().flatten());
    elements.extend(frame.annotations.iter().filter_map(annotation));
    elements
}

/// The low `BYTES` bytes of each sample.
fn little_endian<const BYTES: usize>(samples: &[i32]) -> Vec<u8> {
    let packed: Vec<[u8; BYTES]> = samples
        .iter()
        .map(|sample| std::array::from_fn(|byte| sample.to_le_bytes()[byte]))
        .collect();
    packed.into_flattened()
}

/// Leaves out each sub block that repeats the one before.
fn without_repeats<T: PartialEq + Clone>(
    values: impl ExactSizeIterator<Item = T>,
) -> Vec<Option<T>> {
    let mut sub_blocks = Vec::with_capacity(values.len());
    let mut previous = None;
    for value in values {
        if previous.as_ref() == Some(&value) {
            sub_blocks.push(None);
        } else {
            previous = Some(value.clone());
            sub_blocks.push(Some(value));
        }
    }
    sub_blocks
}

fn annotation(source: &Annotation) -> Option<Element> {
    match source {
        Annotation::AuthoringTool(uri) => Some(Element::AuthoringTool(uri.clone().into_bytes())),
        // UserData without data is a parse error in other decoders.
        Annotation::UserData { id, data } if !data.is_empty() => Some(Element::UserData {
            user_id: *id,
            data: data.clone(),
        }),
        _ => None,
    }
}

fn description(source: &scene::Description) -> Description {
    Description {
        kinds: source.content.0,
        text: source.name.clone().map(String::into_bytes),
    }
}

fn bed(source: &scene::Bed) -> Element {
    let mut children: Vec<Element> = source.alternatives.iter().map(bed).collect();
    for source_remap in &source.remaps {
        children.push(remap(source_remap, source.channels.len()));
    }
    Element::Bed(Bed {
        meta_id: source.id,
        use_case: (source.use_case != UseCase::ALWAYS).then_some(source.use_case.0),
        channels: source.channels.iter().map(bed_channel).collect(),
        description: description(&source.description),
        children,
    })
}

fn bed_channel(source: &scene::BedChannel) -> BedChannel {
    let decor = Level::of_linear(source.decorrelation, DECOR_STEPS);
    BedChannel {
        channel_id: source.channel.0,
        audio_data_id: source.track.unwrap_or(field::NO_AUDIO),
        gain: Level::of_gain(source.gain),
        decor: (decor != Level::Prefix0).then_some(decor),
    }
}

fn remap(source: &scene::Remap, source_channels: usize) -> Element {
    let matrices = source
        .sub_blocks
        .iter()
        .map(|rows| rows.iter().map(remap_row).collect());
    Element::Remap(Remap {
        meta_id: source.id,
        use_case: source.use_case.0,
        source_channels,
        destination_channels: source.sub_blocks.first().map_or(0, Vec::len),
        sub_blocks: without_repeats(matrices),
    })
}

fn remap_row(source: &scene::RemapRow) -> RemapRow {
    RemapRow {
        channel_id: source.channel.0,
        gains: source.gains.iter().copied().map(Level::of_gain).collect(),
    }
}

fn object(source: &scene::Object) -> Element {
    let mut children: Vec<Element> = source.alternatives.iter().map(object).collect();
    if source.pans.iter().any(|pan| pan.zones19.is_some()) {
        let zones = source.pans.iter().map(|pan| {
            pan.fine_zones()
                .map(|gain| Level::of_linear(gain, ZONE_STEPS))
        });
        children.push(Element::Zone19(without_repeats(zones)));
    }
    Element::Object(Object {
        meta_id: source.id,
        audio_data_id: source.track.unwrap_or(field::NO_AUDIO),
        use_case: Some(source.use_case.0),
        sub_blocks: without_repeats(source.pans.iter().map(PanInfo::of_pan)),
        description: description(&source.description),
        children,
    })
}
