//! WAV files made byte by byte, so that they owe nothing to the writer under test.

pub const INTEGERS: u16 = 1;
const FLOATS: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// The GUID of an extensible file's sub format, after the two bytes of its tag.
const GUID_TAIL: [u8; 14] = [
    0x00, 0x00, 0x00, 0x00, 0x10, 0x00, 0x80, 0x00, 0x00, 0xAA, 0x00, 0x38, 0x9B, 0x71,
];

pub fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    let mut bytes = id.to_vec();
    bytes.extend((body.len() as u32).to_le_bytes());
    bytes.extend(body);
    // A chunk is padded to an even length.
    if !body.len().is_multiple_of(2) {
        bytes.push(0);
    }
    bytes
}

/// A WAV file of these chunks.
pub fn file(chunks: &[u8]) -> Vec<u8> {
    chunk(b"RIFF", &[b"WAVE", chunks].concat())
}

/// The fields that every `fmt ` chunk has.
pub struct Format {
    pub tag: u16,
    pub channels: u16,
    pub sample_rate: u32,
    pub bits: u16,
}

impl Format {
    pub fn to_bytes(&self) -> Vec<u8> {
        let block_align = self.channels * (self.bits / 8);
        let byte_rate = self.sample_rate * u32::from(block_align);
        let mut bytes = Vec::new();
        bytes.extend(self.tag.to_le_bytes());
        bytes.extend(self.channels.to_le_bytes());
        bytes.extend(self.sample_rate.to_le_bytes());
        bytes.extend(byte_rate.to_le_bytes());
        bytes.extend(block_align.to_le_bytes());
        bytes.extend(self.bits.to_le_bytes());
        bytes
    }
}

/// The `fmt ` and `data` chunks of a file of floats, which is extensible unless its mask is 0.
pub fn float_chunks(sample_rate: u32, mask: u32, channels: &[Vec<f32>]) -> Vec<u8> {
    const BITS: u16 = 32;
    const EXTENSION_BYTES: u16 = 22;
    let format = Format {
        tag: if mask == 0 { FLOATS } else { EXTENSIBLE },
        channels: channels.len() as u16,
        sample_rate,
        bits: BITS,
    };
    let mut format = format.to_bytes();
    if mask != 0 {
        format.extend(EXTENSION_BYTES.to_le_bytes());
        format.extend(BITS.to_le_bytes());
        format.extend(mask.to_le_bytes());
        format.extend(FLOATS.to_le_bytes());
        format.extend(GUID_TAIL);
    }
    let mut data = Vec::new();
    for index in 0..channels[0].len() {
        for channel in channels {
            data.extend(channel[index].to_le_bytes());
        }
    }
    [chunk(b"fmt ", &format), chunk(b"data", &data)].concat()
}
