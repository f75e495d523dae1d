//! Leq(m) against ISO 21727, and the dialogue estimate against mixes whose speech is known.

use std::f64::consts::TAU;

use soffit_loudness::{DeliveryMeter, DeliveryProbe, DeliveryTally, History, Meter};

const CENTRE: usize = 2;
/// Low enough for long tests to be quick.
const RATE: u32 = 8_000;

/// A tone that has each peak for so many seconds.
fn tone(hertz: f64, rate: u32, stretches: &[(f64, f64)]) -> Vec<f32> {
    let mut samples = Vec::new();
    for &(peak, seconds) in stretches {
        for _ in 0..(seconds * f64::from(rate)).round() as usize {
            let phase = TAU * hertz * samples.len() as f64 / f64::from(rate);
            samples.push((peak * phase.sin()) as f32);
        }
    }
    samples
}

fn in_channel(channel: usize, samples: &[f32]) -> Vec<Vec<f32>> {
    let mut feeds = vec![vec![0.0; samples.len()]; 6];
    feeds[channel] = samples.to_vec();
    feeds
}

fn measured(rate: u32, feeds: &[Vec<f32>], dialogue: &[f32]) -> DeliveryMeter {
    let mut meter = DeliveryMeter::new(rate);
    meter.add(feeds, dialogue, feeds[0].len());
    meter.finish();
    meter
}

fn leq_m(hertz: f64, rate: u32, channel: usize) -> f64 {
    let mut samples = tone(hertz, rate, &[(0.1, 0.5)]);
    // A sudden start would click, and the click would outweigh a tone at the edge of the band.
    for (index, sample) in samples.iter_mut().take(100).enumerate() {
        *sample *= index as f32 / 100.0;
    }
    let meter = measured(rate, &in_channel(channel, &samples), &[]);
    meter.tally().leq_m().unwrap()
}

#[track_caller]
fn assert_near(found: Option<f64>, wanted: f64, tolerance: f64) {
    let found = found.unwrap();
    assert!((found - wanted).abs() <= tolerance, "{found}, not {wanted}");
}

#[test]
fn the_m_weighting_is_within_the_tolerances_of_its_table() {
    // The table allows no error at 6.3 kHz, but is rounded to tenths.
    let table = [
        (31.0, -35.5, 2.0),
        (63.0, -29.5, 1.4),
        (100.0, -25.4, 1.0),
        (200.0, -19.4, 0.85),
        (400.0, -13.4, 0.7),
        (800.0, -7.5, 0.55),
        (1_000.0, -5.6, 0.5),
        (2_000.0, 0.0, 0.5),
        (3_150.0, 3.4, 0.5),
        (4_000.0, 4.9, 0.5),
        (5_000.0, 6.1, 0.5),
        (6_300.0, 6.6, 0.05),
        (7_100.0, 6.4, 0.2),
        (8_000.0, 5.8, 0.4),
        (9_000.0, 4.5, 0.6),
        (10_000.0, 2.5, 0.8),
        (12_500.0, -5.6, 1.2),
        (14_000.0, -10.9, 1.4),
        (16_000.0, -17.3, 1.65),
        (20_000.0, -27.8, 2.0),
        (31_500.0, -48.3, 2.8),
    ];
    for rate in [44_100, 48_000, 96_000] {
        for (hertz, decibels, tolerance) in table {
            if hertz < f64::from(rate) / 2.0 {
                let error = leq_m(hertz, rate, CENTRE) - 85.0 - decibels;
                assert!(error.abs() <= tolerance, "{error} at {hertz} Hz of {rate}");
            }
        }
    }
}

#[test]
fn each_channel_reads_its_reference_level() {
    for (channel, wanted) in [85.0, 85.0, 85.0, 95.0, 82.0, 82.0].into_iter().enumerate() {
        assert_near(Some(leq_m(2_000.0, 48_000, channel)), wanted, 0.02);
    }
    assert_near(Some(leq_m(1_000.0, 48_000, CENTRE)), 79.4, 0.05);
}

#[test]
fn a_trailer_is_measured_from_first_sound_to_last_without_its_pops() {
    let pop = (0.5, 1.0 / 24.0);
    let gap = (0.0, 47.0 / 24.0);
    let body = [(0.1, 1.03), (0.0, 2.06), (0.1, 1.03)];
    for (head, tail) in [
        (vec![], vec![]),
        (vec![(0.0, 0.77)], vec![(0.0, 3.0)]),
        (vec![(0.0, 0.08), pop, gap], vec![]),
        (vec![pop, gap], vec![gap, pop, gap]),
    ] {
        let samples = tone(2_000.0, RATE, &[&head[..], &body, &tail].concat());
        let meter = measured(RATE, &in_channel(CENTRE, &samples), &[]);
        assert_near(meter.tally().leq_m_first_to_last(), 81.99, 0.01);
    }
    let half_silent = tone(2_000.0, RATE, &[(0.0, 0.53), (0.1, 0.53)]);
    let meter = measured(RATE, &in_channel(CENTRE, &half_silent), &[]);
    assert_near(meter.tally().leq_m(), 81.99, 0.01);
}

#[test]
fn the_dialogue_estimate_passes_over_loud_music_and_room_tone() {
    let dialogue = tone(997.0, RATE, &[(0.001, 16.0), (0.05, 4.0)]);
    let mut feeds = in_channel(CENTRE, &dialogue);
    let speech_alone = measured(RATE, &in_channel(CENTRE, &dialogue[128_000..]), &[]);
    feeds[0] = tone(997.0, RATE, &[(0.5, 15.9), (0.0, 4.1)]);

    let meter = measured(RATE, &feeds, &dialogue);
    let wanted = speech_alone.tally().programme().integrated().unwrap();
    assert_near(meter.tally().dialogue_estimate(), wanted, 0.02);
    assert_near(meter.tally().speech_share(), 0.2, 1e-9);
    assert!(meter.tally().programme().integrated().unwrap() > wanted + 19.0);
}

#[test]
fn a_pause_between_words_is_speech_and_a_longer_one_is_not() {
    for (pause, share) in [(0.5, 1.0), (0.6, 2.0 / 2.6)] {
        let dialogue = tone(997.0, RATE, &[(0.1, 1.0), (0.0, pause), (0.1, 1.0)]);
        let meter = measured(RATE, &in_channel(CENTRE, &dialogue), &dialogue);
        assert_near(meter.tally().speech_share(), share, 1e-9);
    }
}

#[test]
fn silence_has_no_figures() {
    let meter = measured(RATE, &in_channel(CENTRE, &[0.0; 8_000]), &[]);
    let tally = meter.tally();
    assert_eq!(tally.dialogue_estimate(), None);
    assert_eq!(tally.speech_share(), Some(0.0));
    assert_eq!((tally.leq_m(), tally.leq_m_first_to_last()), (None, None));
}

#[test]
fn spans_of_any_length_give_the_figures_of_the_whole() {
    let dialogue = tone(
        500.0,
        RATE,
        &[(0.0, 1.05), (0.2, 2.0), (0.0, 1.0), (0.1, 0.95)],
    );
    let mut feeds = in_channel(CENTRE, &dialogue);
    feeds[4] = tone(90.0, RATE, &[(0.0, 0.31), (0.3, 4.69)]);
    let whole = measured(RATE, &feeds, &dialogue);
    let mut plain = Meter::new(RATE, &DeliveryProbe::CHANNELS);
    plain.add(&feeds, dialogue.len());

    for span in [1, 37, 256, 801] {
        let mut probe = DeliveryProbe::new(RATE);
        let mut tally = DeliveryTally::default();
        for start in (0..dialogue.len()).step_by(span) {
            let len = span.min(dialogue.len() - start);
            let parts: Vec<_> = feeds.iter().map(|feed| &feed[start..]).collect();
            probe.measure(&parts, &dialogue[start..], len, true, |step| {
                tally.add(step)
            });
        }
        let integrated = plain.tally().integrated().unwrap();
        assert_near(tally.programme().integrated(), integrated, 1e-6);
        for figure in [
            DeliveryTally::dialogue_estimate,
            DeliveryTally::speech_share,
            DeliveryTally::leq_m,
            DeliveryTally::leq_m_first_to_last,
        ] {
            assert_near(figure(&tally), figure(whole.tally()).unwrap(), 1e-6);
        }
    }
}

#[test]
fn only_what_plays_counts_and_a_restart_forgets_it() {
    let samples = tone(2_000.0, RATE, &[(0.1, 1.0)]);
    let feeds = in_channel(CENTRE, &samples);
    let mut probe = DeliveryProbe::new(RATE);
    let mut tally = DeliveryTally::default();
    for (restarts, playing, seconds) in
        [(false, true, 1.0), (false, false, 1.0), (true, false, 0.0)]
    {
        if restarts {
            probe.restart();
        }
        probe.measure(&feeds, &samples, samples.len(), playing, |step| {
            tally.add(step)
        });
        assert_eq!(tally.history().seconds(), seconds);
        assert_eq!(tally.leq_m().is_some(), !restarts);
        assert_eq!(tally.dialogue_estimate().is_some(), !restarts);
    }
}

#[test]
fn a_sample_that_is_not_a_number_spoils_no_figure() {
    let mut samples = tone(2_000.0, RATE, &[(0.1, 10.0)]);
    samples[4_000] = f32::NAN;
    let meter = measured(RATE, &in_channel(CENTRE, &samples), &samples);
    assert_near(meter.tally().leq_m(), 85.0, 0.1);
    let integrated = meter.tally().programme().integrated().unwrap();
    assert_near(meter.tally().dialogue_estimate(), integrated, 0.1);
}

#[test]
fn the_history_stays_short_and_keeps_its_highest_values() {
    let samples = tone(997.0, RATE, &[(0.0, 100.0), (0.1, 4.0), (0.0, 26.0)]);
    let meter = measured(RATE, &in_channel(CENTRE, &samples), &[]);
    let history = meter.tally().history();
    assert!(history.points().len() <= History::LIMIT);
    assert_eq!(
        (history.seconds(), history.seconds_per_point()),
        (130.0, 0.4)
    );
    assert_eq!(history.points()[249], None);
    assert_near(history.points()[259].map(f64::from), -23.0, 0.3);
}
