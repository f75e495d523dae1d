//! The text of the `axml` chunk, which many readers go through at once, each at its own place.

use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::Error;

const UTF8_BYTE_ORDER_MARK: [u8; 3] = [0xEF, 0xBB, 0xBF];
/// The largest `axml` chunk in UTF-16, which is converted in memory.
const UTF16_LIMIT: u64 = 1 << 26;

trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

/// A stretch of a shared file.
#[derive(Clone)]
pub(crate) struct Section {
    source: Arc<Mutex<dyn Source>>,
    unread: Range<u64>,
}

impl Section {
    fn new(source: impl Source + 'static, range: Range<u64>) -> Self {
        Self {
            source: Arc::new(Mutex::new(source)),
            unread: range,
        }
    }

    /// A file's XML as UTF-8, which is empty if it has none. `file` is a second handle on it.
    pub fn of_axml<R: Read + Seek + Send + 'static>(
        wav: &mut soffit_wav::Reader<R>,
        file: R,
    ) -> Result<Self, Error> {
        let (start, len) = wav.find(b"axml").unwrap_or_default();
        let end = start + len;
        let mark_len = UTF8_BYTE_ORDER_MARK.len() as u64;
        let head = wav.chunk(b"axml", mark_len)?.unwrap_or_default();
        // UTF-16 shows by its byte order mark, or by the zero byte of the first `<`.
        match head[..] {
            [0xFF, 0xFE, _] | [b'<', 0, _] => Self::of_utf16(wav, len, u16::from_le_bytes),
            [0xFE, 0xFF, _] | [0, b'<', _] => Self::of_utf16(wav, len, u16::from_be_bytes),
            _ if head == UTF8_BYTE_ORDER_MARK => Ok(Self::new(file, start + mark_len..end)),
            _ => Ok(Self::new(file, start..end)),
        }
    }

    fn of_utf16<R: Read + Seek>(
        wav: &mut soffit_wav::Reader<R>,
        chunk_len: u64,
        decode_unit: fn([u8; 2]) -> u16,
    ) -> Result<Self, Error> {
        if chunk_len > UTF16_LIMIT {
            return Err(Error::Malformed(format!(
                "it is UTF-16, and larger than the limit of {UTF16_LIMIT} bytes for that"
            )));
        }
        let chunk = wav.chunk(b"axml", chunk_len)?.unwrap_or_default();
        let (pairs, _) = chunk.as_chunks();
        let units: Vec<u16> = pairs.iter().copied().map(decode_unit).collect();
        drop(chunk);
        let text = String::from_utf16_lossy(&units);
        let text = text.trim_start_matches('\u{feff}').to_owned();
        let len = text.len() as u64;
        Ok(Self::new(Cursor::new(text), 0..len))
    }

    /// The byte of the shared file that is read next.
    pub fn position(&self) -> u64 {
        self.unread.start
    }

    /// Another reader, from a byte of the shared file to the end of this section.
    pub fn starting_at(&self, offset: u64) -> Self {
        Self {
            source: self.source.clone(),
            unread: offset..self.unread.end,
        }
    }
}

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Ok(mut source) = self.source.lock() else {
            return Err(io::Error::other("another reader failed"));
        };
        source.seek(SeekFrom::Start(self.unread.start))?;
        let bytes_left = self.unread.end.saturating_sub(self.unread.start);
        let wanted = bytes_left.min(buffer.len() as u64) as usize;
        let count = source.read(&mut buffer[..wanted])?;
        self.unread.start += count as u64;
        Ok(count)
    }
}
