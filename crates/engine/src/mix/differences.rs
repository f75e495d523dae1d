//! The mix check: what the host's mix has that the master lacks, source by source.

use std::f64::consts::FRAC_1_SQRT_2;

use realfft::RealFftPlanner;
use soffit_link::Finding;

use super::algebra::dot;
use super::fit::{Fit, Presence, Share};
use super::{Excerpt, Signal, shift};

/// What no source explains counts from this share of the mix's energy, -30 dB.
const LEAST_UNEXPLAINED_SHARE: f64 = 1e-3;
/// It must also have this power, -80 dBFS.
const UNEXPLAINED_FLOOR: f64 = 1e-8;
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
/// No level is reported as lower than this gain, -100 dB.
const LOWEST_REPORTED_GAIN: f64 = 1e-5;
/// A shift explains a difference if it leaves less than this share of the energy that is left without it.
const MOST_LEFT_BY_SHIFT: f64 = 0.5;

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

/// Which of its samples an excerpt has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// It has every sample.
    Whole,
    /// It has only the rows of a fit, in which no shift can be found.
    Thinned,
}

/// How one excerpt of the host's mix compares with the sources.
#[derive(Default)]
pub(crate) struct Comparison {
    pub differences: Vec<Difference>,
    /// The source whose shift might explain what the fit leaves over.
    pub shift_suspect: Option<usize>,
}

/// Compares excerpts. It keeps nothing from one to the next but the plans of its transforms.
pub(crate) struct DifferenceFinder {
    planner: RealFftPlanner<f64>,
}

/// The pan law that most mono tracks have, or failing that the nearest.
fn pan_law(excerpt: &Excerpt, fit: &Fit) -> f64 {
    let mut mono_shares = Vec::new();
    for (signal, share) in excerpt.sources.iter().zip(&fit.shares) {
        if signal.is_mono() {
            mono_shares.push(share);
        }
    }
    let votes = |law: f64| {
        mono_shares
            .iter()
            .filter(|share| (share.gain / law - 1.0).abs() < LEAST_CHANGE)
            .count()
    };
    let misfit = |law: f64| {
        mono_shares
            .iter()
            .map(|share| ((share.gain - law) * share.front).powi(2))
            .sum::<f64>()
    };
    let best = PAN_LAWS.into_iter().max_by(|&first, &second| {
        let by_votes = votes(first).cmp(&votes(second));
        let by_nearness = misfit(second).total_cmp(&misfit(first));
        by_votes.then(by_nearness)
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

    /// The energy by which it is off.
    fn energy(&self) -> f64 {
        self.deviation.powi(2)
    }

    fn is_off(&self, rows: usize) -> bool {
        self.deviation > LEAST_CHANGE * self.expected * self.share.front
            && self.energy() > CHANGE_FLOOR * rows as f64
    }

    /// Whether it alone explains much of the difference. Among copies there is no telling which one
    /// differs, so this holds for all of them.
    fn is_to_blame(&self, fit: &Fit, allowed_energy: f64) -> bool {
        let is_trusted = self.share.presence == Presence::Alike || self.deviation < fit.mix;
        is_trusted
            && self.is_off(fit.rows)
            && self.energy() > allowed_energy
            && self.energy() > BLAME * (self.energy() + fit.residue.powi(2))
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
        Finding::Level((20.0 * level.max(LOWEST_REPORTED_GAIN).log10()) as f32)
    }
}

/// The sources whose level can be judged, in their order.
fn suspects<'a>(
    excerpt: &Excerpt,
    fit: &'a Fit,
    is_excused: impl Fn(usize) -> bool,
) -> Vec<Suspect<'a>> {
    let law = pan_law(excerpt, fit);
    let mut suspects = Vec::new();
    for (index, (signal, share)) in excerpt.sources.iter().zip(&fit.shares).enumerate() {
        if share.front > 0.0 && !is_excused(index) && !is_folded_down(signal, share) {
            let expected = if signal.is_mono() { law } else { 1.0 };
            suspects.push(Suspect::new(index, share, expected));
        }
    }
    suspects
}

/// Keeps the suspects that are to be named, the worst first.
fn culprits<'a>(
    mut suspects: Vec<Suspect<'a>>,
    fit: &Fit,
    allowed_energy: f64,
) -> Vec<Suspect<'a>> {
    suspects.sort_by(|first, second| second.deviation.total_cmp(&first.deviation));
    if suspects
        .iter()
        .any(|suspect| suspect.is_surely_off(fit.rows))
    {
        suspects.retain(|suspect| suspect.is_surely_off(fit.rows));
    } else {
        suspects.retain(|suspect| suspect.is_to_blame(fit, allowed_energy));
    }
    suspects
}

impl DifferenceFinder {
    pub fn new() -> Self {
        Self {
            planner: RealFftPlanner::new(),
        }
    }

    /// Finds all that differs in an excerpt. The sources for which `is_excused` holds are not judged.
    pub fn compare(
        &mut self,
        excerpt: &Excerpt,
        fit: &Fit,
        sampling: Sampling,
        is_excused: impl Fn(usize) -> bool,
    ) -> Comparison {
        let mut comparison = Comparison::default();
        let suspects = suspects(excerpt, fit, is_excused);
        let floor_energy = UNEXPLAINED_FLOOR * fit.rows as f64;
        let allowed_energy = floor_energy.max(LEAST_UNEXPLAINED_SHARE * fit.mix.powi(2));
        if fit.mix == 0.0 {
            let missing_energy: f64 = suspects.iter().map(Suspect::energy).sum();
            if missing_energy > allowed_energy {
                comparison.differences.push(Difference::NoInput);
            }
            return comparison;
        }

        let culprits = culprits(suspects, fit, allowed_energy);
        for culprit in &culprits {
            let difference = Difference::Source(culprit.index, culprit.finding(fit));
            comparison.differences.push(difference);
        }
        let residue_energy = fit.residue.powi(2);
        if residue_energy <= allowed_energy {
            return comparison;
        }

        // Wrong levels alone do not explain the mix. The worst source may be out of time instead.
        comparison.shift_suspect = culprits.first().map(|worst| worst.index);
        let culprit_energy: f64 = culprits.iter().map(Suspect::energy).sum();
        if sampling == Sampling::Whole
            && let Some(worst) = culprits.first()
            && let Some(samples) = self.shift_of(excerpt, fit, worst)
        {
            let finding = Finding::Shifted(samples as i32);
            comparison.differences[0] = Difference::Source(worst.index, finding);
        } else if residue_energy > SIDE_EFFECT * culprit_energy {
            comparison.differences.push(Difference::Other);
        }
        comparison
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
        (shift.left_over < MOST_LEFT_BY_SHIFT * left_in_place).then_some(shift.samples)
    }
}
