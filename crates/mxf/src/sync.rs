//! The FSK signal of ST 430-12, by which a cinema processor follows the main sound.

use std::f64::consts::PI;

use soffit_scene::FrameRate;
use uuid::Uuid;

/// The main sound channel that carries it, counted from 1.
pub const CHANNEL: usize = 14;
/// Samples in a bit, at 48 kHz.
const BIT: usize = 4;

/// Makes the signal for one main sound file, a frame at a time.
#[derive(Debug, Clone)]
pub struct Signal {
    asset: Uuid,
    rate: FrameRate,
    frame: u32,
    packet: usize,
    polarity: f64,
}

impl Signal {
    /// The signal for the main sound file with this asset id. 23.976 fps has none.
    pub fn new(asset: Uuid, rate: FrameRate) -> Option<Self> {
        (rate.ratio().1 == 1).then_some(Self {
            asset,
            rate,
            frame: 0,
            packet: 0,
            polarity: 1.0,
        })
    }

    /// The next frame's samples at 48 kHz.
    pub fn next_frame(&mut self) -> Vec<f32> {
        let packets = self.rate.sub_blocks() / 2;
        let bits = 48_000 / self.rate.nominal() as usize / packets / BIT;
        let mut samples = Vec::with_capacity(packets * bits * BIT);
        for _ in 0..packets {
            let packet = self.next_packet();
            for index in 0..bits {
                let one = packet
                    .get(index / 8)
                    .is_some_and(|byte| byte << (index % 8) & 0x80 != 0);
                // A 0 is half a cycle and a 1 a whole one, so the phase runs on without a break.
                let cycles = if one { 2.0 } else { 1.0 };
                let wave = |step: usize| {
                    self.polarity * (PI * cycles * (step as f64 + 0.5) / BIT as f64).sin()
                };
                samples.extend((0..BIT).map(|step| sample(wave(step))));
                self.polarity *= if one { 1.0 } else { -1.0 };
            }
        }
        self.frame += 1;
        samples
    }

    fn next_packet(&mut self) -> Vec<u8> {
        let quarter = self.packet % 4;
        self.packet += 1;
        let mut body = vec![(self.rate as u8) << 4 | quarter as u8];
        body.extend(&self.asset.as_bytes()[4 * quarter..][..4]);
        body.extend(&self.frame.to_be_bytes()[1..]);
        let step = |crc: u16, _| crc << 1 ^ if crc & 0x8000 == 0 { 0 } else { 0x1021 };
        let crc = body.iter().fold(0u16, |crc, &byte| {
            (0..8).fold(crc ^ u16::from(byte) << 8, step)
        });
        [&[0x4D, 0x56], &body[..], &crc.to_be_bytes()].concat()
    }
}

/// A point of the wave at -20 dBFS, rounded as in released packages: to five decimal places, then
/// towards zero at 24 bits.
fn sample(wave: f64) -> f32 {
    let level = (wave * 1e4).round() / 1e5;
    let full_scale = if level > 0.0 {
        8_388_607.0
    } else {
        8_388_608.0
    };
    ((level * full_scale).trunc() / 8_388_608.0) as f32
}
