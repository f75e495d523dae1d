//! What real hosts do, or are reported to do, around a render.

use soffit_host::signal::{mono, multi};
use soffit_host::{Api, Kind, OffOutputs};

use crate::*;

#[test]
fn both_kinds_of_bundle_export_the_same_master_together_or_apart() {
    let mut masters = Vec::new();
    for [source_api, master_api] in [[Api::Clap; 2], [Api::Vst3; 2], [Api::Vst3, Api::Clap]] {
        let mut studio = armed_as(master_api, 0, SIX_FRAMES);
        studio.api = source_api;
        studio.add(Kind::Bed, "Room", &[], multi(10, 20)).unwrap();
        let track = studio
            .add(Kind::Panner, "Bee", &[("Z", "50")], mono(0, 20))
            .unwrap();
        for step in 0..100 {
            track.automate(step * 117, "X", step as f64 / 100.0);
        }
        let heard = studio.play(0..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_null(&studio, "2.0", &heard);
        masters.push(frames_of(&studio, REEL));
    }
    assert!(masters[0] == masters[1] && masters[0] == masters[2]);
}

#[test]
fn a_render_asks_for_no_restart() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 2, "");
        for plugin in studio.plugins() {
            plugin.set_offline(true).unwrap();
        }
        studio.play(0..12_000).unwrap();
        for plugin in studio.plugins() {
            plugin.set_offline(false).unwrap();
            assert_eq!(plugin.asked().unwrap().restarts, 0, "{api:?}");
        }
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0, 1], 0..12_000);
    }
}

#[test]
fn a_take_with_a_range_goes_on_across_a_restart_of_every_plugin() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 2, SIX_FRAMES);
        for part in [0..1441, 1441..7000] {
            studio.play(part).unwrap();
            studio.reactivate(48_000).unwrap();
        }
        studio.play(7000..12_000).unwrap();
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0, 1], 0..12_000);
    }
}

#[test]
fn a_take_fails_if_the_timeline_does_not_continue_after_a_restart() {
    let mut studio = armed(1, SIX_FRAMES);
    studio.play(0..4000).unwrap();
    studio.reactivate(48_000).unwrap();
    studio.play(8000..12_000).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["jumped from 00:00:00:02 to 00:00:00:04"],
    );
}

#[test]
fn the_master_plays_and_exports_however_the_host_passes_outputs_that_are_off() {
    for api in Api::ALL {
        for off_outputs in OffOutputs::ALL {
            let mut studio = armed_as(api, 1, SIX_FRAMES);
            studio.tracks[0].plugin.set("X", "0").unwrap();
            let master = studio.master().unwrap();
            // With this layout it has sound for the outputs that are off.
            master.set("Layout", "9.1.6").unwrap();
            master.turn_off_outputs(off_outputs).unwrap();
            let heard = studio.play(0..12_000).unwrap();
            assert!(
                heard[0][6000..] == noise_track(0, 20, 6000..12_000),
                "{api:?}, {off_outputs:?}"
            );
            assert_clean(&studio.finish(REEL).unwrap());
            assert_exact(&studio, REEL, &[0], 0..12_000);
        }
    }
}

#[test]
fn a_bounce_at_another_rate_than_the_projects_is_exact() {
    // The export races the change of rate, so one try would prove little.
    for api in Api::ALL.repeat(6) {
        let mut studio = armed_as(api, 3, SIX_FRAMES);
        studio.reactivate(44_100).unwrap();
        studio.run(soffit_host::Block::stopped(0, 500)).unwrap();
        studio.reactivate(48_000).unwrap();
        studio.play(0..12_000).unwrap();
        studio.reactivate(44_100).unwrap();
        assert_clean(&studio.report(REEL).unwrap());
        assert_exact(&studio, REEL, &[0, 1, 2], 0..12_000);
    }
}

#[test]
fn the_tail_is_endless_before_the_first_block() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 1, "");
        studio.add(Kind::Bed, "", &[], multi(0, 20)).unwrap();
        for plugin in studio.plugins() {
            assert!(
                plugin.has_endless_tail().unwrap(),
                "{api:?}, {:?}",
                plugin.kind
            );
        }
    }
}

#[test]
fn loading_a_project_does_not_mark_it_as_changed() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 1, "");
        for plugin in studio.plugins() {
            plugin.amend(|_| ()).unwrap();
        }
        studio.play(0..2000).unwrap();
        for plugin in studio.plugins() {
            assert_eq!(plugin.asked().unwrap().saves, 0);
        }
    }
}
