//! Elements at and past full scale. The encoder cannot make the latter, so they are packed here.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_scene::{FrameRate, Timing};
use soffit_simd::each_level;

use super::*;
use crate::Fault;
use crate::bits::BitWriter;

/// The sub blocks of a layer at 24 fps.
const BLOCKS: usize = 10;
const BASE_LEN: usize = 2000;
/// The KCoeff code of -1, which predicts that each sample is the one before.
const HOLD: u16 = 0;

/// A layer of a frame at 24 fps, with one predictor and direct codes.
pub(crate) struct PlainLayer {
    k_codes: Vec<u16>,
    residuals: Vec<i32>,
}

impl PlainLayer {
    /// A base layer that is silent but for one sample.
    pub fn pulse(index: usize, value: i32) -> Self {
        let mut residuals = vec![0; BASE_LEN];
        residuals[index] = value;
        Self::unpredicted(residuals)
    }

    fn unpredicted(residuals: Vec<i32>) -> Self {
        Self {
            k_codes: Vec::new(),
            residuals,
        }
    }
}

/// The bytes that follow DLCSize.
pub(crate) fn pack(shift_bits: u32, layers: &[PlainLayer]) -> Vec<u8> {
    let code = BlockCode::Direct(31);
    let mut writer = BitWriter::default();
    writer.write(layers.len() as u32 - 1, SAMPLE_RATE_BITS);
    writer.write(shift_bits, SHIFT_BITS);
    for layer in layers {
        writer.write(1, REGION_COUNT_BITS);
        writer.write(BLOCKS as u32, REGION_LENGTH_BITS);
        writer.write(layer.k_codes.len() as u32, ORDER_BITS);
        for &k_code in &layer.k_codes {
            writer.write(k_code.into(), K_CODE_BITS);
        }
        for block in layer.residuals.chunks(layer.residuals.len() / BLOCKS) {
            writer.flag(code.is_rice());
            writer.write(code.width(), CODE_WIDTH_BITS);
            for &residual in block {
                rice::write_one(&mut writer, residual, code);
            }
        }
    }
    writer.finish()
}

/// A base layer past 24 bits, and an extension that cancels it.
pub(crate) fn base_that_wraps_alone() -> [PlainLayer; 2] {
    let base = PlainLayer::pulse(25, 1 << 23);
    let interpolated = layers::interpolate(&base.residuals);
    let cancelling = interpolated.iter().map(|sample| -sample).collect();
    [base, PlainLayer::unpredicted(cancelling)]
}

fn timing(sample_rate: u32) -> Timing {
    Timing {
        sample_rate,
        frame_rate: FrameRate::Fps24,
    }
}

/// The samples, or the words of the fault, on which every SIMD level must agree.
fn decode_layers(shift_bits: u32, layers: &[PlainLayer]) -> Result<Vec<i32>, String> {
    let data = pack(shift_bits, layers);
    let timing = timing(48_000 * layers.len() as u32);
    let [plain, wider @ ..] =
        each_level(
            || match decode(&[&data], timing, Layers::All).swap_remove(0) {
                Ok(outcome) => Ok(outcome.decoded.samples),
                Err(located) => Err(located.fault.to_string()),
            },
        );
    assert!(wider.iter().all(|outcome| *outcome == plain));
    plain
}

#[track_caller]
fn assert_refused_at(index: usize, outcome: Result<Vec<i32>, String>) {
    let message = outcome.map(|samples| samples[index]).unwrap_err();
    let start = format!("sample {index} decodes to more than full scale");
    assert!(message.starts_with(&start), "{message}");
}

#[test]
fn both_ends_of_the_range_pass_and_the_next_values_do_not() {
    // 8 is usual for 24 bits and 16 for 16 bits, and other encoders drop low bits that are zero.
    for shift_bits in [2, 8, 9, 16, 31] {
        let highest = i32::MAX >> shift_bits;
        let lowest = i32::MIN >> shift_bits;
        for value in [highest, lowest] {
            let samples = decode_layers(shift_bits, &[PlainLayer::pulse(1999, value)]).unwrap();
            assert_eq!(samples[1999], value << shift_bits);
        }
        for value in [highest + 1, lowest - 1] {
            assert_refused_at(
                1999,
                decode_layers(shift_bits, &[PlainLayer::pulse(1999, value)]),
            );
        }
    }
}

#[test]
fn a_predictor_may_not_carry_a_sample_past_full_scale() {
    // At 0 and 1 the doubles are not exact, and at 0 the sample wraps before it is shifted.
    for shift_bits in [0, 1, 8, 16] {
        let ramp = PlainLayer {
            k_codes: vec![HOLD],
            residuals: vec![1 << (21 - shift_bits); BASE_LEN],
        };
        assert_refused_at(1023, decode_layers(shift_bits, &[ramp]));
    }
}

#[test]
fn at_96_khz_the_range_binds_the_sum_of_the_layers() {
    let with_extension = |value| {
        let mut extension = vec![0; 2 * BASE_LEN];
        // The interpolator puts base sample 25 here.
        extension[66] = value;
        let base = PlainLayer::pulse(25, 8_388_600);
        decode_layers(8, &[base, PlainLayer::unpredicted(extension)])
    };
    assert_eq!(with_extension(7).unwrap()[66], 8_388_607 << 8);
    assert_refused_at(66, with_extension(8));
    assert_eq!(
        decode_layers(8, &base_that_wraps_alone()),
        Ok(vec![0; 2 * BASE_LEN])
    );
}

#[test]
fn one_element_past_full_scale_leaves_its_neighbours_whole() {
    let good = pack(8, &[PlainLayer::pulse(0, 5)]);
    let bad = pack(8, &[PlainLayer::pulse(0, 1 << 23)]);
    let outcomes = decode(&[&good, &bad, &good], timing(48_000), Layers::All);
    let [Ok(before), Err(located), Ok(after)] = &outcomes[..] else {
        panic!("only the second element is faulty");
    };
    assert!(matches!(
        located.fault,
        Fault::Malformed {
            clause: "ST 2098-2 10.2.3",
            ..
        }
    ));
    assert_eq!(before.decoded.samples[0], 5 << 8);
    assert_eq!(after.decoded, before.decoded);
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2098),
        failure_persistence: None,
        cases: 48,
        ..Default::default()
    })]

    #[test]
    fn the_encoder_keeps_every_layer_of_a_clipped_signal_in_range(
        sample_rate in prop::sample::select(&[48_000, 96_000]),
        bits in prop::sample::select(&[16u32, 24]),
        effort in prop::sample::select(&Effort::ALL),
        pitch in 0.0..1.0f64,
        // From a sine that touches full scale to a square wave.
        gain in prop::sample::select(&[1.0, 1.25, 1e9]),
    ) {
        let timing = timing(sample_rate);
        let full_scale = f64::from(1 << (bits - 1));
        let tone = |index: usize| gain * full_scale * (index as f64 * pitch.powi(3) * 3.2).cos();
        let samples: Vec<i32> = (0..timing.frame_len(0))
            .map(|index| tone(index).clamp(-full_scale, full_scale - 1.0) as i32)
            .collect();
        let excerpt = Excerpt { before: &samples, samples: &samples, after: &samples };
        let data = Coder::new(timing, bits, effort).unwrap().encode(excerpt);

        let outcome = decode(&[&data], timing, Layers::All).swap_remove(0).unwrap();
        let justified: Vec<i32> = samples.iter().map(|sample| sample << (32 - bits)).collect();
        prop_assert!(outcome.decoded.samples == justified);
        prop_assert!(!outcome.base_wraps);
    }
}
