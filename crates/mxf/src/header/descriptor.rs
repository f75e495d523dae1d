//! The essence descriptor of each kind of file, with its sub-descriptors.

use uuid::Uuid;

use super::{Header, SetTree};
use crate::kind::{SAMPLE_BITS, SAMPLE_BYTES};
use crate::klv::{Rational, Ul, utf16};
use crate::labels::*;
use crate::set::{Set, references};
use crate::{BedInfo, Kind};

/// The level of line-up tone in dBFS, which SMPTE RP 155 sets.
const ALIGNMENT_LEVEL: i8 = -20;
/// The counts that a cinema file states, whatever it holds. Checkers refuse a MaxObjectCount of 0,
/// and real files always give these two.
const CINEMA_CHANNELS: u16 = 10;
const CINEMA_OBJECTS: u16 = 118;
/// The bit of an IAB AudioDescription that says that text follows.
const HAS_TEXT: u8 = 0x80;

impl Header<'_> {
    pub(super) fn descriptor(&self) -> SetTree {
        match self.description.kind {
            Kind::Sound(channels) => self.wave_descriptor(channels),
            Kind::Cinema => self.cinema_descriptor(),
            Kind::Imf => self.imf_descriptor(),
        }
    }

    fn wave_descriptor(&self, channels: u32) -> SetTree {
        let block_bytes = channels * SAMPLE_BYTES;
        let bytes_per_second = block_bytes * self.description.timing.sample_rate;
        let descriptor = self
            .sound_descriptor(WAVE_DESCRIPTOR, &[], channels)
            .with(BLOCK_ALIGN, (block_bytes as u16).to_be_bytes())
            .with(AVERAGE_BYTES_PER_SECOND, bytes_per_second.to_be_bytes())
            .with(CHANNEL_ASSIGNMENT, WILD_TRACK_FORMAT.0);
        SetTree {
            root: descriptor,
            descendants: Vec::new(),
        }
    }

    fn cinema_descriptor(&self) -> SetTree {
        let sub_descriptor = Set::new(CINEMA_SUB_DESCRIPTOR)
            .with(IMMERSIVE_AUDIO_ID, Uuid::new_v4())
            .with(FIRST_FRAME, 0u32.to_be_bytes())
            .with(MAX_CHANNEL_COUNT, CINEMA_CHANNELS.to_be_bytes())
            .with(MAX_OBJECT_COUNT, CINEMA_OBJECTS.to_be_bytes())
            .with(IMMERSIVE_AUDIO_VERSION, [1]);
        let sub_descriptors = vec![sub_descriptor];
        let descriptor = self
            .file_descriptor(CINEMA_DESCRIPTOR, &sub_descriptors)
            .with(DATA_ESSENCE_CODING, IAB_CODING.0);
        SetTree {
            root: descriptor,
            descendants: sub_descriptors,
        }
    }

    fn imf_descriptor(&self) -> SetTree {
        let mut sub_descriptors = vec![self.soundfield_label()];
        for bed in &self.description.beds {
            for &channel in &bed.channels {
                sub_descriptors.push(channel_sub_descriptor(bed, channel));
            }
        }
        let edit_rate = Rational::of_frame_rate(self.description.timing.frame_rate);
        // IAB has no fixed number of channels, so ChannelCount is 0.
        let descriptor = self
            .sound_descriptor(IMF_DESCRIPTOR, &sub_descriptors, 0)
            .with(SOUND_ESSENCE_CODING, IAB_CODING.0)
            .with(REFERENCE_IMAGE_EDIT_RATE, edit_rate.to_bytes())
            .with(
                REFERENCE_AUDIO_ALIGNMENT_LEVEL,
                ALIGNMENT_LEVEL.to_be_bytes(),
            )
            .with(IAB_MAX_OBJECT_COUNT, self.description.objects.to_be_bytes());
        SetTree {
            root: descriptor,
            descendants: sub_descriptors,
        }
    }

    fn soundfield_label(&self) -> Set {
        let description = self.description;
        // The full mix is a finished composite, and any part of it an intermediate one.
        let use_class = if description.content == "PRM" {
            "FCMP"
        } else {
            "ICMP"
        };
        Set::new(SOUNDFIELD_LABEL)
            .with(MCA_LABEL_DICTIONARY_ID, IAB_SOUNDFIELD.0)
            .with(MCA_LINK_ID, Uuid::new_v4())
            .with(MCA_TAG_SYMBOL, utf16("IAB"))
            .with(MCA_TAG_NAME, utf16("IAB"))
            .with(RFC5646_SPOKEN_LANGUAGE, &description.language)
            .with(MCA_TITLE, utf16(&description.title))
            .with(MCA_TITLE_VERSION, utf16(&description.title_version))
            .with(MCA_CONTENT, utf16(&description.content))
            .with(MCA_USE_CLASS, utf16(use_class))
    }

    /// The items of every descriptor of sound.
    fn sound_descriptor(&self, key: Ul, sub_descriptors: &[Set], channels: u32) -> Set {
        let sample_rate = Rational::per_second(self.description.timing.sample_rate);
        self.file_descriptor(key, sub_descriptors)
            .with(AUDIO_SAMPLING_RATE, sample_rate.to_bytes())
            .with(LOCKED, [0])
            .with(CHANNEL_COUNT, channels.to_be_bytes())
            .with(QUANTIZATION_BITS, SAMPLE_BITS.to_be_bytes())
    }

    /// The items of every descriptor. Its SampleRate is the rate of frames, not of audio samples.
    fn file_descriptor(&self, key: Ul, sub_descriptors: &[Set]) -> Set {
        let edit_rate = Rational::of_frame_rate(self.description.timing.frame_rate);
        let mut descriptor = Set::new(key);
        if !sub_descriptors.is_empty() {
            descriptor.push(SUB_DESCRIPTORS, references(sub_descriptors));
        }
        descriptor
            .with(LINKED_TRACK_ID, self.essence_track_id().to_be_bytes())
            .with(SAMPLE_RATE, edit_rate.to_bytes())
            .with(CONTAINER_DURATION, self.frames.to_be_bytes())
            .with(ESSENCE_CONTAINER, self.description.kind.container().0)
    }
}

fn channel_sub_descriptor(bed: &BedInfo, channel: u32) -> Set {
    let set = Set::new(IAB_CHANNEL)
        .with(IAB_BED_META_ID, bed.meta_id.to_be_bytes())
        .with(IAB_CHANNEL_ID, channel.to_be_bytes());
    match &bed.text {
        Some(text) => set
            .with(IAB_AUDIO_DESCRIPTION, [bed.kinds | HAS_TEXT])
            .with(IAB_AUDIO_DESCRIPTION_TEXT, utf16(text)),
        None => set.with(IAB_AUDIO_DESCRIPTION, [bed.kinds]),
    }
}
