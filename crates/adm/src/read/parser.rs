//! Reads XML an element at a time, in bounded memory.

use std::fmt::Display;
use std::io::{BufReader, Read, Take};

use quick_xml::events::{BytesStart, Event};

use super::node::{Attribute, Node};
use crate::Error;
use crate::section::Section;

/// The deepest that elements may nest.
pub(super) const MAX_DEPTH: usize = 64;
/// The most bytes in one tag or text.
const MAX_TOKEN_BYTES: u64 = 1 << 20;
/// The most elements within one that is read whole.
const MAX_DESCENDANTS: usize = 1 << 14;
/// Every object has a parser, so the buffer is small.
const BUFFER_BYTES: usize = 1 << 14;

/// What comes next.
pub(super) enum Token {
    /// A start tag, and the byte at which it is. The node has no text or children yet.
    StartTag {
        node: Node,
        offset: u64,
    },
    EndTag,
    EndOfFile,
}

pub(super) struct Parser {
    /// The `Take` is what keeps one tag or text from filling the memory.
    reader: quick_xml::Reader<Take<BufReader<Section>>>,
    /// The byte of the file at which the reader started.
    origin: u64,
    event_bytes: Vec<u8>,
}

impl Parser {
    pub fn new(section: Section) -> Self {
        let origin = section.position();
        let input = BufReader::with_capacity(BUFFER_BYTES, section).take(MAX_TOKEN_BYTES);
        let mut reader = quick_xml::Reader::from_reader(input);
        reader.config_mut().expand_empty_elements = true;
        // A parser that starts within an element meets that element's end tag.
        reader.config_mut().allow_unmatched_ends = true;
        Self {
            reader,
            origin,
            event_bytes: Vec::new(),
        }
    }

    pub fn position(&self) -> u64 {
        self.origin + self.reader.buffer_position()
    }

    /// An error at the present position.
    pub fn error(&self, reason: impl Display) -> Error {
        Error::Malformed(format!("byte {}: {reason}", self.position()))
    }

    pub fn cut_short(&self) -> Error {
        self.error("the XML is cut short")
    }

    pub fn too_deep(&self) -> Error {
        self.error(format!(
            "elements nest deeper than the limit of {MAX_DEPTH}"
        ))
    }

    /// The next tag. Text on the way is passed over.
    pub fn next_tag(&mut self) -> Result<Token, Error> {
        self.next_tag_keeping_text(&mut String::new())
    }

    fn next_tag_keeping_text(&mut self, text: &mut String) -> Result<Token, Error> {
        loop {
            self.reader.get_mut().set_limit(MAX_TOKEN_BYTES);
            let outcome = self.read_event(text);
            // This comes first, because to the reader the limit looks like the end of the file.
            if self.reader.get_ref().limit() == 0 || text.len() as u64 > MAX_TOKEN_BYTES {
                return Err(self.error(format!(
                    "a tag or text is longer than the limit of {MAX_TOKEN_BYTES} bytes"
                )));
            }
            if let Some(token) = outcome.map_err(|reason| self.error(reason))? {
                return Ok(token);
            }
        }
    }

    /// Gives a tag, or else adds any text to `text`.
    fn read_event(&mut self, text: &mut String) -> Result<Option<Token>, String> {
        let offset = self.position();
        self.event_bytes.clear();
        let event = self.reader.read_event_into(&mut self.event_bytes);
        match event.map_err(|error| error.to_string())? {
            Event::Start(tag) => {
                let node = node_of_tag(&tag)?;
                return Ok(Some(Token::StartTag { node, offset }));
            }
            Event::End(_) => return Ok(Some(Token::EndTag)),
            Event::Eof => return Ok(Some(Token::EndOfFile)),
            Event::Text(part) => text.push_str(&part),
            Event::CData(part) => text.push_str(&part),
            Event::GeneralRef(name) => text.push_str(&unescape(&format!("&{};", &*name))?),
            _ => {}
        }
        Ok(None)
    }

    /// Passes over the rest of an element whose start tag was just given, however large it is.
    pub fn skip(&mut self) -> Result<(), Error> {
        let mut depth = 1;
        while depth > 0 {
            match self.next_tag()? {
                Token::StartTag { .. } if depth >= MAX_DEPTH => return Err(self.too_deep()),
                Token::StartTag { .. } => depth += 1,
                Token::EndTag => depth -= 1,
                Token::EndOfFile => return Err(self.cut_short()),
            }
        }
        Ok(())
    }

    /// Reads the rest of an element whose start tag was just given.
    pub fn complete(&mut self, mut node: Node) -> Result<Node, Error> {
        let mut ancestors = Vec::new();
        let max_tags = 2 * MAX_DESCENDANTS;
        for _ in 0..max_tags {
            match self.next_tag_keeping_text(&mut node.raw_text)? {
                Token::StartTag { .. } if ancestors.len() >= MAX_DEPTH => {
                    return Err(self.too_deep());
                }
                Token::StartTag { node: child, .. } => {
                    ancestors.push(node);
                    node = child;
                }
                Token::EndTag => {
                    let Some(mut parent) = ancestors.pop() else {
                        return Ok(node);
                    };
                    parent.children.push(node);
                    node = parent;
                }
                Token::EndOfFile => return Err(self.cut_short()),
            }
        }
        Err(self.error(format!(
            "an element holds more than the limit of {MAX_DESCENDANTS} others"
        )))
    }
}

fn unescape(text: &str) -> Result<String, String> {
    match quick_xml::escape::unescape(text) {
        Ok(text) => Ok(text.into_owned()),
        Err(error) => Err(error.to_string()),
    }
}

fn node_of_tag(tag: &BytesStart) -> Result<Node, String> {
    let mut node = Node::new(tag.local_name().as_ref().to_owned());
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        if attribute.key.as_namespace_binding().is_some() {
            continue;
        }
        let name = attribute.key.local_name().as_ref().to_owned();
        let value = unescape(&attribute.value)?;
        node.attributes.push(Attribute::new(name, value));
    }
    Ok(node)
}
