//! From steps to figures. Each figure is absent if there is too little sound for it.

use std::collections::{BTreeMap, VecDeque};

use crate::Step;

/// Steps in the momentary and the short-term window.
const MOMENTARY: usize = 4;
const SHORT_TERM: usize = 30;
/// The absolute gate, in LUFS.
const GATE: f64 = -70.0;

/// The count and summed power of the windows above the absolute gate, for each 0.01 LU.
#[derive(Default)]
struct Histogram(BTreeMap<i32, (f64, f64)>);

impl Histogram {
    fn add(&mut self, power: f64) {
        if let Some(level) = lufs(power) {
            let (count, sum) = self.0.entry((level * 100.0) as i32).or_default();
            (*count, *sum) = (*count + 1.0, *sum + power);
        }
    }

    /// The bins above this share of the mean power, quietest first.
    fn gated(&self, share: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
        let floor = share * mean(self.0.values().copied());
        self.0
            .values()
            .copied()
            .filter(move |(count, sum)| sum / count > floor)
    }
}

fn mean(bins: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (count, sum) = bins.fold((0.0, 0.0), |all, own| (all.0 + own.0, all.1 + own.1));
    sum / count
}

fn lufs(power: f64) -> Option<f64> {
    Some(-0.691 + 10.0 * power.log10()).filter(|&level| level > GATE)
}

/// The loudness of the steps so far.
#[derive(Default)]
pub struct Tally {
    /// The latest steps, newest first.
    recent: VecDeque<Step>,
    blocks: Histogram,
    short_terms: Histogram,
    peak: f32,
}

impl Tally {
    /// Takes the next step.
    pub fn add(&mut self, step: Step) {
        if step.first {
            *self = Self::default();
        }
        self.recent.truncate(SHORT_TERM - 1);
        self.recent.push_front(step);
        self.raise_peak(step.peak);
        let played = self.recent.iter().take_while(|step| step.playing).count();
        if played >= MOMENTARY {
            self.blocks.add(self.power(MOMENTARY));
        }
        if played >= SHORT_TERM {
            self.short_terms.add(self.power(SHORT_TERM));
        }
    }

    pub(crate) fn raise_peak(&mut self, peak: f32) {
        self.peak = self.peak.max(peak);
    }

    /// Starts the integrated loudness, the range and the peak again.
    pub fn reset(&mut self) {
        (self.blocks, self.short_terms, self.peak) = Default::default();
    }

    fn power(&self, steps: usize) -> f64 {
        self.recent
            .iter()
            .take(steps)
            .map(|step| step.power)
            .sum::<f64>()
            / steps as f64
    }

    /// Over the last 0.4 s, in LUFS.
    pub fn momentary(&self) -> Option<f64> {
        lufs(self.power(MOMENTARY))
    }

    /// Over the last 3 s, in LUFS.
    pub fn short_term(&self) -> Option<f64> {
        lufs(self.power(SHORT_TERM))
    }

    /// Of all that has played, in LUFS.
    pub fn integrated(&self) -> Option<f64> {
        lufs(mean(self.blocks.gated(0.1)))
    }

    /// The loudness range of EBU Tech 3342, in LU.
    pub fn range(&self) -> Option<f64> {
        let bins = self.short_terms.gated(0.01);
        let last = bins.clone().map(|bin| bin.0).sum::<f64>() - 1.0;
        let at = |share: f64| {
            let mut passed = 0.0;
            let (count, sum) = bins.clone().find(|bin| {
                passed += bin.0;
                passed > (last * share).round()
            })?;
            lufs(sum / count)
        };
        Some(at(0.95)? - at(0.1)?)
    }

    /// The highest true peak of any channel, in dBTP.
    pub fn true_peak(&self) -> Option<f64> {
        (self.peak > 0.0).then(|| 20.0 * f64::from(self.peak).log10())
    }
}
