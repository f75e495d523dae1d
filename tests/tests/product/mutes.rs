//! The host's mutes and solos, through the bundles.

use std::ops::Range;
use std::sync::Arc;

use soffit_host::signal::{mono, multi};
use soffit_host::{Api, Kind};

use crate::*;

const FOLLOW: &str = "host_mutes = \"follow\"";
const LEN: i64 = 144_000;
/// How far an edge may be off: 10 ms.
const EDGE: i64 = 480;

/// Exports 3 s, with each track reaching the host's bus at the gain that `fader` gives for it and a position.
fn export(studio: &mut Studio, fader: impl Fn(usize, i64) -> f32) -> Value {
    for block in studio.blocks(0..LEN) {
        let start = block.position.unwrap();
        let mut bus = vec![vec![0.0; block.len]; 2];
        for (index, track) in studio.tracks.iter_mut().enumerate() {
            let outputs = track.run(block).unwrap();
            for (side, output) in bus.iter_mut().zip(outputs) {
                for (offset, sample) in output.into_iter().enumerate() {
                    side[offset] += sample * fader(index, start + offset as i64);
                }
            }
        }
        run_master_on(studio, block, bus);
    }
    studio.finish(REEL).unwrap()
}

/// Asserts that a track is the noise of a seed, but for a span in which it is silent.
#[track_caller]
fn assert_muted(track: &[f32], seed: u64, span: Range<i64>) {
    assert_eq!(track.len() as i64, LEN);
    for (position, &sample) in (0..).zip(track) {
        if (span.start + EDGE..span.end - EDGE).contains(&position) {
            assert_eq!(sample, 0.0, "at {position}");
        } else if !(span.start..span.end).contains(&position) {
            assert_eq!(sample, noise(seed, position, 20), "at {position}");
        }
    }
}

#[test]
fn a_mute_and_a_solo_are_in_the_master_to_10_ms_and_in_the_report() {
    for api in Api::ALL {
        let mut studio = armed_as(api, 3, FOLLOW);
        let mute = 24_777..60_111;
        let solo = 96_300..120_900;
        let is_silenced =
            |track, at| (track == 0 && mute.contains(&at)) || (track == 1 && solo.contains(&at));
        let report = export(&mut studio, |track, at| f32::from(!is_silenced(track, at)));
        assert_warning(
            &report,
            &["\"Track 0\" is muted in the host from 00:00:00:12 to 00:00:01:06"],
        );
        assert_warning(
            &report,
            &["\"Track 1\" is muted in the host from 00:00:02:00 to 00:00:02:12"],
        );
        assert_warning_count(&report, 2);
        let tracks = extract(&studio, REEL);
        assert_muted(&tracks[0], 0, mute);
        assert_muted(&tracks[1], 1, solo);
        assert_muted(&tracks[2], 2, 0..0);
    }
}

#[test]
fn a_track_that_is_muted_throughout_leaves_not_one_sample_while_others_come_and_go() {
    let mut studio = armed(3, FOLLOW);
    let report = export(&mut studio, |track, at| {
        f32::from(track == 2 || (track == 1 && at / 30_000 % 2 == 0))
    });
    assert_warning(
        &report,
        &["\"Track 0\" is muted in the host from 00:00:00:00 to 00:00:03:00"],
    );
    let frames = frames_of(&studio, REEL);
    assert!(frames.iter().all(|frame| frame.objects[0].track.is_none()));
}

#[test]
fn a_bed_and_an_array_are_muted_whole_and_never_for_channels_that_the_host_does_not_pass_on() {
    for (kind, tracks) in [(Kind::Bed, 10), (Kind::Array, 12)] {
        let mut studio = armed(1, FOLLOW);
        studio.add(kind, "Bus", &[], multi(10, 20)).unwrap();
        export(&mut studio, |track, at| {
            f32::from(track == 0 || !(48_000..96_000).contains(&at))
        });
        let is_muted =
            |track: &&Vec<f32>| track[49_000..95_000].iter().all(|&sample| sample == 0.0);
        assert_eq!(
            extract(&studio, REEL).iter().filter(is_muted).count(),
            tracks
        );
        drop(studio);

        let mut studio = armed(1, FOLLOW);
        let all_but_the_front = |channel, at| {
            if channel < 2 {
                0.0
            } else {
                noise(channel as u64, at, 20)
            }
        };
        studio
            .add(kind, "Bus", &[], Arc::new(all_but_the_front))
            .unwrap();
        assert_clean(&export(&mut studio, |_, _| 1.0));
    }
}

#[test]
fn doubt_drops_nothing_and_says_why() {
    let ride = |track, at| [0.0, 1.0 - at as f32 / 200_000.0, 1.0][track];
    let mut studio = armed(3, FOLLOW);
    assert_warning(
        &export(&mut studio, ride),
        &["cannot tell what the host mutes", "a fader moves"],
    );
    assert_exact(&studio, REEL, &[0, 1, 2], 0..LEN);
    drop(studio);

    let mut studio = armed(1, FOLLOW);
    studio.add(Kind::Panner, "Copy", &[], mono(0, 20)).unwrap();
    let report = export(&mut studio, |track, _| f32::from(track == 0));
    assert_warning(
        &report,
        &[
            "cannot tell what the host mutes",
            "the same sound as \"Copy\"",
        ],
    );
    assert_exact(&studio, REEL, &[0, 0], 0..LEN);
    drop(studio);

    let mut studio = armed(2, FOLLOW);
    assert_warning(
        &export(&mut studio, |_, _| 0.0),
        &["cannot tell", "nothing has reached"],
    );
    assert_exact(&studio, REEL, &[0, 1], 0..LEN);
}

#[test]
fn a_fader_is_told_for_every_source_and_is_never_applied() {
    let mut studio = armed(4, FOLLOW);
    let report = export(&mut studio, |track, _| [0.5, 1.0, 0.001, 2.0][track]);
    for words in [
        "\"Track 0\" is at -6.0 dB",
        "\"Track 2\" is at -60.0 dB",
        "\"Track 3\" is at +6.0 dB",
    ] {
        assert_warning(&report, &[words]);
    }
    assert_warning_count(&report, 3);
    assert_exact(&studio, REEL, &[0, 1, 2, 3], 0..LEN);
}

#[test]
fn a_new_master_follows_while_a_released_one_and_a_preset_without_the_key_ignore() {
    for key in ["", "host_mutes = \"Ignore\""] {
        let mut studio = armed(2, key);
        let report = export(&mut studio, |track, _| f32::from(track == 0));
        assert_warning(
            &report,
            &["\"Track 1\" is in the master but not in the host's mix"],
        );
        assert_exact(&studio, REEL, &[0, 1], 0..LEN);
    }
    let studio = new_studio(500);
    let mut master = studio.load(Kind::Master, None).unwrap();
    assert!(master.save().unwrap().contains(r#"host_mutes\":\"follow"#));
    master
        .load(include_str!("../../fixtures/v1/master.json"))
        .unwrap();
    assert!(!master.save().unwrap().contains("host_mutes"));
}
