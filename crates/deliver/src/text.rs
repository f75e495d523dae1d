//! Text files as people save them.

use std::io::Read;
use std::path::Path;

use serde::de::DeserializeOwned;

use crate::Error;

/// The largest preset, in bytes.
pub const PRESET_LIMIT: u64 = 1 << 16;

/// Says in which line of `text` a byte lies, and what is wrong there.
pub fn located(text: &str, offset: usize, complaint: &str) -> String {
    format!(
        "line {}: {complaint}",
        text.bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count()
            + 1
    )
}

/// Reads a preset in TOML, whose `version` may be at most `version`.
pub fn preset<T: DeserializeOwned>(text: &str, version: u32) -> Result<T, String> {
    let located = |error: toml::de::Error| {
        located(
            text,
            error.span().map_or(0, |span| span.start),
            error.message(),
        )
    };
    let table: toml::Table = text.parse().map_err(located)?;
    match table.get("version").and_then(toml::Value::as_integer) {
        Some(own) if own > version.into() => {
            Err(format!("it is a version {own} preset, from a newer Soffit"))
        }
        _ => toml::from_str(text).map_err(located),
    }
}

/// Reads a text file of at most `limit` bytes: UTF-8 or UTF-16, with or without a byte-order mark,
/// and with any line ends.
pub fn read(path: &Path, limit: u64) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Error::read(path, error))? as u64 > limit {
        return Err(Error::read(
            path,
            format!("it is larger than the limit of {limit} bytes"),
        ));
    }
    let text = decode(&bytes).map_err(|cause| Error::read(path, cause))?;
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

fn decode(bytes: &[u8]) -> Result<String, String> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            return Err("it is UTF-32: save it as UTF-8".into());
        }
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => {
            return str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
                let line = 1 + bytes[..error.valid_up_to()]
                    .iter()
                    .filter(|&&byte| byte == b'\n')
                    .count();
                format!("line {line} is not UTF-8: save the file as UTF-8")
            });
        }
    };
    let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16(&units).map_err(|_| "it is not valid UTF-16: save it as UTF-8".into())
}

/// The start of a name that fits in so many bytes, with spaces for its control characters.
pub(crate) fn clip(name: &str, bytes: usize) -> String {
    let name = name.replace(char::is_control, " ");
    name[..name.floor_char_boundary(bytes)].to_owned()
}

/// The ISO 639-2 code for an RFC 5646 tag.
pub(crate) fn three_letter_language(tag: &str) -> Option<&'static str> {
    let code = tag.split('-').next()?.to_lowercase();
    let language = rust_iso639::from_code_1(&code)
        .or(rust_iso639::from_code_2t(&code))
        .or(rust_iso639::from_code_2b(&code))?;
    Some(language.code_2t).filter(|code| code.len() == 3)
}
