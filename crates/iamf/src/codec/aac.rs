//! AAC-LC substreams (3.11.2), which are only read. Their configuration can be read in any build,
//! and their audio only with the Cargo feature `aac`.

use soffit_fields::{Coder, Result, require};

use super::Codec;
pub(super) use decoder::Decoder;

pub(super) const FOURCC: &[u8; 4] = b"mp4a";
/// The samples in a frame.
pub(super) const FRAME: u32 = 1024;

// These are from ISO/IEC 14496-1.
const DECODER_CONFIG_TAG: u8 = 4;
const SPECIFIC_CONFIG_TAG: u8 = 5;
/// The objectTypeIndication of MPEG-4 audio.
const MPEG4_AUDIO: u8 = 0x40;
/// The streamType of audio.
const AUDIO_STREAM: u8 = 5;

// These are from ISO/IEC 14496-3.
/// The audioObjectType of AAC-LC.
const LOW_COMPLEXITY: u16 = 2;
/// The rate of each samplingFrequencyIndex.
const RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];
/// The samplingFrequencyIndex which says that the rate itself follows.
const EXPLICIT_RATE: usize = 15;

/// Reads a decoder_config, which is a DecoderConfigDescriptor, if it describes AAC-LC.
pub(super) fn read_config(config: &[u8], frame_len: u32) -> Result<Codec> {
    // Early IAMF writers leave out the sizes of both descriptors.
    let lacks_sizes =
        matches!(config, &[_, MPEG4_AUDIO, stream, ..] if stream >> 2 == AUDIO_STREAM);
    let coder = &mut Coder::reading(config);

    open_descriptor(
        coder,
        DECODER_CONFIG_TAG,
        "DecoderConfigDescriptor",
        lacks_sizes,
    )?;
    let object_type_indication = coder.bits(0, 8)? as u8;
    let stream_type = coder.bits(0, 6)? as u8;
    require!(
        object_type_indication == MPEG4_AUDIO && stream_type == AUDIO_STREAM,
        "its AAC configuration is not of MPEG-4 audio"
    );
    let _flags_and_buffer_size = coder.bits(0, 26)?;
    let _bitrates = coder.bits(0, 64)?;

    open_descriptor(
        coder,
        SPECIFIC_CONFIG_TAG,
        "AudioSpecificConfig",
        lacks_sizes,
    )?;
    let object_type = coder.bits(0, 5)? as u16;
    let rate_index = coder.bits(0, 4)? as usize;
    require!(
        object_type == LOW_COMPLEXITY,
        "its AAC has the object type {object_type}, and IAMF allows only AAC-LC"
    );
    let rate = if rate_index == EXPLICIT_RATE {
        coder.bits(0, 24)? as u32
    } else {
        RATES.get(rate_index).copied().unwrap_or(0)
    };
    require!(
        RATES.contains(&rate),
        "its AAC is not at a standard sample rate"
    );
    let _channels = coder.bits(0, 4)?;
    // These are frameLengthFlag, dependsOnCoreCoder and extensionFlag.
    let flags = coder.bits(0, 3)?;
    require!(
        flags == 0 && frame_len == FRAME,
        "its AAC is not in plain frames of {FRAME} samples"
    );
    Ok(Codec::Aac { rate })
}

/// Reads a descriptor's tag, and passes over its size.
fn open_descriptor(coder: &mut Coder, tag: u8, name: &str, lacks_size: bool) -> Result {
    require!(
        coder.bits(0, 8)? == u64::from(tag),
        "its AAC configuration has no {name}"
    );
    let mut has_more_size = !lacks_size;
    while has_more_size {
        has_more_size = coder.flag(false)?;
        let _size_digit = coder.bits(0, 7)?;
    }
    Ok(())
}

/// The AudioSpecificConfig of AAC-LC.
fn specific_config(rate: u32, channels: usize) -> [u8; 2] {
    // A rate that is not standard gets a reserved index, which is refused when it is read.
    let rate_index = RATES
        .iter()
        .position(|&standard| standard == rate)
        .unwrap_or(RATES.len());
    (LOW_COMPLEXITY << 11 | (rate_index as u16) << 7 | (channels as u16) << 3).to_be_bytes()
}

/// What [`read_config`] reads. It says two channels, whatever the substreams have.
pub(super) fn config(rate: u32) -> Vec<u8> {
    const RESERVED_BIT: u8 = 1;
    const BUFFER_SIZE_AND_BITRATES: [u8; 11] = [0; 11];

    let mut fields = vec![MPEG4_AUDIO, AUDIO_STREAM << 2 | RESERVED_BIT];
    fields.extend(BUFFER_SIZE_AND_BITRATES);
    fields.extend(descriptor(SPECIFIC_CONFIG_TAG, &specific_config(rate, 2)));
    descriptor(DECODER_CONFIG_TAG, &fields)
}

/// A descriptor whose size fits in one byte.
fn descriptor(tag: u8, fields: &[u8]) -> Vec<u8> {
    [&[tag, fields.len() as u8], fields].concat()
}

#[cfg(feature = "aac")]
mod decoder {
    use soffit_fields::{Fault, Result};

    /// Decodes one substream.
    pub(crate) struct Decoder(syom::Decoder);

    impl Decoder {
        pub fn new(rate: u32, channels: usize) -> Result<Self> {
            let config = super::specific_config(rate, channels);
            let decoder = syom::Decoder::from_asc(&config, syom::DecodeOptions::unbounded());
            decoder.map(Self).map_err(damaged)
        }

        /// The channels of a raw_data_block.
        pub fn decode(&mut self, data: &[u8]) -> Result<Vec<Vec<f32>>> {
            let mut channels = Vec::new();
            let keep = |frame: syom::Frame| {
                channels.extend(frame.planar.iter().map(|samples| samples.to_vec()));
                Ok(())
            };
            self.0.decode_au(data, keep).map_err(damaged)?;
            Ok(channels)
        }
    }

    fn damaged(why: syom::AacError) -> Fault {
        Fault(format!("its AAC is damaged: {why}"))
    }
}

#[cfg(not(feature = "aac"))]
mod decoder {
    use soffit_fields::{Fault, Result};

    /// Stands in for the decoder that this build lacks. No value of it can be made.
    pub(crate) enum Decoder {}

    impl Decoder {
        pub fn new(_rate: u32, _channels: usize) -> Result<Self> {
            Err(Fault(
                "its audio is AAC-LC, and this program was built without the AAC decoder (the Cargo feature \"aac\"); the soffit command has it".into(),
            ))
        }

        pub fn decode(&mut self, _data: &[u8]) -> Result<Vec<Vec<f32>>> {
            match *self {}
        }
    }
}
