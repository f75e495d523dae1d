//! The FSK signal of ST 430-12, by which a cinema processor follows the main sound.

use std::f64::consts::PI;

use soffit_scene::FrameRate;
use uuid::Uuid;

/// The main sound channel that carries it, counted from 1.
pub const CHANNEL: usize = 14;

const SAMPLE_RATE: usize = 48_000;
const SAMPLES_PER_BIT: usize = 4;
const SYNC_WORD: [u8; 2] = [0x4D, 0x56];
const CRC_POLYNOMIAL: u16 = 0x1021;
/// A packet carries a quarter of the asset id.
const PACKETS_PER_ID: usize = 4;
const ID_BYTES_PER_PACKET: usize = 4;
/// Full scale at 24 bits.
const FULL_SCALE: f64 = 8_388_608.0;

/// Makes the signal for one main sound file, a frame at a time.
#[derive(Debug, Clone)]
pub struct Signal {
    asset: Uuid,
    rate: FrameRate,
    frames_made: u32,
    packets_made: usize,
    /// 1 or -1: the way in which the next bit's wave sets out.
    polarity: f64,
}

impl Signal {
    /// The signal for the main sound file with this asset id. 23.976 fps has none.
    pub fn new(asset: Uuid, rate: FrameRate) -> Option<Self> {
        let (_, denominator) = rate.ratio();
        (denominator == 1).then_some(Self {
            asset,
            rate,
            frames_made: 0,
            packets_made: 0,
            polarity: 1.0,
        })
    }

    /// The next frame's samples at 48 kHz.
    pub fn next_frame(&mut self) -> Vec<f32> {
        // A frame has 4, 2 or 1 packets, at the rates at which IAB has 8, 4 or 2 sub blocks.
        let packets = self.rate.sub_blocks() / 2;
        let frame_samples = SAMPLE_RATE / self.rate.nominal() as usize;
        let bits_per_packet = frame_samples / packets / SAMPLES_PER_BIT;
        let mut samples = Vec::with_capacity(frame_samples);
        for _ in 0..packets {
            let packet = self.next_packet();
            for index in 0..bits_per_packet {
                // Zeros fill the time between packets.
                let byte = packet.get(index / 8).copied().unwrap_or(0);
                let is_set = byte & (0x80 >> (index % 8)) != 0;
                self.modulate(is_set, &mut samples);
            }
        }
        self.frames_made += 1;
        samples
    }

    /// Appends the wave for a bit: half a cycle for a 0, and a whole one for a 1.
    fn modulate(&mut self, is_set: bool, samples: &mut Vec<f32>) {
        let half_cycles = if is_set { 2.0 } else { 1.0 };
        for step in 0..SAMPLES_PER_BIT {
            let phase = PI * half_cycles * (step as f64 + 0.5) / SAMPLES_PER_BIT as f64;
            samples.push(to_sample(self.polarity * phase.sin()));
        }
        // After half a cycle the wave goes on the other way, so that its phase has no break.
        if !is_set {
            self.polarity = -self.polarity;
        }
    }

    fn next_packet(&mut self) -> Vec<u8> {
        let quarter = self.packets_made % PACKETS_PER_ID;
        self.packets_made += 1;
        // The whole frame rates have the same codes here as in ST 2098-2.
        let rate_code = self.rate as u8;
        let id_part =
            &self.asset.as_bytes()[quarter * ID_BYTES_PER_PACKET..][..ID_BYTES_PER_PACKET];
        let [_, frame_number @ ..] = self.frames_made.to_be_bytes();

        let mut body = vec![rate_code << 4 | quarter as u8];
        body.extend(id_part);
        body.extend(frame_number);
        [&SYNC_WORD, body.as_slice(), &crc(&body).to_be_bytes()].concat()
    }
}

fn crc(bytes: &[u8]) -> u16 {
    let mut crc = 0u16;
    for &byte in bytes {
        crc ^= u16::from(byte) << 8;
        for _ in 0..8 {
            let has_carry = crc & 0x8000 != 0;
            crc <<= 1;
            if has_carry {
                crc ^= CRC_POLYNOMIAL;
            }
        }
    }
    crc
}

/// A point of the wave at -20 dBFS, rounded as in released packages: to five decimal places, then
/// towards zero at 24 bits.
fn to_sample(wave: f64) -> f32 {
    let level = (wave * 1e4).round() / 1e5;
    let scale = if level > 0.0 {
        FULL_SCALE - 1.0
    } else {
        FULL_SCALE
    };
    ((level * scale).trunc() / FULL_SCALE) as f32
}
