//! AAC-LC substreams (3.11.2), which are only read.

use soffit_fields::{Coder, Result, require};

pub(crate) use decoder::Decoder;

/// The samples in a frame.
pub(crate) const FRAME: u32 = 1024;
/// The rate of each samplingFrequencyIndex of ISO/IEC 14496-3.
const RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];
/// The objectTypeIndication of MPEG-4 audio, and the streamType of audio.
const MPEG4_AUDIO: [u8; 2] = [0x40, 5];
const LOW_COMPLEXITY: u64 = 2;

/// The sample rate in a DecoderConfigDescriptor of ISO/IEC 14496-1, if it describes AAC-LC.
pub(crate) fn sample_rate(config: &[u8], frame: u32) -> Result<u32> {
    // Early IAMF writers leave out the sizes of both descriptors.
    let sized = !matches!(config, &[_, object, stream, ..] if [object, stream >> 2] == MPEG4_AUDIO);
    let coder = &mut Coder::reading(config);
    let open = |coder: &mut Coder, tag: u64, name: &str| {
        require!(
            coder.bits(0, 8)? == tag,
            "its AAC configuration has no {name}"
        );
        while sized && coder.bits(0, 8)? >= 0x80 {}
        Ok(())
    };
    open(coder, 4, "DecoderConfigDescriptor")?;
    let kind = [coder.bits(0, 8)? as u8, coder.bits(0, 6)? as u8];
    require!(
        kind == MPEG4_AUDIO,
        "its AAC configuration is not of MPEG-4 audio"
    );
    let (_flags_and_buffer, _bitrates) = (coder.bits(0, 26)?, coder.bits(0, 64)?);
    open(coder, 5, "AudioSpecificConfig")?;
    let (object, index) = (coder.bits(0, 5)?, coder.bits(0, 4)?);
    require!(
        object == LOW_COMPLEXITY,
        "its AAC has the object type {object}, and IAMF allows only AAC-LC"
    );
    let rate = if index == 15 {
        coder.bits(0, 24)? as u32
    } else {
        *RATES.get(index as usize).unwrap_or(&0)
    };
    require!(
        RATES.contains(&rate),
        "its AAC is not at a standard sample rate"
    );
    let (_channels, flags) = (coder.bits(0, 4)?, coder.bits(0, 3)?);
    require!(
        flags == 0 && frame == FRAME,
        "its AAC is not in plain frames of {FRAME} samples"
    );
    Ok(rate)
}

fn specific_config(rate: u32, channels: usize) -> [u8; 2] {
    let index = RATES
        .iter()
        .position(|&own| own == rate)
        .unwrap_or(RATES.len());
    ((LOW_COMPLEXITY as u16) << 11 | (index as u16) << 7 | (channels as u16) << 3).to_be_bytes()
}

/// What [`sample_rate`] reads. It says two channels, whatever the substreams have.
pub(crate) fn config(rate: u32) -> Vec<u8> {
    let [object, stream] = MPEG4_AUDIO;
    [
        &[4, 17, object, stream << 2 | 1][..],
        &[0; 11],
        &[5, 2],
        &specific_config(rate, 2),
    ]
    .concat()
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
