//! An IMF file's descriptor in the XML form of ST 2001-1, as a CPL repeats it.

use uuid::Uuid;

use super::xml::Xml;
use crate::TrackFile;
use crate::klv::Ul;
use crate::labels::*;
use crate::set::{Item, Property, Set};

const DESCRIPTOR_TAG: &str = concat!(
    r#"r0:IABEssenceDescriptor xmlns:r0="http://www.smpte-ra.org/reg/395/2014/13/1/aaf""#,
    r#" xmlns:r1="http://www.smpte-ra.org/reg/335/2012""#
);

// The items of each type. Those that are not listed are numbers.
const UUID_ITEMS: &[Item] = &[INSTANCE_UID, MCA_LINK_ID];
const LABEL_ITEMS: &[Item] = &[
    ESSENCE_CONTAINER,
    SOUND_ESSENCE_CODING,
    MCA_LABEL_DICTIONARY_ID,
];
const RATIONAL_ITEMS: &[Item] = &[SAMPLE_RATE, AUDIO_SAMPLING_RATE, REFERENCE_IMAGE_EDIT_RATE];
const TEXT_ITEMS: &[Item] = &[
    MCA_TAG_SYMBOL,
    MCA_TAG_NAME,
    MCA_TITLE,
    MCA_TITLE_VERSION,
    MCA_CONTENT,
    MCA_USE_CLASS,
    IAB_AUDIO_DESCRIPTION_TEXT,
];

pub(super) fn write(xml: &mut Xml, file: &TrackFile) {
    if let Some(descriptor) = file.descriptor() {
        write_set(xml, DESCRIPTOR_TAG, descriptor, file);
    }
}

fn write_set(xml: &mut Xml, tag: &str, set: &Set, file: &TrackFile) {
    xml.open(tag);
    for property in &set.properties {
        let name = format!("r1:{}", xml_name(property.item));
        if property.item == SUB_DESCRIPTORS {
            xml.open(&name);
            write_sub_descriptors(xml, set, file);
            xml.close();
        } else if let Some(value) = xml_value(set, property) {
            xml.leaf(&name, value);
        }
    }
    xml.close();
}

fn write_sub_descriptors(xml: &mut Xml, descriptor: &Set, file: &TrackFile) {
    for set in file.follow(descriptor, SUB_DESCRIPTORS) {
        // In a damaged file, a set that refers to others could lead round in a circle.
        if set.has(SUB_DESCRIPTORS) {
            continue;
        }
        if set.key == SOUNDFIELD_LABEL {
            write_set(xml, "r0:IABSoundfieldLabelSubDescriptor", set, file);
        } else if set.key == IAB_CHANNEL {
            write_set(xml, "r0:IABChannelSubDescriptor", set, file);
        }
    }
}

/// Some items have another name in XML than in MXF.
fn xml_name(item: Item) -> &'static str {
    match item.name {
        "InstanceUID" => "InstanceID",
        "ContainerDuration" => "EssenceLength",
        "EssenceContainer" => "ContainerFormat",
        "AudioSamplingRate" => "AudioSampleRate",
        "SoundEssenceCoding" => "SoundCompression",
        name => name,
    }
}

/// A value as text; `None` if it is of the wrong size.
fn xml_value(set: &Set, property: &Property) -> Option<String> {
    let item = property.item;
    let text = if UUID_ITEMS.contains(&item) {
        Uuid::from_slice(&property.value).ok()?.urn().to_string()
    } else if LABEL_ITEMS.contains(&item) {
        Ul::from_bytes(&property.value)?.to_string()
    } else if RATIONAL_ITEMS.contains(&item) {
        let rate = set.rational(item)?;
        format!("{}/{}", rate.numerator, rate.denominator)
    } else if TEXT_ITEMS.contains(&item) {
        set.text(item)?
    } else if item == RFC5646_SPOKEN_LANGUAGE {
        set.ascii_text(item)?
    } else if item == LOCKED {
        let is_locked = set.number(item)? != 0;
        String::from(if is_locked { "True" } else { "False" })
    } else if item == REFERENCE_AUDIO_ALIGNMENT_LEVEL {
        (set.number(item)? as i8).to_string()
    } else {
        set.number(item)?.to_string()
    };
    Some(text)
}
