//! The chunks of an ADM file that nothing is kept of.

use std::io::{Read, Seek};
use std::ops::Range;

use super::unkept::{NOT_KEPT, Names};
use crate::Error;

/// The chunks that are read, and those that are only padding.
const ACCOUNTED_FOR: [&[u8; 4]; 13] = [
    b"ds64", b"fmt ", b"fact", b"data", b"bext", b"axml", b"chna", b"dbmd", b"JUNK", b"junk",
    b"FLLR", b"PAD ", b"filr",
];

/// The most bytes of a `bext` chunk that are looked at.
const BEXT_LIMIT: usize = 1 << 12;

struct BextField {
    name: &'static str,
    bytes: Range<usize>,
}

const fn field(name: &'static str, bytes: Range<usize>) -> BextField {
    BextField { name, bytes }
}

/// All of `bext` but its TimeReference, which is kept, and its version (EBU Tech 3285 2.3).
const BEXT_FIELDS: [BextField; 7] = [
    field("Description", 0..256),
    field("Originator", 256..288),
    field("OriginatorReference", 288..320),
    field("OriginationDate and OriginationTime", 320..338),
    field("UMID", 348..412),
    field("loudness", 412..422),
    field("CodingHistory", 602..BEXT_LIMIT),
];
/// What a loudness field holds if it is not set (EBU Tech 3285 2.4).
const NO_LOUDNESS: [u8; 2] = 0x7FFF_u16.to_le_bytes();

pub(super) fn notes<R: Read + Seek>(
    wav: &mut soffit_wav::Reader<R>,
) -> Result<Vec<(String, &'static str)>, Error> {
    let mut notes = Vec::new();
    let bext = wav.chunk(b"bext", BEXT_LIMIT as u64)?.unwrap_or_default();
    let mut filled = Vec::new();
    for BextField { name, bytes } in BEXT_FIELDS {
        let value = bext.get(bytes.start..bytes.end.min(bext.len()));
        let is_blank =
            |pair: &[u8]| pair == NO_LOUDNESS || pair.iter().all(|byte| matches!(byte, 0 | b' '));
        if !value.unwrap_or_default().chunks(2).all(is_blank) {
            filled.push(name);
        }
    }
    if !filled.is_empty() {
        notes.push((format!("{} in the bext chunk", filled.join(", ")), NOT_KEPT));
    }
    let mut others = Names::default();
    for id in wav.chunk_ids().filter(|id| !ACCOUNTED_FOR.contains(&id)) {
        others.add(id.trim_ascii_end().escape_ascii().to_string());
    }
    if !others.is_empty() {
        notes.push((format!("chunks ({others})"), NOT_KEPT));
    }
    Ok(notes)
}
