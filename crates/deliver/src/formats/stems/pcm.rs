//! Uncompressed samples, stored in blocks that each have one sample of every channel.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::{Audio, Decoder, code_text};
use crate::Error;
use crate::input::open_file;

/// About how many bytes are taken apart at a time. So few are still in the cache when the turn of
/// the last channel comes.
const BATCH_BYTES: usize = 64 << 10;
const WORD_FULL_SCALE: f32 = 2_147_483_648.0;
const WORD_SIGN_BIT: i32 = i32::MIN;

/// What the bits of a sample mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Signed,
    /// Silence is half of the range.
    Unsigned,
    Float,
}

/// How one sample is stored. An integer that does not fill its bytes is in their high bits.
#[derive(Clone, Copy)]
pub(super) struct Coding {
    number: Number,
    bytes: usize,
    is_little_endian: bool,
}

impl Coding {
    /// Refuses a size that no such number has.
    pub fn new(
        path: &Path,
        number: Number,
        bits: u32,
        is_little_endian: bool,
    ) -> Result<Self, Error> {
        let is_read = match number {
            Number::Float => matches!(bits, 32 | 64),
            Number::Signed | Number::Unsigned => (1..=32).contains(&bits),
        };
        if !is_read {
            let cause = format!(
                "its samples have {bits} bits; integers of up to 32 bits and floats of 32 or 64 are read"
            );
            return Err(Error::read(path, cause));
        }
        Ok(Self {
            number,
            bytes: bits.div_ceil(8) as usize,
            is_little_endian,
        })
    }

    /// The bits that a sample takes.
    pub fn bits(self) -> u32 {
        self.bytes as u32 * 8
    }

    /// Appends the samples that start every `stride` bytes.
    fn gather(self, bytes: &[u8], stride: usize, samples: &mut Vec<f32>) {
        match (self.number, self.bytes) {
            (Number::Float, 8) => {
                let decode = |sample| f64::from_be_bytes(sample) as f32;
                self.gather_with(bytes, stride, samples, decode);
            }
            (Number::Float, _) => self.gather_with(bytes, stride, samples, f32::from_be_bytes),
            (_, 1) => self.gather_integers::<1>(bytes, stride, samples),
            (_, 2) => self.gather_integers::<2>(bytes, stride, samples),
            (_, 3) => self.gather_integers::<3>(bytes, stride, samples),
            _ => self.gather_integers::<4>(bytes, stride, samples),
        }
    }

    fn gather_integers<const N: usize>(self, bytes: &[u8], stride: usize, samples: &mut Vec<f32>) {
        let sign_flip = match self.number {
            Number::Unsigned => WORD_SIGN_BIT,
            _ => 0,
        };
        self.gather_with(bytes, stride, samples, |sample: [u8; N]| {
            let mut word = [0; 4];
            word[..N].copy_from_slice(&sample);
            (i32::from_be_bytes(word) ^ sign_flip) as f32 / WORD_FULL_SCALE
        });
    }

    /// `decode` is given each sample's bytes with the highest first.
    fn gather_with<const N: usize>(
        self,
        bytes: &[u8],
        stride: usize,
        samples: &mut Vec<f32>,
        decode: impl Fn([u8; N]) -> f32,
    ) {
        samples.extend(bytes.chunks(stride).map(|block| {
            let mut sample = super::bytes_at(block, 0);
            if self.is_little_endian {
                sample.reverse();
            }
            decode(sample)
        }));
    }
}

/// The error for an AIFF-C or CAF file that is not PCM. The two share their codes.
pub(super) fn refuse_codec(path: &Path, code: [u8; 4]) -> Error {
    let name = match &code.map(|byte| byte.to_ascii_lowercase()) {
        b"alac" => "Apple Lossless",
        b"aac " | b"aach" | b"aacl" | b"aace" | b"aacp" => "AAC",
        b"ac-3" | b"cac3" => "AC-3",
        b"ec-3" => "E-AC-3",
        b"apac" => "Apple Positional Audio",
        b".mp1" | b".mp2" | b".mp3" => "MPEG audio",
        b"opus" => "Opus",
        b"flac" => "FLAC",
        b"ulaw" => "mu-law",
        b"alaw" => "A-law",
        b"ima4" => "IMA ADPCM",
        b"mac3" | b"mac6" => "MACE",
        b"gsm " | b"agsm" => "GSM",
        b"qdmc" | b"qdm2" => "QDesign",
        _ => "an unknown codec",
    };
    let cause = format!(
        "its audio is compressed with {name} (\"{}\"), and only PCM is read from AIFF-C and CAF files. Export it uncompressed",
        code_text(code)
    );
    Error::read(path, cause)
}

/// The samples of a file.
#[derive(Clone, Copy)]
pub(super) struct Pcm {
    pub coding: Coding,
    pub channels: usize,
    /// The byte at which the first block starts.
    pub start: u64,
    /// All of them lie within the file.
    pub bytes: u64,
}

impl Pcm {
    pub fn block_bytes(self) -> usize {
        self.channels * self.coding.bytes
    }

    /// How many whole blocks there are.
    pub fn blocks(self) -> u64 {
        self.bytes / self.block_bytes() as u64
    }
}

impl Audio for Pcm {
    fn samples(&self) -> Option<u64> {
        Some(self.blocks())
    }

    fn decoder(&self, path: &Path) -> Result<Box<dyn Decoder>, Error> {
        let mut file = open_file(path)?;
        file.seek(SeekFrom::Start(self.start))
            .map_err(|error| Error::read(path, error))?;
        Ok(Box::new(PcmDecoder {
            pcm: *self,
            path: path.to_owned(),
            file,
            blocks_read: 0,
            batch: Vec::new(),
        }))
    }
}

struct PcmDecoder {
    pcm: Pcm,
    path: PathBuf,
    file: File,
    blocks_read: u64,
    /// The blocks being taken apart.
    batch: Vec<u8>,
}

impl PcmDecoder {
    fn read_batch(&mut self, blocks: usize) -> Result<(), Error> {
        self.batch.resize(blocks * self.pcm.block_bytes(), 0);
        self.blocks_read += blocks as u64;
        match self.file.read_exact(&mut self.batch) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => {
                let cause = "the file became shorter while it was being read";
                Err(Error::damaged(&self.path, cause))
            }
            outcome => outcome.map_err(|error| Error::read(&self.path, error)),
        }
    }
}

impl Decoder for PcmDecoder {
    fn read(&mut self, count: usize) -> Result<Vec<Vec<f32>>, Error> {
        let blocks_left = self.pcm.blocks() - self.blocks_read;
        let count = blocks_left.min(count as u64) as usize;
        let coding = self.pcm.coding;
        let block_bytes = self.pcm.block_bytes();
        let batch_blocks = BATCH_BYTES.div_ceil(block_bytes);
        let mut channels: Vec<_> = (0..self.pcm.channels)
            .map(|_| Vec::with_capacity(count))
            .collect();
        for first in (0..count).step_by(batch_blocks) {
            self.read_batch(batch_blocks.min(count - first))?;
            for (index, samples) in channels.iter_mut().enumerate() {
                coding.gather(&self.batch[index * coding.bytes..], block_bytes, samples);
            }
        }
        Ok(channels)
    }

    fn progress(&mut self) -> f64 {
        self.blocks_read as f64 / self.pcm.blocks().max(1) as f64
    }
}
