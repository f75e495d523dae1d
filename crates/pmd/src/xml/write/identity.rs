//! Writes identity and timing.

use super::data_node;
use crate::payload::{Identity, id_type};
use crate::words::{AD_ID_BYTES, EIDR_PREFIX, EIDR_SUFFIX_BYTES, UUID_BYTES, hex};
use crate::xml::AtscChannel;
use crate::xml::node::Node;

pub(super) fn identity_node(identity: &Identity) -> Node {
    let mut node = Node::new("IAT");
    if let Some(bytes) = &identity.content_id {
        let id = content_id_node(identity.content_id_type, bytes);
        node.push(Node::around("Content_ID", [id]));
    }
    if let Some(bytes) = &identity.distribution_id {
        let id = distribution_id_node(identity.distribution_id_type, bytes);
        node.push(Node::around("Distribution_ID", [id]));
    }
    node.push_leaf("Timestamp", identity.timestamp);
    if let Some(offset) = identity.offset {
        node.push_leaf("Offset", offset);
    }
    if let Some(duration) = identity.validity_duration {
        node.push_leaf("Validity_Duration", duration);
    }
    if let Some(bytes) = &identity.user_data {
        node.push(data_node("User_Data", bytes));
    }
    if let Some(bytes) = &identity.extension {
        node.push(data_node("Extension", bytes));
    }
    node
}

fn content_id_node(type_code: Option<u16>, bytes: &[u8]) -> Node {
    let written = match type_code {
        Some(id_type::UUID) => uuid_node(bytes),
        Some(id_type::EIDR) => eidr_node(bytes),
        Some(id_type::AD_ID) => ad_id_node(bytes),
        _ => None,
    };
    written.unwrap_or_else(|| raw_id_node(type_code, bytes))
}

fn uuid_node(bytes: &[u8]) -> Option<Node> {
    if bytes.len() != UUID_BYTES {
        return None;
    }
    let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|range| hex(&bytes[range]));
    Some(Node::leaf("UUID", groups.join("-")))
}

fn eidr_node(bytes: &[u8]) -> Option<Node> {
    let suffix = bytes.strip_prefix(&EIDR_PREFIX)?;
    if suffix.len() != EIDR_SUFFIX_BYTES {
        return None;
    }
    // The last dash is where the check character would follow, which the bytes do not hold.
    let groups: Vec<String> = suffix.chunks(2).map(hex).collect();
    Some(Node::leaf("EIDR", format!("5240/{}-", groups.join("-"))))
}

fn ad_id_node(bytes: &[u8]) -> Option<Node> {
    let is_ad_id = bytes.len() == AD_ID_BYTES && bytes.iter().all(u8::is_ascii_alphanumeric);
    is_ad_id.then(|| Node::leaf("Ad-ID", bytes.escape_ascii()))
}

fn distribution_id_node(type_code: Option<u16>, bytes: &[u8]) -> Node {
    if type_code == Some(id_type::ATSC3)
        && let Some(channel) = AtscChannel::from_bytes(bytes)
    {
        let mut node = Node::new("ATSC3");
        node.push_leaf("BroadcastStreamID", channel.stream_id);
        node.push_leaf("Major_Channel_Number", channel.major);
        node.push_leaf("Minor_Channel_Number", channel.minor);
        return node;
    }
    raw_id_node(type_code, bytes)
}

/// An id whose type has no written form, or whose bytes do not fit that form.
fn raw_id_node(type_code: Option<u16>, bytes: &[u8]) -> Node {
    data_node("Raw", bytes).with_optional_attribute("type", type_code)
}
