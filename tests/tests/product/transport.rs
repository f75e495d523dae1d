//! Loops, seeks, stops and latency.

use std::sync::Arc;

use soffit_host::signal::mono;
use soffit_host::{Block, Kind};

use crate::*;

#[test]
fn the_monitor_follows_loops_seeks_and_live_input_with_no_stale_audio() {
    for ahead in [0, 9] {
        let mut studio = new_studio(500);
        studio.add_master(None).unwrap();
        studio
            .add(Kind::Panner, "", &[("X", "0")], mono(0, 20))
            .unwrap();
        let looped = (0..40).map(|count| Block::playing(1000 + count % 5 * 500, 500));
        let passes: [Vec<Block>; 5] = [
            looped.collect(),
            studio.blocks(2000..9000).collect(),
            (0..8).map(|_| Block::stopped(77, 500)).collect(),
            studio.blocks(0..6000).collect(),
            studio.blocks(7000..12_000).collect(),
        ];
        for (pass, blocks) in (0..).zip(passes) {
            // The sound differs with each pass, and a track that runs ahead has made more than is played.
            studio.tracks[0].signal = mono(pass, 20);
            let lead = if blocks[0].playing { ahead } else { 0 };
            let last = blocks[blocks.len() - 1];
            let beyond_the_pass = studio.blocks(last.position.unwrap() + 500..i64::MAX);
            let mut track_blocks = blocks.iter().copied().chain(beyond_the_pass);
            for block in track_blocks.by_ref().take(lead) {
                studio.tracks[0].run(block).unwrap();
            }
            for &block in &blocks {
                studio.tracks[0].run(track_blocks.next().unwrap()).unwrap();
                let at = block.position.unwrap();
                assert!(
                    studio.run_master(block).unwrap()[0] == noise_track(pass, 20, at..at + 500),
                    "{ahead} ahead, pass {pass}, at {at}"
                );
            }
        }
    }
}

#[test]
fn a_loop_that_turns_inside_a_block_is_heard_exactly_and_fails_an_export_there() {
    let mut studio = armed(1, "end = \"00:00:01:00\"");
    studio.tracks[0].plugin.set("X", "0").unwrap();
    studio.play(0..3800).unwrap();
    // After 200 samples of this block, the loop goes back to 0.
    let turning = Block {
        event: Some((200, 0)),
        ..Block::playing(3800, 500)
    };
    studio.run(turning).unwrap();
    assert_eq!(
        studio.play(300..1300).unwrap()[0],
        noise_track(0, 20, 300..1300)
    );
    assert_error(
        &studio.finish(REEL).unwrap(),
        &["jumped from 00:00:00:02 to 00:00:00:00"],
    );
    assert_exact(&studio, PARTIAL_REEL, &[0], 0..4000);
}

/// A latent plugin before a source, in a host that allows for it in the mix but not in the position.
#[test]
fn an_export_tells_the_time_offset_that_a_source_needs_and_that_mends_it() {
    for (latency, offset) in [(1234, 0), (1234, -1234), (-77, 0), (-77, 77)] {
        let mut studio = armed(1, ONE_SECOND);
        studio
            .add(
                Kind::Panner,
                "Latent",
                &[("Time offset", &offset.to_string())],
                mono(1, 20),
            )
            .unwrap();
        for block in studio.blocks(-2000..52_000) {
            // The source gets the late sound, and the host's mix gets it on time.
            studio.tracks[1].signal = Arc::new(move |_, at| noise(1, at - latency, 20));
            run_tracks(&mut studio, block);
            studio.tracks[1].signal = mono(1, 20);
            studio.run_master(block).unwrap();
        }
        let report = studio.finish(REEL).unwrap();
        if offset == 0 {
            assert_warning(
                &report,
                &[
                    "\"Latent\" is out of time",
                    &format!("Add {} samples", -latency),
                    "00:00:00:00 to 00:00:01:00",
                ],
            );
        } else {
            assert_clean(&report);
            assert_exact(&studio, REEL, &[0, 1], 0..48_000);
        }
    }
}
