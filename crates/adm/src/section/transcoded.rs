//! Text in another encoding, read as UTF-8 from any byte on. Only one piece of it is in memory.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use crate::Error;

/// The most stored bytes in a piece.
const PIECE_BYTES: u64 = 1 << 14;
/// The upper bytes of the first half of a surrogate pair.
const HIGH_SURROGATES: Range<u8> = 0xD8..0xDC;

/// Whole characters, which can be decoded without those before them.
struct Piece {
    stored: Range<u64>,
    /// Where it starts in the UTF-8.
    text_start: u64,
}

pub(super) struct Transcoded<R> {
    file: R,
    encoding: &'static Encoding,
    pieces: Vec<Piece>,
    len: u64,
    position: u64,
    /// The piece that was last decoded, and where that starts.
    decoded: String,
    decoded_start: u64,
}

impl<R: Read + Seek> Transcoded<R> {
    /// Goes through the text once, to find where each piece starts.
    pub fn new(
        mut file: R,
        stored: Range<u64>,
        encoding: &'static Encoding,
    ) -> Result<Self, Error> {
        let mut pieces = Vec::new();
        let mut len = 0;
        let mut start = stored.start;
        while start < stored.end {
            let end = stored.end.min(start + PIECE_BYTES);
            let mut bytes = read_range(&mut file, start..end).map_err(soffit_wav::Error::Io)?;
            if end < stored.end {
                bytes.truncate(whole_characters(&bytes, encoding));
            }
            let (text, has_errors) = encoding.decode_without_bom_handling(&bytes);
            // Half a surrogate pair is only a name that was cut, and reads as U+FFFD.
            if has_errors && encoding.is_ascii_compatible() {
                return Err(Error::Malformed(format!(
                    "the text after byte {start} is not in the declared encoding, {}",
                    encoding.name()
                )));
            }
            let end = start + bytes.len() as u64;
            pieces.push(Piece {
                stored: start..end,
                text_start: len,
            });
            len += text.len() as u64;
            start = end;
        }
        Ok(Self {
            file,
            encoding,
            pieces,
            len,
            position: 0,
            decoded: String::new(),
            decoded_start: 0,
        })
    }

    /// Its length in UTF-8.
    pub fn len(&self) -> u64 {
        self.len
    }

    fn decode_piece_at_position(&mut self) -> io::Result<()> {
        let has_begun = |piece: &Piece| piece.text_start <= self.position;
        let piece = &self.pieces[self.pieces.partition_point(has_begun) - 1];
        let bytes = read_range(&mut self.file, piece.stored.clone())?;
        let (text, _) = self.encoding.decode_without_bom_handling(&bytes);
        self.decoded = text.into_owned();
        self.decoded_start = piece.text_start;
        Ok(())
    }
}

fn read_range(file: &mut (impl Read + Seek), range: Range<u64>) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; (range.end - range.start) as usize];
    file.seek(SeekFrom::Start(range.start))?;
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// How many bytes of a full piece can be taken without cutting a character.
fn whole_characters(bytes: &[u8], encoding: &'static Encoding) -> usize {
    let len = bytes.len();
    if encoding == UTF_16LE || encoding == UTF_16BE {
        let upper_byte = bytes[if encoding == UTF_16LE {
            len - 1
        } else {
            len - 2
        }];
        let cuts_a_pair = HIGH_SURROGATES.contains(&upper_byte);
        return if cuts_a_pair { len - 2 } else { len };
    }
    // In none of the encodings of East Asia is one of these bytes part of a longer character.
    let stands_alone = |&byte: &u8| byte < b'0' || byte == b'>';
    bytes
        .iter()
        .rposition(stands_alone)
        .map_or(len, |index| index + 1)
}

impl<R: Read + Seek> Read for Transcoded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.position >= self.len {
            return Ok(0);
        }
        let in_memory = self.decoded_start..self.decoded_start + self.decoded.len() as u64;
        if !in_memory.contains(&self.position) {
            self.decode_piece_at_position()?;
        }
        let skipped = (self.position - self.decoded_start) as usize;
        let mut rest = self.decoded.as_bytes().get(skipped..).unwrap_or_default();
        let count = rest.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<R> Seek for Transcoded<R> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use encoding_rs::{SHIFT_JIS, WINDOWS_1252};

    use super::*;

    #[track_caller]
    fn assert_reads_from_anywhere(text: &str, stored: Vec<u8>, encoding: &'static Encoding) {
        let range = 0..stored.len() as u64;
        let mut transcoded = Transcoded::new(Cursor::new(stored), range, encoding).unwrap();
        assert!(transcoded.pieces.len() > 3);
        for start in (0..text.len()).step_by(7919).rev() {
            let mut rest = Vec::new();
            transcoded.seek(SeekFrom::Start(start as u64)).unwrap();
            transcoded.read_to_end(&mut rest).unwrap();
            assert!(rest == text.as_bytes()[start..], "from byte {start}");
        }
    }

    #[test]
    fn no_character_is_cut_between_pieces() {
        for (line, encoding) in [
            ("<a>Forêt d’été</a>", WINDOWS_1252),
            ("<a>森の音ソ表</a>", SHIFT_JIS),
        ] {
            let text = line.repeat(5000);
            assert_reads_from_anywhere(&text, encoding.encode(&text).0.into_owned(), encoding);
        }
        let text = "é🦉".repeat(20_000);
        let little_endian = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_reads_from_anywhere(&text, little_endian, UTF_16LE);
        let big_endian = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert_reads_from_anywhere(&text, big_endian, UTF_16BE);
    }
}
