//! Hosts that run plugins in other orders, on other threads, and with odd transports.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::SeqCst;

use soffit_host::signal::{hash, mono};
use soffit_host::{Block, Kind, Plugin, Track};

use crate::*;

const RANGE: &str = "start = \"00:00:00:00\"\nend = \"00:00:00:06\"";

#[test]
fn tracks_on_threads_of_their_own_up_to_a_second_ahead() {
    const LEN: i64 = 192_000;
    let mut studio = studio(2048);
    studio
        .add_master(Some(&preset("cinema", "end = \"00:00:04:00\"")))
        .unwrap();
    let (product, link) = (studio.product.clone(), studio.link.clone());
    let (played, done) = (AtomicI64::new(0), [(); 3].map(|()| AtomicI64::new(-1)));
    std::thread::scope(|scope| {
        for (seed, done) in (0..).zip(&done) {
            let (product, link, played) = (&product, &link, &played);
            scope.spawn(move || {
                let mut track = Track {
                    plugin: Plugin::sandboxed(product, Kind::Panner, link).unwrap(),
                    signal: mono(seed, 20),
                    automation: Vec::new(),
                };
                track.plugin.activate(48_000, 2048).unwrap();
                done.store(0, SeqCst);
                until(|| played.load(SeqCst) > 0);
                while let at @ ..LEN = done.load(SeqCst) {
                    until(|| at < played.load(SeqCst) + 46_000);
                    let len = 1 + hash(seed, at) as usize % 2048;
                    track.run(Block::playing(at, len)).unwrap();
                    done.store(at + len as i64, SeqCst);
                }
                until(|| played.load(SeqCst) > LEN);
            });
            until(|| done.load(SeqCst) == 0);
        }
        played.store(1, SeqCst);
        let mut heard = Vec::new();
        for block in studio.blocks(0..LEN) {
            let range = block.position.unwrap()..block.position.unwrap() + block.len as i64;
            until(|| done.iter().all(|done| done.load(SeqCst) >= range.end));
            let bus: Vec<f32> = range
                .clone()
                .map(|at| (0..3).map(|seed| noise(seed, at, 20)).sum())
                .collect();
            heard.push(
                studio
                    .master()
                    .unwrap()
                    .process(block, vec![bus.clone(), bus], vec![])
                    .unwrap(),
            );
            played.store(range.end, SeqCst);
        }
        let report = studio.finish(REEL);
        played.store(i64::MAX / 2, SeqCst);
        assert_clean(&report.unwrap());
        assert_null(
            &studio,
            "2.0",
            &[0, 1].map(|side| heard.iter().flat_map(|block| block[side].clone()).collect()),
        );
    });
    assert_exact(&studio, REEL, &[0, 1, 2], 0..LEN);
}

#[test]
fn a_restart_around_every_block_of_any_size() {
    let mut studio = armed(2, RANGE);
    let mut at = -700;
    while at < 14_000 {
        let len = 1 + hash(1, at) as usize % studio.block;
        studio
            .tracks
            .iter_mut()
            .map(|track| &mut track.plugin)
            .chain(&mut studio.master)
            .for_each(|plugin| plugin.restart().unwrap());
        studio.run(Block::playing(at, len)).unwrap();
        at += len as i64;
    }
    assert_clean(&studio.finish(REEL).unwrap());
    assert_exact(&studio, REEL, &[0, 1], 0..12_000);
}

#[test]
fn tempo_changes_inside_blocks_and_no_tempo_at_all_with_automation() {
    for has_tempo in [true, false] {
        let mut studio = armed(1, RANGE);
        (0..200).for_each(|step| studio.tracks[0].automate(step * 61, "X", step as f64 / 200.0));
        for block in studio.blocks(0..13_000) {
            let (at, offset) = (
                block.position.unwrap(),
                hash(2, block.position.unwrap()) as usize % block.len,
            );
            let tempo = has_tempo.then_some(60.0 + at as f64 / 100.0);
            studio
                .run(Block {
                    tempo,
                    event: Some((offset, at + offset as i64)),
                    ..block
                })
                .unwrap();
        }
        assert_clean(&studio.finish(REEL).unwrap());
        assert_exact(&studio, REEL, &[0], 0..12_000);
        let pans = soffit_host::read_frames(&studio.path(REEL))
            .unwrap()
            .into_iter()
            .flat_map(|frame| frame.objects[0].pans.clone());
        assert!((0..).zip(pans).all(|(block, pan)| {
            (pan.position[0] - (block * 250 / 61) as f32 / 200.0).abs() < 1e-4
        }));
    }
}

#[test]
fn with_no_transport_it_is_monitored_and_the_export_says_why_there_is_none() {
    let mut studio = armed(1, "");
    studio.tracks[0].plugin.set("X", "0").unwrap();
    let heard: Vec<_> = (0..3)
        .map(|_| {
            studio
                .run(Block {
                    position: None,
                    ..Block::playing(0, 500)
                })
                .unwrap()
        })
        .collect();
    assert_eq!(heard[2][0], expected(0, 20, 0..500));
    studio.master = None;
    assert_says(&studio.report(REEL).unwrap(), "errors", &["never played"]);
}

#[test]
fn a_bounce_waits_for_a_writer_that_is_far_slower() {
    let mut studio = studio(4096);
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
