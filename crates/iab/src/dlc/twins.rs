//! Holds each fast routine, at every SIMD level, to the plain one.

use std::ops::Range;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_simd::each_level;

use super::decode::first_out_of_range;
use super::lattice::{Predictor, Signal};
use super::restore::{LANES, restore, restore_in_integers};
use super::{CODE_WIDTH_BITS, Region, Shape, analyse, rice};
use crate::bits::{BitReader, BitWriter};

const SHAPE: Shape = Shape {
    blocks: 4,
    block_len: 100,
};
const LEN: usize = SHAPE.blocks * SHAPE.block_len;
/// CodeType and its parameter.
const BLOCK_HEADER_BITS: u32 = 1 + CODE_WIDTH_BITS;
/// KCoeff codes so near zero that no predictor made of them overflows.
const GENTLE_K_CODES: Range<u16> = 440..580;

/// Values of any one width up to `max_bits`, with some zeros and some outliers.
fn any_values(max_bits: u32) -> impl Strategy<Value = Vec<i32>> {
    let value = move |bits: u32| {
        let within = |bits: u32| -(1i32 << bits) + 1..1 << bits;
        prop_oneof![40 => within(bits), 4 => Just(0), 1 => within((bits + 6).min(max_bits))]
    };
    (0..=max_bits).prop_flat_map(move |bits| prop::collection::vec(value(bits), LEN))
}

/// Gentle predictors, and wild ones that overflow.
fn any_k_codes() -> impl Strategy<Value = Vec<u16>> {
    prop_oneof![
        prop::collection::vec(GENTLE_K_CODES, 0..32),
        prop::collection::vec(0..1024u16, 0..32)
    ]
}

/// Bytes with long runs of zeros and of ones.
fn any_bytes() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop_oneof![any::<u8>(), Just(0), Just(255)], 0..400)
}

/// One element as it is before its predictors run.
#[derive(Debug)]
struct Lane {
    residuals: Vec<i32>,
    regions: Vec<Region>,
}

prop_compose! {
    /// A lane with two regions, or with none.
    fn any_lane()(
        residuals in any_values(30),
        first_codes in any_k_codes(),
        second_codes in any_k_codes(),
        edge in 0..SHAPE.blocks,
    ) -> Lane {
        let mut regions = Vec::new();
        if edge > 0 {
            regions.push(Region { length: edge, k: first_codes });
            regions.push(Region { length: SHAPE.blocks - edge, k: second_codes });
        }
        Lane { residuals, regions }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(2098),
        failure_persistence: None,
        cases: 100,
        ..Default::default()
    })]

    #[test]
    fn blocks_are_written_and_read_as_single_residuals_are(
        residuals in any_values(30),
        leading_bits in 0..32u32,
    ) {
        let choice = rice::cheapest(&residuals);
        let mut writer = BitWriter::default();
        writer.write(0, leading_bits);
        writer.flag(choice.code.is_rice());
        writer.write(choice.code.width(), CODE_WIDTH_BITS);
        for &residual in &residuals {
            rice::write_one(&mut writer, residual, choice.code);
        }
        let expected = writer.finish();
        let promised_bits = u64::from(leading_bits + BLOCK_HEADER_BITS) + choice.bits;
        prop_assert_eq!(expected.len() as u64, promised_bits.div_ceil(8));

        let written = each_level(|| {
            let mut writer = BitWriter::default();
            writer.write(0, leading_bits);
            rice::write_block(&mut writer, &residuals, choice.code, &mut rice::Scratch::default());
            writer.finish()
        });
        prop_assert!(written.iter().all(|bytes| *bytes == expected));

        let read = each_level(|| {
            let mut reader = BitReader::new(&expected);
            let mut rows = vec![[0]; LEN];
            reader.skip(leading_bits);
            rice::read_block(&mut reader, &mut rows, 0);
            rows.concat()
        });
        prop_assert!(read.iter().all(|values| *values == residuals));
    }

    #[test]
    fn any_bytes_read_as_single_residuals_do(bytes in any_bytes()) {
        let outcomes = each_level(|| {
            let mut fast = BitReader::new(&bytes);
            let mut rows = vec![[0]; SHAPE.block_len];
            let code = rice::read_block(&mut fast, &mut rows, 0);

            let mut plain = BitReader::new(&bytes);
            plain.skip(BLOCK_HEADER_BITS);
            for [residual] in rows {
                prop_assert_eq!(residual, rice::read_one(&mut plain, code));
            }
            prop_assert_eq!(fast.peek(), plain.peek());
            prop_assert_eq!(fast.left(), plain.left());
            prop_assert_eq!(fast.overran(), plain.overran());
            Ok(())
        });
        for outcome in outcomes {
            outcome?;
        }
    }

    #[test]
    fn lanes_are_restored_as_annex_b_does(lanes in prop::collection::vec(any_lane(), 1..=LANES)) {
        let mut rows = vec![[0; LANES]; LEN];
        let mut regions = Vec::new();
        let mut expected = Vec::new();
        for (column, lane) in lanes.iter().enumerate() {
            for (row, &residual) in rows.iter_mut().zip(&lane.residuals) {
                row[column] = residual;
            }
            regions.push(lane.regions.as_slice());
            expected.push(restore_in_integers(lane.residuals.clone(), &lane.regions, SHAPE));
        }
        for restored in each_level(|| restore(&rows, &regions, SHAPE)) {
            prop_assert!(restored == expected);
        }
    }

    #[test]
    fn a_sample_is_out_of_range_if_shifting_it_leaves_32_bits(
        samples in any_values(30),
        shift_bits in 0..32u32,
    ) {
        let leaves_32_bits = |&sample: &i32| i32::try_from(i64::from(sample) << shift_bits).is_err();
        let expected = samples.iter().position(leaves_32_bits);
        for found in each_level(|| first_out_of_range(&samples, shift_bits)) {
            prop_assert_eq!(found, expected);
        }
    }

    #[test]
    fn residuals_are_what_annex_b_undoes(
        samples in any_values(23),
        k_codes in any_k_codes(),
        start in 0..LEN,
    ) {
        let signal = Signal::new(&samples);
        let predictor = Predictor::new(&k_codes);
        let [residuals, wider @ ..] = each_level(|| predictor.residuals(&signal, start..LEN));
        prop_assert!(wider.iter().all(|found| *found == residuals));
        if let Some(residuals) = residuals {
            let mut restored = [&samples[..start], &residuals].concat();
            prop_assert_eq!(predictor.restore(&mut restored, start), None);
            prop_assert_eq!(restored, samples);
        } else {
            prop_assert!(k_codes.iter().any(|code| !GENTLE_K_CODES.contains(code)));
        }
    }

    #[test]
    fn the_analysis_is_the_same_at_every_level_and_is_a_correlation(
        samples in any_values(23),
        len in 100..LEN,
    ) {
        let signal = Signal::new(&samples);
        let window = analyse::window(len, 0.3);
        let correlate = || analyse::correlate::<32>(&signal, 0..len, &window);
        let [correlation, wider @ ..] = each_level(correlate);
        prop_assert!(wider.iter().all(|found| *found == correlation));
        let fit = || analyse::coefficients(&correlation, len, &signal);
        let [analysis, wider @ ..] = each_level(fit);
        prop_assert!(wider.iter().all(|found| *found == analysis));

        let windowed: Vec<f64> = samples
            .iter()
            .zip(&window)
            .map(|(&sample, weight)| f64::from(sample as f32 * weight))
            .collect();
        for lag in 1..32 {
            let pairs = windowed.iter().zip(&windowed[lag..]);
            let expected: f64 = pairs.map(|(early, late)| early * late).sum();
            prop_assert!((correlation[lag] - expected).abs() <= 1e-12 * correlation[0]);
        }
    }
}
