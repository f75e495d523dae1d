//! Mono and stereo tracks, however the host gives them to a Panner.

use soffit_host::signal::{mono, multi, one_sided};
use soffit_host::{Api, Kind};

use crate::*;

/// A new Panner as 0.2.0 saved it, less the parameters that are at their defaults.
const RELEASED_STATE: &str = r#"{"version":"0.2.0","params":{"input":{"i32":0}},"fields":{"soffit":"{\"version\":1,\"id\":7,\"name\":\"Old\",\"content\":1,\"numbers\":[1,0]}"}}"#;

/// Whether the first track of the reel is this, to the nearest step of 24 bits.
fn reel_holds(studio: &Studio, wanted: impl Fn(i64) -> f32) -> bool {
    let track = extract(studio, REEL).remove(0);
    track.len() == 12_000
        && (0..)
            .zip(track)
            .all(|(at, sample)| (sample - wanted(at)).abs() <= 0.5 / FULL_SCALE)
}

#[test]
fn a_mono_track_arrives_bit_exact_on_either_side_on_both_or_on_a_mono_bus() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 0, SIX_FRAMES);
        studio
            .add(Kind::Panner, "Left", &[], one_sided(0, 0, 20))
            .unwrap();
        studio
            .add(Kind::Panner, "Right", &[], one_sided(1, 1, 20))
            .unwrap();
        studio
            .add(Kind::Panner, "Doubled", &[], mono(2, 20))
            .unwrap();
        let mut on_mono_bus = studio.load(Kind::Panner, None).unwrap();
        on_mono_bus.use_mono_bus().unwrap();
        studio.insert(on_mono_bus, mono(3, 20)).unwrap();
        studio.play(0..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0, 1, 2, 3], 0..12_000);
    }
}

#[test]
fn folding_a_stereo_track_warns_unless_the_user_chose_it() {
    for is_chosen in [false, true] {
        let mut studio = armed(0, SIX_FRAMES);
        let settings: &[_] = if is_chosen {
            &[("Mono from", "Mean")]
        } else {
            &[]
        };
        studio
            .add(Kind::Panner, "Piano", settings, multi(0, 20))
            .unwrap();
        studio.play(0..12_000).unwrap();
        let report = studio.finish(REEL).unwrap();
        if is_chosen {
            assert_clean(&report);
        } else {
            assert_warning(
                &report,
                &["\"Piano\" is stereo", "folded to mono", "Stereo pair"],
            );
        }
        let mean = |at| (noise(0, at, 20) + noise(1, at, 20)) / 2.0;
        assert!(reel_holds(&studio, mean));
    }
}

#[test]
fn a_pair_keeps_both_sides_and_has_no_warning() {
    let mut studio = armed(0, SIX_FRAMES);
    studio
        .add(
            Kind::Panner,
            "Piano",
            &[("Input", "Stereo pair")],
            multi(0, 20),
        )
        .unwrap();
    studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..12_000);
}

#[test]
fn a_released_panner_keeps_its_level_on_a_grounded_side_and_the_report_says_so() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 0, SIX_FRAMES);
        let mut released = restored(&studio, Kind::Panner, RELEASED_STATE);
        // It must also keep it once this release has saved it.
        let reopened = restored(&studio, Kind::Panner, &released.save().unwrap());
        studio.insert(reopened, one_sided(0, 0, 20)).unwrap();
        studio.play(0..12_000).unwrap();
        assert_warning(&studio.finish(REEL).unwrap(), &["\"Old\" is 6 dB low"]);
        assert!(reel_holds(&studio, |at| noise(0, at, 20) / 2.0));
    }
}

#[test]
fn what_was_played_before_does_not_change_the_level_of_a_bounce() {
    let mut studio = armed(0, SIX_FRAMES);
    studio.add(Kind::Panner, "", &[], multi(5, 20)).unwrap();
    studio.play(20_000..24_000).unwrap();
    studio.tracks[0].signal = one_sided(0, 0, 20);
    studio.play(0..12_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0], 0..12_000);
}
