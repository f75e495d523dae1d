//! Reads identity and timing.

use soffit_fields::Result;

use super::values::{MOST_DATA_BYTES, MOST_SAMPLES, data, up_to};
use crate::payload::{Identity, TIMESTAMP_BITS, id_type};
use crate::words;
use crate::xml::AtscChannel;
use crate::xml::node::Node;

/// A content id or a distribution id.
struct TypedId {
    id_type: u16,
    bytes: Vec<u8>,
}

pub(super) fn read_identity(node: &mut Node) -> Result<Identity> {
    const LAST_TIMESTAMP: u64 = (1 << TIMESTAMP_BITS) - 1;
    let mut identity = Identity::default();
    if let Some(id) = node.optional_child("Content_ID", read_content_id)? {
        identity.content_id_type = Some(id.id_type);
        identity.content_id = Some(id.bytes);
    }
    if let Some(id) = node.optional_child("Distribution_ID", read_distribution_id)? {
        identity.distribution_id_type = Some(id.id_type);
        identity.distribution_id = Some(id.bytes);
    }
    identity.timestamp = node.child("Timestamp", |time| time.number(0..=LAST_TIMESTAMP))?;
    identity.offset = node.optional_child("Offset", up_to(MOST_SAMPLES))?;
    identity.validity_duration = node.optional_child("Validity_Duration", up_to(MOST_SAMPLES))?;
    identity.user_data = node.optional_child("User_Data", read_data)?;
    identity.extension = node.optional_child("Extension", read_data)?;
    Ok(identity)
}

fn read_data(node: &mut Node) -> Result<Vec<u8>> {
    data(node, MOST_DATA_BYTES)
}

fn read_content_id(node: &mut Node) -> Result<TypedId> {
    const HIGHEST_TYPE: u16 = 31;
    const MOST_BYTES: usize = 32;
    if let Some(uuid) = node.take_optional_child("UUID") {
        written_id(&uuid, id_type::UUID)
    } else if let Some(eidr) = node.take_optional_child("EIDR") {
        written_id(&eidr, id_type::EIDR)
    } else if let Some(ad_id) = node.take_optional_child("Ad-ID") {
        written_id(&ad_id, id_type::AD_ID)
    } else {
        read_raw_id(node, HIGHEST_TYPE, MOST_BYTES)
    }
}

/// The id in a node's text, which must be of the type that the node's name promises.
fn written_id(node: &Node, expected_type: u16) -> Result<TypedId> {
    match words::content_id(&node.text) {
        Ok((id_type, bytes)) if id_type == expected_type => Ok(TypedId { id_type, bytes }),
        _ => Err(node.fault(format!("\"{}\" is not one", node.text))),
    }
}

fn read_distribution_id(node: &mut Node) -> Result<TypedId> {
    const HIGHEST_TYPE: u16 = 7;
    const MOST_BYTES: usize = 16;
    match node.optional_child("ATSC3", read_atsc_channel)? {
        Some(channel) => Ok(TypedId {
            id_type: id_type::ATSC3,
            bytes: channel.to_bytes(),
        }),
        None => read_raw_id(node, HIGHEST_TYPE, MOST_BYTES),
    }
}

fn read_atsc_channel(node: &mut Node) -> Result<AtscChannel> {
    Ok(AtscChannel {
        stream_id: node.child("BroadcastStreamID", up_to(u16::MAX))?,
        major: node.child("Major_Channel_Number", up_to(AtscChannel::HIGHEST_NUMBER))?,
        minor: node.child("Minor_Channel_Number", up_to(AtscChannel::HIGHEST_NUMBER))?,
    })
}

fn read_raw_id(node: &mut Node, highest_type: u16, most_bytes: usize) -> Result<TypedId> {
    node.child("Raw", |raw| {
        Ok(TypedId {
            id_type: raw.attribute("type", up_to(highest_type))?,
            bytes: data(raw, most_bytes)?,
        })
    })
}
