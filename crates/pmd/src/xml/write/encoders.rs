//! Writes E-AC-3 encoding parameters and turnarounds.

use super::word_node;
use crate::payload::{Encoding, Pair, Turn, Turnaround};
use crate::words::{GROUPS, PROGRAMS, RATES};
use crate::xml::node::Node;

pub(super) fn encoding_node(encoding: &Encoding) -> Node {
    let mut node = Node::new("Eac3EncodingParameters").with_attribute("id", encoding.id);
    node.push_leaf("Name", format!("Eac3EncodingParameters {}", encoding.id));
    for (codes, (name, settings)) in encoding.groups.iter().zip(GROUPS) {
        let codes = codes.as_deref().unwrap_or_default();
        let entries = settings
            .iter()
            .zip(codes)
            .map(|(setting, &code)| word_node(setting.element, setting.words, code));
        node.push_list(name, entries);
    }
    let ids = encoding.presentations.iter().map(|id| Node::leaf("ID", id));
    node.push_list("Presentations", ids);
    node
}

pub(super) fn turnaround_node(turnaround: &Turnaround) -> Node {
    let mut node = Node::new("ED2Turnaround").with_attribute("id", turnaround.id);
    node.push_leaf("Name", format!("ED2 Turnaround {}", turnaround.id));
    if let Some(turn) = &turnaround.ed2 {
        node.push(turn_node("ED2", turn));
    }
    if let Some(turn) = &turnaround.dolby_e {
        node.push(turn_node("DolbyE", turn));
    }
    node
}

fn turn_node(name: &str, turn: &Turn) -> Node {
    let mut node = Node::new(name);
    node.push(word_node("FrameRate", RATES, turn.rate));
    if let Some(config) = turn.pgmconfig {
        node.push(word_node("ProgramConfiguration", PROGRAMS, config));
    }
    node.push(Node::around(
        "Presentations",
        turn.list.iter().map(pair_node),
    ));
    node
}

fn pair_node(pair: &Pair) -> Node {
    let mut node = Node::new("Presentation");
    node.push_leaf("ID", pair.presentation);
    node.push_leaf("Eac3EncodingParameters", pair.eep);
    node
}
