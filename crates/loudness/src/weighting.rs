//! How much each frequency and each loudspeaker counts towards loudness.

use std::f64::consts::PI;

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

/// The K-weighting of BS.1770 Annex 1, for a group of channels.
#[derive(Clone)]
pub(crate) struct KWeighting {
    stages: [Biquad; 2],
    /// The first stage's two delayed values, then the second's, each for every channel.
    states: [[f64; GROUP]; 4],
}

impl KWeighting {
    /// The filters are made from the analogue forms that give the standard's values at 48 kHz.
    pub fn new(sample_rate: u32) -> Self {
        Self {
            stages: [Biquad::shelf(sample_rate), Biquad::high_pass(sample_rate)],
            states: Default::default(),
        }
    }

    /// Whether silence in would still give something out.
    pub fn is_ringing(&self) -> bool {
        self.states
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
        let mut states = [zero; 4];
        for (state, stored) in states.iter_mut().zip(self.states) {
            *state = f64x8::load_array(simd, stored);
        }
        let mut energies = zero;
        for index in 0..len {
            let mut value = f64x8::load_array(simd, samples_at(index).map(f64::from));
            let (stage_states, _) = states.as_chunks_mut::<2>();
            for (stage, state) in self.stages.iter().zip(stage_states) {
                // This is the transposed direct form II.
                let output = value * stage.b0 + state[0];
                state[0] = value * stage.b1 + state[1] - output * stage.a1;
                state[1] = value * stage.b2 - output * stage.a2;
                value = output;
            }
            energies += value * value;
        }
        for (stored, state) in self.states.iter_mut().zip(states) {
            *stored = state.to_array();
        }
        energies.to_array()
    }

    /// Clears the states that are next to nothing or NaN, and those of the channels not in use.
    pub fn flush(&mut self, channels_in_use: usize) {
        for states in &mut self.states {
            states[channels_in_use..].fill(0.0);
            for state in states {
                *state = if state.abs() > FLUSHED { *state } else { 0.0 };
            }
        }
    }
}
