//! What lies between two stretches that are explained.
//!
//! Hosts fade a mute in and out, each in a way of its own, so no fit explains those few milliseconds.
//! But if the mix there is one crossfade from the gains before to the gains after, then no other source
//! can have played in it.

use super::Excerpt;
use super::fit::{Fit, Presence, Share};

/// Gains are fitted on other samples, so here they may miss by this share of the mix's level.
const TOLERANCE: f64 = 3e-4;

/// A source's lane gains before and after.
struct Change<'a> {
    before: &'a [f64],
    after: &'a [f64],
}

/// The gains that a fit proves; none at all for a source that is absent.
fn gains(share: &Share) -> &[f64] {
    if share.presence == Presence::Absent { &[] } else { &share.lane_gains }
}

/// By how much a share's gain may be off.
fn gain_error(share: &Share) -> f64 {
    if share.front > 0.0 { share.error / share.front } else { f64::INFINITY }
}

impl<'a> Change<'a> {
    fn between(before: &'a Share, after: &'a Share) -> Self {
        let has_changed = (before.gain - after.gain).abs() > gain_error(before) + gain_error(after);
        if has_changed {
            return Self { before: gains(before), after: gains(after) };
        }
        // One side may have had too little of the source to tell its gains.
        let surer = gains(if gain_error(before) <= gain_error(after) { before } else { after });
        Self { before: surer, after: surer }
    }
}

/// The sample of `gap` by which a crossfade from `before` to `after` is half done. There is none if
/// the host's mix is no such crossfade.
pub(super) fn halfway(gap: &Excerpt, before: &Fit, after: &Fit) -> Option<usize> {
    let level = |fit: &Fit| fit.scale / (fit.rows as f64).sqrt();
    let tolerance = TOLERANCE * level(before).max(level(after)).max(f64::MIN_POSITIVE);
    let mut mix_before = vec![0.0; gap.mid.len()];
    let mut mix_after = mix_before.clone();
    for ((signal, before), after) in gap.sources.iter().zip(&before.shares).zip(&after.shares) {
        let change = Change::between(before, after);
        for (index, (sum_before, sum_after)) in mix_before.iter_mut().zip(&mut mix_after).enumerate() {
            *sum_before += signal.mixed(change.before, index);
            *sum_after += signal.mixed(change.after, index);
        }
    }

    // The most that can be left of the mix before. It may only ever fall.
    let mut most_left: f64 = 1.0;
    let mut halfway = gap.mid.len();
    for (index, &host) in gap.mid.iter().enumerate() {
        let whole_step = mix_before[index] - mix_after[index];
        let step_left = (f64::from(host) - mix_after[index]) * whole_step.signum();
        if step_left < -tolerance || step_left > most_left * whole_step.abs() + tolerance {
            return None;
        }
        most_left = most_left.min((step_left + tolerance) / whole_step.abs());
        if most_left < 0.5 {
            halfway = halfway.min(index);
        }
    }
    Some(halfway)
}
