//! A seeded mix, summed as a host would sum it.

use std::ops::Range;

use soffit_engine::mix::{Excerpt, Material, Signal};
use soffit_host::recordings::Sound;
use soffit_link::Sides;
use soffit_scene::sample::peak;

use crate::dice::Dice;

/// The length of every mix, in samples.
pub const LEN: i64 = 3 * 48_000;

/// What is special about a mix.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Faders stand anywhere from -20 to +6 dB.
    Plain,
    /// The host's pans are anywhere.
    Pans,
    /// The fader of a third of the tracks is down to -60 dB.
    LowFaders,
    /// The sound of a third of the tracks is down to -60 dB.
    QuietTracks,
    /// One track has a copy.
    Duplicates,
    /// One track has a copy with the opposite polarity.
    InvertedCopies,
    /// An effect after one Panner inverts one side of its track.
    InvertedSide,
    /// One fader moves.
    Rides,
    /// A plugin after one Panner delays its track.
    Latency,
    /// One track has no Panner.
    Unpanned,
    /// A limiter comes before the Master, and acts on the peaks.
    Limiter,
}

impl Kind {
    const ALL: [Self; 11] = [
        Self::Plain,
        Self::Pans,
        Self::LowFaders,
        Self::QuietTracks,
        Self::Duplicates,
        Self::InvertedCopies,
        Self::InvertedSide,
        Self::Rides,
        Self::Latency,
        Self::Unpanned,
        Self::Limiter,
    ];
    /// Those in which the faders stand still, and every track has a Panner and a sound of its own.
    pub const STILL: [Self; 4] = [Self::Plain, Self::Pans, Self::LowFaders, Self::QuietTracks];
}

/// How a host goes from playing a track to not playing it.
#[derive(Clone, Copy)]
enum Fade {
    Cut,
    /// Over so many samples.
    Linear(i64),
    /// By a fixed share of what is left on each sample, as Ardour does.
    Exponential,
}

#[derive(Clone)]
pub struct Track {
    /// One for a mono track, and two for a pair.
    pub lanes: Vec<Vec<f32>>,
    pub mutes: Vec<Range<i64>>,
    pub fader: f32,
    /// Its gain on each side of the bus.
    pan: [f32; 2],
    /// Where its fader moves, if it does.
    ride: Range<i64>,
    delay: i64,
}

pub struct Mix {
    pub kind: Kind,
    /// Those that have a Panner.
    pub tracks: Vec<Track>,
    /// Half the sum of the two sides of the host's bus.
    pub mid: Vec<f32>,
    /// Half their difference.
    side: Vec<f32>,
}

/// Draws a gain whose level is between these two.
fn gain_between(dice: &mut Dice, low_db: f32, high_db: f32) -> f32 {
    let decibels = low_db + (high_db - low_db) * dice.below(1001) as f32 / 1000.0;
    10f32.powf(decibels / 20.0)
}

impl Track {
    /// Some recording from anywhere in it, at a pitch of its own, as a clip that may start late or end early.
    fn new(dice: &mut Dice, music: &[Sound]) -> Self {
        let sound = &music[dice.index(music.len())];
        let first = dice.index(sound.channels[0].len()) as f64;
        let speed = 0.8 + dice.below(4000) as f64 / 10_000.0;
        let level = gain_between(dice, -18.0, -6.0);
        let late_by = dice.none_or_below(48_000);
        let early_by = dice.none_or_below(48_000);
        let clip = late_by as usize..(LEN - early_by) as usize;
        let lane = |samples: &Vec<f32>| {
            let sample = |index: usize| {
                let place = first + index as f64 * speed;
                let [before, after] =
                    [0, 1].map(|step| samples[(place as usize + step) % samples.len()]);
                (before + (after - before) * place.fract() as f32) * level
            };
            (0..LEN as usize)
                .map(|index| {
                    if clip.contains(&index) {
                        sample(index)
                    } else {
                        0.0
                    }
                })
                .collect()
        };
        Self {
            lanes: sound.channels.iter().map(lane).collect(),
            mutes: Vec::new(),
            fader: gain_between(dice, -20.0, 6.0),
            pan: [1.0; 2],
            ride: 0..0,
            delay: 0,
        }
    }

    fn scale(&mut self, gain: f32) {
        for sample in self.lanes.iter_mut().flatten() {
            *sample *= gain;
        }
    }

    /// The gain that the host's mute aims for at a position.
    fn wanted_gate(&self, position: i64) -> f32 {
        let is_muted = self.mutes.iter().any(|mute| mute.contains(&position));
        if is_muted { 0.0 } else { 1.0 }
    }

    fn add_to(&self, bus: &mut [Vec<f32>; 2], fade: Fade) {
        let mut gate = self.wanted_gate(0);
        for position in 0..LEN {
            let wanted = self.wanted_gate(position);
            gate = match fade {
                Fade::Cut => wanted,
                Fade::Linear(len) => wanted.clamp(gate - 1.0 / len as f32, gate + 1.0 / len as f32),
                Fade::Exponential if (wanted - gate).abs() < 1e-5 => wanted,
                Fade::Exponential => gate + (wanted - gate) * 156.825 / 48_000.0,
            };
            let ridden = position.clamp(self.ride.start, self.ride.end) - self.ride.start;
            let gain = self.fader * gate * (1.0 - 0.8 * ridden as f32 / LEN as f32);
            let Ok(index) = usize::try_from(position - self.delay) else {
                continue;
            };
            for (side, sums) in bus.iter_mut().enumerate() {
                sums[position as usize] +=
                    self.lanes[side % self.lanes.len()][index] * gain * self.pan[side];
            }
        }
    }
}

/// Mutes and solos some tracks. A mixer's moves are at least 0.3 s apart.
fn press_buttons(dice: &mut Dice, tracks: &mut [Track]) {
    let moments: [i64; 6] =
        std::array::from_fn(|slot| 10_000 + slot as i64 * 20_000 + dice.below(5000));
    // The first track is never picked for a mute.
    for span in [0..moments[0], moments[1]..moments[2], moments[5]..LEN] {
        let muted = 1 + dice.index(tracks.len() - 1);
        tracks[muted].mutes.push(span);
    }
    let soloed = dice.index(tracks.len());
    for (index, track) in tracks.iter_mut().enumerate() {
        if index != soloed {
            track.mutes.push(moments[3]..moments[4]);
        }
    }
    // One more is muted throughout, and must stay so while the others change.
    if tracks.len() > 3 {
        let muted = 1 + dice.index(tracks.len() - 1);
        let whole_mix = 0..LEN;
        tracks[muted].mutes = vec![whole_mix];
    }
}

/// Holds the peaks to half of the highest, with a release of 50 ms.
fn limit(bus: &mut [Vec<f32>; 2]) {
    const RELEASE_SAMPLES: f32 = 2400.0;
    let highest = peak(&bus[0]).max(peak(&bus[1]));
    let ceiling = 0.5 * highest;
    let mut gain: f32 = 1.0;
    let [left, right] = bus;
    for (left, right) in left.iter_mut().zip(right) {
        let released = (gain + 1.0 / RELEASE_SAMPLES).min(1.0);
        gain = released.min(ceiling / left.abs().max(right.abs()));
        *left *= gain;
        *right *= gain;
    }
}

/// Changes the tracks as a kind of mix asks. Gives the track that has no Panner, if there is to be one.
fn apply_kind(
    kind: Kind,
    dice: &mut Dice,
    tracks: &mut Vec<Track>,
    music: &[Sound],
) -> Option<Track> {
    let chosen = dice.index(tracks.len());
    match kind {
        Kind::Plain | Kind::Limiter => {}
        Kind::Pans => {
            for track in tracks {
                let angle = (dice.below(91) as f32).to_radians();
                track.pan = [angle.cos(), angle.sin()];
            }
        }
        Kind::InvertedSide => tracks[chosen].pan = [1.0, -1.0],
        Kind::LowFaders => {
            for track in tracks.iter_mut().step_by(3) {
                track.fader = gain_between(dice, -60.0, -40.0);
            }
        }
        Kind::QuietTracks => {
            for track in tracks.iter_mut().step_by(3) {
                track.scale(gain_between(dice, -60.0, -40.0));
            }
        }
        Kind::Duplicates | Kind::InvertedCopies => {
            let mut copy = tracks[chosen].clone();
            copy.scale(if kind == Kind::Duplicates { 1.0 } else { -1.0 });
            tracks.push(copy);
        }
        Kind::Rides => {
            let start = dice.below(LEN / 2);
            let len = 12_000 + dice.below(60_000);
            tracks[chosen].ride = start..start + len;
        }
        Kind::Latency => tracks[chosen].delay = 1 + dice.below(2048),
        Kind::Unpanned => {
            let fader = gain_between(dice, -60.0, 0.0);
            let track = Track::new(dice, music);
            return Some(Track { fader, ..track });
        }
    }
    None
}

impl Mix {
    pub fn new(seed: u64, music: &[Sound]) -> Self {
        let kind = Kind::ALL[seed as usize % Kind::ALL.len()];
        let dice = &mut Dice::new(seed);
        let count = if dice.one_in(10) {
            98
        } else {
            3 + dice.below(22)
        };
        let mut tracks: Vec<Track> = (0..count).map(|_| Track::new(dice, music)).collect();
        let unpanned = apply_kind(kind, dice, &mut tracks, music);
        press_buttons(dice, &mut tracks);

        let fade = dice.pick(&[
            Fade::Cut,
            Fade::Linear(240),
            Fade::Linear(480),
            Fade::Exponential,
        ]);
        let mut bus = [vec![0.0; LEN as usize], vec![0.0; LEN as usize]];
        for track in tracks.iter().chain(&unpanned) {
            track.add_to(&mut bus, fade);
        }
        if kind == Kind::Limiter {
            limit(&mut bus);
        }
        let sides = || bus[0].iter().zip(&bus[1]);
        let mid = sides().map(|(left, right)| (left + right) * 0.5).collect();
        let side = sides().map(|(left, right)| (left - right) * 0.5).collect();
        Self {
            kind,
            tracks,
            mid,
            side,
        }
    }
}

impl Material for Mix {
    fn excerpt(&self, positions: Range<i64>) -> Excerpt<'_> {
        let indices = positions.start as usize..positions.end as usize;
        let mut sources = Vec::new();
        for track in &self.tracks {
            let lanes = track
                .lanes
                .iter()
                .map(|lane| &lane[indices.clone()])
                .collect();
            sources.push(Signal {
                lanes,
                right: track.lanes.len() - 1,
                sides: Sides::Kept,
            });
        }
        Excerpt {
            mid: &self.mid[indices.clone()],
            side: &self.side[indices],
            sources,
        }
    }
}
