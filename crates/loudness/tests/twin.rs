//! The meter against the ebur128 library, at every SIMD level and however the audio is cut.

use std::f64::consts::TAU;

use ebur128::{EbuR128, Mode};
use soffit_loudness::Meter;
use soffit_scene::Channel as C;

const CHANNELS: [C; 6] = [C::L, C::R, C::C, C::LFE, C::LS, C::RS];

#[derive(Debug, Clone, Copy, PartialEq)]
struct Figures {
    integrated: f64,
    range: f64,
    true_peak: f64,
}

impl Figures {
    fn is_near(self, expected: Self) -> bool {
        (self.integrated - expected.integrated).abs() < 0.01
            && (self.range - expected.range).abs() < 0.1
            && (self.true_peak - expected.true_peak).abs() < 0.1
    }
}

/// 25 seconds of a tone whose level changes every five, so that both gates have work to do.
fn tone(hertz: f64, rate: u32) -> Vec<f32> {
    const LEVELS: [f64; 5] = [0.3, 0.05, 0.0, 0.1, 0.02];
    let sample = |index: u32| {
        let time = f64::from(index) / f64::from(rate);
        let level = LEVELS[time as usize / 5];
        (level * (time * TAU * hertz + 0.8).sin()) as f32
    };
    (0..25 * rate).map(sample).collect()
}

fn measure(feeds: &[Vec<f32>], rate: u32, block: usize) -> Figures {
    let mut meter = Meter::new(rate, &CHANNELS);
    for start in (0..feeds[0].len()).step_by(block) {
        let parts: Vec<&[f32]> = feeds.iter().map(|feed| &feed[start..]).collect();
        meter.add(&parts, block.min(parts[0].len()));
    }
    let tally = meter.tally();
    Figures {
        integrated: tally.integrated().unwrap(),
        range: tally.range().unwrap(),
        true_peak: tally.true_peak().unwrap(),
    }
}

fn measure_with_ebur128(feeds: &[Vec<f32>], rate: u32) -> Figures {
    let channels = feeds.len() as u32;
    let mut meter = EbuR128::new(channels, rate, Mode::I | Mode::LRA | Mode::TRUE_PEAK).unwrap();
    let slices: Vec<&[f32]> = feeds.iter().map(Vec::as_slice).collect();
    meter.add_frames_planar_f32(&slices).unwrap();
    let peaks = (0..channels).map(|channel| meter.true_peak(channel).unwrap());
    Figures {
        integrated: meter.loudness_global().unwrap(),
        range: meter.loudness_range().unwrap(),
        true_peak: 20.0 * peaks.fold(0.0, f64::max).log10(),
    }
}

#[test]
fn it_agrees_with_another_meter() {
    for rate in [44_100, 48_000, 96_000] {
        let pitches = [50.0, 997.0, 11_025.0, 50.0, 997.0, 11_025.0];
        let feeds = pitches.map(|hertz| tone(hertz, rate));
        let expected = measure_with_ebur128(&feeds, rate);
        let [in_long_blocks, higher_levels @ ..] =
            soffit_simd::each_level(|| measure(&feeds, rate, 2000));
        assert_eq!(higher_levels, [in_long_blocks; 2]);
        let in_short_blocks = measure(&feeds, rate, 37);
        for figures in [in_long_blocks, in_short_blocks] {
            assert!(
                figures.is_near(expected),
                "{figures:?} and {expected:?} at {rate} Hz"
            );
        }
    }
}
