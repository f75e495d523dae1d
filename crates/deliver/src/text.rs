//! Text files as people save them.

use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;
use soffit_scene::language;

use crate::Error;
use crate::conform::Kind;
use crate::input::open_file;
use crate::pipeline::Note;

/// The largest preset, in bytes.
pub const PRESET_LIMIT: u64 = 1 << 16;

/// The number of the line that follows these bytes, from 1.
fn line_after(bytes: &[u8]) -> usize {
    1 + bytes.iter().filter(|&&byte| byte == b'\n').count()
}

/// Says in which line of `text` a byte lies, and what is wrong there.
pub fn located(text: &str, offset: usize, complaint: &str) -> String {
    let before = &text.as_bytes()[..offset.min(text.len())];
    format!("line {}: {complaint}", line_after(before))
}

/// Reads a preset in TOML, whose `version` may be at most `version`.
pub fn preset<T: DeserializeOwned>(text: &str, version: u32) -> Result<T, String> {
    let in_words = |error: toml::de::Error| {
        let offset = error.span().map_or(0, |span| span.start);
        located(text, offset, error.message())
    };
    // The version is looked at first, or a newer preset would be refused for a key that it adds.
    let table: toml::Table = text.parse().map_err(in_words)?;
    if let Some(stated) = table.get("version").and_then(toml::Value::as_integer)
        && stated > version.into()
    {
        return Err(format!(
            "it is a version {stated} preset, from a newer Soffit"
        ));
    }
    toml::from_str(text).map_err(in_words)
}

/// Reads a text file of at most `limit` bytes: UTF-8 or UTF-16, with or without a byte-order mark,
/// and with any line ends.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let mut bytes = Vec::new();
    // One byte more than the limit shows that a file is past it.
    let read = open_file(path)?.take(limit + 1).read_to_end(&mut bytes);
    read.map_err(|error| Error::read(path, error))?;
    if bytes.len() as u64 > limit {
        let cause = format!("it is larger than the limit of {limit} bytes");
        return Err(Error::read(path, cause));
    }
    let text = decode(&bytes).map_err(|cause| Error::read(path, cause))?;
    let unmarked = text.trim_start_matches('\u{feff}');
    Ok(unmarked.replace("\r\n", "\n").replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    // Without a mark, UTF-16 shows by the zero half of its first letter.
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            Err("it is UTF-32: save it as UTF-8".into())
        }
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => decode_utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => decode_utf16(bytes, u16::from_be_bytes),
        _ => decode_utf8(bytes),
    }
}

fn decode_utf8(bytes: &[u8]) -> Result<String, String> {
    match str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(error) => {
            let line = line_after(&bytes[..error.valid_up_to()]);
            Err(format!("line {line} is not UTF-8: save the file as UTF-8"))
        }
    }
}

fn decode_utf16(bytes: &[u8], to_unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, _) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(to_unit).collect();
    String::from_utf16(&units).map_err(|_| "it is not valid UTF-16: save it as UTF-8".into())
}

/// Whether XML 1.0 can hold a character. Names keep to these in every format, so that a file and
/// the XML that describes it say the same.
fn is_writable(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

/// Text with a space for each character that a file cannot hold. Line breaks and tabs stay.
pub(crate) fn writable(text: &str) -> String {
    text.replace(|character| !is_writable(character), " ")
}

/// The start of a [`writable`] name that fits in so many bytes.
pub(crate) fn clip(name: &str, bytes: usize) -> String {
    let name = writable(name);
    name[..name.floor_char_boundary(bytes)].to_owned()
}

/// The changes by which the `wanted` text became the `carried` one, if it is [`writable`] and may
/// have been cut.
pub(crate) fn changes(subject: &str, wanted: &str, carried: &str) -> Vec<Note> {
    let mut notes = Vec::new();
    let whole = writable(wanted);
    if whole != wanted {
        notes.push(Note {
            kind: Kind::Description,
            subject: subject.to_owned(),
            message: "control characters that the format cannot hold become spaces",
        });
    }
    if carried != whole {
        notes.push(Note::new(Kind::NameShortened, subject));
    }
    notes
}

/// Whether the validators take text as a language tag. An input can state anything as its language.
pub(crate) fn is_language_tag(tag: &str) -> bool {
    matches!(
        language::check(tag),
        Ok(()) | Err(language::Fault::Unregistered { .. })
    )
}

/// The change for a language that a format has no code for.
pub(crate) fn language_not_carried(tag: &str) -> Note {
    Note::new(Kind::NotCarried, format!("the language \"{tag}\""))
}

/// The ISO 639-2 code for an RFC 5646 tag.
pub(crate) fn three_letter_language(tag: &str) -> Option<&'static str> {
    let primary = tag.split('-').next()?.to_lowercase();
    let language = rust_iso639::from_code_1(&primary)
        .or(rust_iso639::from_code_2t(&primary))
        .or(rust_iso639::from_code_2b(&primary))?;
    let code = language.code_2t;
    (code.len() == 3).then_some(code)
}
