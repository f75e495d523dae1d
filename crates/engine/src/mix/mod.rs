//! What the host's own mix tells of the sources.
//!
//! Sources pass their audio on, so the Master's input should be their sum. A least-squares fit of the
//! sources to it shows which of them the host plays, and at what level. Nothing here runs on an audio thread.
//!
//! A fitted level is only ever told, never applied. A source is dropped only where the fit leaves
//! nothing but rounding, and proves that the source is not there. In any doubt it plays.

mod algebra;
mod crossfade;
mod differences;
mod fit;
mod mutes;
mod shift;

use std::ops::Range;

pub(crate) use differences::{Difference, DifferenceFinder, Sampling};
pub(crate) use fit::{Fit, Presence, choose_rows, rows_for};
pub use mutes::{Doubt, Mute, MuteFinder};
use soffit_link::Sides;

/// The samples that one fit of an export looks at: a fifteenth of a second.
fn window_len(sample_rate: u32) -> usize {
    sample_rate as usize / 15
}

/// What one source has passed on to the host.
#[derive(Debug, Clone, Default)]
pub struct Signal<'a> {
    /// Its lanes, each as long as the excerpt.
    pub lanes: Vec<&'a [f32]>,
    /// The lane of its right output. The first is its left output, or if this is 0, the mean of both.
    pub right: usize,
    /// What a Panner has heard on its inputs.
    pub sides: Sides,
}

/// The host's mix and every source, for the same stretch of the timeline.
#[derive(Debug, Clone, Default)]
pub struct Excerpt<'a> {
    /// Half the sum of the Master's two inputs.
    pub mid: &'a [f32],
    /// Half their difference.
    pub side: &'a [f32],
    /// The sources, always in the same order. New ones come last.
    pub sources: Vec<Signal<'a>>,
}

/// A recording of the host's mix and the sources.
pub trait Material {
    /// What it holds at some positions on the timeline.
    fn excerpt(&self, positions: Range<i64>) -> Excerpt<'_>;
}

impl Signal<'_> {
    /// Whether it is a mono track, which the host puts in its mix by a pan law.
    fn is_mono(&self) -> bool {
        matches!(self.sides, Sides::One | Sides::OneHalved)
    }

    /// The gain of each lane in its **front**: the mean of its first two outputs, or a mono track as it
    /// is. That is all that every host gives to a stereo bus.
    fn front_gains(&self) -> Vec<f64> {
        let gain_of_each_output = match self.sides {
            Sides::One if self.right == 0 => 0.5,
            Sides::One | Sides::OneHalved => 1.0,
            // Both sides have sound, whether they are kept or folded.
            _ => 0.5,
        };
        let mut gains = vec![0.0; self.lanes.len()];
        gains[0] += gain_of_each_output;
        gains[self.right] += gain_of_each_output;
        gains
    }

    /// Adds its lanes to `sum`, each at its gain times `factor`.
    fn add_to(&self, sum: &mut [f64], gains: &[f64], factor: f64) {
        for (lane, gain) in self.lanes.iter().zip(gains) {
            let gain = factor * gain;
            soffit_simd::vectorised!(for (sum, &sample) in sum.iter_mut().zip(*lane) {
                *sum += gain * f64::from(sample);
            });
        }
    }

    fn is_silent(&self) -> bool {
        self.lanes
            .iter()
            .all(|lane| soffit_scene::sample::is_silent(lane))
    }
}
