//! From steps to figures. Each figure is absent if there is too little sound for it.

use std::collections::{BTreeMap, VecDeque};

use crate::Step;

/// Steps in the momentary and the short-term window.
const MOMENTARY: usize = 4;
const SHORT_TERM: usize = 30;
/// The absolute gate, in LUFS.
const ABSOLUTE_GATE: f64 = -70.0;
/// The relative gate of integrated loudness, -10 LU (BS.1770 Annex 1), as a share of the mean power.
pub(crate) const INTEGRATED_GATE: f64 = 0.1;
/// The relative gate of the loudness range, -20 LU (EBU Tech 3342), likewise.
const RANGE_GATE: f64 = 0.01;
/// The loudness range lies between these percentiles of short-term loudness (EBU Tech 3342).
const RANGE_LOW: f64 = 0.1;
const RANGE_HIGH: f64 = 0.95;
/// This undoes the gain of the K-weighting at 997 Hz (BS.1770 Annex 1).
const OFFSET_LU: f64 = -0.691;
const BINS_PER_LU: f64 = 100.0;

/// Some windows, by their number and the sum of their powers.
#[derive(Clone, Copy, Default)]
struct Bin {
    count: f64,
    power_sum: f64,
}

impl Bin {
    /// The windows of all these bins.
    fn joined(bins: impl Iterator<Item = Self>) -> Self {
        let mut total = Self::default();
        for bin in bins {
            total.count += bin.count;
            total.power_sum += bin.power_sum;
        }
        total
    }

    /// NaN if there are no windows.
    fn mean_power(self) -> f64 {
        self.power_sum / self.count
    }
}

/// The windows above the absolute gate, in a bin for each 0.01 LU.
#[derive(Default)]
struct Histogram {
    bins: BTreeMap<i32, Bin>,
}

impl Histogram {
    fn add(&mut self, power: f64) {
        if let Some(level) = lufs(power) {
            let bin = self.bins.entry((level * BINS_PER_LU) as i32).or_default();
            bin.count += 1.0;
            bin.power_sum += power;
        }
    }

    /// The bins above this share of the mean power, quietest first.
    fn gated(&self, share: f64) -> impl Iterator<Item = Bin> + Clone {
        let bins = self.bins.values().copied();
        let gate = share * Bin::joined(bins.clone()).mean_power();
        bins.filter(move |bin| bin.mean_power() > gate)
    }
}

/// The loudness that this share of the windows is below. The bins come quietest first.
fn percentile(bins: impl Iterator<Item = Bin> + Clone, share: f64) -> Option<f64> {
    let last_index = Bin::joined(bins.clone()).count - 1.0;
    let wanted_index = (last_index * share).round();
    let mut passed = 0.0;
    for bin in bins {
        passed += bin.count;
        if passed > wanted_index {
            return lufs(bin.mean_power());
        }
    }
    None
}

/// The loudness of a power, if it is above the absolute gate.
pub(crate) fn lufs(power: f64) -> Option<f64> {
    let level = OFFSET_LU + 10.0 * power.log10();
    (level > ABSOLUTE_GATE).then_some(level)
}

/// The loudness of the steps so far.
#[derive(Default)]
pub struct Tally {
    /// The latest steps, newest first.
    recent: VecDeque<Step>,
    /// The gating blocks of BS.1770, which are the momentary windows.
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
        // A window counts only if the transport played all through it.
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
        self.blocks = Histogram::default();
        self.short_terms = Histogram::default();
        self.peak = 0.0;
    }

    /// The mean power of the latest steps. Those before the first count as silence.
    fn power(&self, steps: usize) -> f64 {
        let latest = self.recent.iter().take(steps);
        let sum: f64 = latest.map(|step| step.power).sum();
        sum / steps as f64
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
        let gated = Bin::joined(self.blocks.gated(INTEGRATED_GATE));
        lufs(gated.mean_power())
    }

    /// The loudness range of EBU Tech 3342, in LU.
    pub fn range(&self) -> Option<f64> {
        let bins = self.short_terms.gated(RANGE_GATE);
        let high = percentile(bins.clone(), RANGE_HIGH)?;
        let low = percentile(bins, RANGE_LOW)?;
        Some(high - low)
    }

    /// The highest true peak of any channel, in dBTP.
    pub fn true_peak(&self) -> Option<f64> {
        (self.peak > 0.0).then(|| 20.0 * f64::from(self.peak).log10())
    }
}
