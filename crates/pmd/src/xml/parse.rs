//! From text to a tree, in bounded memory.

use std::error::Error;

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};
use soffit_fields::{Fault, Result};

use super::node::{Attribute, Node};
use crate::limits::DEPTH;

/// The most elements in a file.
const MOST_ELEMENTS: usize = 1 << 18;
/// The most attributes of one element that are looked at.
const MOST_ATTRIBUTES: usize = 64;

/// A result whose error has not yet been given its line.
type Unlocated<T> = std::result::Result<T, Box<dyn Error>>;

/// The document, as a node without a name whose child is the root element.
pub(super) fn parse_document(xml: &str) -> Result<Node> {
    let mut reader = quick_xml::Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut tree = TreeBuilder::default();
    let mut line = 1;
    let mut counted_bytes = 0;
    loop {
        let event = reader.read_event();
        let read_bytes = (reader.buffer_position() as usize).clamp(counted_bytes, xml.len());
        let new_bytes = &xml.as_bytes()[counted_bytes..read_bytes];
        line += new_bytes.iter().filter(|&&byte| byte == b'\n').count();
        counted_bytes = read_bytes;

        let outcome = match event {
            Ok(Event::Eof) if tree.ancestors.is_empty() => return Ok(tree.current),
            Ok(event) => tree.add(event, line),
            Err(error) => Err(error.into()),
        };
        outcome.map_err(|why| Fault(format!("line {line}: {why}")))?;
    }
}

#[derive(Default)]
struct TreeBuilder {
    /// The innermost element that is open, or else the document.
    current: Node,
    /// The nodes around that, from the document inwards.
    ancestors: Vec<Node>,
    element_count: usize,
}

impl TreeBuilder {
    fn add(&mut self, event: Event, line: usize) -> Unlocated<()> {
        match event {
            Event::Start(tag) => self.open(&tag, line)?,
            Event::End(_) => self.close(),
            Event::Text(text) => self.current.text.push_str(&text),
            Event::CData(text) => self.current.text.push_str(&text),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", &*name);
                self.current.text.push_str(&unescape(&reference)?);
            }
            Event::Eof => return Err("the XML is cut short".into()),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, tag: &BytesStart, line: usize) -> Unlocated<()> {
        if self.ancestors.len() == DEPTH {
            return Err(format!("elements nest deeper than the limit of {DEPTH}").into());
        }
        if self.element_count == MOST_ELEMENTS {
            return Err(
                format!("there are more than the limit of {MOST_ELEMENTS} elements").into(),
            );
        }
        self.element_count += 1;
        let element = Node {
            attributes: attributes_of(tag)?,
            line,
            ..Node::new(tag.local_name().as_ref())
        };
        let parent = std::mem::replace(&mut self.current, element);
        self.ancestors.push(parent);
        Ok(())
    }

    fn close(&mut self) {
        if let Some(parent) = self.ancestors.pop() {
            let element = std::mem::replace(&mut self.current, parent);
            self.current.push(element);
        }
    }
}

/// The attributes of an element, without those that declare a namespace or belong to one.
fn attributes_of(tag: &BytesStart) -> Unlocated<Vec<Attribute>> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes().take(MOST_ATTRIBUTES) {
        let attribute = attribute?;
        let name: &str = attribute.key.as_ref();
        if !name.contains(':') && name != "xmlns" {
            attributes.push(Attribute {
                name: name.to_owned(),
                value: unescape(&attribute.value)?.into_owned(),
            });
        }
    }
    Ok(attributes)
}
