//! The fixtures come from `tests/outside/sofa_fixtures.py`, which describes their toy head.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const AZIMUTHS: [f32; 8] = [0.0, 30.0, 90.0, 150.0, 180.0, 210.0, 270.0, 330.0];
const ELEVATIONS: [f32; 2] = [0.0, 45.0];

fn fixture(name: &str) -> Vec<u8> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    read(&folder.join(format!("{name}.sofa"))).unwrap()
}

fn refusal(bytes: &[u8]) -> String {
    Measurements::parse(bytes).err().unwrap().to_string()
}

/// A fixture with the first of some bytes replaced.
fn edited(name: &str, old: &[u8], new: &[u8]) -> Vec<u8> {
    let mut bytes = fixture(name);
    let start = bytes.windows(old.len()).position(|found| found == old);
    bytes[start.unwrap()..][..new.len()].copy_from_slice(new);
    bytes
}

fn with_rate(rate: f64) -> Vec<u8> {
    edited("plain", &48_000f64.to_le_bytes(), &rate.to_le_bytes())
}

/// Requires the toy head, with every click later by `offset` samples.
fn assert_toy_head(name: &str, offset: f32) {
    let measured = Measurements::parse(&fixture(name)).unwrap();
    assert_eq!(measured.sample_rate(), 48_000.0);
    assert_eq!(measured.directions.len(), 16, "{name}");
    for (index, direction) in measured.directions.iter().enumerate() {
        let (left, front) = AZIMUTHS[index % 8].to_radians().sin_cos();
        let (up, across) = ELEVATIONS[index / 8].to_radians().sin_cos();
        let leftward = left * across;
        for (found, wanted) in direction.iter().zip([front * across, leftward, up]) {
            assert!((found - wanted).abs() < 1e-5, "{name}: {direction:?}");
        }
        for (ear, nearness) in measured.ears(index).iter().zip([leftward, -leftward]) {
            let click = ear.response.iter().position(|&tap| tap != 0.0).unwrap();
            let level = (64.0 + 32.0 * nearness).round();
            assert_eq!(ear.response[click], level, "{name}");
            let arrival = click as f32 + ear.delay * 48_000.0;
            let wanted = (8.0 - 8.0 * nearness).round() + offset;
            assert!((arrival - wanted).abs() < 1e-4, "{name}: {arrival}");
        }
    }
}

#[test]
fn delays_are_read_however_they_are_stored() {
    for name in ["plain", "delays_deflated", "delays_chunked", "checksummed"] {
        assert_toy_head(name, 0.0);
    }
    assert_toy_head("delays_signed", -8.0);
}

#[test]
fn directions_are_those_that_the_listener_heard() {
    assert_toy_head("turned_room", 0.0);
    assert_toy_head("turning_listener", 0.0);
}

#[test]
fn the_farthest_of_several_distances_is_taken() {
    assert_toy_head("three_distances", 0.0);
}

#[test]
fn the_ears_change_places_only_if_the_right_one_is_first() {
    assert_toy_head("right_ear_first", 0.0);
    assert_toy_head("mislabelled_ears", 0.0);
}

#[test]
fn the_sample_rate_is_the_files_own_within_limits() {
    for rate in [4000.0, 44_100.0, 96_000.0, 768_000.0] {
        let measured = Measurements::parse(&with_rate(rate.into())).unwrap();
        assert_eq!(measured.sample_rate(), rate);
        assert_eq!(measured.response_len(), 20);
    }
    for rate in [0.0, -48_000.0, 48.0, 1e9] {
        let wanted = format!("its sample rate is {rate} Hz, and must be from 4000 to 768000 Hz");
        assert_eq!(refusal(&with_rate(rate)), wanted);
    }
    assert_eq!(response_limit(22_050.0), 4096);
    assert_eq!(response_limit(88_200.0), 8192);
}

#[test]
fn a_refusal_names_the_cause() {
    // The first delays of the toy head are 8, 8 and 4 samples.
    let delays = [8f64, 8.0, 4.0].map(f64::to_be_bytes).concat();
    let cases = [
        (fixture("bad_compression"), "Data.Delay is compressed in a"),
        (fixture("bad_delays"), "[2, 16], where [1, 2] or [16, 2]"),
        (fixture("bad_link"), "its Data.Delay cannot be read"),
        (fixture("bad_size"), "Data.IR unpacks to more than"),
        (fixture("bad_chunk"), "Data.Delay unpacks to more than"),
        (fixture("plain")[..3000].to_vec(), "cut short: it has 3000"),
        (SIGNATURE.to_vec(), "its list of contents cannot be read"),
        (with_rate(f64::NAN), "Data.SamplingRate has values that are"),
        (
            edited("plain", b"FIR", b"SOS"),
            "not hold impulse responses",
        ),
        (edited("plain", b"Data.IR", b"Data.IQ"), "it has no Data.IR"),
        (edited("plain", b"spherical", b"x"), "neither Cartesian nor"),
        (
            edited("plain", b"degree, degree", b"octant, octant"),
            "neither degrees nor radians",
        ),
        (
            edited("checksummed", &delays, &[0x41]),
            "the SOFA file is damaged: its Data.Delay cannot be read",
        ),
    ];
    for (bytes, words) in cases {
        let said = refusal(&bytes);
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn the_built_in_head_is_read_whole() {
    let bytes = include_bytes!("../../data/MIT_KEMAR_normal_pinna.sofa");
    let measured = Measurements::parse(bytes).unwrap();
    assert_eq!(measured.directions.len(), 710);
    assert_eq!(measured.sample_rate(), 44_100.0);
    assert_eq!(measured.response_len(), 512);
    assert_eq!(measured.receivers, [0, 1]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(69),
        ..ProptestConfig::default()
    })]

    /// The oldest format has no checksums, so damage reaches every part of the reader.
    #[test]
    fn a_damaged_file_is_read_or_refused_in_our_words(
        name in prop::sample::select(&["plain", "delays_chunked", "turned_room"][..]),
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..8),
    ) {
        let mut bytes = fixture(name);
        for (place, byte) in damage {
            *place.get_mut(&mut bytes) = byte;
        }
        match Measurements::parse(&bytes) {
            Ok(measured) => {
                let [left, right] = measured.ears(measured.directions.len() - 1);
                prop_assert_eq!(left.response.len(), measured.response_len());
                prop_assert!(right.delay.is_finite());
            }
            Err(error) => {
                let said = error.to_string();
                let starts = ["it ", "its ", "the SOFA file is "];
                prop_assert!(starts.iter().any(|start| said.starts_with(start)), "{}", said);
            }
        }
    }
}
