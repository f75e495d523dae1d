//! How much each frequency and each loudspeaker counts towards loudness.

use std::f64::consts::{PI, TAU};

use soffit_scene::Channel;
use soffit_simd::{Simd, SimdBase, f64x8};

/// The channels that are filtered together. Each sample needs the one before it, so the lanes of a
/// vector are channels.
pub(crate) const GROUP: usize = 8;

/// A filter whose state is no larger than this has nothing left to add to a measurement.
const INAUDIBLE: f64 = 1e-9;
/// A state below this is flushed, long before it would turn denormal.
const FLUSHED: f64 = 1e-20;

/// BS.1770 Annex 3: loudspeakers at ear height beside the listener count more, and the LFE not at all.
pub(crate) fn channel_weight(channel: Channel) -> f64 {
    match channel {
        Channel::LS | Channel::RS | Channel::LSS | Channel::RSS | Channel::LW | Channel::RW => 1.41,
        _ if channel.is_lfe() => 0.0,
        _ => 1.0,
    }
}

/// The coefficients of a second-order filter, named as in BS.1770 Annex 1, with a0 = 1.
#[derive(Clone, Copy)]
struct Biquad {
    b0: f64,
    b1: f64,
    b2: f64,
    a1: f64,
    a2: f64,
}

impl Biquad {
    /// The first stage, which stands for the head: it lifts the treble by 4 dB.
    fn shelf(sample_rate: u32) -> Self {
        const HERTZ: f64 = 1_681.974_451;
        const Q: f64 = 0.707_175_237;
        const TREBLE_DB: f64 = 3.999_843_854;
        /// The share of that lift, in decibels, at the corner.
        const CORNER_SHARE: f64 = 0.499_666_774;
        let k = warp(HERTZ, sample_rate);
        let treble = 10f64.powf(TREBLE_DB / 20.0);
        let band = treble.powf(CORNER_SHARE) * k / Q;
        let [a0, a1, a2] = denominator(k, Q);
        Self {
            b0: (treble + band + k * k) / a0,
            b1: 2.0 * (k * k - treble) / a0,
            b2: (treble - band + k * k) / a0,
            a1: a1 / a0,
            a2: a2 / a0,
        }
    }

    /// The second stage, which takes out the lowest bass.
    fn high_pass(sample_rate: u32) -> Self {
        const HERTZ: f64 = 38.135_471;
        const Q: f64 = 0.500_327_037;
        let [a0, a1, a2] = denominator(warp(HERTZ, sample_rate), Q);
        Self {
            b0: 1.0,
            b1: -2.0,
            b2: 1.0,
            a1: a1 / a0,
            a2: a2 / a0,
        }
    }

    /// The filter with this numerator, whose poles are at e^(sT) for the analogue poles s.
    fn with_poles(numerator: [f64; 3], poles: PolePair, sample_rate: u32) -> Self {
        let radians = |hertz: f64| TAU * hertz / f64::from(sample_rate);
        let [first, second] = poles.decays.map(|decay| (-radians(decay)).exp());
        let [b0, b1, b2] = numerator;
        Self {
            b0,
            b1,
            b2,
            a1: -(first + second) * radians(poles.hertz).cos(),
            a2: first * second,
        }
    }

    /// Its gain at a frequency, in cycles per sample.
    fn gain(&self, cycles: f64) -> f64 {
        let (sine, cosine) = (TAU * cycles).sin_cos();
        let size = |first: f64, middle: f64, last: f64| {
            ((first + last) * cosine + middle).hypot((first - last) * sine)
        };
        size(self.b0, self.b1, self.b2) / size(1.0, self.a1, self.a2)
    }
}

/// Two poles of an analogue filter: real ones, or a conjugate pair with equal decays.
struct PolePair {
    /// Their real parts, negated, in hertz.
    decays: [f64; 2],
    /// The size of their imaginary parts.
    hertz: f64,
}

/// A frequency as the bilinear transform needs it. It is kept below half of any sample rate.
fn warp(hertz: f64, sample_rate: u32) -> f64 {
    let cycles_per_sample = hertz / f64::from(sample_rate);
    (PI * cycles_per_sample.min(0.45)).tan()
}

/// a0, a1 and a2 for a pair of poles at the warped frequency `k`.
fn denominator(k: f64, q: f64) -> [f64; 3] {
    [
        1.0 + k / q + k * k,
        2.0 * (k * k - 1.0),
        1.0 - k / q + k * k,
    ]
}

/// A weighting filter for a group of channels.
#[derive(Clone)]
pub(crate) struct Weighting<const STAGES: usize> {
    stages: [Biquad; STAGES],
    /// Each stage's two delayed values, each for every channel.
    states: [[[f64; GROUP]; 2]; STAGES],
}

/// The K-weighting of BS.1770 Annex 1.
pub(crate) type KWeighting = Weighting<2>;

/// The M-weighting of ISO 21727, which is the curve of ITU-R BS.468 with no gain at 2 kHz.
pub(crate) type MWeighting = Weighting<3>;

impl MWeighting {
    /// The bilinear transform would bend the top octave far out of tolerance, so the poles of the
    /// analogue network are mapped one by one.
    pub fn new(sample_rate: u32) -> Self {
        const REFERENCE_HERTZ: f64 = 2_000.0;
        /// Poles that are mapped so leave too much treble. This takes it out, at any rate.
        const TREBLE_CUT: [f64; 3] = [0.355, 1.0, 0.355];
        /// The network's one zero, at 0 Hz.
        const RISE: [f64; 3] = [1.0, -1.0, 0.0];
        const FLAT: [f64; 3] = [1.0, 0.0, 0.0];
        let stage = |numerator, decays, hertz| {
            Biquad::with_poles(numerator, PolePair { decays, hertz }, sample_rate)
        };
        let mut stages = [
            stage(RISE, [4_122.702, 9_975.063], 0.0),
            stage(TREBLE_CUT, [3_758.529; 2], 5_790.042),
            stage(FLAT, [2_983.160; 2], 9_940.843),
        ];
        let reference = (REFERENCE_HERTZ / f64::from(sample_rate)).min(0.45);
        let gain: f64 = stages.iter().map(|stage| stage.gain(reference)).product();
        stages[2].b0 /= gain;
        Self {
            stages,
            states: Default::default(),
        }
    }
}

impl KWeighting {
    /// The filters are made from the analogue forms that give the standard's values at 48 kHz.
    pub fn new(sample_rate: u32) -> Self {
        Self {
            stages: [Biquad::shelf(sample_rate), Biquad::high_pass(sample_rate)],
            states: Default::default(),
        }
    }
}

impl<const STAGES: usize> Weighting<STAGES> {
    /// Whether silence in would still give something out.
    pub fn is_ringing(&self) -> bool {
        self.states
            .as_flattened()
            .as_flattened()
            .iter()
            .any(|state| state.abs() > INAUDIBLE)
    }

    /// Filters `len` samples of each channel, and gives the sums of their squares. `samples_at`
    /// gives every channel's sample at an index.
    #[inline(always)]
    pub fn energies<S: Simd>(
        &mut self,
        simd: S,
        len: usize,
        samples_at: impl Fn(usize) -> [f32; GROUP],
    ) -> [f64; GROUP] {
        let zero = f64x8::splat(simd, 0.0);
        let mut states = [[zero; 2]; STAGES];
        let stored_states = self.states.as_flattened_mut();
        for (state, stored) in states.as_flattened_mut().iter_mut().zip(&*stored_states) {
            *state = f64x8::load_array(simd, *stored);
        }
        let mut energies = zero;
        for index in 0..len {
            let mut value = f64x8::load_array(simd, samples_at(index).map(f64::from));
            for (stage, state) in self.stages.iter().zip(&mut states) {
                // This is the transposed direct form II.
                let output = value * stage.b0 + state[0];
                state[0] = value * stage.b1 + state[1] - output * stage.a1;
                state[1] = value * stage.b2 - output * stage.a2;
                value = output;
            }
            energies += value * value;
        }
        for (stored, state) in stored_states.iter_mut().zip(states.as_flattened()) {
            *stored = state.to_array();
        }
        energies.to_array()
    }

    /// Clears the states that are next to nothing or NaN, and those of the channels not in use.
    pub fn flush(&mut self, channels_in_use: usize) {
        for states in self.states.as_flattened_mut() {
            states[channels_in_use..].fill(0.0);
            for state in states {
                *state = if state.abs() > FLUSHED { *state } else { 0.0 };
            }
        }
    }
}
