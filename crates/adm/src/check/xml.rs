//! Reads XML an element at a time. An element's buffers serve the next, since a long mix has
//! hundreds of millions of blocks.

use std::fmt::Display;
use std::io::{self, BufReader, Read, Take};
use std::ops::Range;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::section::Section;

/// The deepest that elements may nest.
const MAX_DEPTH: usize = 64;
/// The most bytes in one tag or text.
const MAX_TOKEN_BYTES: u64 = 1 << 20;
/// The most attributes in one tag.
const MAX_ATTRIBUTES: usize = 256;
/// The most elements and bytes in an element that is read whole.
const MAX_TREE_NODES: usize = 1 << 14;
const MAX_TREE_BYTES: usize = 1 << 23;
const BUFFER_BYTES: usize = 1 << 16;
/// How many tags and texts are read before the caller is asked whether to go on.
const EVENTS_PER_QUESTION: u64 = 1 << 16;

/// Why the XML was not read to its end.
pub(super) enum Stop {
    Malformed(String),
    OverLimit(String),
    Io(io::Error),
    Cancelled,
}

/// The ranges here and in [`NodeSpan`] are of [`Tree::text`].
struct AttributeSpan {
    name: Range<usize>,
    value: Range<usize>,
}

struct NodeSpan {
    name: Range<usize>,
    /// It is empty if the element has children.
    text: Range<usize>,
    /// Its indices in [`Tree::attributes`].
    attributes: Range<usize>,
    /// The index in [`Tree::nodes`] that follows its last descendant.
    end: usize,
}

/// An element and its descendants, in the order of their start tags.
#[derive(Default)]
pub(super) struct Tree {
    text: String,
    nodes: Vec<NodeSpan>,
    attributes: Vec<AttributeSpan>,
}

impl Tree {
    /// The outermost element, once [`Reader::next_child`] has found one.
    pub fn root(&self) -> Node<'_> {
        Node {
            tree: self,
            index: 0,
        }
    }

    fn clear(&mut self) {
        self.text.clear();
        self.nodes.clear();
        self.attributes.clear();
    }

    fn push_text(&mut self, text: &str) -> Range<usize> {
        let start = self.text.len();
        self.text.push_str(text);
        start..self.text.len()
    }

    fn push_node(&mut self, tag: &BytesStart) -> Result<(), Stop> {
        let name = self.push_text(tag.local_name().as_ref());
        let first_attribute = self.attributes.len();
        for (index, attribute) in tag.attributes().enumerate() {
            if index == MAX_ATTRIBUTES {
                return Err(over_limit("a tag", MAX_ATTRIBUTES, "attributes"));
            }
            let attribute = attribute.map_err(malformed)?;
            // Those of XML itself, such as `xmlns` and `xml:lang`, are not ADM's.
            let key: &str = attribute.key.as_ref();
            if key.starts_with("xml") || key.starts_with("xsi:") {
                continue;
            }
            let name = self.push_text(attribute.key.local_name().as_ref());
            let value = self.push_text(&unescape(&attribute.value).map_err(malformed)?);
            self.attributes.push(AttributeSpan { name, value });
        }
        self.nodes.push(NodeSpan {
            name,
            text: self.text.len()..self.text.len(),
            attributes: first_attribute..self.attributes.len(),
            end: self.nodes.len() + 1,
        });
        Ok(())
    }

    fn close_node(&mut self, index: usize) {
        let end = self.nodes.len();
        self.nodes[index].end = end;
        if end == index + 1 {
            self.nodes[index].text.end = self.text.len();
        }
    }
}

pub(super) struct Attribute<'a> {
    pub name: &'a str,
    pub value: &'a str,
}

/// An element of a [`Tree`]. Names have no namespace prefix.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    tree: &'a Tree,
    index: usize,
}

impl<'a> Node<'a> {
    fn span(self) -> &'a NodeSpan {
        &self.tree.nodes[self.index]
    }

    pub fn name(self) -> &'a str {
        &self.tree.text[self.span().name.clone()]
    }

    pub fn text(self) -> &'a str {
        self.tree.text[self.span().text.clone()].trim_ascii()
    }

    pub fn attributes(self) -> impl Iterator<Item = Attribute<'a>> {
        let text = &self.tree.text;
        let spans = &self.tree.attributes[self.span().attributes.clone()];
        spans.iter().map(|span| Attribute {
            name: &text[span.name.clone()],
            value: &text[span.value.clone()],
        })
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        let found = self.attributes().find(|attribute| attribute.name == name);
        Some(found?.value)
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        let end = self.span().end;
        let at = move |index| (index < end).then_some(Self { index, ..self });
        std::iter::successors(at(self.index + 1), move |child| at(child.span().end))
    }

    pub fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    /// This element, and all that is in it at any depth.
    pub fn with_descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.span().end).map(move |index| Self { index, ..self })
    }
}

#[derive(PartialEq, Eq)]
enum Token {
    StartTag,
    EndTag,
    EndOfFile,
}

pub(super) struct Reader<'a> {
    /// The `Take` is what keeps one tag or text from filling the memory.
    xml: quick_xml::Reader<Take<BufReader<Section>>>,
    event_bytes: Vec<u8>,
    events: u64,
    depth: usize,
    /// The nodes whose end tags are to come, while an element is read whole.
    open_nodes: Vec<usize>,
    goes_on: &'a dyn Fn() -> bool,
}

impl<'a> Reader<'a> {
    pub fn new(section: Section, goes_on: &'a dyn Fn() -> bool) -> Self {
        let input = BufReader::with_capacity(BUFFER_BYTES, section).take(MAX_TOKEN_BYTES);
        let mut xml = quick_xml::Reader::from_reader(input);
        xml.config_mut().expand_empty_elements = true;
        Self {
            xml,
            event_bytes: Vec::new(),
            events: 0,
            depth: 0,
            open_nodes: Vec::new(),
            goes_on,
        }
    }

    /// How many elements are open.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Reads the next start tag into `tree`, or says `false` at the end of the open element.
    pub fn next_child(&mut self, tree: &mut Tree) -> Result<bool, Stop> {
        tree.clear();
        Ok(self.next_tag(tree)? == Token::StartTag)
    }

    /// Reads the rest of the element whose start tag is in `tree`.
    pub fn complete(&mut self, tree: &mut Tree) -> Result<(), Stop> {
        self.open_nodes.clear();
        self.open_nodes.push(0);
        while let Some(&innermost) = self.open_nodes.last() {
            if self.next_tag(tree)? == Token::StartTag {
                self.open_nodes.push(tree.nodes.len() - 1);
            } else {
                tree.close_node(innermost);
                self.open_nodes.pop();
            }
            if tree.nodes.len() > MAX_TREE_NODES {
                return Err(over_limit("an element", MAX_TREE_NODES, "others in it"));
            }
        }
        Ok(())
    }

    fn next_tag(&mut self, tree: &mut Tree) -> Result<Token, Stop> {
        loop {
            self.events += 1;
            if self.events.is_multiple_of(EVENTS_PER_QUESTION) && !(self.goes_on)() {
                return Err(Stop::Cancelled);
            }
            self.xml.get_mut().set_limit(MAX_TOKEN_BYTES);
            let outcome = self.read_event(tree);
            // This comes first, because to the parser the limit looks like the end of the file.
            if self.xml.get_ref().limit() == 0 {
                return Err(over_limit("a tag or text", MAX_TOKEN_BYTES, "bytes"));
            }
            if tree.text.len() > MAX_TREE_BYTES {
                return Err(over_limit("an element", MAX_TREE_BYTES, "bytes"));
            }
            match outcome {
                Ok(Some(token)) => return Ok(token),
                Ok(None) => {}
                Err(Stop::Malformed(reason)) => {
                    let byte = self.xml.buffer_position();
                    return Err(malformed(format!("at byte {byte} of the XML: {reason}")));
                }
                Err(stop) => return Err(stop),
            }
        }
    }

    /// Gives a tag, or else adds any text to the tree.
    fn read_event(&mut self, tree: &mut Tree) -> Result<Option<Token>, Stop> {
        self.event_bytes.clear();
        let event = match self.xml.read_event_into(&mut self.event_bytes) {
            Ok(event) => event,
            Err(quick_xml::Error::Io(error)) => {
                return Err(Stop::Io(io::Error::new(error.kind(), error)));
            }
            Err(error) => return Err(malformed(error)),
        };
        match event {
            Event::Start(_) if self.depth == MAX_DEPTH => {
                return Err(over_limit("the XML", MAX_DEPTH, "levels"));
            }
            Event::Start(tag) => {
                self.depth += 1;
                tree.push_node(&tag)?;
                return Ok(Some(Token::StartTag));
            }
            Event::End(_) => {
                self.depth = self.depth.saturating_sub(1);
                return Ok(Some(Token::EndTag));
            }
            Event::Eof if self.depth > 0 => return Err(malformed("it is cut short")),
            Event::Eof => return Ok(Some(Token::EndOfFile)),
            Event::Text(part) => tree.text.push_str(&part),
            Event::CData(part) => tree.text.push_str(&part),
            Event::GeneralRef(name) => {
                let entity = format!("&{};", &*name);
                tree.text.push_str(&unescape(&entity).map_err(malformed)?);
            }
            _ => {}
        }
        Ok(None)
    }
}

fn malformed(reason: impl Display) -> Stop {
    Stop::Malformed(reason.to_string())
}

pub(super) fn over_limit(what: &str, limit: impl Display, unit: &str) -> Stop {
    Stop::OverLimit(format!(
        "{what} has more than the limit of {limit} {unit}, so the rest is not checked"
    ))
}
