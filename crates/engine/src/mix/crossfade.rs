//! What lies between two stretches that are explained.
//!
//! Hosts fade a mute in and out, each in a way of its own, so no fit explains those few milliseconds.
//! But if the mix there is one crossfade from the gains before to the gains after, then no other source
//! can have played in it.

use std::ops::Range;

use super::Excerpt;
use super::fit::{Fit, Presence, Share};

/// Gains are fitted on other samples, so here they may miss by this share of the mix's level.
const TOLERANCE: f64 = 2e-5;

/// A source whose clip begins or ends in the gap may have any gain up to this there.
const MOST_LEEWAY: f64 = 2.0;
/// A mute's edge is where the host has faded to this, -3 dB.
const EDGE_GAIN: f64 = 0.7;

/// A source's lane gains before and after.
struct Change<'a> {
    before: &'a [f64],
    after: &'a [f64],
    /// By how much they may be off. That is much where one side has too little of the source to tell.
    leeway: f64,
}

/// The gains that a fit proves; none at all for a source that is absent.
fn gains(share: &Share) -> &[f64] {
    if share.presence == Presence::Absent {
        &[]
    } else {
        &share.lane_gains
    }
}

/// By how much a share's gain may be off.
fn gain_error(share: &Share) -> f64 {
    if share.front > 0.0 {
        share.error / share.front
    } else {
        f64::INFINITY
    }
}

impl<'a> Change<'a> {
    fn between(before: &'a Share, after: &'a Share) -> Self {
        let has_changed = (before.gain - after.gain).abs() > gain_error(before) + gain_error(after);
        if has_changed {
            return Self {
                before: gains(before),
                after: gains(after),
                leeway: gain_error(before) + gain_error(after),
            };
        }
        // The gains of copies mean nothing one by one, but their sum is right.
        if before.presence == Presence::Alike || after.presence == Presence::Alike {
            return Self {
                before: gains(before),
                after: gains(after),
                leeway: 0.0,
            };
        }
        let is_before_surer = gain_error(before) <= gain_error(after);
        let surer = gains(if is_before_surer { before } else { after });
        let leeway = gain_error(before).max(gain_error(after)).min(MOST_LEEWAY);
        Self {
            before: surer,
            after: surer,
            leeway,
        }
    }
}

/// What a host's fade shows.
pub(super) struct Crossfade {
    /// The samples of the gap between which it has its edge.
    pub edge: Range<usize>,
    /// For each source, whether it is loud enough to be known to keep to that edge.
    pub shows: Vec<bool>,
}

/// There is none if the host's mix in `gap` is no crossfade from `before` to `after`.
pub(super) fn find(gap: &Excerpt, before: &Fit, after: &Fit) -> Option<Crossfade> {
    let level = |fit: &Fit| fit.scale / (fit.rows as f64).sqrt();
    let least_tolerance = TOLERANCE * level(before).max(level(after)).max(f64::MIN_POSITIVE);
    let mut tolerances = vec![least_tolerance; gap.mid.len()];
    let mut mix_before = vec![0.0; gap.mid.len()];
    let mut mix_after = mix_before.clone();
    let mut shows = Vec::new();
    for ((signal, before), after) in gap.sources.iter().zip(&before.shares).zip(&after.shares) {
        let change = Change::between(before, after);
        let mut step_energy = 0.0;
        for (lane, samples) in signal.lanes.iter().enumerate() {
            let gain_before = change.before.get(lane).copied().unwrap_or(0.0);
            let gain_after = change.after.get(lane).copied().unwrap_or(0.0);
            for (index, &sample) in samples.iter().enumerate() {
                let sample = f64::from(sample);
                mix_before[index] += gain_before * sample;
                mix_after[index] += gain_after * sample;
                tolerances[index] += change.leeway * sample.abs();
                step_energy += ((gain_after - gain_before) * sample).powi(2);
            }
        }
        shows.push(step_energy > least_tolerance.powi(2) * gap.mid.len() as f64);
    }

    // The most that can be left of the mix before. It may only ever fall.
    let mut most_left: f64 = 1.0;
    let mut edge = 0..gap.mid.len();
    for (index, (&host, tolerance)) in gap.mid.iter().zip(tolerances).enumerate() {
        let whole_step = mix_before[index] - mix_after[index];
        let step_left = (f64::from(host) - mix_after[index]) * whole_step.signum();
        if step_left < -tolerance || step_left > most_left * whole_step.abs() + tolerance {
            return None;
        }
        most_left = most_left.min((step_left + tolerance) / whole_step.abs());
        if most_left < EDGE_GAIN {
            edge.end = edge.end.min(index);
        } else if step_left - tolerance > EDGE_GAIN * whole_step.abs() {
            edge.start = index;
        }
    }
    Some(Crossfade { edge, shows })
}
