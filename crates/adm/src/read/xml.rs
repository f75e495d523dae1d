//! Reads XML an element at a time, from any place in a file that many readers share.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use quick_xml::events::{BytesStart, Event};

use crate::Error;

/// The deepest that elements may nest.
pub(super) const DEPTH: usize = 64;
/// The most bytes in one tag or text, and the most elements within one that is read whole.
const TOKEN_LIMIT: u64 = 1 << 20;
const NODE_LIMIT: usize = 1 << 14;

pub(super) trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

/// A stretch of a shared file.
#[derive(Clone)]
pub(super) struct Section {
    source: Arc<Mutex<dyn Source>>,
    pub range: Range<u64>,
}

impl Section {
    pub fn new(source: impl Source + 'static, range: Range<u64>) -> Self {
        Self {
            source: Arc::new(Mutex::new(source)),
            range,
        }
    }

    pub fn from(&self, start: u64) -> Self {
        Self {
            source: self.source.clone(),
            range: start..self.range.end,
        }
    }
}

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut source = self
            .source
            .lock()
            .map_err(|_| io::Error::other("another reader failed"))?;
        source.seek(SeekFrom::Start(self.range.start))?;
        let most = self
            .range
            .end
            .saturating_sub(self.range.start)
            .min(buffer.len() as u64);
        let count = source.read(&mut buffer[..most as usize])?;
        self.range.start += count as u64;
        Ok(count)
    }
}

/// An element. Names have no namespace prefix.
#[derive(Debug, Clone, Default)]
pub(super) struct Node {
    pub name: String,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Node>,
}

impl Node {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|own| own.0 == name)
            .map(|own| own.1.as_str())
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &'static str) -> Option<&Self> {
        self.all(name).next()
    }

    /// The ids that children of this name refer to. Hex digits come in either case, so all is upper case.
    pub fn references(&self, name: &'static str) -> impl Iterator<Item = String> {
        self.all(name)
            .map(|child| child.text().to_ascii_uppercase())
    }
}

/// What comes next.
pub(super) enum Token {
    /// A start tag, and the byte at which it is.
    Open(Node, u64),
    Close,
    End,
}

pub(super) struct Parser {
    reader: quick_xml::Reader<io::Take<BufReader<Section>>>,
    origin: u64,
    buffer: Vec<u8>,
}

impl Parser {
    pub fn new(section: Section) -> Self {
        let origin = section.range.start;
        let mut reader =
            quick_xml::Reader::from_reader(BufReader::with_capacity(1 << 14, section).take(0));
        let config = reader.config_mut();
        (config.expand_empty_elements, config.allow_unmatched_ends) = (true, true);
        Self {
            reader,
            origin,
            buffer: Vec::new(),
        }
    }

    pub fn position(&self) -> u64 {
        self.origin + self.reader.buffer_position()
    }

    pub fn error(&self, why: impl std::fmt::Display) -> Error {
        Error::Malformed(format!("byte {}: {why}", self.position()))
    }

    /// The next tag. Text on the way is added to `text`.
    fn token(&mut self, text: &mut String) -> Result<Token, Error> {
        loop {
            self.buffer.clear();
            self.reader.get_mut().set_limit(TOKEN_LIMIT);
            let at = self.position();
            let token = match self.reader.read_event_into(&mut self.buffer) {
                Ok(Event::Start(tag)) => open(&tag).map(|node| Some(Token::Open(node, at))),
                Ok(Event::End(_)) => Ok(Some(Token::Close)),
                Ok(Event::Eof) => Ok(Some(Token::End)),
                Ok(Event::Text(part)) => Ok(None).inspect(|_| text.push_str(&part)),
                Ok(Event::CData(part)) => Ok(None).inspect(|_| text.push_str(&part)),
                Ok(Event::GeneralRef(name)) => unescape(&format!("&{};", &*name))
                    .map(|part| text.push_str(&part))
                    .map(|()| None),
                Ok(_) => Ok(None),
                Err(error) => Err(error.to_string()),
            };
            if self.reader.get_ref().limit() == 0 || text.len() as u64 > TOKEN_LIMIT {
                return Err(self.error(format!(
                    "a tag or text is longer than the limit of {TOKEN_LIMIT} bytes"
                )));
            }
            if let Some(token) = token.map_err(|why| self.error(why))? {
                return Ok(token);
            }
        }
    }

    pub fn next(&mut self) -> Result<Token, Error> {
        self.token(&mut String::new())
    }

    /// Reads the rest of an element whose start tag was just given.
    pub fn finish(&mut self, mut node: Node) -> Result<Node, Error> {
        let mut outer = Vec::new();
        for _ in 0..2 * NODE_LIMIT {
            match self.token(&mut node.text)? {
                Token::Open(..) if outer.len() >= DEPTH => {
                    return Err(
                        self.error(format!("elements nest deeper than the limit of {DEPTH}"))
                    );
                }
                Token::Open(child, _) => outer.push(std::mem::replace(&mut node, child)),
                Token::Close => {
                    let Some(parent) = outer.pop() else {
                        return Ok(node);
                    };
                    let child = std::mem::replace(&mut node, parent);
                    node.children.push(child);
                }
                Token::End => return Err(self.error("the XML is cut short")),
            }
        }
        Err(self.error(format!(
            "an element holds more than the limit of {NODE_LIMIT} others"
        )))
    }
}

fn unescape(text: &str) -> Result<String, String> {
    quick_xml::escape::unescape(text)
        .map(|text| text.into_owned())
        .map_err(|error| error.to_string())
}

fn open(tag: &BytesStart) -> Result<Node, String> {
    let mut node = Node {
        name: tag.local_name().as_ref().to_owned(),
        ..Node::default()
    };
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        node.attributes.push((
            attribute.key.local_name().as_ref().to_owned(),
            unescape(&attribute.value)?,
        ));
    }
    Ok(node)
}
