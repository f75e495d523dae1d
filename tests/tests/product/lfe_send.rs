//! The low-pass of the Panner's LFE send.

use std::f64::consts::TAU;
use std::sync::Arc;

use soffit_host::Kind;
use soffit_host::signal::tone_level;

use crate::*;

const LFE: usize = 3;
const LOW_PASSED: [(&str, &str); 2] = [("LFE send", "0"), ("LFE low-pass", "On")];

fn armed_on_5_1(block_len: usize) -> Studio {
    let mut studio = new_studio(block_len);
    let delivery = preset("cinema", "");
    let mut master = studio.load(Kind::Master, Some(&delivery)).unwrap();
    master.set("Layout", "5.1").unwrap();
    master.activate(studio.sample_rate, block_len).unwrap();
    studio.master = Some(master);
    studio
}

#[test]
fn the_low_pass_takes_treble_from_the_lfe_alone_and_is_off_at_first() {
    for (settings, wanted_db) in [(&LOW_PASSED[..], -24.1), (&LOW_PASSED[..1], 0.0)] {
        let mut studio = armed_on_5_1(500);
        let tone = |_, at| 0.5 * (TAU * 240.0 * at as f64 / 48e3).sin() as f32;
        studio
            .add(Kind::Panner, "", settings, Arc::new(tone))
            .unwrap();
        let heard = studio.play(0..8000).unwrap();
        let gain_db =
            |channel: usize| 20.0 * (tone_level(&heard[channel][4000..], 240.0) / 0.5).log10();
        assert_near(&[gain_db(2), gain_db(LFE)], &[0.0, wanted_db], 0.05);
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, "5.1", &heard);
    }
}

#[test]
fn the_tail_and_the_switch_are_exported_as_heard_whatever_the_blocks() {
    let mut exports = Vec::new();
    for block_len in [37, 1024] {
        let mut studio = armed_on_5_1(block_len);
        let bursts = |side: usize, at: i64| {
            if at % 6000 < 3011 {
                noise(side as u64, at, 22)
            } else {
                0.0
            }
        };
        let settings = [LOW_PASSED[0], LOW_PASSED[1], ("Input", "Stereo pair")];
        let track = studio
            .add(Kind::Panner, "", &settings, Arc::new(bursts))
            .unwrap();
        // These come during sound, during silence, and during sound again.
        track.automate(7003, "LFE low-pass", 0.0);
        track.automate(10_500, "LFE low-pass", 1.0);
        track.automate(13_100, "LFE send", 0.0);
        let heard = studio.play(0..18_000).unwrap();
        assert!(energy(&heard[LFE][3300..3600]) > 1e-5);
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, "5.1", &heard);
        exports.push(extract(&studio, REEL));
    }
    assert!(exports[0] == exports[1]);
}
