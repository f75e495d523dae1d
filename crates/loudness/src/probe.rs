//! K-weighted power and true peak.

use std::f64::consts::PI;

use soffit_scene::{Channel, sample};
use soffit_simd::{Select, Simd, SimdBase, f32x16, f64x8, vectorised};

/// The samples that each point between two samples is worked out from.
pub(crate) const TAPS: usize = 16;
/// The most channels, and the samples that are measured at a time.
const CHANNELS: usize = 16;
const PART: usize = 256;

/// What was measured in 100 ms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub(crate) power: f64,
    pub(crate) peak: f32,
    /// Whether the transport played in it.
    pub(crate) playing: bool,
    /// Whether earlier steps are of another layout, and no longer count.
    pub(crate) first: bool,
}

/// b0, b1, b2, a1, a2.
type Biquad = [f64; 5];

/// The two filters of BS.1770 Annex 1, from the analogue forms that give its values at 48 kHz.
fn k_weighting(sample_rate: u32) -> [Biquad; 2] {
    let warp = |hertz: f64| (PI * (hertz / f64::from(sample_rate)).min(0.45)).tan();
    let poles = |k: f64, q: f64| {
        [
            1.0 + k / q + k * k,
            2.0 * (k * k - 1.0),
            1.0 - k / q + k * k,
        ]
    };
    let (k, q, high) = (
        warp(1_681.974_451),
        0.707_175_237,
        10f64.powf(3.999_843_854 / 20.0),
    );
    let (band, [a0, a1, a2]) = (high.powf(0.499_666_774) * k / q, poles(k, q));
    let shelf = [
        high + band + k * k,
        2.0 * (k * k - high),
        high - band + k * k,
        a1,
        a2,
    ]
    .map(|value| value / a0);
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

/// A channel's last `TAPS` samples, then room for a part.
type Line = [f32; TAPS + PART];

/// Windowed sincs for a quarter, a half and three quarters of a sample.
pub(crate) fn phases() -> [[f32; TAPS]; 3] {
    let tap = |offset: f64| {
        ((PI * offset).sin() / (PI * offset) * (PI * offset / (TAPS + 1) as f64).cos().powi(2))
            as f32
    };
    [0.25, 0.5, 0.75]
        .map(|late| std::array::from_fn(|at| tap(at as f64 - (TAPS / 2 - 1) as f64 - late)))
}

/// Measures up to 16 channels.
pub struct Probe {
    weighting: [Biquad; 2],
    phases: [[f32; TAPS]; 3],
    /// The most that a point between samples can be, over the largest of them.
    overshoot: f32,
    lines: Box<[Line; CHANNELS]>,
    /// Both filters' two values, for each eight channels.
    filters: [[[f64; 8]; 4]; CHANNELS / 8],
    step: Step,
    /// The samples in a step, and those of this one that are done.
    len: usize,
    done: usize,
}

impl Probe {
    /// A probe for audio at this rate.
    pub fn new(sample_rate: u32) -> Self {
        let phases = phases();
        Self {
            weighting: k_weighting(sample_rate),
            overshoot: phases[1].iter().map(|tap: &f32| tap.abs()).sum(),
            phases,
            lines: Box::new([[0.0; _]; _]),
            filters: Default::default(),
            step: Step::default(),
            len: (sample_rate as usize / 10).max(1),
            done: 0,
        }
    }

    /// Starts again, for other channels.
    pub fn restart(&mut self) {
        (self.step, self.done) = (
            Step {
                first: true,
                ..Step::default()
            },
            0,
        );
    }

    /// The true peak of the step that is under way.
    pub(crate) fn peak(&self) -> f32 {
        self.step.peak
    }

    /// Measures the first `len` samples of each channel, and gives `take` each step that ends in them.
    pub fn measure(
        &mut self,
        feeds: &[impl AsRef<[f32]>],
        len: usize,
        channels: &[Channel],
        playing: bool,
        mut take: impl FnMut(Step),
    ) {
        let mut at = 0;
        while at < len {
            let count = (len - at).min(PART).min(self.len - self.done);
            for (line, feed) in self.lines.iter_mut().zip(feeds).take(channels.len()) {
                line[TAPS..][..count].copy_from_slice(&feed.as_ref()[at..][..count]);
            }
            self.part(channels, count);
            (at, self.done, self.step.playing) =
                (at + count, self.done + count, self.step.playing || playing);
            if self.done == self.len {
                self.done = 0;
                take(std::mem::take(&mut self.step));
            }
        }
    }

    fn part(&mut self, channels: &[Channel], len: usize) {
        let groups = self
            .lines
            .as_chunks_mut::<8>()
            .0
            .iter_mut()
            .zip(&mut self.filters);
        for ((lines, filters), channels) in groups.zip(channels.chunks(8)) {
            let mut heard = filters
                .as_flattened()
                .iter()
                .any(|state| state.abs() > 1e-9);
            for line in &lines[..channels.len()] {
                let peak = sample::peak(&line[..TAPS + len]);
                (heard, self.step.peak) = (heard || peak > 0.0, self.step.peak.max(peak));
                if peak * self.overshoot > self.step.peak {
                    self.step.peak = self
                        .step
                        .peak
                        .max(vectorised!(simd => between(simd, &self.phases, line, len)));
                }
            }
            if heard {
                let energies =
                    vectorised!(simd => energy(simd, &self.weighting, filters, lines, len));
                let weighted = energies
                    .iter()
                    .zip(channels)
                    .map(|(energy, &channel)| energy * weight(channel));
                self.step.power += weighted.sum::<f64>() / self.len as f64;
                // A filter that rings on would turn denormal, and one that is not in use must not ring.
                for states in filters.iter_mut() {
                    states[channels.len()..].fill(0.0);
                    states
                        .iter_mut()
                        .for_each(|state| *state = if state.abs() > 1e-20 { *state } else { 0.0 });
                }
                lines
                    .iter_mut()
                    .for_each(|line| line.copy_within(len..len + TAPS, 0));
            }
        }
    }
}

/// The largest magnitude between the samples of a line.
#[inline(always)]
fn between<S: Simd>(simd: S, phases: &[[f32; TAPS]; 3], line: &Line, len: usize) -> f32 {
    let (zero, index) = (
        f32x16::splat(simd, 0.0),
        f32x16::from_fn(simd, |lane| lane as f32),
    );
    let mut peak = zero;
    for at in (0..len.min(PART)).step_by(16) {
        let mut sums = [zero; 3];
        for offset in 0..TAPS {
            let samples = f32x16::from_slice(simd, &line[at + offset..][..16]);
            for (sum, taps) in sums.iter_mut().zip(phases) {
                *sum += samples * taps[offset];
            }
        }
        let largest = sums[0].abs().max(sums[1].abs()).max(sums[2].abs());
        peak = peak.max(index.simd_lt((len - at) as f32).select(largest, zero));
    }
    peak.reduce_max()
}

/// The K-weighted energy of eight lines. Each sample needs the one before it, so lanes are channels.
#[inline(always)]
fn energy<S: Simd>(
    simd: S,
    weighting: &[Biquad; 2],
    filters: &mut [[f64; 8]; 4],
    lines: &[Line; 8],
    len: usize,
) -> [f64; 8] {
    let mut states = [f64x8::splat(simd, 0.0); 4];
    let mut sum = states[0];
    (0..4).for_each(|index| states[index] = f64x8::load_array(simd, filters[index]));
    for at in 0..len.min(PART) {
        let mut value = f64x8::load_array(
            simd,
            std::array::from_fn(|lane| lines[lane][TAPS + at]).map(f64::from),
        );
        for (&[b0, b1, b2, a1, a2], state) in weighting.iter().zip(states.as_chunks_mut::<2>().0) {
            let output = value * b0 + state[0];
            *state = [
                value * b1 + state[1] - output * a1,
                value * b2 - output * a2,
            ];
            value = output;
        }
        sum += value * value;
    }
    (0..4).for_each(|index| filters[index] = states[index].to_array());
    sum.to_array()
}
