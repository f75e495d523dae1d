//! Builds FLAC, AIFF and CAF files at 48 kHz.

use std::io::Cursor;

use flac_codec::encode::{FlacSampleWriter, Options};

/// 48,000 as an 80-bit float.
const EXTENDED_48K: [u8; 10] = [0x40, 0x0E, 0xBB, 0x80, 0, 0, 0, 0, 0, 0];
/// The signature and the stream info with its header.
pub const FLAC_HEADER_BYTES: usize = 42;
pub const FLAC_BLOCK: u16 = 256;

/// Integer audio, interleaved.
pub struct Samples {
    pub channels: usize,
    pub bits: u32,
    pub values: Vec<i32>,
}

impl Samples {
    /// A tone of its own in each channel, after the lowest and the highest value.
    pub fn new(channels: usize, len: usize, bits: u32) -> Self {
        let highest = i32::MAX >> (32 - bits);
        let mut values = Vec::new();
        for index in 0..len {
            for channel in 0..channels {
                let phase = index as f64 * (0.05 + 0.001 * channel as f64);
                values.push(match index {
                    0 => -highest - 1,
                    1 => highest,
                    _ => (phase.sin() * 0.9 * f64::from(highest)) as i32,
                });
            }
        }
        Self {
            channels,
            bits,
            values,
        }
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.channels
    }

    fn interleaved_floats(&self) -> Vec<f32> {
        let full_scale = 2f64.powi(self.bits as i32 - 1);
        let scale = |&value| (f64::from(value) / full_scale) as f32;
        self.values.iter().map(scale).collect()
    }

    pub fn floats(&self) -> Vec<Vec<f32>> {
        let all = self.interleaved_floats();
        let channel = |first: usize| all[first..].iter().step_by(self.channels).copied();
        (0..self.channels).map(|at| channel(at).collect()).collect()
    }

    /// Each in the high bits of so many bytes, big-endian.
    pub fn integer_bytes(&self, width: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for value in &self.values {
            bytes.extend(&(value << (32 - self.bits)).to_be_bytes()[..width]);
        }
        bytes
    }

    /// Each as a float of 4 or 8 bytes, big-endian.
    pub fn float_bytes(&self, width: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        for value in self.interleaved_floats() {
            match width {
                4 => bytes.extend(value.to_be_bytes()),
                _ => bytes.extend(f64::from(value).to_be_bytes()),
            }
        }
        bytes
    }

    pub fn width(&self) -> usize {
        self.bits.div_ceil(8) as usize
    }
}

/// The same samples in the other byte order.
pub fn swapped(mut bytes: Vec<u8>, width: usize) -> Vec<u8> {
    for sample in bytes.chunks_mut(width) {
        sample.reverse();
    }
    bytes
}

/// A metadata block of a FLAC file.
pub struct Block {
    pub kind: u8,
    pub content: Vec<u8>,
}

pub fn comments(comments: &[&str]) -> Block {
    // The vendor's name is empty.
    let mut content = vec![0; 4];
    content.extend((comments.len() as u32).to_le_bytes());
    for comment in comments {
        content.extend((comment.len() as u32).to_le_bytes());
        content.extend(comment.as_bytes());
    }
    Block { kind: 4, content }
}

/// A FLAC file with only its stream info and these blocks.
pub fn flac(samples: &Samples, blocks: &[Block]) -> Vec<u8> {
    const LAST: u8 = 0x80;

    let mut encoded = Cursor::new(Vec::new());
    let options = Options::default().block_size(FLAC_BLOCK).unwrap();
    let channels = samples.channels as u8;
    let writer = FlacSampleWriter::new(&mut encoded, options, 48_000, samples.bits, channels, None);
    let mut writer = writer.unwrap();
    writer.write(&samples.values).unwrap();
    writer.finalize().unwrap();
    let encoded = encoded.into_inner();

    let mut frames = &encoded[4..];
    let mut is_last = false;
    while !is_last {
        is_last = frames[0] & LAST != 0;
        let len = u32::from_be_bytes([0, frames[1], frames[2], frames[3]]);
        frames = &frames[4 + len as usize..];
    }

    let mut bytes = encoded[..FLAC_HEADER_BYTES].to_vec();
    let mut last_header = 4;
    bytes[last_header] = 0;
    for block in blocks {
        last_header = bytes.len();
        bytes.push(block.kind);
        bytes.extend(&(block.content.len() as u32).to_be_bytes()[1..]);
        bytes.extend(&block.content);
    }
    bytes[last_header] |= LAST;
    bytes.extend(frames);
    bytes
}

/// An ID3v2 tag with so many bytes of padding.
pub fn id3_tag(len: usize) -> Vec<u8> {
    let mut tag = b"ID3\x04\0\0".to_vec();
    tag.extend([21, 14, 7, 0].map(|shift| (len >> shift) as u8 & 0x7F));
    tag.resize(tag.len() + len, 0);
    tag
}

pub fn aiff_chunk(id: &[u8; 4], content: &[u8]) -> Vec<u8> {
    let size = (content.len() as u32).to_be_bytes();
    let pad = vec![0; content.len() % 2];
    [id, &size[..], content, &pad].concat()
}

/// A plain AIFF file, with further chunks after its audio.
pub fn aiff(samples: &Samples, chunks: &[u8]) -> Vec<u8> {
    let audio = samples.integer_bytes(samples.width());
    form(b"AIFF", &common(samples), &audio, chunks)
}

pub fn aifc(samples: &Samples, compression: &[u8; 4], audio: &[u8]) -> Vec<u8> {
    let common = [&common(samples), &compression[..], &[0, 0]].concat();
    form(b"AIFC", &common, audio, &[])
}

fn common(samples: &Samples) -> Vec<u8> {
    let mut common = (samples.channels as u16).to_be_bytes().to_vec();
    common.extend((samples.len() as u32).to_be_bytes());
    common.extend((samples.bits as u16).to_be_bytes());
    common.extend(EXTENDED_48K);
    common
}

fn form(kind: &[u8; 4], common: &[u8], audio: &[u8], chunks: &[u8]) -> Vec<u8> {
    let common = aiff_chunk(b"COMM", common);
    let sound = aiff_chunk(b"SSND", &[&[0; 8], audio].concat());
    aiff_chunk(b"FORM", &[kind, &common[..], &sound, chunks].concat())
}

pub struct Caf {
    pub sample_rate: f64,
    pub format: [u8; 4],
    pub flags: u32,
    pub channels: usize,
    pub bits: u32,
    /// The bytes of one sample.
    pub width: usize,
    /// They come before the audio.
    pub chunks: Vec<u8>,
    pub audio: Vec<u8>,
    /// What the data chunk states, if not the truth.
    pub data_size: Option<i64>,
}

impl Caf {
    /// Big-endian integers.
    pub fn of(samples: &Samples) -> Self {
        Self {
            sample_rate: 48_000.0,
            format: *b"lpcm",
            flags: 0,
            channels: samples.channels,
            bits: samples.bits,
            width: samples.width(),
            chunks: Vec::new(),
            audio: samples.integer_bytes(samples.width()),
            data_size: None,
        }
    }

    pub fn with(mut self, id: &[u8; 4], content: impl AsRef<[u8]>) -> Self {
        self.chunks.extend(id);
        self.chunks
            .extend((content.as_ref().len() as u64).to_be_bytes());
        self.chunks.extend(content.as_ref());
        self
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = b"caff\0\x01\0\0desc".to_vec();
        bytes.extend(32u64.to_be_bytes());
        bytes.extend(self.sample_rate.to_be_bytes());
        bytes.extend(self.format);
        let packet_bytes = (self.channels * self.width) as u32;
        for field in [self.flags, packet_bytes, 1, self.channels as u32, self.bits] {
            bytes.extend(field.to_be_bytes());
        }
        bytes.extend(&self.chunks);
        bytes.extend(b"data");
        let size = self.data_size.unwrap_or(self.audio.len() as i64 + 4);
        bytes.extend(size.to_be_bytes());
        bytes.extend([0; 4]);
        bytes.extend(&self.audio);
        bytes
    }
}

fn layout(tag: u32, bitmap: u32, labels: &[u32]) -> Vec<u8> {
    let mut bytes = [tag << 16, bitmap, labels.len() as u32]
        .map(u32::to_be_bytes)
        .concat();
    for label in labels {
        bytes.extend(label.to_be_bytes());
        bytes.extend([0; 16]);
    }
    bytes
}

/// A channel layout, by the high half of its tag.
pub fn tag(tag: u32) -> Vec<u8> {
    layout(tag, 0, &[])
}

pub fn bitmap(bitmap: u32) -> Vec<u8> {
    layout(1, bitmap, &[])
}

pub fn described(labels: &[u32]) -> Vec<u8> {
    layout(0, 0, labels)
}
