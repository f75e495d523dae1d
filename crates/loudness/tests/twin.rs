//! The meter against the ebur128 library, at every SIMD level and however the audio is cut.

use ebur128::{EbuR128, Mode};
use soffit_loudness::Meter;
use soffit_scene::Channel as C;

const CHANNELS: [C; 6] = [C::L, C::R, C::C, C::LFE, C::LS, C::RS];

fn figures(feeds: &[Vec<f32>], rate: u32, cut: usize) -> [f64; 3] {
    let mut meter = Meter::new(rate, &CHANNELS);
    for at in (0..feeds[0].len()).step_by(cut) {
        let parts: Vec<&[f32]> = feeds.iter().map(|feed| &feed[at..]).collect();
        meter.add(&parts, cut.min(parts[0].len()));
    }
    let tally = meter.tally();
    [tally.integrated(), tally.range(), tally.true_peak()].map(Option::unwrap)
}

#[test]
fn it_agrees_with_another_meter() {
    for rate in [44_100, 48_000, 96_000] {
        let sample = |channel: usize, at: u32| {
            let time = f64::from(at) / f64::from(rate);
            let level = [0.3, 0.05, 0.0, 0.1, 0.02][time as usize / 5];
            (level
                * (time * std::f64::consts::TAU * [50.0, 997.0, 11_025.0][channel % 3] + 0.8).sin())
                as f32
        };
        let feeds: Vec<Vec<f32>> = (0..6)
            .map(|channel| (0..25 * rate).map(|at| sample(channel, at)).collect())
            .collect();
        let mut other = EbuR128::new(6, rate, Mode::I | Mode::LRA | Mode::TRUE_PEAK).unwrap();
        other
            .add_frames_planar_f32(&feeds.iter().map(Vec::as_slice).collect::<Vec<_>>())
            .unwrap();
        let peak = (0..6)
            .map(|channel| other.true_peak(channel).unwrap())
            .fold(0.0, f64::max);
        let expected = [
            other.loudness_global().unwrap(),
            other.loudness_range().unwrap(),
            20.0 * peak.log10(),
        ];
        let [found, others @ ..] = soffit_simd::each_level(|| figures(&feeds, rate, 2000));
        assert_eq!(others, [found; 2]);
        for own in [found, figures(&feeds, rate, 37)] {
            let near = own
                .iter()
                .zip(expected)
                .zip([0.01, 0.1, 0.1])
                .all(|((a, b), most)| (a - b).abs() < most);
            assert!(near, "{own:?} and {expected:?} at {rate} Hz");
        }
    }
}
