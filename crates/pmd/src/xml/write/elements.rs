//! Writes signals, beds and objects, with their motion and their headphone descriptions.

use super::word_node;
use crate::Model;
use crate::payload::{Bed, Headphones, MUTED, Object, Place, UNITY, Update, Updates};
use crate::words::{BOOLEANS, CLASSES, SPEAKER_CONFIGS, TARGETS, word};
use crate::xml::node::Node;
use crate::xml::{CODES_PER_UNIT, coordinate_code};

pub(super) fn signal_node(track: u16) -> Node {
    let mut node = Node::new("AudioSignal").with_attribute("id", track);
    node.push_leaf("Name", format!("Signal {track}"));
    node
}

/// The start of a bed or an object: its id, and its name if it has one.
fn element_node(kind: &str, id: u16, model: &Model) -> Node {
    let mut node = Node::new(kind).with_attribute("id", id);
    if let Some(name) = model.element_name(id) {
        node.push_leaf("Name", name);
    }
    node
}

pub(super) fn bed_node(bed: &Bed, model: &Model) -> Node {
    let mut node = element_node("AudioBed", bed.id, model);
    node.push(word_node(
        "SpeakerConfig",
        SPEAKER_CONFIGS,
        bed.speaker_config,
    ));
    if let Some(id) = bed.source_abd_id {
        node.push_leaf("SourceBedId", id);
    }
    let targets = bed
        .targets()
        .into_iter()
        .map(|target| target_node(bed, target));
    node.push(Node::around("OutputTargets", targets));
    node
}

fn target_node(bed: &Bed, target: u16) -> Node {
    let mut signals = Node::new("AudioSignals");
    for route in bed.routes.iter().filter(|route| route.target == target) {
        let gain = (route.gain != UNITY).then(|| gain_text(route.gain));
        signals
            .push(Node::leaf("ID", route.source).with_optional_attribute("source_gain_db", gain));
    }
    Node::around("OutputTarget", [signals]).with_optional_attribute("id", word(TARGETS, target))
}

pub(super) fn object_node(object: &Object, model: &Model) -> Node {
    let size = f64::from(object.size) / f64::from(Object::LARGEST_SIZE);
    let mut node = element_node("AudioObject", object.id, model);
    node.push(word_node("Class", CLASSES, object.class));
    node.push(word_node("DynamicUpdates", BOOLEANS, object.dynamic));
    push_place(&mut node, object.place);
    node.push_leaf("Size", format!("{size:.2}"));
    node.push(word_node("Size_3D", BOOLEANS, object.size_3d));
    node.push(word_node("Diverge", BOOLEANS, object.diverge));
    node.push_leaf("AudioSignal", object.source);
    node.push_leaf("SourceGainDB", gain_text(object.gain));
    node
}

pub(super) fn update_node(update: &Update, sample_time: u16) -> Node {
    let sample = sample_time * Updates::TIME_STEP;
    let mut node = Node::new("DynamicUpdate").with_attribute("sample_time", sample);
    node.push_leaf("ID", update.id);
    push_place(&mut node, update.place);
    node
}

/// `number` is its place in the list, from 1.
pub(super) fn headphones_node(headphones: &Headphones, number: usize) -> Node {
    let mut node = Node::new("HeadphoneElement").with_attribute("id", number);
    node.push_leaf("Element", headphones.id);
    node.push(word_node(
        "HeadTrackingEnabled",
        BOOLEANS,
        headphones.head_tracking,
    ));
    node.push_leaf("RenderMode", headphones.render_mode);
    if let Some(mask) = headphones.channel_mask {
        let targets = 1..TARGETS.len() as u16;
        let excluded = targets.filter(|target| mask & (1 << (target - 1)) == 0);
        node.push_list(
            "ChannelExclusions",
            excluded.map(|target| word_node("ID", TARGETS, target)),
        );
    }
    node
}

fn gain_text(code: u16) -> String {
    if code == MUTED {
        return "-infdB".into();
    }
    let decibels = (f64::from(code) - f64::from(UNITY)) / 2.0;
    format!("{decibels:.1}dB")
}

fn push_place(node: &mut Node, place: Place) {
    node.push_leaf("X_Pos", coordinate_text(place.x));
    node.push_leaf("Y_Pos", coordinate_text(place.y));
    node.push_leaf("Z_Pos", coordinate_text(place.z));
}

/// The fewest decimals that give the code back, whether a reader rounds or truncates.
fn coordinate_text(code: u16) -> String {
    let code = f64::from(code);
    let exact = (code - f64::from(Place::MIDDLE)) / CODES_PER_UNIT;
    for decimals in 2..=4usize {
        let scale = 10f64.powi(decimals as i32);
        // Rounding up suits a reader that truncates. Adding zero turns -0 into 0.
        let value = (exact * scale).ceil() / scale + 0.0;
        if coordinate_code(value) < code + 0.5 {
            return format!("{value:.decimals$}");
        }
    }
    // Four decimals are finer than half a code, so the loop always returns.
    String::new()
}
