//! What the two ears get.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use soffit_binaural::{Head, Headphones, Orientation};
use soffit_scene::Channel as C;

static KEMAR: LazyLock<Head> = LazyLock::new(|| Head::load(None, 48_000).unwrap());
const AHEAD: Orientation = Orientation {
    yaw: 0.0,
    pitch: 0.0,
    roll: 0.0,
};

fn play(headphones: &mut Headphones, orientation: Orientation, input: &[f32]) -> [Vec<f32>; 2] {
    let mut left = vec![0.0; input.len()];
    let mut right = vec![0.0; input.len()];
    headphones.process(orientation, &[input], [&mut left, &mut right]);
    [left, right]
}

fn response(head: &Head, speaker: C, orientation: Orientation) -> [Vec<f32>; 2] {
    let mut headphones = Headphones::new(head.clone(), &[speaker]);
    let mut impulse = vec![0.0; 2048];
    // Silence comes first, so that the turn to this orientation has faded in.
    play(&mut headphones, orientation, &impulse);
    impulse[0] = 1.0;
    play(&mut headphones, orientation, &impulse)
}

/// The gain of a response at one frequency.
fn level_db(response: &[f32], cycles_per_sample: f32) -> f32 {
    let mut sine_sum = 0.0f32;
    let mut cosine_sum = 0.0;
    for (index, tap) in response.iter().enumerate() {
        let phase = TAU * cycles_per_sample * index as f32;
        sine_sum += tap * phase.sin();
        cosine_sum += tap * phase.cos();
    }
    20.0 * sine_sum.hypot(cosine_sum).log10()
}

/// The largest difference between two signals.
fn distance(first: &[f32], second: &[f32]) -> f32 {
    let differences = first.iter().zip(second).map(|(x, y)| (x - y).abs());
    differences.fold(0.0, f32::max)
}

/// The convolution of `input` with `taps`, by its definition.
fn convolve(input: &[f32], taps: &[f32]) -> Vec<f32> {
    let output_at = |index: usize| {
        let newest_first = input[..=index].iter().rev();
        newest_first
            .zip(taps)
            .map(|(sample, tap)| sample * tap)
            .sum()
    };
    (0..input.len()).map(output_at).collect()
}

#[test]
fn the_left_is_earlier_and_louder_in_the_left_ear_at_any_rate() {
    let reference = level_db(&response(&KEMAR, C::LSS, AHEAD)[0], 2000.0 / 48_000.0);
    for rate in [22_050, 44_100, 48_000, 96_000, 192_000] {
        let ears = response(&Head::load(None, rate).unwrap(), C::LSS, AHEAD);
        let [near, far] = ears
            .each_ref()
            .map(|ear| ear.iter().position(|tap| tap.abs() > 1e-3).unwrap());
        let milliseconds = far as f32 * 1000.0 / rate as f32;
        assert!(
            near == 0 && (0.55..0.85).contains(&milliseconds),
            "{rate}: {near}, {milliseconds} ms"
        );
        let [left, right] = ears.map(|ear| level_db(&ear, 2000.0 / rate as f32));
        assert!(
            left > right + 4.0 && (left - reference).abs() < 0.5,
            "{rate}: {left} and {right} dB"
        );
    }
}

#[test]
fn mirrored_loudspeakers_give_mirrored_ears() {
    for (left, right) in [
        (C::L, C::R),
        (C::C, C::C),
        (C::LSS, C::RSS),
        (C::LRS, C::RRS),
        (C::LTF, C::RTF),
        (C::LTR, C::RTR),
    ] {
        let [near_ear, far_ear] = response(&KEMAR, left, AHEAD);
        let [mirrored_far_ear, mirrored_near_ear] = response(&KEMAR, right, AHEAD);
        assert!(distance(&near_ear, &mirrored_near_ear) < 1e-6, "{left}");
        assert!(distance(&far_ear, &mirrored_far_ear) < 1e-6, "{left}");
    }
}

#[test]
fn the_room_as_a_whole_is_not_coloured_and_keeps_its_bass() {
    let speakers = [
        C::L,
        C::C,
        C::R,
        C::LSS,
        C::RSS,
        C::LRS,
        C::RRS,
        C::LTF,
        C::RTF,
        C::LTR,
        C::RTR,
    ];
    let ears: Vec<Vec<f32>> = speakers
        .into_iter()
        .flat_map(|speaker| response(&KEMAR, speaker, AHEAD))
        .collect();
    for hertz in [
        30.0, 60.0, 125.0, 250.0, 500.0, 1000.0, 2500.0, 5000.0, 8000.0, 12_000.0,
    ] {
        let power: f32 = ears
            .iter()
            .map(|ear| 10f32.powf(level_db(ear, hertz / 48_000.0) / 10.0))
            .sum();
        let level = 10.0 * (power / speakers.len() as f32).log10();
        assert!(level.abs() < 2.5, "{level} dB at {hertz} Hz");
    }
}

/// Asserts that a turned head hears `speaker` as a head that looks ahead hears `equivalent`.
fn assert_sounds_like(speaker: C, orientation: Orientation, equivalent: C) {
    let turned = response(&KEMAR, speaker, orientation);
    let ahead = response(&KEMAR, equivalent, AHEAD);
    for (turned_ear, ahead_ear) in turned.iter().zip(&ahead) {
        assert!(
            distance(turned_ear, ahead_ear) < 1e-6,
            "{speaker} {orientation:?}"
        );
    }
}

#[test]
fn loudspeakers_stay_put_when_the_head_turns() {
    let to_the_left = Orientation { yaw: 90.0, ..AHEAD };
    assert_sounds_like(C::C, to_the_left, C::RSS);
    let left_and_up = Orientation {
        yaw: 45.0,
        pitch: 40.0,
        roll: 0.0,
    };
    assert_sounds_like(C::LTF, left_and_up, C::C);
    let tilted = Orientation {
        roll: 40.0,
        ..AHEAD
    };
    assert_sounds_like(C::LTM, tilted, C::LSS);
    // A quaternion holds half of its angle, so this looks 30 degrees to the left.
    let (sin, cos) = 15f32.to_radians().sin_cos();
    let from_tracker = Orientation::of_quaternion([cos, 0.0, 0.0, sin]).unwrap();
    assert_sounds_like(C::L, from_tracker, C::C);
}

#[test]
fn a_turn_does_not_click() {
    let tone: Vec<f32> = (0..2400)
        .map(|index| (TAU * index as f32 / 240.0).sin())
        .collect();
    let mut headphones = Headphones::new(KEMAR.clone(), &[C::C]);
    let mut heard = Vec::new();
    for yaw in [0.0, 90.0, -90.0] {
        let [left, _] = play(&mut headphones, Orientation { yaw, ..AHEAD }, &tone);
        heard.extend(left);
    }
    // The start of the tone is a click itself, so it is passed over.
    let steady = &heard[300..];
    let steepest = distance(steady, &steady[1..]);
    assert!(steepest < 0.025, "{steepest}");
}

#[test]
fn a_file_gives_the_same_head_and_a_bad_one_a_reason() {
    let data = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("data");
    let head = Head::load(Some(&data.join("MIT_KEMAR_normal_pinna.sofa")), 48_000).unwrap();
    assert_eq!(response(&head, C::L, AHEAD), response(&KEMAR, C::L, AHEAD));
    let error = Head::load(Some(&data.join("NOTICE")), 48_000).unwrap_err();
    assert_eq!(error.to_string(), "it is not a SOFA file");
}

/// A block of any length, which is noise or silence.
fn any_block() -> impl Strategy<Value = Vec<f32>> {
    let noise = prop::collection::vec(-1f32..1.0, 1..260);
    (any::<bool>(), noise).prop_map(|(sounds, noise)| {
        let gain = f32::from(sounds);
        noise.iter().map(|sample| sample * gain).collect()
    })
}

fn seeded() -> ProptestConfig {
    ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(4),
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_blocks_give_the_plain_convolution(blocks in prop::collection::vec(any_block(), 1..10)) {
        let [_, taps] = response(&KEMAR, C::LRS, AHEAD);
        let mut headphones = Headphones::new(KEMAR.clone(), &[C::LRS]);
        let mut heard = Vec::new();
        for block in &blocks {
            let [_, right] = play(&mut headphones, AHEAD, block);
            heard.extend(right);
        }
        prop_assert!(distance(&heard, &convolve(&blocks.concat(), &taps)) < 1e-5);
    }
}
