//! Decodes the frames of a FLAC file in order, and holds them to its length and its MD5 checksum.

use std::fmt::Display;
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use flac_codec::metadata::Streaminfo;
use flac_codec::stream::Frame;

use super::{SIGNATURE, frame};
use crate::Error;
use crate::formats::stems::{Audio, Decoder};
use crate::input::open_file;

const BUFFER_BYTES: usize = 64 << 10;
/// How the tags start that some programs put after the last frame.
const TRAILING_TAGS: [&[u8]; 3] = [b"TAG", b"ID3", b"APETAGEX"];
/// It is enough to tell a frame from a tag.
const LOOK_AHEAD_BYTES: u64 = 8;

/// The frames of a file.
#[derive(Clone)]
pub(super) struct Stream {
    pub info: Streaminfo,
    /// The byte at which the first starts.
    pub start: u64,
}

impl Audio for Stream {
    fn samples(&self) -> Option<u64> {
        None
    }

    fn decoder(&self, path: &Path) -> Result<Box<dyn Decoder>, Error> {
        let unreadable = |error| Error::read(path, error);
        let mut file = open_file(path)?;
        let file_len = file.metadata().map_err(unreadable)?.len();
        file.seek(SeekFrom::Start(self.start)).map_err(unreadable)?;
        let mut decoder = FlacDecoder {
            info: self.info.clone(),
            path: path.to_owned(),
            file: BufReader::with_capacity(BUFFER_BYTES, file),
            file_len,
            decoded: 0,
            previous: None,
            checksum: md5::Context::new(),
            waiting: vec![Vec::new(); self.info.channels.get().into()],
            has_ended: false,
        };
        decoder.check_for_end()?;
        Ok(Box::new(decoder))
    }
}

/// Where a frame says that it is in the stream.
#[derive(Clone, Copy)]
struct Numbering {
    /// It counts frames, or samples if frames differ in length (RFC 9639 9.1.5).
    number: u64,
    samples: u64,
}

struct FlacDecoder {
    info: Streaminfo,
    path: PathBuf,
    file: BufReader<File>,
    file_len: u64,
    /// How many samples of each channel have been decoded.
    decoded: u64,
    previous: Option<Numbering>,
    checksum: md5::Context,
    /// The samples of each channel that are decoded, and have not been asked for.
    waiting: Vec<Vec<f32>>,
    has_ended: bool,
}

impl FlacDecoder {
    fn decode_frame(&mut self) -> Result<(), Error> {
        let frame = Frame::read(&mut self.file, &self.info).map_err(|why| self.describe(why))?;
        let numbering = Numbering {
            number: frame.header.frame_number.0,
            samples: u16::from(frame.header.block_size).into(),
        };
        // Old encoders count samples without saying so, so either step is taken.
        if let Some(previous) = self.previous.replace(numbering)
            && numbering.number != previous.number + 1
            && numbering.number != previous.number + previous.samples
        {
            return Err(self.damaged_here("FLAC frames are missing or out of order"));
        }
        let Some(channels) = frame::samples(&frame) else {
            return Err(self.damaged_here("a FLAC frame does not decode to samples of its size"));
        };
        if self.info.md5.is_some() {
            self.add_to_checksum(&channels);
        }
        let full_scale = (1u64 << (self.bits() - 1)) as f32;
        for (waiting, samples) in self.waiting.iter_mut().zip(&channels) {
            waiting.extend(samples.iter().map(|&sample| sample as f32 / full_scale));
        }
        self.decoded += numbering.samples;
        self.check_for_end()
    }

    fn bits(&self) -> u32 {
        self.info.bits_per_sample.into()
    }

    /// The checksum is of the samples interleaved, little-endian and in whole bytes (RFC 9639 8.2).
    fn add_to_checksum(&mut self, channels: &[Vec<i64>]) {
        let width = self.bits().div_ceil(8) as usize;
        let mut bytes = Vec::with_capacity(channels.len() * channels[0].len() * width + 4);
        for index in 0..channels[0].len() {
            for samples in channels {
                // To add a whole word and take some back is faster than to copy a varying length.
                let len = bytes.len();
                bytes.extend_from_slice(&(samples[index] as i32).to_le_bytes());
                bytes.truncate(len + width);
            }
        }
        self.checksum.consume(bytes);
    }

    /// If no frame follows, checks the whole. So a fault shows before the last samples are given.
    fn check_for_end(&mut self) -> Result<(), Error> {
        let next = self.look_ahead();
        let next = next.map_err(|error| Error::read(&self.path, error))?;
        if next.starts_with(SIGNATURE) {
            return Err(self.damaged_here("a second FLAC file is joined to the first"));
        }
        let is_at_end = next.is_empty() || TRAILING_TAGS.iter().any(|tag| next.starts_with(tag));
        let is_at_frame = matches!(next[..], [0xFF, 0xF8 | 0xF9, ..]);
        match self.info.total_samples.map(u64::from) {
            Some(stated) if self.decoded < stated && is_at_end => return Err(self.cut_short()),
            Some(stated) if self.decoded < stated => return Ok(()),
            Some(stated) if self.decoded > stated || is_at_frame => {
                let cause = format!("it holds more than the {stated} samples that it states");
                return Err(Error::damaged(&self.path, cause));
            }
            None if !is_at_end => return Ok(()),
            _ => {}
        }
        if let Some(stated) = self.info.md5
            && stated != self.checksum.clone().finalize().0
        {
            let cause = "its audio does not match its MD5 checksum, so the file is damaged";
            return Err(Error::damaged(&self.path, cause));
        }
        self.has_ended = true;
        Ok(())
    }

    /// The next few bytes, which are left to be read.
    fn look_ahead(&mut self) -> std::io::Result<Vec<u8>> {
        let mut next = Vec::new();
        let mut ahead = self.file.by_ref().take(LOOK_AHEAD_BYTES);
        let len = ahead.read_to_end(&mut next)?;
        self.file.seek_relative(-(len as i64))?;
        Ok(next)
    }

    fn describe(&self, error: flac_codec::Error) -> Error {
        use flac_codec::Error::{Crc8Mismatch, Crc16Mismatch, Io};

        match error {
            Io(error) if error.kind() == ErrorKind::UnexpectedEof => self.cut_short(),
            Io(error) if error.raw_os_error().is_some() => Error::read(&self.path, error),
            Crc8Mismatch | Crc16Mismatch => self.damaged_here("a FLAC frame fails its CRC"),
            _ => self.damaged_here(format!("a FLAC frame is damaged ({error})")),
        }
    }

    fn cut_short(&self) -> Error {
        match self.info.total_samples {
            Some(stated) => self.damaged_here(format!(
                "the file is cut short: it should have {stated} samples"
            )),
            None => self.damaged_here("the file is cut short"),
        }
    }

    fn damaged_here(&self, cause: impl Display) -> Error {
        let seconds = self.decoded as f64 / f64::from(self.info.sample_rate);
        let cause = format!("sample {} ({seconds:.3} s): {cause}", self.decoded);
        Error::damaged(&self.path, cause)
    }
}

impl Decoder for FlacDecoder {
    fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>, Error> {
        while self.waiting[0].len() < count && !self.has_ended {
            self.decode_frame()?;
        }
        let count = count.min(self.waiting[0].len());
        let channels = self.waiting.iter_mut();
        Ok(channels.map(|all| all.drain(..count).collect()).collect())
    }

    fn progress(&mut self) -> f64 {
        let position = self.file.stream_position().unwrap_or_default();
        (position as f64 / self.file_len as f64).min(1.0)
    }
}
