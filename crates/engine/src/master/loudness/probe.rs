//! K-weighted power and true peak, on the audio thread.

use std::f64::consts::PI;

use soffit_render::{Bus, MAX_SPEAKERS};
use soffit_scene::{Channel, sample};

/// The samples that each point between two samples is worked out from.
const TAPS: usize = 16;

/// What was measured in 100 ms.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Step {
    pub power: f64,
    pub peak: f32,
    /// Whether the transport played in it.
    pub playing: bool,
    /// Whether earlier steps are of another layout, and no longer count.
    pub first: bool,
}

/// b0, b1, b2, a1, a2.
type Biquad = [f64; 5];

/// The two filters of BS.1770 Annex 1, from the analogue forms that give its values at 48 kHz.
fn k_weighting(sample_rate: u32) -> [Biquad; 2] {
    let warp = |hertz: f64| (PI * (hertz / f64::from(sample_rate)).min(0.45)).tan();
    let poles = |k: f64, q: f64| [1.0 + k / q + k * k, 2.0 * (k * k - 1.0), 1.0 - k / q + k * k];
    let (k, q, high) = (warp(1_681.974_451), 0.707_175_237, 10f64.powf(3.999_843_854 / 20.0));
    let (band, [a0, a1, a2]) = (high.powf(0.499_666_774) * k / q, poles(k, q));
    let shelf =
        [high + band + k * k, 2.0 * (k * k - high), high - band + k * k, a1, a2].map(|value| value / a0);
    let [a0, a1, a2] = poles(warp(38.135_471), 0.500_327_037);
    [shelf, [1.0, -2.0, 1.0, a1 / a0, a2 / a0]]
}

/// BS.1770 Annex 3: loudspeakers at ear height beside the listener count more, and the LFE not at all.
fn weight(channel: Channel) -> f64 {
    match channel {
        Channel::LS | Channel::RS | Channel::LSS | Channel::RSS | Channel::LW | Channel::RW => 1.41,
        _ => f64::from(!channel.is_lfe()),
    }
}

#[derive(Clone)]
struct Lane {
    filters: [[f64; 2]; 2],
    /// The last `TAPS` samples, then room for a span.
    samples: Vec<f32>,
}

pub(crate) struct Probe {
    weighting: [Biquad; 2],
    /// Windowed sincs for a quarter, a half and three quarters of a sample.
    phases: [[f32; TAPS]; 3],
    lanes: Vec<Lane>,
    between: Vec<f32>,
    step: Step,
    /// The samples in a step, and those of this one that are done.
    len: usize,
    done: usize,
}

impl Probe {
    pub fn new(sample_rate: u32) -> Self {
        let tap = |offset: f64| {
            ((PI * offset).sin() / (PI * offset) * (PI * offset / (TAPS + 1) as f64).cos().powi(2)) as f32
        };
        let lane =
            Lane { filters: Default::default(), samples: vec![0.0; TAPS + Bus::capacity(sample_rate)] };
        Self {
            weighting: k_weighting(sample_rate),
            phases: [0.25, 0.5, 0.75]
                .map(|late| std::array::from_fn(|at| tap(at as f64 - (TAPS / 2 - 1) as f64 - late))),
            lanes: vec![lane; MAX_SPEAKERS],
            between: vec![0.0; Bus::capacity(sample_rate)],
            step: Step::default(),
            len: sample_rate as usize / 10,
            done: 0,
        }
    }

    /// Starts again, for other channels.
    pub fn restart(&mut self) {
        (self.step, self.done) = (Step { first: true, ..Step::default() }, 0);
    }

    /// Measures one span of each channel, and gives the step that ends in it, if one does.
    pub fn measure(&mut self, feeds: &[&mut [f32]], channels: &[Channel], playing: bool) -> Option<Step> {
        let len = feeds[0].len();
        let (own, mut next) = (len.min(self.len - self.done), 0.0);
        for ((lane, feed), &channel) in self.lanes.iter_mut().zip(feeds).zip(channels) {
            lane.samples[TAPS..][..len].copy_from_slice(feed);
            if sample::is_silent(&lane.samples[..TAPS + len])
                && lane.filters.as_flattened().iter().all(|state| state.abs() < 1e-9)
            {
                continue;
            }
            self.step.power += weight(channel) * lane.energy(&self.weighting, &feed[..own]) / self.len as f64;
            next += weight(channel) * lane.energy(&self.weighting, &feed[own..]) / self.len as f64;
            self.step.peak = self.step.peak.max(sample::peak(feed));
            for taps in &self.phases {
                let between = &mut self.between[..len];
                between.fill(0.0);
                for (offset, tap) in taps.iter().enumerate() {
                    between
                        .iter_mut()
                        .zip(&lane.samples[offset..])
                        .for_each(|(sum, sample)| *sum += tap * sample);
                }
                self.step.peak = self.step.peak.max(sample::peak(between));
            }
            lane.samples.copy_within(len..len + TAPS, 0);
        }
        (self.step.playing, self.done) = (self.step.playing || playing, self.done + len);
        self.done = self.done.checked_sub(self.len)?;
        Some(std::mem::replace(&mut self.step, Step { power: next, ..Step::default() }))
    }
}

impl Lane {
    fn energy(&mut self, weighting: &[Biquad; 2], samples: &[f32]) -> f64 {
        let mut sum = 0.0;
        for &sample in samples {
            let mut value = f64::from(sample);
            for ([b0, b1, b2, a1, a2], state) in weighting.iter().zip(&mut self.filters) {
                let output = b0 * value + state[0];
                *state = [b1 * value - a1 * output + state[1], b2 * value - a2 * output];
                value = output;
            }
            sum += value * value;
        }
        sum
    }
}
