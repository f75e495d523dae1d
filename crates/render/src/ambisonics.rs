//! Between loudspeaker feeds and ambisonics up to third order, in ACN order and SN3D.

use soffit_scene::direction::{self, Direction};
use soffit_scene::{Channel, Pan};

use crate::Law;

/// The channels of the highest order.
pub const CHANNELS: usize = 16;
/// The virtual loudspeakers of the decoder.
const VIRTUAL_SPEAKERS: usize = 600;

/// Each channel's gain for a plane wave: the real spherical harmonics, lowest order first.
#[rustfmt::skip]
fn harmonics([x, y, z]: Direction) -> [f32; CHANNELS] {
    let [root_3, root_15, root_5_8, root_3_8] = [3.0, 15.0, 5.0 / 8.0, 3.0 / 8.0].map(f32::sqrt);
    let xx = x * x;
    let yy = y * y;
    let zz = z * z;
    [
        1.0, y, z, x,
        root_3 * x * y, root_3 * y * z, (3.0 * zz - 1.0) / 2.0, root_3 * x * z, root_3 * (xx - yy) / 2.0,
        root_5_8 * y * (3.0 * xx - yy), root_15 * x * y * z, root_3_8 * y * (5.0 * zz - 1.0), z * (5.0 * zz - 3.0) / 2.0,
        root_3_8 * x * (5.0 * zz - 1.0), root_15 * z * (xx - yy) / 2.0, root_5_8 * x * (xx - 3.0 * yy),
    ]
}

/// The order that a channel belongs to.
fn order_of(channel: usize) -> usize {
    channel.isqrt()
}

/// For each of so many channels, its gain from each loudspeaker. Each is a plane wave, and an LFE has no direction.
pub fn encoder(speakers: &[Channel], channels: usize) -> Vec<Vec<f32>> {
    let gain = |speaker: Channel, channel: usize| match direction::of_speaker(speaker) {
        Some(direction) => harmonics(direction)[channel],
        // Only the first channel is omnidirectional.
        None => f32::from(channel == 0),
    };
    let row = |channel| {
        speakers
            .iter()
            .map(|&speaker| gain(speaker, channel))
            .collect()
    };
    (0..channels.min(CHANNELS)).map(row).collect()
}

/// The max-rE weight of each order, times 2n + 1 to undo SN3D, for a decoder of so many channels.
fn order_weights(channels: usize) -> [f32; 4] {
    // The weights are the Legendre polynomials at rE, which for order N is near cos(137.9° / (N + 1.51)).
    let order_count = channels.isqrt();
    let r = (137.9 / (order_count as f32 + 0.51)).to_radians().cos();
    [
        1.0,
        3.0 * r,
        2.5 * (3.0 * r * r - 1.0),
        3.5 * r * (5.0 * r * r - 3.0),
    ]
}

/// For each loudspeaker, its gain from each of so many channels, leaving out any above third order.
///
/// It decodes with max-rE weights to a sphere of virtual loudspeakers, and pans those by the usual
/// law. A plane wave has unit power, on average over all directions.
pub fn decoder(speakers: &[Channel], channels: usize) -> Vec<Vec<f32>> {
    let law = Law::new(speakers);
    let channels = channels.min(CHANNELS);
    let weights = order_weights(channels);
    let mut matrix = vec![vec![0.0; channels]; speakers.len()];
    for virtual_speaker in direction::sphere(VIRTUAL_SPEAKERS) {
        let wave = harmonics(virtual_speaker);
        let gains = law.object(&Pan::at(direction::position(virtual_speaker)));
        for (row, gain) in matrix.iter_mut().zip(gains) {
            for (channel, sum) in row.iter_mut().enumerate() {
                *sum += gain * weights[order_of(channel)] * wave[channel];
            }
        }
    }
    let level = mean_power(&matrix).sqrt();
    for gain in matrix.iter_mut().flatten() {
        *gain /= level;
    }
    matrix
}

/// The power that a decoder gives a plane wave, on average over all directions.
fn mean_power(matrix: &[Vec<f32>]) -> f32 {
    // Over the sphere the channels are uncorrelated, and one of order n has the power 1 / (2n + 1).
    let gains = matrix.iter().flat_map(|row| row.iter().enumerate());
    gains
        .map(|(channel, gain)| gain * gain / (2 * order_of(channel) + 1) as f32)
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    #[test]
    fn the_harmonics_are_orthogonal_and_sn3d() {
        let waves: Vec<_> = direction::sphere(4000).map(harmonics).collect();
        for first in 0..CHANNELS {
            for second in 0..CHANNELS {
                let sum: f32 = waves.iter().map(|wave| wave[first] * wave[second]).sum();
                let mean = sum / waves.len() as f32;
                let expected = f32::from(first == second) / (2 * order_of(first) + 1) as f32;
                assert!((mean - expected).abs() < 1e-3, "{first} {second}");
            }
        }
        assert_eq!(harmonics([0.0, 1.0, 0.0])[..4], [1.0, 1.0, 0.0, 0.0]);
    }

    #[test]
    fn third_order_brings_each_loudspeaker_back_loudest_at_its_own_place() {
        const LFE_INDEX: usize = 3;
        let speakers = Layout::L7_1_4.speakers();
        let encoding = encoder(speakers, CHANNELS);
        let decoding = decoder(speakers, CHANNELS);
        for (index, &speaker) in speakers.iter().enumerate() {
            // The centre is too near its neighbours for this order to tell apart.
            if speaker == Channel::C || speaker == Channel::LFE {
                continue;
            }
            let decode = |row: &Vec<f32>| {
                row.iter()
                    .zip(&encoding)
                    .map(|(gain, channel)| gain * channel[index])
                    .sum()
            };
            let gains: Vec<f32> = decoding.iter().map(decode).collect();
            let is_loudest = gains.iter().all(|&gain| gain <= gains[index]);
            assert!(is_loudest, "{speaker}: {gains:?}");
            assert_eq!(gains[LFE_INDEX], 0.0, "{speaker}");
            let power: f32 = gains.iter().map(|gain| gain * gain).sum();
            assert!((0.5..2.0).contains(&power), "{gains:?}");
        }
    }
}
