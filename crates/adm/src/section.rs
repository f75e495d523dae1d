//! The text of the `axml` chunk, which many readers go through at once, each at its own place.

mod transcoded;

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use soffit_wav::XmlText;
use transcoded::Transcoded;

use crate::Error;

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
        let head = wav.chunk(b"axml", XmlText::HEAD_BYTES as u64)?;
        let text = XmlText::detect("axml", &head.unwrap_or_default())?;
        let stored = start + text.mark_bytes as u64..start + len;
        if text.encoding == encoding_rs::UTF_8 {
            return Ok(Self::new(file, stored));
        }
        let transcoded = Transcoded::new(file, stored, text.encoding)?;
        let len = transcoded.len();
        Ok(Self::new(transcoded, 0..len))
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
