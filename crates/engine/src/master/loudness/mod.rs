//! Live loudness (ITU-R BS.1770). The audio thread's [`Probe`] measures steps of 100 ms, and a
//! [`Tally`] on another thread makes the figures of them.

mod probe;

use std::collections::{BTreeMap, VecDeque};

pub(crate) use probe::{Probe, Step};

/// Steps in the momentary and the short-term window.
const MOMENTARY: usize = 4;
const SHORT_TERM: usize = 30;
/// The absolute gate, in LUFS.
const GATE: f64 = -70.0;

/// The loudness of what is monitored, before level and dim. A figure is absent for silence.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Loudness {
    /// Over 0.4 s, in LUFS.
    pub momentary: Option<f32>,
    /// Over 3 s, in LUFS.
    pub short_term: Option<f32>,
    /// Of all that has played since the last reset, in LUFS.
    pub integrated: Option<f32>,
    /// The highest since the last reset, in dBTP.
    pub true_peak: Option<f32>,
}

#[derive(Default)]
pub(crate) struct Tally {
    /// The latest steps, newest first.
    recent: VecDeque<Step>,
    /// The count and summed power of the gating blocks, for each 0.01 LU.
    blocks: BTreeMap<i32, (f64, f64)>,
    peak: f32,
}

fn lufs(power: f64) -> f64 {
    -0.691 + 10.0 * power.log10()
}

impl Tally {
    pub fn add(&mut self, step: Step) {
        if step.first {
            *self = Self::default();
        }
        self.recent.truncate(SHORT_TERM - 1);
        self.recent.push_front(step);
        self.peak = self.peak.max(step.peak);
        let power = self.power(MOMENTARY);
        if self.recent.iter().take_while(|step| step.playing).count() >= MOMENTARY && lufs(power) > GATE {
            let (count, sum) = self.blocks.entry((lufs(power) * 100.0) as i32).or_default();
            (*count, *sum) = (*count + 1.0, *sum + power);
        }
    }

    pub fn reset(&mut self) {
        (self.blocks, self.peak) = Default::default();
    }

    fn power(&self, steps: usize) -> f64 {
        self.recent.iter().take(steps).map(|step| step.power).sum::<f64>() / steps as f64
    }

    pub fn figures(&self) -> Loudness {
        let mean_above = |floor: f64| {
            let blocks = self.blocks.values().filter(|(count, sum)| sum / count > floor);
            let (count, sum) = blocks.fold((0.0, 0.0), |all, own| (all.0 + own.0, all.1 + own.1));
            sum / count
        };
        let shown = |level: f64| (level > GATE).then_some((level * 100.0).round() as f32 / 100.0);
        Loudness {
            momentary: shown(lufs(self.power(MOMENTARY))),
            short_term: shown(lufs(self.power(SHORT_TERM))),
            integrated: shown(lufs(mean_above(mean_above(0.0) / 10.0))),
            true_peak: shown(20.0 * f64::from(self.peak).log10()),
        }
    }
}
