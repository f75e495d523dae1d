//! Seeded mixes of recorded music, given straight to the engine's finder of mutes. No source that the host
//! plays may ever be dropped. `SOFFIT_MIXES=FROM..TO` runs other seeds, and `--nocapture` shows the rates.

#[path = "../shared/dice.rs"]
mod dice;
mod host;

use std::collections::BTreeMap;
use std::ops::Range;

use host::{Kind, LEN, Mix, Track};
use soffit_engine::mix::{Mute, MuteFinder};

/// How far an edge may be off: 10 ms.
const EDGE: i64 = 480;
/// A track that is this far under the mix, -110 dB, is lost in the rounding of the host's own sum.
const ROUNDING: f64 = 3e-6;

/// The host's sum is judged a fifteenth of a second at a time.
const WINDOW: i64 = 3200;

/// How well the mutes of one kind of mix were found.
#[derive(Default)]
struct Score {
    mixes: usize,
    /// The host's mutes that silence some sound.
    mutes: usize,
    /// Those of which at least half the sound was dropped.
    found: usize,
    /// Those of which all was dropped but for 10 ms at each end.
    exact: usize,
}

impl Score {
    fn add_track(&mut self, track: &Track, found: &[Mute]) {
        for mute in &track.mutes {
            let inner = mute.start + EDGE..mute.end - EDGE;
            let sound = energy_at(track, inner.clone(), |_| 1.0);
            if sound == 0.0 {
                continue;
            }
            let remaining = energy_at(track, inner, |position| gain_at(found, position));
            self.mutes += 1;
            self.found += usize::from(remaining < 0.5 * sound);
            self.exact += usize::from(remaining == 0.0);
        }
    }

    fn print(&self, kind: Kind) {
        let percent = |count: usize| 100.0 * count as f64 / self.mutes.max(1) as f64;
        println!(
            "{kind:?}: {} mixes, {} mutes, {:.1} % found, {:.1} % to 10 ms",
            self.mixes,
            self.mutes,
            percent(self.found),
            percent(self.exact)
        );
    }
}

/// A finder that starts at 0, and does not know yet that the sources reach the Master's input.
fn new_finder() -> MuteFinder {
    MuteFinder::new(48_000, 0, false)
}

/// The gain that these mutes leave at a position.
fn gain_at(mutes: &[Mute], position: i64) -> f32 {
    mutes.iter().map(|mute| mute.gain_at(position)).product()
}

fn energy(samples: impl Iterator<Item = f32>) -> f64 {
    samples.map(|sample| f64::from(sample).powi(2)).sum()
}

/// The energy of a track's first lane in a span, at some gain.
fn energy_at(track: &Track, span: Range<i64>, gain: impl Fn(i64) -> f32) -> f64 {
    energy(span.map(|position| track.lanes[0][position as usize] * gain(position)))
}

/// Says where a track is dropped although the host plays it, more than 10 ms from a mute of the host's.
fn false_drop(mix: &Mix, track: &Track, found: &[Mute]) -> Option<String> {
    let is_near_mute = |at| {
        track
            .mutes
            .iter()
            .any(|mute| (mute.start - EDGE..mute.end + EDGE).contains(&at))
    };
    for Mute { span, .. } in found {
        for start in (span.start.max(0)..span.end.min(LEN)).step_by(EDGE as usize) {
            let part = start..(start + EDGE).min(span.end).min(LEN);
            let lost = energy_at(track, part.clone(), |at| {
                if is_near_mute(at) { 0.0 } else { track.fader }
            });
            // The sum may be louder elsewhere in the window that holds this part.
            let around = (start - WINDOW).max(0) as usize..(start + WINDOW).min(LEN) as usize;
            let share = lost / energy(mix.mid[around].iter().copied());
            if share > ROUNDING.powi(2) {
                return Some(format!(
                    "{part:?}, {:.0} dB under the mix; its mutes are {:?}",
                    -10.0 * share.log10(),
                    track.mutes
                ));
            }
        }
    }
    None
}

#[test]
fn no_source_that_the_host_plays_is_ever_dropped_and_plain_mutes_are_found() {
    let seeds = std::env::var("SOFFIT_MIXES").unwrap_or("0..220".into());
    let (from, to) = seeds.split_once("..").expect("SOFFIT_MIXES is FROM..TO");
    let music = soffit_host::recordings::all().unwrap();
    let mut scores: BTreeMap<Kind, Score> = BTreeMap::new();
    let mut failures = Vec::new();
    for seed in from.parse().unwrap()..to.parse().unwrap() {
        let mix = Mix::new(seed, &music);
        let mut finder = new_finder();
        finder.finish(&mix, LEN);
        let score = scores.entry(mix.kind).or_default();
        score.mixes += 1;
        for (index, track) in mix.tracks.iter().enumerate() {
            score.add_track(track, finder.mutes(index));
            if let Some(place) = false_drop(&mix, track, finder.mutes(index)) {
                failures.push(format!(
                    "seed {seed} ({:?}): track {index} is dropped at {place}",
                    mix.kind
                ));
            }
        }
    }
    for (&kind, score) in &scores {
        score.print(kind);
    }
    assert!(failures.is_empty(), "{failures:#?}");
    let mutes: usize = Kind::STILL.iter().map(|kind| scores[kind].mutes).sum();
    let found: usize = Kind::STILL.iter().map(|kind| scores[kind].found).sum();
    println!("With still faders and sounds of their own: {found} of {mutes} mutes found");
    assert!(mutes > 0 && found * 100 >= mutes * 99);
}

#[test]
fn the_mutes_do_not_depend_on_how_the_samples_arrive_and_never_change_once_decided() {
    let music = soffit_host::recordings::all().unwrap();
    for seed in 0..20 {
        let mix = Mix::new(seed, &music);
        let mut at_once = new_finder();
        at_once.finish(&mix, LEN);

        let mut in_steps = new_finder();
        let mut checked = 0;
        for available in (0..LEN).step_by(1777) {
            in_steps.advance(&mix, available);
            for at in (checked..in_steps.decided()).step_by(7) {
                for track in 0..mix.tracks.len() {
                    assert_eq!(
                        gain_at(in_steps.mutes(track), at),
                        gain_at(at_once.mutes(track), at),
                        "seed {seed} at {at}"
                    );
                }
            }
            checked = in_steps.decided();
            assert!(
                available - checked < 36_000,
                "seed {seed}: it has fallen behind"
            );
        }
    }
}
