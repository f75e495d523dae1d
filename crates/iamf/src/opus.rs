//! Opus substreams (3.11.1).

use opus_pure::{Application, MAX_PACKET_SAMPLES, OpusDecoder, OpusEncoder, Signal};
use soffit_fields::{Fault, Result, require};

/// The samples by which the encoder delays its input.
pub(crate) const DELAY: u16 = 312;

fn fault(why: impl std::fmt::Display) -> Fault {
    Fault(why.to_string())
}

/// Decodes one substream.
pub(crate) struct Decoder(OpusDecoder, usize);

impl Decoder {
    pub fn new(channels: usize) -> Result<Self> {
        Ok(Self(
            OpusDecoder::new(48_000, channels).map_err(fault)?,
            channels,
        ))
    }

    /// A packet's samples, interleaved.
    pub fn decode(&mut self, packet: &[u8]) -> Result<Vec<f32>> {
        let mut samples = vec![0.0; MAX_PACKET_SAMPLES * self.1];
        let len = self
            .0
            .decode(packet, MAX_PACKET_SAMPLES, &mut samples)
            .map_err(fault)?;
        samples.truncate(len * self.1);
        Ok(samples)
    }
}

/// Codes one substream, and holds each packet to a decoder.
pub(crate) struct Encoder(OpusEncoder, Decoder);

impl Encoder {
    /// `bitrate` is for each channel, in bits a second.
    pub fn new(channels: usize, bitrate: u32, pre_skip: u16) -> Result<Self> {
        let mut opus = OpusEncoder::new(48_000, channels, Application::Audio).map_err(fault)?;
        require!(
            opus.lookahead() == pre_skip.into(),
            "the Opus encoder delays by {} samples, not {pre_skip}",
            opus.lookahead()
        );
        (opus.bitrate_bps, opus.signal_type) =
            ((bitrate as usize * channels) as i32, Some(Signal::Music));
        // This turns the pitch filter off. With it, opus-pure 0.2.2 writes a broken packet for a pitch near 47 Hz.
        opus.packet_loss_perc = 9;
        Ok(Self(opus, Decoder::new(channels)?))
    }

    /// The packet for a frame of interleaved samples.
    pub fn encode(&mut self, samples: &[f32]) -> Result<Vec<u8>> {
        let (Self(opus, decoder), mut packet) = (self, vec![0; 1276]);
        let size = opus
            .encode(samples, samples.len() / decoder.1, &mut packet)
            .map_err(fault)?;
        packet.truncate(size);
        decoder.decode(&packet)?;
        // Any bytes decode to something. Only the range coder's last state shows that they were read as meant (RFC 6716, 6).
        require!(
            opus.final_range() == decoder.0.final_range(),
            "the Opus encoder made a packet that does not decode as it should: use another bitrate, or FLAC"
        );
        Ok(packet)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deep_bass_is_coded_and_a_broken_packet_would_be_refused() {
        let wave = |at: u16| {
            let phase = std::f32::consts::TAU * 46.9 * f32::from(at) / 48_000.0;
            0.3 * phase.sin() + 0.1 * (2.0 * phase).sin() + 0.1 * (3.0 * phase).sin()
        };
        let bass: Vec<f32> = (0..48_000).map(wave).collect();
        let code = |mut encoder: Encoder| {
            bass.chunks(960)
                .try_for_each(|frame| encoder.encode(frame).map(drop))
        };
        let [ours, mut filtered] = [(); 2].map(|()| Encoder::new(1, 96_000, DELAY).unwrap());
        filtered.0.packet_loss_perc = 0;
        code(ours).unwrap();
        assert!(
            code(filtered)
                .unwrap_err()
                .0
                .contains("does not decode as it should")
        );
    }
}
