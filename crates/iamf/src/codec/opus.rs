//! Opus substreams (3.11.1).

use opus_pure::{Application, MAX_PACKET_SAMPLES, OpusDecoder, OpusEncoder, Signal};
use soffit_fields::{Coder, Result, require};

use super::Codec;
use crate::error::fault;

pub(super) const FOURCC: &[u8; 4] = b"Opus";
pub(super) const RATE: u32 = 48_000;
/// The samples by which the encoder delays its input.
pub(super) const DELAY: u16 = 312;
/// The samples that a decoder needs to settle after a seek: 80 ms.
pub(super) const PRE_ROLL: u32 = 3840;
/// The most bytes in a packet of one frame: the table of contents, and 1275 of data.
const PACKET_BYTES: usize = 1276;
/// The least expected packet loss, in per cent, at which the encoder turns its pitch filter off.
const LOSS_WITHOUT_PITCH_FILTER: i32 = 9;

/// Reads a decoder_config, which is the ID header of RFC 7845 without its signature.
pub(super) fn read_config(config: &[u8]) -> Result<Codec> {
    let mut coder = Coder::reading(config);
    let major_version = coder.bits(0, 4)?;
    let _minor_version = coder.bits(0, 4)?;
    let _channels = coder.bits(0, 8)?;
    require!(major_version == 0, "its Opus header is of a later version");
    let pre_skip = coder.bits(0, 16)? as u16;
    Ok(Codec::Opus { pre_skip })
}

/// What [`read_config`] reads. It says two channels, whatever the substreams have.
pub(super) fn config(pre_skip: u16) -> Vec<u8> {
    const VERSION: u8 = 1;
    const CHANNELS: u8 = 2;
    const OUTPUT_GAIN: i16 = 0;
    const MAPPING_FAMILY: u8 = 0;

    let mut bytes = vec![VERSION, CHANNELS];
    bytes.extend(pre_skip.to_be_bytes());
    bytes.extend(RATE.to_be_bytes());
    bytes.extend(OUTPUT_GAIN.to_be_bytes());
    bytes.push(MAPPING_FAMILY);
    bytes
}

/// Decodes one substream.
pub(crate) struct Decoder {
    opus: OpusDecoder,
    channels: usize,
}

impl Decoder {
    pub fn new(channels: usize) -> Result<Self> {
        let opus = OpusDecoder::new(RATE as i32, channels).map_err(fault)?;
        Ok(Self { opus, channels })
    }

    /// A packet's samples, interleaved.
    pub fn decode(&mut self, packet: &[u8]) -> Result<Vec<f32>> {
        let mut samples = vec![0.0; MAX_PACKET_SAMPLES * self.channels];
        let len = self
            .opus
            .decode(packet, MAX_PACKET_SAMPLES, &mut samples)
            .map_err(fault)?;
        samples.truncate(len * self.channels);
        Ok(samples)
    }
}

/// Codes one substream, and checks that each packet decodes.
pub(crate) struct Encoder {
    opus: OpusEncoder,
    verifier: Decoder,
}

impl Encoder {
    /// `bitrate` is for each channel, in bits a second.
    pub fn new(channels: usize, bitrate: u32, pre_skip: u16) -> Result<Self> {
        let mut opus =
            OpusEncoder::new(RATE as i32, channels, Application::Audio).map_err(fault)?;
        require!(
            opus.lookahead() == pre_skip.into(),
            "the Opus encoder delays by {} samples, not {pre_skip}",
            opus.lookahead()
        );
        opus.bitrate_bps = (bitrate as usize * channels) as i32;
        opus.signal_type = Some(Signal::Music);
        // With its pitch filter, opus-pure 0.2.2 writes a broken packet for a pitch near 47 Hz.
        opus.packet_loss_perc = LOSS_WITHOUT_PITCH_FILTER;
        let verifier = Decoder::new(channels)?;
        Ok(Self { opus, verifier })
    }

    /// The packet for a frame of interleaved samples.
    pub fn encode(&mut self, samples: &[f32]) -> Result<Vec<u8>> {
        let frame_len = samples.len() / self.verifier.channels;
        let mut packet = vec![0; PACKET_BYTES];
        let size = self
            .opus
            .encode(samples, frame_len, &mut packet)
            .map_err(fault)?;
        packet.truncate(size);
        // Any bytes decode to something. Only the range coder's last state shows that they were
        // read as they were meant (RFC 6716, 6).
        self.verifier.decode(&packet)?;
        require!(
            self.opus.final_range() == self.verifier.opus.final_range(),
            "the Opus encoder made a packet that does not decode as it should: use another bitrate, or FLAC"
        );
        Ok(packet)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Codes a second of a note at 46.9 Hz.
    fn encode_deep_bass(mut encoder: Encoder) -> Result {
        let sample_at = |index: u16| {
            let phase = std::f32::consts::TAU * 46.9 * f32::from(index) / 48_000.0;
            0.3 * phase.sin() + 0.1 * (2.0 * phase).sin() + 0.1 * (3.0 * phase).sin()
        };
        let bass: Vec<f32> = (0..48_000).map(sample_at).collect();
        for frame in bass.chunks(960) {
            encoder.encode(frame)?;
        }
        Ok(())
    }

    #[test]
    fn deep_bass_is_coded_and_a_broken_packet_would_be_refused() {
        let encoder = || Encoder::new(1, 96_000, DELAY).unwrap();
        assert_eq!(encode_deep_bass(encoder()), Ok(()));

        let mut with_pitch_filter = encoder();
        with_pitch_filter.opus.packet_loss_perc = 0;
        let why = encode_deep_bass(with_pitch_filter).unwrap_err();
        assert!(why.0.contains("does not decode as it should"));
    }
}
