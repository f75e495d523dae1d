//! The character encoding of a chunk of XML (XML 1.0, 4.3.3 and appendix F).

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Error;

/// How the text of a chunk of XML is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct XmlText {
    /// It is UTF-16, or one that has ASCII as it is.
    pub encoding: &'static Encoding,
    /// The length of the byte order mark before the text, or 0.
    pub mark_bytes: usize,
}

impl XmlText {
    /// How much of a chunk [`XmlText::detect`] needs.
    pub const HEAD_BYTES: usize = 1024;

    /// Goes by the byte order mark, or else by the declaration. `chunk` names the chunk in an error.
    pub fn detect(chunk: &str, head: &[u8]) -> Result<Self, Error> {
        let unknown = |name: &str| {
            Error::Unsupported(format!(
                "its {chunk} chunk is in the encoding {name:?}, which Soffit does not read: save it as UTF-8"
            ))
        };
        if let [0xFF, 0xFE, 0, 0, ..]
        | [b'<', 0, 0, 0, ..]
        | [0, 0, 0xFE, 0xFF, ..]
        | [0, 0, 0, b'<', ..] = head
        {
            return Err(unknown("UTF-32"));
        }
        if let Some((encoding, mark_bytes)) = Encoding::for_bom(head) {
            return Ok(Self {
                encoding,
                mark_bytes,
            });
        }
        let encoding = match (head, declared_name(head)) {
            ([b'<', 0, ..], _) => UTF_16LE,
            ([0, b'<', ..], _) => UTF_16BE,
            (_, Some(name)) => narrow_encoding(&name).ok_or_else(|| unknown(&name))?,
            (_, None) => UTF_8,
        };
        Ok(Self {
            encoding,
            mark_bytes: 0,
        })
    }
}

/// The encoding that a declaration names, given that the declaration could be read as ASCII.
fn narrow_encoding(name: &str) -> Option<&'static Encoding> {
    // UTF-8 reads all of ASCII, and also the files that wrongly claim to be ASCII.
    if name.is_empty() || name.to_ascii_lowercase().ends_with("ascii") {
        return Some(UTF_8);
    }
    let encoding = Encoding::for_label(name.as_bytes())?;
    // Some programs declare the UTF-16 of their strings, and then save those as UTF-8.
    if encoding == UTF_16LE || encoding == UTF_16BE {
        return Some(UTF_8);
    }
    encoding.is_ascii_compatible().then_some(encoding)
}

fn declared_name(head: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&head[..head.len().min(XmlText::HEAD_BYTES)]);
    let (declaration, _) = head.trim_start().strip_prefix("<?xml")?.split_once('>')?;
    let (_, attribute) = declaration.split_once("encoding")?;
    let value = attribute.split(['"', '\'']).nth(1)?;
    Some(value.to_owned())
}
