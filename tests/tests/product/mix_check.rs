//! What the host does after a source does not reach the master, and the export says so.

use std::sync::Arc;

use soffit_host::Kind;
use soffit_host::signal::{mono, multi};

use crate::*;

/// Exports 3 s of a project whose tracks reach the host's bus through `host`, which is given the
/// track, the position and that track's outputs.
fn export(host: impl Fn(usize, i64, &[f32]) -> f32) -> Value {
    let mut studio = armed(0, "");
    studio
        .add(
            Kind::Panner,
            "Violin",
            &[("Gain", "-9"), ("Input", "Right")],
            multi(10, 20),
        )
        .unwrap();
    let hum = |side, at: i64| 0.1 * (at as f32 * (0.01 + side as f32 * 0.003)).sin();
    studio
        .add(
            Kind::Panner,
            "Organ",
            &[("Input", "Stereo pair"), ("Mute", "On")],
            Arc::new(hum),
        )
        .unwrap();
    studio
        .add(
            Kind::Panner,
            "Rain",
            &[("Send as", "Bed"), ("Motion", "Circle")],
            mono(12, 19),
        )
        .unwrap();
    studio.add(Kind::Bed, "Stem", &[], multi(20, 19)).unwrap();
    for block in studio.blocks(0..144_000) {
        let mut bus = vec![0.0; block.len];
        for (index, track) in studio.tracks.iter_mut().enumerate() {
            let outputs = track.run(block).unwrap();
            for (offset, sum) in bus.iter_mut().enumerate() {
                let row: [f32; 10] = std::array::from_fn(|channel| {
                    outputs.get(channel).map_or(0.0, |own| own[offset])
                });
                *sum += host(
                    index,
                    block.position.unwrap() + offset as i64,
                    &row[..outputs.len()],
                );
            }
        }
        studio
            .master()
            .unwrap()
            .process(block, vec![bus.clone(), bus], vec![])
            .unwrap();
    }
    studio.finish(REEL).unwrap()
}

fn plain(outputs: &[f32]) -> f32 {
    (outputs[0] + outputs[1]) / 2.0
}

const SECOND: std::ops::Range<i64> = 48_000..96_000;

#[track_caller]
fn assert_only(report: &Value, words: &[&str]) {
    assert_says(
        report,
        "warnings",
        &[words, &["from 00:00:01:00 to 00:00:02:00"]].concat(),
    );
    assert_eq!(
        report["warnings"].as_array().unwrap().len(),
        1,
        "{}",
        report["warnings"]
    );
}

#[test]
fn a_plain_project_has_no_warning_however_the_host_folds_a_bed() {
    assert_clean(&export(|_, _, outputs| plain(outputs)));
    assert_clean(&export(|track, _, outputs| {
        if track == 3 {
            (0..)
                .zip(outputs)
                .map(|(n, sample)| sample * (0.5 + 0.02 * n as f32))
                .sum()
        } else {
            plain(outputs)
        }
    }));
}

#[test]
fn a_fader_or_a_mute_is_told_with_its_source_and_timecodes() {
    for (index, name) in ["\"Violin\"", "\"Organ\"", "\"Rain\"", "\"Stem\""]
        .into_iter()
        .enumerate()
    {
        for (gain, words) in [(0.5, "is at -6.0 dB"), (0.0, "muted or routed elsewhere")] {
            let report = export(|track, at, outputs| {
                plain(outputs)
                    * if track == index && SECOND.contains(&at) {
                        gain
                    } else {
                        1.0
                    }
            });
            assert_only(&report, &[name, words]);
        }
    }
}

#[test]
fn a_track_without_a_source_an_effect_and_a_silent_bus_are_told() {
    let stray = |track, at| {
        if track == 0 && SECOND.contains(&at) {
            noise(99, at, 18)
        } else {
            0.0
        }
    };
    assert_only(
        &export(|track, at, outputs| plain(outputs) + stray(track, at)),
        &["a track has no Panner or Bed"],
    );
    let ceiling = |track, at| {
        if track == 0 && SECOND.contains(&at) {
            0.01
        } else {
            1.0
        }
    };
    assert_only(
        &export(|track, at, outputs| plain(outputs).clamp(-ceiling(track, at), ceiling(track, at))),
        &["\"Violin\"", "effect"],
    );
    assert_only(
        &export(|_, at, outputs| plain(outputs) * f32::from(!SECOND.contains(&at))),
        &["nothing reaches the Master's input"],
    );
}
