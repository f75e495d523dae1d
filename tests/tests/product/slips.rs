//! Hosts that miss a position or an end by a little, and hosts that just stop.

use soffit_host::{Api, Block};

use crate::*;

#[test]
fn a_render_that_ends_up_to_a_millisecond_early_is_padded() {
    for (api, short, words) in [
        (Api::Clap, 1, "1 sample before"),
        (Api::Vst3, 48, "48 samples before"),
    ] {
        let mut studio = armed_as(api, 1, SIX_FRAMES);
        studio.play(0..12_000 - short).unwrap();
        assert_warning(
            &studio.finish(REEL).unwrap(),
            &[words, "padded with silence"],
        );
        let mut wanted = noise_track(0, 20, 0..12_000 - short);
        wanted.resize(12_000, 0.0);
        assert!(extract(&studio, REEL) == [wanted]);
    }
}

#[test]
fn a_render_that_ends_any_earlier_fails() {
    let mut studio = armed(1, SIX_FRAMES);
    studio.play(0..11_951).unwrap();
    studio.run(Block::stopped(11_951, 500)).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["stopped at 00:00:00:05, before the end"],
    );
}

#[test]
fn a_render_that_begins_up_to_a_millisecond_late_is_padded() {
    let mut studio = armed(1, SIX_FRAMES);
    studio.play(2..12_000).unwrap();
    assert_warning(
        &studio.finish(REEL).unwrap(),
        &["began 2 samples after", "padded"],
    );
    let mut wanted = noise_track(0, 20, 0..12_000);
    wanted[..2].fill(0.0);
    assert!(extract(&studio, REEL) == [wanted]);
}

#[test]
fn a_position_that_is_off_by_up_to_a_millisecond_is_absorbed_and_told() {
    for api in Api::ALL {
        for slip in [2, -2, 48] {
            let mut studio = armed_as(api, 1, SIX_FRAMES);
            studio.play(0..4000).unwrap();
            for block in studio.blocks(4000..12_000) {
                studio.tracks[0].run_slipped(block, slip).unwrap();
                studio.run_master_slipped(block, slip).unwrap();
            }
            let words = format!("{} samples off at 00:00:00:02", slip.abs());
            assert_warning(&studio.finish(REEL).unwrap(), &[&words]);
            assert_exact(&studio, REEL, &[0], 0..12_000);
        }
    }
}

#[test]
fn a_source_that_is_skipped_for_under_a_millisecond_is_named() {
    let mut studio = armed(2, SIX_FRAMES);
    studio.play(0..4000).unwrap();
    let skipped = Block::playing(4000, 32);
    studio.tracks[0].run(skipped).unwrap();
    studio.run_master(skipped).unwrap();
    studio.play(4032..12_500).unwrap();
    let words = [
        "for \"Track 1\" was 32 samples off at 00:00:00:02",
        "out of time",
    ];
    assert_warning(&studio.finish(REEL).unwrap(), &words);
}

#[test]
fn a_jump_is_told_as_one_and_never_as_damage() {
    for landing in [0, 3900, 4049, 9000] {
        for only_the_source_jumps in [false, true] {
            let mut studio = armed(1, SIX_FRAMES);
            studio.play(0..4000).unwrap();
            let jump = landing - 4000;
            let master_jump = if only_the_source_jumps { 0 } else { jump };
            for block in studio.blocks(4000..12_000) {
                studio.tracks[0].run_slipped(block, jump).unwrap();
                studio.run_master_slipped(block, master_jump).unwrap();
            }
            let report = studio.finish(REEL).unwrap();
            assert!(
                !report["errors"].to_string().contains("damaged"),
                "{}",
                report["errors"]
            );
            if !only_the_source_jumps {
                assert_error(&report, &["the transport jumped from 00:00:00:02"]);
            } else if landing < 4000 {
                assert_error(&report, &["\"Track 0\"", "jumped back"]);
            } else {
                assert_warning(&report, &["\"Track 0\" is silent from 00:00:00:02"]);
            }
        }
    }
}

#[test]
fn an_export_with_no_end_finishes_when_the_host_just_stops_calling() {
    let mut studio = armed(1, "");
    studio.play(0..12_000).unwrap();
    assert_warning(
        &studio.report(REEL).unwrap(),
        &["stopped calling the Master at 00:00:00:06"],
    );
    assert_exact(&studio, REEL, &[0], 0..12_000);
}
