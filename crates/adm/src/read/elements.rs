//! One pass over the XML that keeps everything but the blocks. Those are checked, and read again
//! later as they are needed.

use std::collections::{BTreeMap, BTreeSet};

use super::block::{self, Block, Remark};
use super::xml::{DEPTH, Node, Parser, Section, Token};
use crate::Error;

/// The most elements of all kinds but blocks, and the most bytes of XML that they may take.
const ELEMENT_LIMIT: usize = 1 << 16;
const BYTE_LIMIT: u64 = 1 << 25;

/// An audioChannelFormat.
#[derive(Debug, Clone)]
pub(super) struct Format {
    /// Its attributes and all its children but the blocks.
    pub node: Node,
    /// Its first block, and the byte at which that is.
    pub first: Option<(Block, u64)>,
    /// Whether a later block differs from the first.
    pub varies: bool,
    pub remarks: BTreeSet<Remark>,
    /// Why a block cannot be read. That matters only if the channel is in the programme.
    pub fault: Option<String>,
    /// Whether its blocks keep to the Dolby Atmos master profile.
    pub plain: bool,
}

/// The ADM elements, by their ids in upper case. An id's prefix gives its kind.
#[derive(Debug, Default)]
pub(super) struct Elements {
    pub nodes: BTreeMap<String, Node>,
    pub formats: BTreeMap<String, Format>,
}

impl Elements {
    pub fn read(section: Section) -> Result<Self, Error> {
        let (mut parser, mut elements) = (Parser::new(section), Self::default());
        let (mut depth, mut inside, mut kept) = (0, None, 0);
        loop {
            match parser.next()? {
                Token::Open(node, at) if inside == Some(depth) => {
                    let id = node
                        .attribute(&format!("{}ID", node.name))
                        .or(node.attribute("UID"))
                        .map(|id| id.trim().to_ascii_uppercase());
                    let twice = match id {
                        Some(id) if node.name == "audioChannelFormat" => {
                            let format = format(&mut parser, node)?;
                            elements.formats.insert(id.clone(), format).map(|_| id)
                        }
                        Some(id) => {
                            let node = parser.finish(node)?;
                            kept += parser.position() - at;
                            elements.nodes.insert(id.clone(), node).map(|_| id)
                        }
                        None => {
                            depth += 1;
                            None
                        }
                    };
                    if let Some(id) = twice {
                        return Err(parser.error(format!("{id} is defined twice")));
                    } else if elements.nodes.len() + elements.formats.len() > ELEMENT_LIMIT
                        || kept > BYTE_LIMIT
                    {
                        return Err(parser.error(format!(
                            "besides blocks, it has more than the limit of {ELEMENT_LIMIT} elements in 32 MiB"
                        )));
                    }
                }
                Token::Open(..) if depth >= DEPTH => {
                    return Err(
                        parser.error(format!("elements nest deeper than the limit of {DEPTH}"))
                    );
                }
                Token::Open(node, _) => {
                    depth += 1;
                    inside = inside.or((node.name == "audioFormatExtended").then_some(depth));
                }
                // Whatever follows the ADM part, padding included, does not matter.
                Token::Close if inside == Some(depth) => return Ok(elements),
                Token::Close => depth = depth.saturating_sub(1),
                Token::End if depth == 0 => return Ok(elements),
                Token::End => return Err(parser.error("the XML is cut short")),
            }
        }
    }

    /// The elements whose ids start with a prefix, in the order of their ids.
    pub fn of_kind<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = (&'a String, &'a Node)> {
        self.nodes
            .range(prefix.to_owned()..)
            .take_while(move |(id, _)| id.starts_with(prefix))
    }

    pub fn get(&self, id: &str) -> Result<&Node, Error> {
        self.nodes
            .get(id)
            .ok_or_else(|| Error::Malformed(format!("{id} is referred to, but not defined")))
    }
}

fn format(parser: &mut Parser, node: Node) -> Result<Format, Error> {
    let mut format = Format {
        node,
        first: None,
        varies: false,
        remarks: BTreeSet::new(),
        fault: None,
        plain: true,
    };
    let mut latest = 0.0;
    loop {
        let (child, at) = match parser.next()? {
            Token::Open(child, at) => (parser.finish(child)?, at),
            Token::Close => return Ok(format),
            Token::End => return Err(parser.error("the XML is cut short")),
        };
        if child.name == "frequency" && format.node.children.len() < 2 {
            format.node.children.push(child);
        } else if child.name == "audioBlockFormat" && format.fault.is_none() {
            let ordered = |block: Block| {
                if block.start >= latest {
                    Ok(block)
                } else {
                    Err("it is earlier than the block before".to_owned())
                }
            };
            match Block::read(&child).and_then(ordered) {
                Ok(block) => {
                    latest = block.start;
                    format.remarks.extend(&block.remarks);
                    format.plain &= block::is_set(&child, "cartesian")
                        && block.pan.spread == [block.pan.spread[0]; 3]
                        && block.ramp < 0.0053;
                    let (first, _) = format.first.get_or_insert_with(|| (block.clone(), at));
                    format.varies |= (first.pan, first.speaker) != (block.pan, block.speaker);
                }
                Err(why) => {
                    format.fault = Some(format!(
                        "{} at byte {at}: {why}",
                        child.attribute("audioBlockFormatID").unwrap_or("a block")
                    ))
                }
            }
        }
    }
}
