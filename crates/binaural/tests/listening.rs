//! What the two ears get.

use std::sync::LazyLock;

use proptest::prelude::*;
use soffit_binaural::{Head, Headphones, Orientation};
use soffit_scene::Channel as C;

static KEMAR: LazyLock<Head> = LazyLock::new(|| Head::load(None, 48_000).unwrap());
const AHEAD: Orientation = Orientation {
    yaw: 0.0,
    pitch: 0.0,
    roll: 0.0,
};

fn play(headphones: &mut Headphones, orientation: Orientation, input: &[f32]) -> [Vec<f32>; 2] {
    let [mut left, mut right] = [(); 2].map(|()| vec![0.0; input.len()]);
    headphones.process(orientation, &[input], [&mut left, &mut right]);
    [left, right]
}

fn response(head: &Head, speaker: C, orientation: Orientation) -> [Vec<f32>; 2] {
    let (mut headphones, mut impulse) =
        (Headphones::new(head.clone(), &[speaker]), vec![0.0; 2048]);
    play(&mut headphones, orientation, &impulse);
    impulse[0] = 1.0;
    play(&mut headphones, orientation, &impulse)
}

fn level_db(response: &[f32], cycles_per_sample: f32) -> f32 {
    let part = |wave: fn(f32) -> f32| -> f32 {
        (0..)
            .zip(response)
            .map(|(at, tap)| tap * wave(std::f32::consts::TAU * cycles_per_sample * at as f32))
            .sum()
    };
    20.0 * part(f32::sin).hypot(part(f32::cos)).log10()
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter()
        .zip(b)
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f32::max)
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
        let [a, b] = [left, right].map(|speaker| response(&KEMAR, speaker, AHEAD));
        assert!(
            distance(&a[0], &b[1]).max(distance(&a[1], &b[0])) < 1e-6,
            "{left}"
        );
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

#[test]
fn loudspeakers_stay_put_when_the_head_turns() {
    let same = |speaker, orientation, like, as_if| {
        let [a, b] = [
            response(&KEMAR, speaker, orientation),
            response(&KEMAR, like, as_if),
        ];
        assert!(
            distance(&a[0], &b[0]).max(distance(&a[1], &b[1])) < 1e-6,
            "{speaker} {orientation:?}"
        );
    };
    same(C::C, Orientation { yaw: 90.0, ..AHEAD }, C::RSS, AHEAD);
    same(
        C::LTF,
        Orientation {
            yaw: 45.0,
            pitch: 40.0,
            roll: 0.0,
        },
        C::C,
        AHEAD,
    );
    same(
        C::LTM,
        Orientation {
            roll: 40.0,
            ..AHEAD
        },
        C::LSS,
        AHEAD,
    );
    let half = 15f32.to_radians();
    same(
        C::L,
        Orientation::of_quaternion([half.cos(), 0.0, 0.0, half.sin()]).unwrap(),
        C::C,
        AHEAD,
    );
}

#[test]
fn a_turn_does_not_click() {
    let tone: Vec<f32> = (0..2400)
        .map(|at| (std::f32::consts::TAU * at as f32 / 240.0).sin())
        .collect();
    let mut headphones = Headphones::new(KEMAR.clone(), &[C::C]);
    let heard = [0.0, 90.0, -90.0]
        .map(|yaw| play(&mut headphones, Orientation { yaw, ..AHEAD }, &tone)[0].clone());
    let steepest = heard.concat()[300..]
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .fold(0.0, f32::max);
    assert!(steepest < 0.025, "{steepest}");
}

#[test]
fn a_file_gives_the_same_head_and_a_bad_one_a_reason() {
    let data = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("data");
    let head = Head::load(Some(&data.join("MIT_KEMAR_normal_pinna.sofa")), 48_000).unwrap();
    assert_eq!(response(&head, C::L, AHEAD), response(&KEMAR, C::L, AHEAD));
    assert_eq!(
        Head::load(Some(&data.join("NOTICE")), 48_000)
            .unwrap_err()
            .to_string(),
        "it is not a SOFA file"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 24, rng_seed: proptest::test_runner::RngSeed::Fixed(4), ..Default::default() })]
    #[test]
    fn any_blocks_give_the_plain_convolution(bursts in prop::collection::vec((any::<bool>(), prop::collection::vec(-1f32..1.0, 1..260)), 1..10)) {
        let taps = &response(&KEMAR, C::LRS, AHEAD)[1];
        let (mut headphones, mut input, mut heard) = (Headphones::new(KEMAR.clone(), &[C::LRS]), Vec::new(), Vec::new());
        for (sounds, mut samples) in bursts {
            samples.iter_mut().for_each(|sample| *sample *= f32::from(sounds));
            heard.extend(&play(&mut headphones, AHEAD, &samples)[1]);
            input.extend(samples);
        }
        let plain = |at: usize| input[..=at].iter().rev().zip(taps).map(|(a, b)| a * b).sum();
        prop_assert!(distance(&heard, &(0..input.len()).map(plain).collect::<Vec<f32>>()) < 1e-5);
    }
}
