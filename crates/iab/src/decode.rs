//! From a coded frame to the scene.

use rayon::prelude::*;
use soffit_scene::{self as scene, Annotation, Channel, Content, Track, UseCase, sample};

use crate::code::{DECOR_STEPS, ZONE_STEPS};
use crate::element::{Bed, Description, Element, Frame, Object, Remap};
use crate::error::Located;
use crate::{Error, dlc};

/// For each child of a frame that is a DLC element, what became of it.
type Outcomes<T> = Vec<Option<Result<T, Error>>>;

/// As [`Frame::to_scene`] for each. Frames with few tracks decode faster together.
pub fn to_scenes(frames: &[Frame]) -> Vec<Result<scene::Frame, Error>> {
    let audio =
        |frame: &Frame, decoded: dlc::Decoded| sample::from_justified(decoded.samples, frame.bits);
    let finish = |(frame, decoded): (&Frame, Outcomes<Vec<f32>>)| {
        let mut scene = frame.to_metadata()?;
        let has_audio =
            |(element, _): &(&Element, _)| element.audio_data_id().is_some_and(|id| id != 0);
        for (track, (element, decoded)) in scene
            .tracks
            .iter_mut()
            .zip(frame.elements.iter().zip(decoded).filter(has_audio))
        {
            track.samples = decoded.unwrap_or_else(|| Ok(pcm(element, frame.bits)))?;
        }
        Ok(scene)
    };
    frames
        .par_iter()
        .zip(decode_all(frames, audio))
        .map(finish)
        .collect()
}

/// What `keep` makes of the DLC elements of each frame.
pub(crate) fn decode_all<T: Send>(
    frames: &[Frame],
    keep: impl Fn(&Frame, dlc::Decoded) -> T + Sync,
) -> Vec<Outcomes<T>> {
    let mut all: Vec<Vec<_>> = frames
        .iter()
        .map(|frame| frame.elements.iter().map(|_| None).collect())
        .collect();
    let slots = frames.iter().zip(&mut all).flat_map(|(frame, slots)| {
        slots
            .iter_mut()
            .enumerate()
            .filter_map(move |(index, slot)| Some((frame, index, frame.dlc(index)?, slot)))
    });
    let mut slots: Vec<_> = slots.collect();
    for alike in slots.chunk_by_mut(|a, b| a.0.timing == b.0.timing) {
        alike
            .par_chunks_mut(dlc::LANES)
            .with_max_len(1)
            .for_each(|group| {
                let elements: Vec<&[u8]> = group.iter().map(|slot| slot.2).collect();
                let decoded = dlc::decode(&elements, group[0].0.timing, dlc::Layers::All);
                for ((frame, index, _, slot), decoded) in group.iter_mut().zip(decoded) {
                    **slot = Some(
                        decoded
                            .map(|own| keep(frame, own))
                            .map_err(|fault| frame.locate_dlc(*index, fault)),
                    );
                }
            });
    }
    all
}

fn pcm(element: &Element, bits: u32) -> Vec<f32> {
    let Element::Pcm { data, .. } = element else {
        return Vec::new();
    };
    let justified: Vec<i32> = if bits == 16 {
        data.as_chunks()
            .0
            .iter()
            .map(|&[a, b]| i32::from_le_bytes([0, 0, a, b]))
            .collect()
    } else {
        data.as_chunks()
            .0
            .iter()
            .map(|&[a, b, c]| i32::from_le_bytes([0, a, b, c]))
            .collect()
    };
    sample::from_justified(justified, bits)
}

impl Frame {
    /// Decodes the frame, its audio included, on the current rayon pool.
    ///
    /// Fails where the sound would be a guess: on damaged audio, on a reference to audio that is
    /// not there or is there twice, and on a remap that does not fit its bed.
    pub fn to_scene(&self) -> Result<scene::Frame, Error> {
        to_scenes(std::slice::from_ref(self)).swap_remove(0)
    }

    /// As [`Frame::to_scene`], but every track is left without samples.
    pub fn to_metadata(&self) -> Result<scene::Frame, Error> {
        let mut frame = scene::Frame::default();
        for (index, element) in self.elements.iter().enumerate() {
            if let Some(id) = element.audio_data_id().filter(|&id| id != 0) {
                if frame.samples(Some(id)).is_some() {
                    return Err(self.fault(
                        index,
                        "ST 2098-2 10.7.1",
                        "its AudioDataID is used twice".into(),
                    ));
                }
                frame.tracks.push(Track {
                    id,
                    samples: Vec::new(),
                });
            }
        }
        for (index, element) in self.elements.iter().enumerate() {
            check(element, &frame)
                .map_err(|(clause, message)| self.fault(index, clause, message))?;
            match element {
                Element::Bed(coded) => frame.beds.push(bed(coded)),
                Element::Object(coded) => frame.objects.push(object(coded)),
                Element::AuthoringTool(uri) => {
                    frame.annotations.push(Annotation::AuthoringTool(text(uri)))
                }
                Element::UserData { user_id, data } => {
                    frame.annotations.push(Annotation::UserData {
                        id: *user_id,
                        data: data.clone(),
                    });
                }
                _ => {}
            }
        }
        let unknown = self
            .descendants()
            .filter(|element| matches!(element, Element::Unknown { .. }));
        frame
            .annotations
            .extend(unknown.map(|element| Annotation::Unknown(element.id())));
        Ok(frame)
    }

    /// The byte of the frame at which a child of the IAFrame ends.
    fn end_of(&self, index: usize) -> usize {
        self.origin.element_ends.get(index).copied().unwrap_or(0)
    }

    fn fault(&self, index: usize, clause: &'static str, message: String) -> Error {
        self.locate(
            index,
            Located::malformed(self.end_of(index).saturating_sub(1), clause, message),
        )
    }

    fn locate(&self, index: usize, Located(at, mut fault): Located) -> Error {
        if let crate::Fault::Malformed { message, .. } = &mut fault {
            *message = format!("{}: {message}", self.elements[index].name());
        }
        Error {
            frame: self.origin.index,
            offset: self.origin.offset + at as u64,
            fault,
        }
    }

    /// Decodes a child of the IAFrame that is a DLC element; any other gives `None`.
    pub fn decode_dlc(
        &self,
        index: usize,
        layers: dlc::Layers,
    ) -> Result<Option<dlc::Decoded>, Error> {
        let decoded = self
            .dlc(index)
            .and_then(|data| dlc::decode(&[data], self.timing, layers).pop());
        decoded
            .transpose()
            .map_err(|fault| self.locate_dlc(index, fault))
    }

    fn dlc(&self, index: usize) -> Option<&[u8]> {
        if let Element::Dlc { data, .. } = self.elements.get(index)? {
            Some(data)
        } else {
            None
        }
    }

    fn locate_dlc(&self, index: usize, Located(at, fault): Located) -> Error {
        let start = self
            .end_of(index)
            .saturating_sub(self.dlc(index).map_or(0, <[u8]>::len));
        self.locate(index, Located(start + at, fault))
    }
}

/// Checks that the sound of an element and its children is defined.
fn check(element: &Element, frame: &scene::Frame) -> Result<(), (&'static str, String)> {
    if let Some(id) = element
        .references()
        .into_iter()
        .find(|&id| frame.samples(Some(id)).is_none())
    {
        return Err((
            "ST 2098-2 10.3.6",
            format!("AudioDataID {id} has no audio element"),
        ));
    }
    element
        .children()
        .iter()
        .try_for_each(|child| match (element, child) {
            (Element::Bed(bed), Element::Remap(remap))
                if remap.source_channels != bed.channels.len() =>
            {
                let (sources, channels) = (remap.source_channels, bed.channels.len());
                Err((
                    "ST 2098-2 10.4.2",
                    format!("a remap has {sources} sources for {channels} channels"),
                ))
            }
            _ => check(child, frame),
        })
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn description(coded: &Description) -> scene::Description {
    scene::Description {
        content: Content(coded.kinds),
        name: coded.text.as_deref().map(text),
    }
}

fn track(audio_data_id: u32) -> Option<u32> {
    (audio_data_id != 0).then_some(audio_data_id)
}

/// Gives each sub block that has no values those of the one before.
fn fill<T, U>(sub_blocks: &[Option<T>], convert: impl Fn(&T) -> U) -> Vec<U> {
    let mut last = None;
    sub_blocks
        .iter()
        .filter_map(|block| {
            last = block.as_ref().or(last);
            last.map(&convert)
        })
        .collect()
}

fn bed(coded: &Bed) -> scene::Bed {
    let channels = coded.channels.iter().map(|channel| scene::BedChannel {
        channel: Channel(channel.channel_id),
        track: track(channel.audio_data_id),
        gain: channel.gain.gain(),
        decorrelation: channel.decor.map_or(0.0, |level| level.linear(DECOR_STEPS)),
    });
    let mut result = scene::Bed::new(coded.meta_id, channels.collect());
    result.use_case = coded.use_case.map_or(UseCase::ALWAYS, UseCase);
    result.description = description(&coded.description);
    for child in &coded.children {
        match child {
            Element::Bed(child) => result.alternatives.push(bed(child)),
            Element::Remap(child) => result.remaps.push(remap(child)),
            _ => {}
        }
    }
    result
}

fn remap(coded: &Remap) -> scene::Remap {
    let row = |row: &crate::element::RemapRow| scene::RemapRow {
        channel: Channel(row.channel_id),
        gains: row.gains.iter().map(|level| level.gain()).collect(),
    };
    let sub_blocks = fill(&coded.sub_blocks, |rows| rows.iter().map(row).collect());
    scene::Remap {
        id: coded.meta_id,
        use_case: UseCase(coded.use_case),
        sub_blocks,
    }
}

fn object(coded: &Object) -> scene::Object {
    let pans = fill(&coded.sub_blocks, |info| info.to_pan());
    let mut result = scene::Object::new(coded.meta_id, track(coded.audio_data_id), pans);
    result.use_case = coded.use_case.map_or(UseCase::ALWAYS, UseCase);
    result.description = description(&coded.description);
    for child in &coded.children {
        match child {
            Element::Object(child) => result.alternatives.push(object(child)),
            Element::Zone19(sub_blocks) => {
                let zones = fill(sub_blocks, |zones| {
                    zones.map(|zone| zone.linear(ZONE_STEPS))
                });
                result
                    .pans
                    .iter_mut()
                    .zip(zones)
                    .for_each(|(pan, zones)| pan.zones19 = Some(zones));
            }
            _ => {}
        }
    }
    result
}
