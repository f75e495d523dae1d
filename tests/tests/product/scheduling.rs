//! Hosts that run plugins in other orders, on other threads, and with odd transports.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::SeqCst;

use soffit_host::signal::{hash, mono};
use soffit_host::{Block, Kind, Plugin, Track};

use crate::*;

/// How long the tracks on threads play for.
const THREADED_LEN: i64 = 192_000;
/// Their longest block.
const THREADED_BLOCK: usize = 2048;
/// How far ahead of the Master they may begin a block.
const MOST_LEAD: i64 = 46_000;
/// The position of a track whose plugin is not active yet.
const NOT_READY: i64 = -1;

/// Runs a track in blocks of any length, as far ahead of the Master as it may.
fn run_ahead(mut track: Track, seed: u64, track_position: &AtomicI64, master_position: &AtomicI64) {
    track.plugin.activate(48_000, THREADED_BLOCK).unwrap();
    track_position.store(0, SeqCst);
    wait_until(|| master_position.load(SeqCst) > 0);
    let mut position = 0;
    while position < THREADED_LEN {
        wait_until(|| position < master_position.load(SeqCst) + MOST_LEAD);
        let len = 1 + hash(seed, position) as usize % THREADED_BLOCK;
        track.run(Block::playing(position, len)).unwrap();
        position += len as i64;
        track_position.store(position, SeqCst);
    }
    // The plugin must live until the export has ended.
    wait_until(|| master_position.load(SeqCst) > THREADED_LEN);
}

#[test]
fn tracks_on_threads_of_their_own_up_to_a_second_ahead() {
    let mut studio = new_studio(THREADED_BLOCK);
    studio
        .add_master(Some(&preset("cinema", "end = \"00:00:04:00\"")))
        .unwrap();
    let product = &studio.product.clone();
    let link = &studio.link.clone();
    let master_position = &AtomicI64::new(0);
    let track_positions = [const { AtomicI64::new(NOT_READY) }; 3];
    std::thread::scope(|scope| {
        for (seed, track_position) in (0..).zip(&track_positions) {
            scope.spawn(move || {
                let track = Track {
                    plugin: Plugin::sandboxed(product, Kind::Panner, link).unwrap(),
                    signal: mono(seed, 20),
                    automation: Vec::new(),
                };
                run_ahead(track, seed, track_position, master_position);
            });
            // The tracks join one by one, so that their objects are in the order of their seeds.
            wait_until(|| track_position.load(SeqCst) == 0);
        }
        // This lets the tracks start.
        master_position.store(1, SeqCst);
        let mut heard = [Vec::new(), Vec::new()];
        for block in studio.blocks(0..THREADED_LEN) {
            let start = block.position.unwrap();
            let end = start + block.len as i64;
            wait_until(|| {
                track_positions
                    .iter()
                    .all(|position| position.load(SeqCst) >= end)
            });
            let bus: Vec<f32> = (start..end)
                .map(|at| (0..3).map(|seed| noise(seed, at, 20)).sum())
                .collect();
            let outputs = run_master_on(&mut studio, block, vec![bus.clone(), bus]);
            for (side, output) in heard.iter_mut().zip(outputs) {
                side.extend(output);
            }
            master_position.store(end, SeqCst);
        }
        let report = studio.finish(REEL);
        // The threads are let go before anything is asserted, since the scope waits for them.
        master_position.store(i64::MAX / 2, SeqCst);
        assert_clean(&report.unwrap());
        assert_null(&studio, "2.0", &heard);
    });
    assert_exact(&studio, REEL, &[0, 1, 2], 0..THREADED_LEN);
}

#[test]
fn a_restart_around_every_block_of_any_size() {
    let mut studio = armed(2, SIX_FRAMES);
    let mut at = -700;
    while at < 14_000 {
        let len = 1 + hash(1, at) as usize % studio.block;
        for plugin in studio.plugins() {
            plugin.restart().unwrap();
        }
        studio.run(Block::playing(at, len)).unwrap();
        at += len as i64;
    }
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..12_000);
}

#[test]
fn tempo_changes_inside_blocks_and_no_tempo_at_all_with_automation() {
    for has_tempo in [true, false] {
        let mut studio = armed(1, SIX_FRAMES);
        for step in 0..200 {
            studio.tracks[0].automate(step * 61, "X", step as f64 / 200.0);
        }
        for mut block in studio.blocks(0..13_000) {
            let start = block.position.unwrap();
            let offset = hash(2, start) as usize % block.len;
            block.tempo = has_tempo.then_some(60.0 + start as f64 / 100.0);
            block.event = Some((offset, start + offset as i64));
            studio.run(block).unwrap();
        }
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0], 0..12_000);
        let frames = frames_of(&studio, REEL);
        let pans = frames.iter().flat_map(|frame| &frame.objects[0].pans);
        for (sub_block, pan) in pans.enumerate() {
            // A sub block has 250 samples, and takes the last step at or before its start.
            let step = sub_block * 250 / 61;
            assert!(
                (pan.position[0] - step as f32 / 200.0).abs() < 1e-4,
                "sub block {sub_block}"
            );
        }
    }
}

#[test]
fn with_no_transport_it_is_monitored_and_the_export_says_why_there_is_none() {
    let mut studio = armed(1, "");
    studio.tracks[0].plugin.set("X", "0").unwrap();
    let block = Block {
        position: None,
        ..Block::playing(0, 500)
    };
    studio.run(block).unwrap();
    studio.run(block).unwrap();
    let heard = studio.run(block).unwrap();
    assert_eq!(heard[0], noise_track(0, 20, 0..500));
    studio.master = None;
    assert_error(&studio.report(REEL).unwrap(), &["never played"]);
}

#[test]
fn a_bounce_waits_for_a_writer_that_is_far_slower() {
    let mut studio = new_studio(4096);
    studio.sample_rate = 44_100;
    let slow = ["imf", "adm", "9.1.6", "7.1.4"]
        .map(|format| format!("[[also]]\nformat = \"{format}\"\n"))
        .concat();
    studio.add_master(Some(&preset("cinema", &slow))).unwrap();
    studio
        .add(Kind::Panner, "", &[("Spread", "50")], mono(1, 20))
        .unwrap();
    studio.play(0..441_000).unwrap();
    let report = studio.finish(REEL).unwrap();
    assert_clean(&report);
    assert_eq!(report["end"], "00:00:10:00");
}
