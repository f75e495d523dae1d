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

/// The `chna` chunk and the XML, without a declaration, of one object on track 1.
pub fn one_object(name: &str) -> (Vec<u8>, String) {
    let entry = b"\x01\0\x01\0\x01\0ATU_00000001AT_00031001_01AP_00031001\0";
    let xml = format!(
        r#"<audioFormatExtended>
<audioObject audioObjectID="AO_1001" audioObjectName="{name}">
<audioPackFormatIDRef>AP_00031001</audioPackFormatIDRef><audioTrackUIDRef>ATU_00000001</audioTrackUIDRef>
</audioObject>
<audioPackFormat audioPackFormatID="AP_00031001" audioPackFormatName="{name}" typeDefinition="Objects">
<audioChannelFormatIDRef>AC_00031001</audioChannelFormatIDRef></audioPackFormat>
<audioChannelFormat audioChannelFormatID="AC_00031001" audioChannelFormatName="{name}" typeDefinition="Objects">
<audioBlockFormat audioBlockFormatID="AB_00031001_00000001"><cartesian>1</cartesian>
<position coordinate="X">0</position><position coordinate="Y">1</position></audioBlockFormat>
</audioChannelFormat>
<audioStreamFormat audioStreamFormatID="AS_00031001" audioStreamFormatName="PCM" formatDefinition="PCM">
<audioChannelFormatIDRef>AC_00031001</audioChannelFormatIDRef>
<audioTrackFormatIDRef>AT_00031001_01</audioTrackFormatIDRef></audioStreamFormat>
<audioTrackFormat audioTrackFormatID="AT_00031001_01" audioTrackFormatName="PCM" formatDefinition="PCM">
<audioStreamFormatIDRef>AS_00031001</audioStreamFormatIDRef></audioTrackFormat>
<audioTrackUID UID="ATU_00000001"><audioTrackFormatIDRef>AT_00031001_01</audioTrackFormatIDRef>
<audioPackFormatIDRef>AP_00031001</audioPackFormatIDRef></audioTrackUID>
</audioFormatExtended>"#
    );
    (chunk(b"chna", entry), xml)
}

/// Where TimeReference is in a `bext` chunk.
pub const TIME_REFERENCE: std::ops::Range<usize> = 338..346;

pub fn bext(description: &str, time_reference: u64) -> Vec<u8> {
    let mut body = description.as_bytes().to_vec();
    body.resize(602, 0);
    body[TIME_REFERENCE].copy_from_slice(&time_reference.to_le_bytes());
    chunk(b"bext", &body)
}

/// An `iXML` chunk with these elements in its root.
pub fn ixml(elements: &str) -> Vec<u8> {
    chunk(b"iXML", format!("<BWFXML>{elements}</BWFXML>").as_bytes())
}

/// An `iXML` chunk with a rate and a flag for the timecode.
pub fn ixml_speed(rate: &str, flag: &str) -> Vec<u8> {
    ixml(&format!(
        "<SPEED><TIMECODE_RATE>{rate}</TIMECODE_RATE><TIMECODE_FLAG>{flag}</TIMECODE_FLAG></SPEED>"
    ))
}

/// An `iXML` chunk with one element for each track, whose texts spaces keep apart. The list is
/// backwards, so that only INTERLEAVE_INDEX gives the right order.
pub fn ixml_tracks(element: &str, texts: &str) -> Vec<u8> {
    let mut tracks = String::new();
    for (number, text) in (1..).zip(texts.split(' ')) {
        let index = format!("<INTERLEAVE_INDEX>{number}</INTERLEAVE_INDEX>");
        tracks.insert_str(
            0,
            &format!("<TRACK>{index}<{element}>{text}</{element}></TRACK>"),
        );
    }
    ixml(&format!("<TRACK_LIST>{tracks}</TRACK_LIST>"))
}

/// The body of a chunk in a file whose sizes are right.
pub fn body<'a>(file: &'a [u8], id: &[u8; 4]) -> &'a [u8] {
    let mut rest = &file[12..];
    loop {
        let len = u32::from_le_bytes(rest[4..8].try_into().unwrap()) as usize;
        if rest.starts_with(id) {
            return &rest[8..8 + len];
        }
        rest = &rest[8 + len.next_multiple_of(2)..];
    }
}
