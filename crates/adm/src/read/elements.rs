//! One pass over the XML that keeps everything but the blocks. Those are checked, and read again
//! later as they are needed.

use std::collections::BTreeMap;

use super::channel_format::ChannelFormat;
use super::node::Node;
use super::outside::{ADM, Outside};
use super::parser::{Parser, Token};
use super::unkept::Ledger;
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
    /// The sets of audioObjects of which only one is to play. The first of each is its default.
    pub complementary_sets: Vec<Vec<String>>,
    /// The title in the XML around the ADM part.
    pub title: Option<String>,
    /// The byte at which each of the nodes is.
    offsets: BTreeMap<String, u64>,
    node_bytes: u64,
}

impl Elements {
    /// What is passed over on the way goes into the ledger.
    pub fn read(section: Section, ledger: &mut Ledger) -> Result<Self, Error> {
        let mut parser = Parser::new(section);
        let mut elements = Self::default();
        let mut outside = Outside::default();
        if !outside.read_on(&mut parser, ledger)? {
            return Ok(elements);
        }
        loop {
            match parser.next_tag()? {
                Token::StartTag { node, offset } => match node.id() {
                    Some(id) => elements.add(&mut parser, id, node, offset, ledger)?,
                    None => {
                        outside.unkept.insert(ledger.kind(&node.name, ADM));
                        parser.skip()?;
                    }
                },
                Token::EndTag => break,
                Token::EndOfFile => return Err(parser.cut_short()),
            }
        }
        // The sound is all there by now, so damage further on does not stop it from being read.
        if outside.read_on(&mut parser, ledger).is_err() {
            outside
                .unkept
                .insert(ledger.kind("damaged XML", "the last part"));
        }
        ledger.charge(&outside.unkept, "axml chunk");
        elements.title = outside.title;
        Ok(elements)
    }

    /// Reads the rest of an element whose start tag is at `offset`, and keeps it.
    fn add(
        &mut self,
        parser: &mut Parser,
        id: String,
        node: Node,
        offset: u64,
        ledger: &mut Ledger,
    ) -> Result<(), Error> {
        let is_duplicate = if node.name == "audioChannelFormat" {
            let format = ChannelFormat::read(parser, node, ledger)?;
            self.channel_formats.insert(id.clone(), format).is_some()
        } else {
            let node = parser.complete(node)?;
            self.node_bytes += parser.position() - offset;
            let mut set = vec![id.clone()];
            set.extend(node.references("audioComplementaryObjectIDRef"));
            if set.len() > 1 {
                self.complementary_sets.push(set);
            }
            self.offsets.insert(id.clone(), offset);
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
        self.nodes.get(id).and_then(Node::peek_name).unwrap_or(id)
    }

    /// Where an element is in the file.
    pub fn offset_of(&self, id: &str) -> Option<u64> {
        self.offsets.get(id).copied()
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
