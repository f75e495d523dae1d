//! XML as a tree. Reading takes what it uses out of it, so that anything left over is a fault.

use std::fmt::{Display, Write};
use std::ops::RangeInclusive;

use quick_xml::escape::{escape, unescape};
use quick_xml::events::{BytesStart, Event};
use soffit_fields::{Fault, Result};

use crate::limits::DEPTH;
use crate::words::{self, Words};

/// The most elements in a file.
const NODES: usize = 1 << 18;

/// An element, or an attribute that was taken from one.
#[derive(Debug, Default)]
pub(super) struct Node {
    pub name: String,
    pub text: String,
    attributes: Vec<(String, String)>,
    children: Vec<Node>,
    line: usize,
}

impl Node {
    pub fn new(name: &str, children: impl IntoIterator<Item = Self>) -> Self {
        Self {
            name: name.into(),
            children: children.into_iter().collect(),
            ..Self::default()
        }
    }

    pub fn leaf(name: &str, text: impl Display) -> Self {
        Self {
            text: text.to_string(),
            ..Self::new(name, [])
        }
    }

    /// With an attribute, if there is a value.
    pub fn with(mut self, name: &str, value: Option<impl Display>) -> Self {
        self.attributes
            .extend(value.map(|value| (name.into(), value.to_string())));
        self
    }

    pub fn print(&self, depth: usize, out: &mut String) {
        // XML 1.0 has no way to write most control characters.
        let safe = |text: &str| {
            escape(text.replace(
                |c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}',
                " ",
            ))
            .into_owned()
        };
        let (indent, name) = ("  ".repeat(depth), &self.name);
        let attributes: String = self
            .attributes
            .iter()
            .map(|(name, value)| format!(" {name}=\"{}\"", safe(value)))
            .collect();
        let _ = write!(out, "{indent}<{name}{attributes}>{}", safe(&self.text));
        if !self.children.is_empty() {
            out.push('\n');
            self.children
                .iter()
                .for_each(|child| child.print(depth + 1, out));
            out.push_str(&indent);
        }
        let _ = writeln!(out, "</{name}>");
    }

    /// The root of a document.
    pub fn parse(xml: &str) -> Result<Self> {
        let (mut reader, mut open, mut seen, mut count) = (
            quick_xml::Reader::from_str(xml),
            vec![Self::default()],
            (0, 1),
            0,
        );
        reader.config_mut().expand_empty_elements = true;
        loop {
            let event = reader.read_event();
            let at = (reader.buffer_position() as usize).clamp(seen.0, xml.len());
            seen = (
                at,
                seen.1
                    + xml.as_bytes()[seen.0..at]
                        .iter()
                        .filter(|&&byte| byte == b'\n')
                        .count(),
            );
            let fault = |why: &dyn Display| Fault(format!("line {}: {why}", seen.1));
            let (depth, last) = (open.len(), open.len() - 1);
            match event.map_err(|why| fault(&why))? {
                Event::Start(_) if depth > DEPTH => {
                    return Err(fault(&format!(
                        "elements nest deeper than the limit of {DEPTH}"
                    )));
                }
                Event::Start(_) if count == NODES => {
                    return Err(fault(&format!(
                        "there are more than the limit of {NODES} elements"
                    )));
                }
                Event::Start(tag) => {
                    count += 1;
                    open.push(Self::open(&tag, seen.1).map_err(|why| fault(&why))?);
                }
                Event::End(_) if depth > 1 => {
                    let closed = open.remove(last);
                    open[last - 1].children.push(closed);
                }
                Event::Text(text) => open[last].text.push_str(&text),
                Event::CData(text) => open[last].text.push_str(&text),
                Event::GeneralRef(name) => open[last]
                    .text
                    .push_str(&unescape(&format!("&{};", &*name)).map_err(|why| fault(&why))?),
                Event::Eof if depth > 1 => return Err(fault(&"the XML is cut short")),
                Event::Eof => return open.remove(0).whole(|document| document.one("Smpte2109")),
                _ => {}
            }
        }
    }

    fn open(
        tag: &BytesStart,
        line: usize,
    ) -> std::result::Result<Self, Box<dyn std::error::Error>> {
        let mut node = Self {
            line,
            ..Self::new(tag.local_name().as_ref(), [])
        };
        for attribute in tag.attributes().take(64) {
            let attribute = attribute?;
            let name: &str = attribute.key.as_ref();
            if !name.contains(':') && name != "xmlns" {
                node.attributes
                    .push((name.to_owned(), unescape(&attribute.value)?.into_owned()));
            }
        }
        Ok(node)
    }

    pub fn fault(&self, why: impl Display) -> Fault {
        Fault(format!(
            "line {}: {}: {why}",
            self.line.max(1),
            if self.name.is_empty() {
                "the file"
            } else {
                &self.name
            }
        ))
    }

    /// Lets `read` take what it knows, and refuses anything else.
    pub fn whole<T>(mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let value = read(&mut self)?;
        match (self.children.first(), self.attributes.first()) {
            (Some(child), _) => Err(child.fault("this element is unknown here, or is here twice")),
            (_, Some((name, _))) => Err(self.fault(format!("the attribute {name} is unknown"))),
            _ if !self.text.trim().is_empty() => {
                Err(self.fault("it has text where there should be none"))
            }
            _ => Ok(value),
        }
    }

    /// Takes the first child of this name, in any letter case.
    pub fn maybe(&mut self, name: &str) -> Option<Self> {
        let index = self
            .children
            .iter()
            .position(|child| child.name.eq_ignore_ascii_case(name))?;
        Some(self.children.remove(index))
    }

    pub fn one(&mut self, name: &str) -> Result<Self> {
        self.maybe(name)
            .ok_or_else(|| self.fault(format!("it has no {name}")))
    }

    /// Reads a child of this name whole, if there is one.
    pub fn part<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.maybe(name).map(|child| child.whole(read)).transpose()
    }

    /// Reads a child of this name whole.
    pub fn get<T>(&mut self, name: &str, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.one(name)?.whole(read)
    }

    /// Reads every child of this name whole.
    pub fn each<T>(
        &mut self,
        name: &str,
        mut read: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let own: Vec<Self> = self
            .children
            .extract_if(.., |child| child.name.eq_ignore_ascii_case(name))
            .collect();
        own.into_iter()
            .map(|child| child.whole(&mut read))
            .collect()
    }

    /// Takes an attribute, as a node with that text.
    pub fn attribute(&mut self, name: &str) -> Option<Self> {
        let index = self
            .attributes
            .iter()
            .position(|own| own.0.eq_ignore_ascii_case(name))?;
        Some(Self {
            line: self.line,
            ..Self::leaf(
                &format!("{} of {}", name, self.name),
                self.attributes.remove(index).1,
            )
        })
    }

    pub fn required(&mut self, name: &str) -> Result<Self> {
        self.attribute(name)
            .ok_or_else(|| self.fault(format!("it has no attribute {name}")))
    }

    pub fn string(&mut self) -> Result<String> {
        Ok(std::mem::take(&mut self.text))
    }

    pub fn number<T: std::str::FromStr + PartialOrd + Display>(
        &mut self,
        range: RangeInclusive<T>,
    ) -> Result<T> {
        let text = self.string()?;
        let value = text
            .trim()
            .parse()
            .ok()
            .filter(|value| range.contains(value));
        value.ok_or_else(|| {
            self.fault(format!(
                "\"{}\" is not a number from {} to {}",
                text.trim(),
                range.start(),
                range.end()
            ))
        })
    }

    pub fn code(&mut self, words: Words) -> Result<u16> {
        words::code(words, &self.string()?).map_err(|why| self.fault(why))
    }
}
