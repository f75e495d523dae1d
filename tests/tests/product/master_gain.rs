//! Master gain.

use soffit_host::signal::{difference_db, mono, multi};
use soffit_host::{Api, Kind};

use crate::*;

/// Exports an object, a Panner in the bed, a Bed and an Array, and gives what was heard on 7.1.4.
/// Half way through, Master gain is set to `later_gain`.
fn export(api: Api, gain: &str, later_gain: &str) -> Vec<Vec<f32>> {
    let mut studio = armed_as(api, 1, SIX_FRAMES);
    let master = studio.master().unwrap();
    master.set("Layout", "7.1.4").unwrap();
    master.set("Master gain", gain).unwrap();
    studio
        .add(
            Kind::Panner,
            "",
            &[("Send as", "Bed"), ("LFE send", "-6")],
            mono(1, 20),
        )
        .unwrap();
    studio.add(Kind::Bed, "", &[], multi(10, 20)).unwrap();
    studio.add(Kind::Array, "", &[], multi(30, 20)).unwrap();
    let mut heard = studio.play(0..6000).unwrap();
    studio
        .master()
        .unwrap()
        .set("Master gain", later_gain)
        .unwrap();
    play_on(&mut studio, 6000..12_000, &mut heard);
    assert_clean(&studio.finish(REEL).unwrap());
    assert_null(&studio, "7.1.4", &heard);
    heard
}

#[test]
fn it_scales_every_kind_of_source_in_monitor_and_master_and_holds_through_a_take() {
    let at_unity = export(Api::Clap, "0", "0");
    for (api, decibels) in [(Api::Clap, -7.5f32), (Api::Vst3, 4.0)] {
        let factor = 10f32.powf(decibels / 20.0);
        let scaled: Vec<Vec<f32>> = at_unity
            .iter()
            .map(|channel| channel.iter().map(|sample| sample * factor).collect())
            .collect();
        let heard = export(api, &decibels.to_string(), "-20");
        let difference = difference_db(&heard, &scaled);
        assert!(difference < -120.0, "{decibels} dB: {difference}");
    }
}

#[test]
fn back_at_0_db_the_master_is_bit_exact() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 2, SIX_FRAMES);
        let master = studio.master().unwrap();
        master.set("Master gain", "-3").unwrap();
        master.set("Master gain", "0").unwrap();
        studio.play(0..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0, 1], 0..12_000);
    }
}
