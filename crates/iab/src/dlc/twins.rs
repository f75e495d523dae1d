//! Holds each fast routine, at every SIMD level, to the plain one.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_simd::each_level;

use super::lattice::{Predictor, Signal};
use super::restore::{LANES, plain, restore};
use super::{BlockCode, Region, Shape, analyse, rice};
use crate::bits::{BitReader, BitWriter};

const SHAPE: Shape = Shape {
    blocks: 4,
    size: 100,
};

/// Values of any one width up to `most` bits, with some zeros and some outliers.
fn values(most: u32) -> impl Strategy<Value = Vec<i32>> {
    let value = move |bits: u32| {
        let within = |bits: u32| -(1i32 << bits) + 1..1 << bits;
        prop_oneof![40 => within(bits), 4 => Just(0), 1 => within((bits + 6).min(most))]
    };
    (0..=most)
        .prop_flat_map(move |bits| prop::collection::vec(value(bits), SHAPE.blocks * SHAPE.size))
}

/// Gentle predictors, and wild ones that overflow.
fn codes() -> impl Strategy<Value = Vec<u16>> {
    prop_oneof![
        prop::collection::vec(440..580u16, 0..32),
        prop::collection::vec(0..1024u16, 0..32)
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2098), failure_persistence: None, cases: 100, ..Default::default() })]

    #[test]
    fn blocks_are_written_and_read_as_single_residuals_are(residuals in values(30), lead in 0..32u32) {
        let (code, bits) = rice::cheapest(&residuals);
        let mut writer = BitWriter::default();
        writer.write(0, lead);
        let (BlockCode::Direct(width) | BlockCode::Rice(width)) = code;
        writer.write(u32::from(code == BlockCode::Rice(width)) << 5 | width, 6);
        residuals.iter().for_each(|&residual| rice::write_one(&mut writer, residual, code));
        let expected = writer.finish();
        prop_assert_eq!(expected.len() as u64, (u64::from(lead) + 6 + bits).div_ceil(8));
        for (bytes, rows) in each_level(|| {
            let (mut writer, mut reader, mut rows) = (BitWriter::default(), BitReader::new(&expected), vec![[0]; 400]);
            writer.write(0, lead);
            rice::write(&mut writer, &residuals, code, &mut rice::Scratch::default());
            reader.skip(lead);
            rice::read(&mut reader, &mut rows, 0);
            (writer.finish(), rows.concat())
        }) {
            prop_assert!(bytes == expected && rows == residuals);
        }
    }

    #[test]
    fn any_bytes_read_as_single_residuals_do(bytes in prop::collection::vec(prop_oneof![any::<u8>(), Just(0), Just(255)], 0..400)) {
        for (code, rows, end) in each_level(|| {
            let (mut reader, mut rows) = (BitReader::new(&bytes), vec![[0]; 100]);
            (rice::read(&mut reader, &mut rows, 0), rows, (reader.peek(), reader.left(), reader.overran()))
        }) {
            let mut reader = BitReader::new(&bytes);
            reader.skip(6);
            prop_assert!(rows.iter().all(|row| row[0] == rice::read_one(&mut reader, code)));
            prop_assert_eq!(end, (reader.peek(), reader.left(), reader.overran()));
        }
    }

    #[test]
    fn lanes_are_restored_as_annex_b_does(lanes in prop::collection::vec((values(30), codes(), codes(), 0..4usize), 1..=LANES)) {
        let regions: Vec<Vec<Region>> = lanes.iter().map(|(_, first, second, edge)| {
            let both = [Region { length: *edge, k: first.clone() }, Region { length: 4 - edge, k: second.clone() }];
            both.into_iter().filter(|_| *edge > 0).collect()
        }).collect();
        let rows: Vec<[i32; LANES]> = (0..400).map(|at| std::array::from_fn(|lane| lanes.get(lane).map_or(0, |own| own.0[at]))).collect();
        let expected: Vec<_> = lanes.iter().zip(&regions).map(|(lane, regions)| plain(lane.0.clone(), regions, SHAPE)).collect();
        let regions: Vec<&[Region]> = regions.iter().map(Vec::as_slice).collect();
        prop_assert!(each_level(|| restore(&rows, &regions, SHAPE)).iter().all(|own| *own == expected));
    }

    #[test]
    fn residuals_are_what_annex_b_undoes(samples in values(23), k in codes(), start in 0..400usize) {
        let (signal, predictor) = (Signal::new(&samples), Predictor::new(&k));
        let [residuals, others @ ..] = each_level(|| predictor.residuals(&signal, start..400));
        prop_assert!(others.iter().all(|other| *other == residuals));
        prop_assert!(residuals.is_some() || k.iter().any(|code| !(440..580).contains(code)));
        if let Some(residuals) = residuals {
            let mut restored = [&samples[..start], &residuals].concat();
            predictor.restore(&mut restored, start);
            prop_assert_eq!(restored, samples);
        }
    }

    #[test]
    fn the_analysis_is_the_same_at_every_level_and_is_a_correlation(samples in values(23), len in 100..400usize) {
        let (signal, window) = (Signal::new(&samples), analyse::window(len, 0.3));
        let [(found, k), others @ ..] = each_level(|| {
            let correlation = analyse::correlate::<32>(&signal, 0..len, &window);
            (correlation, analyse::coefficients(&correlation, len, &signal))
        });
        prop_assert!(others.iter().all(|other| other.0 == found && other.1 == k));
        let line: Vec<f64> = samples.iter().zip(&window).map(|(&sample, weight)| f64::from(sample as f32 * weight)).collect();
        for lag in 1..32 {
            let expected: f64 = line.iter().zip(&line[lag..]).map(|(a, b)| a * b).sum();
            prop_assert!((found[lag] - expected).abs() <= 1e-12 * found[0]);
        }
    }
}
