//! Turns a frame's beds, objects and annotations into those of the scene.

use soffit_scene::{self as scene, Annotation, Channel, Content, Track, UseCase};

use super::track_id;
use crate::code::{DECOR_STEPS, ZONE_STEPS};
use crate::element::{
    Bed, BedChannel, Description, Element, Frame, Object, PanInfo, Remap, RemapRow,
};
use crate::field::NO_AUDIO;
use crate::validate::st2098::{AUDIO_EXISTS, AUDIO_ID_UNIQUE, REMAP_SOURCES};
use crate::{Error, Fault};

impl Frame {
    /// As [`Frame::to_scene`], but every track is left without samples.
    pub fn to_metadata(&self) -> Result<scene::Frame, Error> {
        let mut frame = scene::Frame::default();
        // The tracks come first, since a bed or an object may stand before its audio.
        for (index, element) in self.elements.iter().enumerate() {
            let Some(id) = track_id(element) else {
                continue;
            };
            if has_track(&frame, id) {
                let fault = Fault::malformed(AUDIO_ID_UNIQUE, "its AudioDataID is used twice");
                return Err(self.error_at_end_of(index, fault));
            }
            frame.tracks.push(Track {
                id,
                samples: Vec::new(),
            });
        }
        for (index, element) in self.elements.iter().enumerate() {
            check_sound_is_defined(element, &frame)
                .map_err(|fault| self.error_at_end_of(index, fault))?;
            match element {
                Element::Bed(coded) => frame.beds.push(bed(coded)),
                Element::Object(coded) => frame.objects.push(object(coded)),
                Element::AuthoringTool(uri) => {
                    frame.annotations.push(Annotation::AuthoringTool(text(uri)));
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
        for element in self.descendants() {
            if let Element::Unknown { element_id, .. } = element {
                frame.annotations.push(Annotation::Unknown(*element_id));
            }
        }
        Ok(frame)
    }

    /// The error for a fault in an element as a whole. It points to the element's last byte.
    fn error_at_end_of(&self, index: usize, fault: Fault) -> Error {
        let last_byte = self.end_of(index).saturating_sub(1);
        self.error_in(index, fault.at(last_byte))
    }
}

fn has_track(frame: &scene::Frame, id: u32) -> bool {
    frame.samples(Some(id)).is_some()
}

/// Checks that an element and its children have their audio, and that remaps fit their beds.
fn check_sound_is_defined(element: &Element, frame: &scene::Frame) -> Result<(), Fault> {
    for id in element.references() {
        if !has_track(frame, id) {
            let message = format!("AudioDataID {id} has no audio element");
            return Err(Fault::malformed(AUDIO_EXISTS, message));
        }
    }
    for child in element.children() {
        if let Element::Bed(bed) = element
            && let Element::Remap(remap) = child
        {
            let sources = remap.source_channels;
            let channels = bed.channels.len();
            if sources != channels {
                let message = format!("a remap has {sources} sources for {channels} channels");
                return Err(Fault::malformed(REMAP_SOURCES, message));
            }
        }
        check_sound_is_defined(child, frame)?;
    }
    Ok(())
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
    (audio_data_id != NO_AUDIO).then_some(audio_data_id)
}

/// Converts each sub block, where one that has no values repeats the one before.
fn with_repeats<Coded, Value>(
    sub_blocks: &[Option<Coded>],
    convert: impl Fn(&Coded) -> Value,
) -> Vec<Value> {
    let mut values = Vec::with_capacity(sub_blocks.len());
    let mut latest = None;
    for sub_block in sub_blocks {
        latest = sub_block.as_ref().or(latest);
        if let Some(coded) = latest {
            values.push(convert(coded));
        }
    }
    values
}

fn bed(coded: &Bed) -> scene::Bed {
    let channels = coded.channels.iter().map(bed_channel).collect();
    let mut decoded = scene::Bed::new(coded.meta_id, channels);
    decoded.use_case = coded.use_case.map_or(UseCase::ALWAYS, UseCase);
    decoded.description = description(&coded.description);
    for child in &coded.children {
        match child {
            Element::Bed(child) => decoded.alternatives.push(bed(child)),
            Element::Remap(child) => decoded.remaps.push(remap(child)),
            _ => {}
        }
    }
    decoded
}

fn bed_channel(coded: &BedChannel) -> scene::BedChannel {
    scene::BedChannel {
        channel: Channel(coded.channel_id),
        track: track(coded.audio_data_id),
        gain: coded.gain.gain(),
        decorrelation: coded.decor.map_or(0.0, |level| level.linear(DECOR_STEPS)),
    }
}

fn remap(coded: &Remap) -> scene::Remap {
    scene::Remap {
        id: coded.meta_id,
        use_case: UseCase(coded.use_case),
        sub_blocks: with_repeats(&coded.sub_blocks, |rows| {
            rows.iter().map(remap_row).collect()
        }),
    }
}

fn remap_row(coded: &RemapRow) -> scene::RemapRow {
    scene::RemapRow {
        channel: Channel(coded.channel_id),
        gains: coded.gains.iter().map(|level| level.gain()).collect(),
    }
}

fn object(coded: &Object) -> scene::Object {
    let pans = with_repeats(&coded.sub_blocks, PanInfo::to_pan);
    let mut decoded = scene::Object::new(coded.meta_id, track(coded.audio_data_id), pans);
    decoded.use_case = coded.use_case.map_or(UseCase::ALWAYS, UseCase);
    decoded.description = description(&coded.description);
    for child in &coded.children {
        match child {
            Element::Object(child) => decoded.alternatives.push(object(child)),
            Element::Zone19(sub_blocks) => {
                let zone_gains = with_repeats(sub_blocks, |levels| {
                    levels.map(|level| level.linear(ZONE_STEPS))
                });
                for (pan, gains) in decoded.pans.iter_mut().zip(zone_gains) {
                    pan.zones19 = Some(gains);
                }
            }
            _ => {}
        }
    }
    decoded
}
