//! What the host does after a source does not reach the master, and the export says so.

use std::ops::Range;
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
        let start = block.position.unwrap();
        let mut bus = vec![0.0; block.len];
        for (index, track) in studio.tracks.iter_mut().enumerate() {
            let outputs = track.run(block).unwrap();
            for (offset, sum) in bus.iter_mut().enumerate() {
                let samples: Vec<f32> = outputs.iter().map(|output| output[offset]).collect();
                *sum += host(index, start + offset as i64, &samples);
            }
        }
        run_master_on(&mut studio, block, vec![bus.clone(), bus]);
    }
    studio.finish(REEL).unwrap()
}

/// What a host that does nothing to a track puts on its bus.
fn plain(outputs: &[f32]) -> f32 {
    (outputs[0] + outputs[1]) / 2.0
}

/// Where the host does something to a track.
const AFFECTED: Range<i64> = 48_000..96_000;

/// Asserts that there is just one warning, which holds `words` and the span of [`AFFECTED`].
#[track_caller]
fn assert_only_warning(report: &Value, words: &[&str]) {
    let words_and_span = [words, &["from 00:00:01:00 to 00:00:02:00"]].concat();
    assert_warning(report, &words_and_span);
    assert_warning_count(report, 1);
}

#[test]
fn a_plain_project_has_no_warning_however_the_host_folds_a_bed() {
    const STEM: usize = 3;
    assert_clean(&export(|_, _, outputs| plain(outputs)));
    assert_clean(&export(|track, _, outputs| {
        if track == STEM {
            (0..)
                .zip(outputs)
                .map(|(channel, sample)| sample * (0.5 + 0.02 * channel as f32))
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
                let is_affected = track == index && AFFECTED.contains(&at);
                let fader = if is_affected { gain } else { 1.0 };
                plain(outputs) * fader
            });
            assert_only_warning(&report, &[name, words]);
        }
    }
}

#[test]
fn a_track_without_a_source_an_effect_and_a_silent_bus_are_told() {
    let stray = |track, at| {
        if track == 0 && AFFECTED.contains(&at) {
            noise(99, at, 18)
        } else {
            0.0
        }
    };
    assert_only_warning(
        &export(|track, at, outputs| plain(outputs) + stray(track, at)),
        &["a track has no Panner or Bed"],
    );
    let ceiling = |track, at| {
        if track == 0 && AFFECTED.contains(&at) {
            0.01
        } else {
            1.0
        }
    };
    assert_only_warning(
        &export(|track, at, outputs| plain(outputs).clamp(-ceiling(track, at), ceiling(track, at))),
        &["\"Violin\"", "effect"],
    );
    assert_only_warning(
        &export(|_, at, outputs| plain(outputs) * f32::from(!AFFECTED.contains(&at))),
        &["nothing reaches the Master's input"],
    );
}
