//! From a model to XML.

mod elements;
mod encoders;
mod identity;
mod loudness;

use super::config_text;
use super::node::Node;
use crate::Model;
use crate::payload::{Config, DynamicTag, Presentation};
use crate::words::{Words, hex, word};

/// The XML of a model that has no errors.
pub fn write(model: &Model) -> String {
    let root = Node::around(
        "Smpte2109",
        [config_node(&model.config), metadata_node(model)],
    );
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n".to_owned();
    root.print(0, &mut xml);
    xml
}

fn config_node(config: &Config) -> Node {
    let mut node = Node::new("ContainerConfig");
    node.push_leaf("SampleOffset", config.sample_offset.cast_signed());
    let tags = config.dynamic_tags.iter().map(dynamic_tag_node);
    node.push(Node::around("DynamicTags", tags));
    node
}

fn dynamic_tag_node(dynamic_tag: &DynamicTag) -> Node {
    let label = dynamic_tag.label.as_deref().unwrap_or_default();
    let digit_pairs: Vec<String> = label.chunks(1).map(hex).collect();
    Node::leaf("Tag", digit_pairs.join(".")).with_attribute("id", hex(&[dynamic_tag.tag]))
}

fn metadata_node(model: &Model) -> Node {
    let version = format!("{}.{}", model.version.major, model.version.minor);
    let mut node = Node::new("ProfessionalMetadata").with_attribute("version", version);
    node.push_leaf("Title", model.title().unwrap_or_default());

    let signals = model.tracks().into_iter().map(elements::signal_node);
    node.push(Node::around("AudioSignals", signals));

    let beds = model.beds.iter().map(|bed| elements::bed_node(bed, model));
    let objects = model
        .objects
        .iter()
        .map(|object| elements::object_node(object, model));
    node.push(Node::around("AudioElements", beds.chain(objects)));

    let mut presentations = Node::new("Presentations");
    for presentation in &model.presentations {
        presentations.push(presentation_node(presentation, model));
    }
    node.push(presentations);

    node.push_list(
        "PresentationLoudness",
        model.loudness.iter().map(loudness::loudness_node),
    );

    let encodings = model.encodings.iter().map(encoders::encoding_node);
    let turnarounds = model.turnarounds.iter().map(encoders::turnaround_node);
    node.push(Node::around(
        "EncoderConfigurations",
        encodings.chain(turnarounds),
    ));

    for updates in &model.updates {
        for update in updates.records.iter().rev() {
            node.push(elements::update_node(update, updates.sample_time));
        }
    }
    if let Some(identity) = &model.identity {
        node.push(identity::identity_node(identity));
    }

    let numbered = (1..).zip(&model.headphones);
    let entries =
        numbered.map(|(number, headphones)| elements::headphones_node(headphones, number));
    node.push_list("HeadphoneElements", entries);
    node
}

fn presentation_node(presentation: &Presentation, model: &Model) -> Node {
    let mut node = Node::new("Presentation").with_attribute("id", presentation.id);
    for name in model.names_of_presentation(presentation.id) {
        node.push(Node::leaf("Name", &name.name).with_attribute("language", &name.lang));
    }
    node.push_leaf("Config", config_text(model, presentation));
    node.push_leaf("Language", &presentation.lang);
    for id in &presentation.elements {
        node.push_leaf("Element", id);
    }
    node
}

/// An element that holds the word for a code.
fn word_node(name: &str, words: Words, code: u16) -> Node {
    Node::leaf(name, word(words, code).unwrap_or_default())
}

/// An element that holds some bytes: as text if they are all printable ASCII, or else in hexadecimal.
fn data_node(name: &str, bytes: &[u8]) -> Node {
    let is_printable = bytes.iter().all(|byte| (b' '..=b'~').contains(byte));
    let content = if is_printable {
        Node::leaf("ascii", String::from_utf8_lossy(bytes))
    } else {
        Node::leaf("base16", hex(bytes))
    };
    Node::around(name, [content])
}
