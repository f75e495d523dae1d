//! Sixteen seconds of music for the demo: a pad and bass in the bed, and four things that move.

use std::f64::consts::TAU;

use soffit_host::signal::noise;

use super::{RATE, Sound};

const SECONDS: f64 = 16.0;
/// Am9, Fmaj7, Cadd9 and G6, four seconds each, as MIDI notes.
const CHORDS: [[f64; 5]; 4] = [
    [45.0, 57.0, 60.0, 64.0, 71.0],
    [41.0, 57.0, 60.0, 64.0, 69.0],
    [48.0, 55.0, 62.0, 64.0, 67.0],
    [43.0, 55.0, 59.0, 62.0, 64.0],
];

fn hertz(note: f64) -> f64 {
    440.0 * ((note - 69.0) / 12.0).exp2()
}

fn chord(time: f64) -> [f64; 5] {
    CHORDS[(time / 4.0) as usize % CHORDS.len()]
}

/// A track from its value at each time, faded out at the end.
fn track(mut value: impl FnMut(f64) -> f64) -> Vec<f32> {
    let times = (0..(SECONDS * f64::from(RATE)) as usize).map(|index| index as f64 / f64::from(RATE));
    times.map(|time| (value(time) * ((SECONDS - time) / 1.5).min(1.0)) as f32).collect()
}

/// Notes every `step` seconds, each ringing for `voices` steps. `play` is given a note's number and age.
fn notes(step: f64, voices: usize, play: impl Fn(usize, f64) -> f64) -> Vec<f32> {
    track(|time| {
        let last = (time / step) as usize;
        let ring = |number: usize| {
            let age = time - number as f64 * step;
            play(number, age) * (age * 400.0).min(1.0) * (1.0 - age / (step * voices as f64))
        };
        (last.saturating_sub(voices - 1)..=last).map(ring).sum()
    })
}

/// Sine partials as (ratio, level, decay per second).
fn struck(note: f64, age: f64, partials: &[(f64, f64, f64)]) -> f64 {
    partials
        .iter()
        .map(|(ratio, level, decay)| level * (-decay * age).exp() * (TAU * hertz(note) * ratio * age).sin())
        .sum()
}

fn pad(channel: usize) -> Vec<f32> {
    track(|time| {
        let swell = (TAU * (time % 4.0) / 8.0).sin().sqrt();
        if channel == 3 {
            return 0.1 * swell * (TAU * hertz(chord(time)[0] - 12.0) * time).sin();
        }
        let voice = |(index, &note): (usize, &f64)| {
            let phase = TAU * hertz(note + 0.012 * ((channel * 7 + index * 3) % 11) as f64 - 0.06) * time
                + (channel * index) as f64;
            phase.sin() + 0.3 * (2.0 * phase).sin() + 0.1 * (3.0 * phase).sin()
        };
        0.012 * swell * chord(time).iter().enumerate().map(voice).sum::<f64>()
    })
}

/// The bed, then the objects.
pub fn piece() -> Vec<Sound> {
    let harp = notes(0.25, 6, |number, age| {
        let note = chord(number as f64 * 0.25)[[1, 2, 3, 4, 3, 2, 4, 2][number % 8]] + 12.0;
        0.11 * struck(
            note,
            age,
            &[(1.0, 1.0, 3.0), (2.0, 0.5, 5.0), (3.0, 0.3, 8.0), (4.0, 0.15, 12.0), (6.0, 0.08, 20.0)],
        )
    });
    let bells = notes(1.0, 3, |number, age| {
        let note = chord(number as f64)[4 - number % 3] + 24.0;
        0.07 * struck(note, age, &[(1.0, 1.0, 1.5), (2.76, 0.4, 3.0), (5.4, 0.2, 6.0)])
    });
    let (mut low, mut band) = (0.0, 0.0);
    let wind = track(|time| {
        let pass = (TAU * (time % 4.0) / 8.0).sin().powi(3);
        let cutoff = TAU * (300.0 + 1500.0 * pass) / f64::from(RATE);
        band +=
            cutoff * (f64::from(noise(1, (time * f64::from(RATE)).round() as i64, 24)) - low - 0.6 * band);
        low += cutoff * band;
        0.16 * pass * band
    });
    let pulse = notes(0.5, 1, |number, age| {
        0.12 * struck(
            chord(number as f64 * 0.5)[0],
            age,
            &[(1.0, 1.0, 4.0), (2.0, 0.6, 7.0), (5.0, 0.2, 30.0)],
        )
    });
    let objects = [("Harp", harp), ("Wind", wind), ("Bells", bells), ("Pulse", pulse)]
        .map(|(name, samples)| (name.to_owned(), vec![samples]));
    [("Pad".to_owned(), (0..10).map(pad).collect())].into_iter().chain(objects).collect()
}
