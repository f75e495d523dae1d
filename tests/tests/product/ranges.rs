//! Where capture starts and ends.

use soffit_host::signal::mono;
use soffit_host::{Block, Kind, Studio};

use crate::*;

/// An armed export of one moving Panner, whose blocks do not line up with frames.
fn solo(range: &str) -> Studio {
    let mut studio = new_studio(441);
    let track = studio.add(Kind::Panner, "Solo", &[], mono(1, 23)).unwrap();
    for step in -40..400_i64 {
        track.automate(step * 131, "X", step.rem_euclid(50) as f64 / 50.0);
    }
    studio.add_master(Some(&preset("cinema", range))).unwrap();
    studio
}

#[test]
fn a_range_is_cut_exactly_out_of_longer_playback() {
    let mut studio = solo("start = \"00:00:00:03\"\nend = \"00:00:00:08\"");
    let heard = studio.play(-1000..20_000).unwrap();
    let report = studio.report(REEL).unwrap();
    assert_clean(&report);
    assert_eq!(report["start"], "00:00:00:03");
    assert_eq!(report["end"], "00:00:00:08");
    assert!(extract(&studio, REEL) == [noise_track(1, 23, 6000..16_000)]);
    // What was heard began 1,000 samples before the timeline's 0.
    let heard_in_range: Vec<_> = heard
        .iter()
        .map(|channel| channel[7000..17_000].to_vec())
        .collect();
    assert_null(&studio, "2.0", &heard_in_range);
}

#[test]
fn with_no_range_it_follows_the_transport_and_pads_the_last_frame() {
    let mut studio = solo("");
    studio.run(Block::stopped(777, 441)).unwrap();
    studio.play(777..5000).unwrap();
    studio.run(Block::stopped(5000, 441)).unwrap();
    assert_warning(
        &studio.report(REEL).unwrap(),
        &["777 samples after 00:00:00:00"],
    );
    let mut wanted = noise_track(1, 23, 777..5000);
    wanted.resize(6000, 0.0);
    assert!(extract(&studio, REEL) == [wanted]);
}

#[test]
fn a_start_between_frames_still_nulls() {
    let mut studio = solo("");
    let heard = studio.play(777..6777).unwrap();
    assert_eq!(studio.finish(REEL).unwrap()["ok"], true);
    assert_null(&studio, "2.0", &heard);
}

#[test]
fn a_bounce_much_longer_than_the_rings_is_paced() {
    let mut studio = solo("");
    for seed in 2..9 {
        studio.add(Kind::Panner, "", &[], mono(seed, 23)).unwrap();
    }
    studio.play(0..480_000).unwrap();
    assert_clean(&studio.finish(REEL).unwrap());
    assert!(extract(&studio, REEL) == noise_tracks(1..9, 23, 0..480_000));
}

#[test]
fn a_stop_or_a_jump_inside_the_range_fails_and_keeps_what_was_captured() {
    for (interruption, words) in [
        (Block::stopped(6000, 441), "stopped at 00:00:00:03"),
        (Block::playing(0, 441), "jumped from 00:00:00:03"),
    ] {
        let mut studio = solo("end = \"00:00:01:00\"");
        studio.play(0..6000).unwrap();
        studio.run(interruption).unwrap();
        assert_error(&studio.finish(REEL).unwrap(), &[words]);
        assert!(!studio.path(REEL).exists());
        assert!(extract(&studio, PARTIAL_REEL) == [noise_track(1, 23, 0..6000)]);
    }
}

#[test]
fn playing_from_inside_the_range_captures_nothing_and_says_so() {
    let mut studio = solo("start = \"00:00:00:01\"");
    studio.play(2001..9000).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["never played through the start", "00:00:00:01"],
    );
    assert!(!studio.path(PARTIAL_REEL).exists());
}

#[test]
fn a_span_in_which_the_host_skipped_a_source_is_silence_with_its_timecodes() {
    let mut studio = solo("");
    studio.play(0..4000).unwrap();
    let asleep = std::mem::take(&mut studio.tracks);
    studio.play(4000..50_000).unwrap();
    studio.tracks = asleep;
    studio.play(50_000..54_000).unwrap();
    assert_warning(
        &studio.finish(REEL).unwrap(),
        &["\"Solo\" is silent from 00:00:00:02 to 00:00:01:01"],
    );
    let mut wanted = noise_track(1, 23, 0..54_000);
    wanted[4000..50_000].fill(0.0);
    assert!(extract(&studio, REEL) == [wanted]);
}

#[test]
fn a_source_that_runs_after_the_master_is_exported_exactly_and_heard_a_block_late() {
    let mut studio = new_studio(500);
    studio
        .add(Kind::Panner, "", &[("X", "0")], mono(1, 24))
        .unwrap();
    studio.add_master(Some(&preset("cinema", ""))).unwrap();
    let mut heard = Vec::new();
    for block in studio.blocks(0..6000) {
        heard.extend(studio.run_master(block).unwrap().remove(0));
        studio.tracks[0].run(block).unwrap();
    }
    assert_clean(&studio.finish(REEL).unwrap());
    assert!(extract(&studio, REEL) == [noise_track(1, 24, 0..6000)]);
    assert!(heard[500..] == noise_track(1, 24, 0..5500));
}

#[test]
fn a_killed_source_fails_the_export_by_name() {
    let mut studio = solo("");
    studio.sandboxed = true;
    studio
        .add(Kind::Panner, "Doomed", &[], mono(2, 23))
        .unwrap();
    studio.play(0..4000).unwrap();
    studio.tracks.pop().unwrap().plugin.kill().unwrap();
    studio.play(4000..8000).unwrap();
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["\"Doomed\" was lost at 00:00:00:02"],
    );
    assert_eq!(
        extract(&studio, PARTIAL_REEL)[1],
        noise_track(2, 23, 0..4000)
    );
}
