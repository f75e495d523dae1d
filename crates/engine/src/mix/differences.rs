//! The mix check: what the host's mix has that the master lacks, source by source.

use std::f64::consts::FRAC_1_SQRT_2;

use realfft::RealFftPlanner;
use soffit_link::Finding;

use super::algebra::dot;
use super::fit::{Fit, Presence, Share};
use super::{Excerpt, Signal, shift};

/// What no source explains counts from this share of the mix's energy, -30 dB, and this power, -80 dBFS.
const SHARE: f64 = 1e-3;
const FLOOR: f64 = 1e-8;
/// A source differs if it is off by this share of itself, about 0.25 dB, and by this power, -100 dBFS.
const LEAST_CHANGE: f64 = 0.03;
const CHANGE_FLOOR: f64 = 1e-10;
/// A ride or an effect leaves a residue too, up to this share of the energy by which its source is off.
const SIDE_EFFECT: f64 = 0.25;
/// A source whose error is too large is still named if it alone explains this share of the difference.
const BLAME: f64 = 0.3;
/// Under this gain a source is missing rather than low.
const MISSING_GAIN: f64 = 0.05;
/// A bus is folded down by the host if a channel after its first two has this gain.
const FOLDED_GAIN: f64 = 0.1;

/// The gains at which hosts put a mono track on each side: pan laws of 0, -3, -4.5 and -6 dB. The last
/// is also the mean of a track that stays on one side.
const PAN_LAWS: [f64; 4] = [1.0, FRAC_1_SQRT_2, 0.594_604, 0.5];

/// One way in which the host's mix differs from the master.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Difference {
    /// Nothing reaches the Master's input.
    NoInput,
    /// The source of this index differs.
    Source(usize, Finding),
    /// No source explains it.
    Other,
}

/// A source whose level can be judged.
struct Suspect<'a> {
    index: usize,
    share: &'a Share,
    /// The gain that it should have.
    expected: f64,
    /// The size by which it is off.
    deviation: f64,
}

pub(crate) struct Differences {
    planner: RealFftPlanner<f64>,
    /// Whether excerpts have only some of their samples, in which no shift can be found.
    pub is_thinned: bool,
    /// The source whose shift might have explained the last excerpt.
    pub shift_suspect: Option<usize>,
}

/// The pan law that most mono tracks have, or failing that the nearest.
fn pan_law(excerpt: &Excerpt, fit: &Fit) -> f64 {
    let mono = || {
        excerpt
            .sources
            .iter()
            .zip(&fit.shares)
            .filter(|(signal, _)| signal.is_mono())
    };
    let votes = |law: f64| {
        mono()
            .filter(|(_, share)| (share.gain / law - 1.0).abs() < LEAST_CHANGE)
            .count()
    };
    let misfit = |law: f64| {
        mono()
            .map(|(_, share)| ((share.gain - law) * share.front).powi(2))
            .sum::<f64>()
    };
    let best = PAN_LAWS.into_iter().max_by(|&a, &b| {
        votes(a)
            .cmp(&votes(b))
            .then(misfit(b).total_cmp(&misfit(a)))
    });
    best.unwrap_or(1.0)
}

/// Hosts fold a surround bus to stereo in ways of their own, so no level of it is then right or wrong.
fn is_folded_down(signal: &Signal, share: &Share) -> bool {
    let is_further = |lane: usize| lane != 0 && lane != signal.right;
    share
        .lane_gains
        .iter()
        .enumerate()
        .any(|(lane, gain)| is_further(lane) && gain.abs() > FOLDED_GAIN)
}

impl<'a> Suspect<'a> {
    fn new(index: usize, share: &'a Share, expected: f64) -> Self {
        let front_energy = share.front.powi(2);
        let energy = share.size.powi(2) + (expected - 2.0 * share.gain) * expected * front_energy;
        Self {
            index,
            share,
            expected,
            deviation: energy.max(0.0).sqrt(),
        }
    }

    fn is_off(&self, rows: usize) -> bool {
        self.deviation > LEAST_CHANGE * self.expected * self.share.front
            && self.deviation.powi(2) > CHANGE_FLOOR * rows as f64
    }

    fn is_surely_off(&self, rows: usize) -> bool {
        self.is_off(rows)
            && self.deviation > self.share.error
            && self.share.presence != Presence::Alike
    }

    fn finding(&self, fit: &Fit) -> Finding {
        let level = self.share.gain.abs() / self.expected;
        let plays_low = fit.explains_mix() && self.share.presence == Presence::Plays;
        if level < MISSING_GAIN && !plays_low {
            return Finding::Missing;
        }
        Finding::Level((20.0 * level.max(1e-5).log10()) as f32)
    }
}

impl Differences {
    pub fn new() -> Self {
        Self {
            planner: RealFftPlanner::new(),
            is_thinned: false,
            shift_suspect: None,
        }
    }

    /// All that differs in an excerpt. The sources for which `is_excused` holds are not judged.
    pub fn find(
        &mut self,
        excerpt: &Excerpt,
        fit: &Fit,
        is_excused: impl Fn(usize) -> bool,
    ) -> Vec<Difference> {
        self.shift_suspect = None;
        let law = pan_law(excerpt, fit);
        let mut suspects = Vec::new();
        for (index, (signal, share)) in excerpt.sources.iter().zip(&fit.shares).enumerate() {
            if share.front > 0.0 && !is_excused(index) && !is_folded_down(signal, share) {
                suspects.push(Suspect::new(
                    index,
                    share,
                    if signal.is_mono() { law } else { 1.0 },
                ));
            }
        }
        let allowed = (FLOOR * fit.rows as f64).max(SHARE * fit.mix.powi(2));
        if fit.mix == 0.0 {
            let lacking: f64 = suspects
                .iter()
                .map(|suspect| suspect.deviation.powi(2))
                .sum();
            return Vec::from_iter((lacking > allowed).then_some(Difference::NoInput));
        }

        let residue = fit.residue.powi(2);
        suspects.sort_by(|a, b| b.deviation.total_cmp(&a.deviation));
        let mut named: Vec<&Suspect> = suspects
            .iter()
            .filter(|suspect| suspect.is_surely_off(fit.rows))
            .collect();
        if named.is_empty() {
            // Among copies there is no telling which one differs, so all of them are named.
            let is_to_blame = |suspect: &&Suspect| {
                let energy = suspect.deviation.powi(2);
                let is_trusted =
                    suspect.share.presence == Presence::Alike || suspect.deviation < fit.mix;
                is_trusted
                    && suspect.is_off(fit.rows)
                    && energy > allowed
                    && energy > BLAME * (energy + residue)
            };
            named = suspects.iter().filter(is_to_blame).collect();
        }
        let mut differences: Vec<_> = named
            .iter()
            .map(|suspect| Difference::Source(suspect.index, suspect.finding(fit)))
            .collect();
        if residue <= allowed {
            return differences;
        }
        let named_energy: f64 = named.iter().map(|suspect| suspect.deviation.powi(2)).sum();
        self.shift_suspect = named.first().map(|worst| worst.index);
        if let Some(worst) = named.first()
            && !self.is_thinned
            && let Some(samples) = self.shift_of(excerpt, fit, worst)
        {
            differences[0] = Difference::Source(worst.index, Finding::Shifted(samples as i32));
        } else if residue > SIDE_EFFECT * named_energy {
            differences.push(Difference::Other);
        }
        differences
    }

    /// The samples by which a source has to move, if that would explain most of the residue.
    fn shift_of(&mut self, excerpt: &Excerpt, fit: &Fit, suspect: &Suspect) -> Option<i64> {
        let mut rest: Vec<f64> = excerpt.mid.iter().map(|&sample| sample.into()).collect();
        for (index, (signal, share)) in excerpt.sources.iter().zip(&fit.shares).enumerate() {
            if index == suspect.index {
                continue;
            }
            signal.add_to(&mut rest, &share.lane_gains, -1.0);
        }
        let signal = &excerpt.sources[suspect.index];
        let mut source = vec![0.0; rest.len()];
        signal.add_to(&mut source, &signal.front_gains(), suspect.expected);
        let shared = dot(&rest, &source);
        let left_in_place = dot(&rest, &rest) - shared * shared / dot(&source, &source);
        let shift = shift::best(&mut self.planner, &source, rest)?;
        (shift.left_over < 0.5 * left_in_place).then_some(shift.samples)
    }
}
