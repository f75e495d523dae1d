//! Between loudspeaker feeds and ambisonics up to third order, in ACN order and SN3D.

use soffit_scene::direction::{self, Direction};
use soffit_scene::{Channel, Pan};

use crate::Law;

/// The channels of the highest order.
pub const CHANNELS: usize = 16;
/// The virtual loudspeakers of the decoder.
const POINTS: usize = 600;

/// Each channel's gain for a plane wave.
#[rustfmt::skip]
fn harmonics([x, y, z]: Direction) -> [f32; CHANNELS] {
    let [of_3, of_15, of_5_8, of_3_8] = [3.0, 15.0, 5.0 / 8.0, 3.0 / 8.0].map(f32::sqrt);
    let (xx, yy, zz) = (x * x, y * y, z * z);
    [
        1.0, y, z, x,
        of_3 * x * y, of_3 * y * z, (3.0 * zz - 1.0) / 2.0, of_3 * x * z, of_3 * (xx - yy) / 2.0,
        of_5_8 * y * (3.0 * xx - yy), of_15 * x * y * z, of_3_8 * y * (5.0 * zz - 1.0), z * (5.0 * zz - 3.0) / 2.0,
        of_3_8 * x * (5.0 * zz - 1.0), of_15 * z * (xx - yy) / 2.0, of_5_8 * x * (xx - 3.0 * yy),
    ]
}

/// For each of so many channels, its gain from each loudspeaker. Each is a plane wave, and an LFE has no direction.
pub fn encoder(speakers: &[Channel], channels: usize) -> Vec<Vec<f32>> {
    let gain = |speaker, channel: usize| {
        direction::of_speaker(speaker)
            .map_or(f32::from(channel == 0), |own| harmonics(own)[channel])
    };
    (0..channels.min(CHANNELS))
        .map(|channel| {
            speakers
                .iter()
                .map(|&speaker| gain(speaker, channel))
                .collect()
        })
        .collect()
}

/// For each loudspeaker, its gain from each of so many channels, leaving out any above third order.
///
/// It decodes with max-rE weights to a sphere of virtual loudspeakers, and pans those by the usual
/// law. A plane wave has unit power, on average over all directions.
pub fn decoder(speakers: &[Channel], channels: usize) -> Vec<Vec<f32>> {
    let (law, used) = (Law::new(speakers), channels.min(CHANNELS));
    let r = (137.9 / (used.isqrt() as f32 + 0.51)).to_radians().cos();
    let weights = [
        1.0,
        3.0 * r,
        2.5 * (3.0 * r * r - 1.0),
        3.5 * r * (5.0 * r * r - 3.0),
    ];
    let mut matrix = vec![vec![0.0; used]; speakers.len()];
    for point in direction::sphere(POINTS) {
        let own = harmonics(point);
        for (row, gain) in matrix
            .iter_mut()
            .zip(law.object(&Pan::at(direction::position(point))))
        {
            row.iter_mut()
                .enumerate()
                .for_each(|(channel, sum)| *sum += gain * weights[channel.isqrt()] * own[channel]);
        }
    }
    // Over the sphere the channels are uncorrelated, and one of order n has the power 1 / (2n + 1).
    let powers = matrix.iter().flat_map(|row| {
        row.iter()
            .enumerate()
            .map(|(channel, gain)| gain * gain / (2 * channel.isqrt() + 1) as f32)
    });
    let level = powers.sum::<f32>().sqrt();
    matrix.iter_mut().flatten().for_each(|gain| *gain /= level);
    matrix
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    #[test]
    fn the_harmonics_are_orthogonal_and_sn3d() {
        for (a, b) in (0..CHANNELS).flat_map(|a| (0..CHANNELS).map(move |b| (a, b))) {
            let mean = direction::sphere(4000)
                .map(harmonics)
                .map(|own| own[a] * own[b])
                .sum::<f32>()
                / 4000.0;
            assert!(
                (mean - f32::from(a == b) / (2 * a.isqrt() + 1) as f32).abs() < 1e-3,
                "{a} {b}"
            );
        }
        assert_eq!(harmonics([0.0, 1.0, 0.0])[..4], [1.0, 1.0, 0.0, 0.0]);
    }

    #[test]
    fn third_order_brings_each_loudspeaker_back_loudest_at_its_own_place() {
        // The centre is too near its neighbours for this order to tell apart.
        let speakers = Layout::L7_1_4.speakers();
        let (there, back) = (encoder(speakers, CHANNELS), decoder(speakers, CHANNELS));
        for own in (0..speakers.len()).filter(|own| !matches!(own, 2 | 3)) {
            let gains: Vec<f32> = back
                .iter()
                .map(|row| {
                    row.iter()
                        .zip(&there)
                        .map(|(gain, from)| gain * from[own])
                        .sum()
                })
                .collect();
            assert!(
                gains.iter().all(|&gain| gain <= gains[own]) && gains[3] == 0.0,
                "{}: {gains:?}",
                speakers[own]
            );
            assert!(
                (0.5..2.0).contains(&gains.iter().map(|gain| gain * gain).sum::<f32>()),
                "{gains:?}"
            );
        }
    }
}
