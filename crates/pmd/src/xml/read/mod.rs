//! From XML to a model.

mod elements;
mod encoders;
mod identity;
mod loudness;
mod presentations;
mod values;

use soffit_fields::Result;

use super::node::Node;
use super::parse::parse_document;
use crate::Model;
use crate::payload::{Config, DynamicTag, LABEL_BYTES, MAJOR_VERSION, Version};

/// Reads a model. A fault names its line. What [`Model::check`] finds is left to that.
pub fn read(xml: &str) -> Result<Model> {
    let root = parse_document(xml)?.read_whole(|document| document.take_child("Smpte2109"))?;
    let model = root.read_whole(|root| {
        let config = root.optional_child("ContainerConfig", read_config)?;
        let mut model = root.child("ProfessionalMetadata", read_metadata)?;
        model.config = config.unwrap_or_default();
        Ok(model)
    })?;
    model.require_within_limits()?;
    Ok(model)
}

fn read_config(node: &mut Node) -> Result<Config> {
    let offset =
        node.optional_child("SampleOffset", |offset| offset.number(i16::MIN..=i16::MAX))?;
    Ok(Config {
        sample_offset: offset.unwrap_or(0).cast_unsigned(),
        dynamic_tags: node.optional_list("DynamicTags", "Tag", read_dynamic_tag)?,
    })
}

fn read_dynamic_tag(node: &mut Node) -> Result<DynamicTag> {
    let tag_digits = node.attribute("id", Node::string)?;
    let label = values::hexadecimal(node)?;
    match u8::from_str_radix(tag_digits.trim(), 16) {
        Ok(tag) if label.len() == LABEL_BYTES => Ok(DynamicTag {
            tag,
            label: Some(label),
        }),
        _ => Err(node.fault("it must be a byte and a label of 16, in hexadecimal")),
    }
}

fn read_metadata(node: &mut Node) -> Result<Model> {
    let mut model = Model {
        version: node.attribute("version", read_version)?,
        ..Model::default()
    };
    // The profile is not in the bitstream.
    node.optional_attribute("profile_number", Node::string)?;
    node.optional_attribute("profile_level", Node::string)?;
    if let Some(title) = node.optional_child("Title", Node::string)?
        && !title.is_empty()
    {
        model.set_title(&title);
    }

    // Presentations and headphone descriptions look at the elements, so those are read first.
    elements::add_elements(node, &mut model)?;
    presentations::add_presentations(node, &mut model)?;
    model.loudness = node.optional_list(
        "PresentationLoudness",
        "Presentation",
        loudness::read_loudness,
    )?;
    node.optional_child("EncoderConfigurations", |list| {
        model.encodings = list.each_child("Eac3EncodingParameters", encoders::read_encoding)?;
        model.turnarounds = list.each_child("ED2Turnaround", encoders::read_turnaround)?;
        Ok(())
    })?;
    model.updates = elements::read_updates(node)?;
    model.identity = node.optional_child("IAT", identity::read_identity)?;
    model.headphones = node.optional_list("HeadphoneElements", "HeadphoneElement", |entry| {
        elements::read_headphones(entry, &model)
    })?;
    Ok(model)
}

fn read_version(node: &mut Node) -> Result<Version> {
    let text = node.string()?;
    let minor_digits = text.trim().strip_prefix(&format!("{MAJOR_VERSION}."));
    let Some(minor) = minor_digits.and_then(|digits| digits.parse::<u8>().ok()) else {
        return Err(node.fault(format!(
            "it is {text}, and only version {MAJOR_VERSION} is known"
        )));
    };
    Ok(Version {
        major: MAJOR_VERSION,
        minor: minor.into(),
    })
}
