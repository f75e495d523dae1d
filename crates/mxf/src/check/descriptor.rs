//! Checks the essence descriptor and its sub-descriptors.

use soffit_scene::language::{self, Fault};

use super::{Checker, NamedSet, Rule};
use crate::Kind;
use crate::kind::SAMPLE_BITS;
use crate::klv::Ul;
use crate::labels::*;
use crate::set::Set;

/// The highest counts that a cinema file may state.
const MAX_CINEMA_CHANNELS: u64 = 64;
const MAX_CINEMA_OBJECTS: u64 = 118;
/// The ElectroSpatialFormulation that means "multi-channel mode".
const MULTI_CHANNEL_MODE: u64 = 15;
/// The MCA labels of sound in channels, which IAB must not have.
const CHANNEL_BASED_LABELS: [Ul; 3] = [CHANNEL_LABEL, GROUP_LABEL, GROUP_OF_GROUPS_LABEL];
const SOUNDFIELD_LABEL_NAME: &str = "soundfield label";

impl Checker<'_> {
    pub(super) fn check_descriptor(&mut self, set: &Set) {
        let file = self.file;
        let descriptor = NamedSet::new("descriptor", set);
        let container = file.kind.container();
        self.require_frame_rate(Rule::DescriptorEditRate, descriptor, SAMPLE_RATE);
        self.require_label(
            Rule::DescriptorContainer,
            descriptor,
            ESSENCE_CONTAINER,
            container,
        );
        if file.damage.is_none() {
            self.require_frame_count(Rule::ContainerDuration, descriptor, CONTAINER_DURATION);
        }
        let sub_descriptors = file.follow(set, SUB_DESCRIPTORS);
        match file.kind {
            // The reader has already refused PCM that is not main sound.
            Kind::Sound(_) => {}
            Kind::Cinema => self.check_cinema_descriptor(descriptor, &sub_descriptors),
            Kind::Imf => {
                self.check_imf_descriptor(descriptor);
                self.check_imf_sub_descriptors(descriptor, &sub_descriptors);
            }
        }
    }

    fn check_cinema_descriptor(&mut self, descriptor: NamedSet, sub_descriptors: &[&Set]) {
        const NAME: &str = "sub-descriptor";
        self.require_label(
            Rule::DataEssenceCoding,
            descriptor,
            DATA_ESSENCE_CODING,
            IAB_CODING,
        );
        let Some(set) = with_key(sub_descriptors, CINEMA_SUB_DESCRIPTOR).next() else {
            self.report(Rule::SubDescriptorPresent, NAME, "it is missing");
            return;
        };
        let subject = NamedSet::new(NAME, set);
        // A count must cover what the frames hold, and may not be 0.
        let channels = self.essence.channels.clamp(1, MAX_CINEMA_CHANNELS)..=MAX_CINEMA_CHANNELS;
        let objects = self.essence.objects.clamp(1, MAX_CINEMA_OBJECTS)..=MAX_CINEMA_OBJECTS;
        self.require_number(Rule::MaxChannelCount, subject, MAX_CHANNEL_COUNT, channels);
        self.require_number(Rule::MaxObjectCount, subject, MAX_OBJECT_COUNT, objects);
        self.require_number(
            Rule::ImmersiveAudioVersion,
            subject,
            IMMERSIVE_AUDIO_VERSION,
            1..=1,
        );
    }

    fn check_imf_descriptor(&mut self, descriptor: NamedSet) {
        let bits = u64::from(SAMPLE_BITS);
        self.require_label(
            Rule::SoundEssenceCoding,
            descriptor,
            SOUND_ESSENCE_CODING,
            IAB_CODING,
        );
        self.require_number(
            Rule::QuantizationBits,
            descriptor,
            QUANTIZATION_BITS,
            bits..=bits,
        );
        if let Some(timing) = self.essence.timing
            && self.file.sample_rate() != Some(timing.sample_rate)
        {
            let message = "AudioSamplingRate is not that of the frames";
            self.report(Rule::AudioSamplingRate, descriptor.name, message);
        }
        if descriptor.set.has(CODEC) {
            self.report(Rule::NoCodec, descriptor.name, "it has a Codec item");
        }
        if descriptor.set.has(ELECTRO_SPATIAL_FORMULATION) {
            let allowed = MULTI_CHANNEL_MODE..=MULTI_CHANNEL_MODE;
            self.require_number(
                Rule::ElectroSpatialFormulation,
                descriptor,
                ELECTRO_SPATIAL_FORMULATION,
                allowed,
            );
        }
        if descriptor.set.has(IAB_MAX_OBJECT_COUNT) {
            let allowed = self.essence.objects..=u16::MAX.into();
            self.require_number(
                Rule::IabMaxObjectCount,
                descriptor,
                IAB_MAX_OBJECT_COUNT,
                allowed,
            );
        }
        let items = [REFERENCE_IMAGE_EDIT_RATE, REFERENCE_AUDIO_ALIGNMENT_LEVEL];
        self.require_items(Rule::ReferenceItemsPresent, descriptor, &items);
    }

    fn check_imf_sub_descriptors(&mut self, descriptor: NamedSet, sub_descriptors: &[&Set]) {
        if sub_descriptors
            .iter()
            .any(|set| CHANNEL_BASED_LABELS.contains(&set.key))
        {
            let message = "it has an MCA channel or group label";
            self.report(Rule::NoChannelLabels, descriptor.name, message);
        }
        for set in with_key(sub_descriptors, IAB_CHANNEL) {
            let channel = NamedSet::new("channel sub-descriptor", set);
            let items = [IAB_BED_META_ID, IAB_CHANNEL_ID, IAB_AUDIO_DESCRIPTION];
            self.require_items(Rule::ChannelItemsPresent, channel, &items);
        }
        let labels: Vec<&Set> = with_key(sub_descriptors, SOUNDFIELD_LABEL).collect();
        if let [label] = labels[..] {
            self.check_soundfield_label(NamedSet::new(SOUNDFIELD_LABEL_NAME, label));
        } else {
            let message = format!("there are {}, not 1", labels.len());
            self.report(Rule::OneSoundfieldLabel, SOUNDFIELD_LABEL_NAME, message);
        }
    }

    fn check_soundfield_label(&mut self, label: NamedSet) {
        self.require_label(
            Rule::LabelDictionaryId,
            label,
            MCA_LABEL_DICTIONARY_ID,
            IAB_SOUNDFIELD,
        );
        for item in [MCA_TAG_SYMBOL, MCA_TAG_NAME] {
            if label.set.text(item).as_deref() != Some("IAB") {
                let message = format!("{} is not \"IAB\"", item.name);
                self.report(Rule::LabelTags, label.name, message);
            }
        }
        let tags = self.file.named_tags();
        if let Some(tag) = &tags.language {
            self.check_language(label, tag);
        }
        let use_class = label.set.text(MCA_USE_CLASS);
        if !go_together(tags.content.as_deref(), use_class.as_deref()) {
            let message = "MCAContent and MCAUseClass do not go together";
            self.report(Rule::UseClass, label.name, message);
        }
        if label.set.has(MCA_CHANNEL_ID) {
            self.report(Rule::NoChannelId, label.name, "it has an MCAChannelID");
        }
        let items = [MCA_TITLE, MCA_TITLE_VERSION, MCA_CONTENT, MCA_USE_CLASS];
        self.require_items(Rule::LabelItemsPresent, label, &items);
    }

    fn check_language(&mut self, label: NamedSet, tag: &str) {
        match language::check(tag) {
            Ok(()) => {}
            Err(fault @ Fault::Unregistered { .. }) => {
                let message = format!("in RFC5646SpokenLanguage, {fault}");
                self.report(Rule::LanguageRegistered, label.name, message);
            }
            Err(fault) => {
                let message = format!("RFC5646SpokenLanguage is not a language tag: {fault}");
                self.report(Rule::Language, label.name, message);
            }
        }
    }
}

fn with_key<'a>(sets: &[&'a Set], key: Ul) -> impl Iterator<Item = &'a Set> {
    sets.iter().copied().filter(move |set| set.key == key)
}

/// The full mix is a finished composite, and a stem is an intermediate one. Other content may have
/// any use class, but neither item comes without the other.
fn go_together(content: Option<&str>, use_class: Option<&str>) -> bool {
    match content {
        Some("PRM") => use_class == Some("FCMP"),
        Some("ME" | "DX" | "MX" | "FX") => use_class == Some("ICMP"),
        _ => content.is_some() == use_class.is_some(),
    }
}
