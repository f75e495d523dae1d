//! One pass over the XML that keeps everything but the blocks. Those are checked, and read again
//! later as they are needed.

use std::collections::BTreeMap;

use super::channel_format::ChannelFormat;
use super::node::Node;
use super::parser::{MAX_DEPTH, Parser, Token};
use crate::Error;
use crate::section::Section;

/// The most elements of all kinds but blocks.
const MAX_ELEMENTS: usize = 1 << 16;
/// The most bytes of XML that are kept as nodes.
const MAX_NODE_BYTES: u64 = 1 << 25;

/// The ADM elements, by their ids in upper case. An id's prefix gives its kind.
#[derive(Debug, Default)]
pub(super) struct Elements {
    /// All but the channel formats.
    pub nodes: BTreeMap<String, Node>,
    pub channel_formats: BTreeMap<String, ChannelFormat>,
    node_bytes: u64,
}

impl Elements {
    pub fn read(section: Section) -> Result<Self, Error> {
        let mut parser = Parser::new(section);
        let mut elements = Self::default();
        let mut depth = 0;
        // The depth within audioFormatExtended, which other XML may surround.
        let mut adm_depth = None;
        loop {
            match parser.next_tag()? {
                Token::StartTag { node, offset } if adm_depth == Some(depth) => match node.id() {
                    Some(id) => elements.add(&mut parser, id, node, offset)?,
                    // An element without an id is passed over, with all that is in it.
                    None => depth += 1,
                },
                Token::StartTag { .. } if depth >= MAX_DEPTH => return Err(parser.too_deep()),
                Token::StartTag { node, .. } => {
                    depth += 1;
                    if adm_depth.is_none() && node.name == "audioFormatExtended" {
                        adm_depth = Some(depth);
                    }
                }
                // Whatever follows the ADM part, padding included, does not matter.
                Token::EndTag if adm_depth == Some(depth) => return Ok(elements),
                Token::EndTag => depth = depth.saturating_sub(1),
                Token::EndOfFile if depth == 0 => return Ok(elements),
                Token::EndOfFile => return Err(parser.cut_short()),
            }
        }
    }

    /// Reads the rest of an element whose start tag is at `offset`, and keeps it.
    fn add(
        &mut self,
        parser: &mut Parser,
        id: String,
        node: Node,
        offset: u64,
    ) -> Result<(), Error> {
        let is_duplicate = if node.name == "audioChannelFormat" {
            let format = ChannelFormat::read(parser, node)?;
            self.channel_formats.insert(id.clone(), format).is_some()
        } else {
            let node = parser.complete(node)?;
            self.node_bytes += parser.position() - offset;
            self.nodes.insert(id.clone(), node).is_some()
        };
        if is_duplicate {
            return Err(parser.error(format!("{id} is defined twice")));
        }
        let count = self.nodes.len() + self.channel_formats.len();
        if count > MAX_ELEMENTS || self.node_bytes > MAX_NODE_BYTES {
            return Err(parser.error(format!(
                "besides blocks, it has more than the limit of {MAX_ELEMENTS} elements in 32 MiB"
            )));
        }
        Ok(())
    }

    /// The ids that start with a prefix, in order, with their elements.
    pub fn with_prefix<'a>(
        &'a self,
        prefix: &'a str,
    ) -> impl Iterator<Item = (&'a String, &'a Node)> {
        self.nodes
            .range(prefix.to_owned()..)
            .take_while(move |(id, _)| id.starts_with(prefix))
    }

    pub fn get(&self, id: &str) -> Result<&Node, Error> {
        self.nodes
            .get(id)
            .ok_or_else(|| Error::Malformed(format!("{id} is referred to, but not defined")))
    }

    /// An element's name, or else its id.
    pub fn name_of<'a>(&'a self, id: &'a str) -> &'a str {
        self.nodes
            .get(id)
            .and_then(|node| node.attribute(&format!("{}Name", node.name)))
            .unwrap_or(id)
    }

    /// The audioChannelFormatID of an audioTrackUID, by way of whichever references the file has.
    /// `chna_format_id` is the format that the `chna` chunk gives it.
    pub fn channel_format_id(&self, uid: &str, chna_format_id: &str) -> String {
        let format_id = self
            .first_reference(uid, "audioChannelFormatIDRef")
            .or_else(|| self.first_reference(uid, "audioTrackFormatIDRef"))
            .unwrap_or_else(|| chna_format_id.to_owned());
        if let Some(stream_id) = self.stream_format_id(&format_id)
            && let Some(channel_id) = self.first_reference(&stream_id, "audioChannelFormatIDRef")
        {
            return channel_id;
        }
        // A track format's id has the eight digits of its channel's, and the common definitions rely on that.
        format!("AC_{}", format_id.get(3..11).unwrap_or_default())
    }

    /// The stream format of a track format. Either of them may refer to the other.
    fn stream_format_id(&self, track_format_id: &str) -> Option<String> {
        if let Some(id) = self.first_reference(track_format_id, "audioStreamFormatIDRef") {
            return Some(id);
        }
        let (id, _) = self.with_prefix("AS_").find(|(_, stream)| {
            let mut track_formats = stream.references("audioTrackFormatIDRef");
            track_formats.any(|id| id == track_format_id)
        })?;
        Some(id.clone())
    }

    fn first_reference(&self, id: &str, name: &'static str) -> Option<String> {
        self.nodes.get(id)?.references(name).next()
    }
}
