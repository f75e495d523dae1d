//! Looks for chunks where no size leads to them.

use std::collections::BTreeSet;
use std::io::{Read, Seek};
use std::ops::Range;

use super::probe::{Probe, is_id_letter, is_known_id};
use super::{CHUNK_HEADER_BYTES, contains, little_endian};
use crate::Error;

/// How much is read at a time.
pub(super) const WINDOW_BYTES: u64 = 1 << 16;
/// The most ids that one search follows up, since each takes a few reads.
const MAX_LEADS: usize = 1 << 14;

/// What a search came upon.
#[derive(Default)]
pub(super) struct Found {
    /// Where the first chunk or tag starts.
    pub offset: Option<u64>,
    /// Whether it passed over the XML of ADM.
    pub saw_adm: bool,
}

/// How hard to look for the chunks that follow the audio.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// The size of the audio looks right, so only known chunks at its very end count against it.
    Glance,
    Thorough,
}

impl Effort {
    /// The search ends after so many bytes with neither a chunk nor ADM in them.
    fn reach(self) -> u64 {
        match self {
            Self::Glance => WINDOW_BYTES,
            Self::Thorough => 1 << 24,
        }
    }
}

/// The first known chunk in a range.
pub(super) fn forwards<R: Read + Seek>(
    file: &mut Probe<R>,
    range: Range<u64>,
) -> Result<Found, Error> {
    let mut found = Found::default();
    let mut leads = Leads::default();
    for start in range.clone().step_by(WINDOW_BYTES as usize) {
        let window = read_window(file, start..range.end.min(start + WINDOW_BYTES))?;
        for (index, header) in window.windows(CHUNK_HEADER_BYTES as usize).enumerate() {
            if !starts_like_an_id(header) || !is_known_id(&header[..4]) {
                continue;
            }
            let offset = start + index as u64;
            leads.count(offset)?;
            if is_audio_header(header) || file.has_known_chunk_at(offset)? {
                found.offset = Some(offset);
                found.saw_adm |= has_adm(&window[..index]);
                return Ok(found);
            }
        }
        found.saw_adm |= has_adm(&window);
    }
    Ok(found)
}

/// The first of the chunks that end a range. Going backwards spares it the audio before them.
pub(super) fn backwards<R: Read + Seek>(
    file: &mut Probe<R>,
    range: Range<u64>,
    effort: Effort,
) -> Result<Found, Error> {
    let mut found = Found::default();
    let mut leads = Leads::default();
    let mut boundaries = BTreeSet::from([range.end, file.file_len]);
    let mut last_sign = range.end;
    let mut end = range.end;
    while end > range.start && last_sign - end < effort.reach() {
        let start = end.saturating_sub(WINDOW_BYTES).max(range.start);
        let window = read_window(file, start..end)?;
        for (index, header) in window
            .windows(CHUNK_HEADER_BYTES as usize)
            .enumerate()
            .rev()
        {
            if !starts_like_an_id(header) {
                continue;
            }
            let offset = start + index as u64;
            let is_boundary = if is_known_id(&header[..4]) {
                leads.count(offset)?;
                file.has_known_chunk_at(offset)?
            } else if effort == Effort::Glance {
                false
            } else if header.starts_with(b"ID3") || header == b"APETAGEX" {
                leads.count(offset)?;
                file.has_tag_at(offset)?
            } else {
                ends_at_one_of(&boundaries, offset, header)
            };
            if is_boundary {
                leads.count(offset)?;
                boundaries.insert(offset);
                found.offset = Some(offset);
                last_sign = start;
            }
        }
        if has_adm(&window) {
            found.saw_adm = true;
            last_sign = start;
        }
        end = start;
    }
    Ok(found)
}

/// The size of the audio may be as wrong as the one that led to a search, so its id must do. The
/// same word in some text is followed by more text, or by the zeros that fill a field.
fn is_audio_header(header: &[u8]) -> bool {
    header.starts_with(b"data") && !header.split(|&byte| byte == 0).all(is_text)
}

/// The bytes of every header that starts in a range.
fn read_window<R: Read + Seek>(file: &mut Probe<R>, range: Range<u64>) -> Result<Vec<u8>, Error> {
    file.bytes(
        range.start,
        range.end - range.start + CHUNK_HEADER_BYTES - 1,
    )
}

/// The fourth letter is not asked for, since an ID3 tag has its version there.
fn starts_like_an_id(header: &[u8]) -> bool {
    is_id_letter(header[0]) && is_id_letter(header[1]) && is_id_letter(header[2])
}

/// Whether the header of an unknown chunk has a size that leads exactly to a boundary.
fn ends_at_one_of(boundaries: &BTreeSet<u64>, offset: u64, header: &[u8]) -> bool {
    let len = little_endian(header, 4, 4);
    let end = offset + CHUNK_HEADER_BYTES + len;
    let lands = boundaries.contains(&end) || boundaries.contains(&(end + len % 2));
    // Any sound that stops has a size of zero after it.
    lands && len > 0 && is_id_letter(header[3])
}

/// Whether all bytes are printable ASCII or white space.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let is_letter = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    bytes.iter().all(is_letter)
}

/// Whether some bytes have the start tag of an ADM element, in UTF-16 or any narrower encoding.
fn has_adm(bytes: &[u8]) -> bool {
    let narrow: Vec<u8> = bytes.iter().copied().filter(|&byte| byte != 0).collect();
    // A block's attribute shows ADM whose elements have a namespace prefix.
    contains(&narrow, b"<audioFormatExtended") || contains(&narrow, b"audioBlockFormatID")
}

/// Keeps a search short in a file that is full of ids.
#[derive(Default)]
struct Leads(usize);

impl Leads {
    fn count(&mut self, offset: u64) -> Result<(), Error> {
        self.0 += 1;
        if self.0 > MAX_LEADS {
            let message = format!("more than {MAX_LEADS} chunk ids are out of place");
            return Err(Error::malformed(offset, message));
        }
        Ok(())
    }
}
