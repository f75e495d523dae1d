//! Test signals. Each is a pure function of its seed and the timeline position, on the 24-bit grid.

use std::sync::Arc;

/// The sample of an input channel at a position on the timeline.
pub type Signal = Arc<dyn Fn(usize, i64) -> f32 + Send + Sync>;

/// Well-mixed bits for a pair of numbers.
pub fn hash(seed: u64, index: i64) -> u64 {
    let mix = |bits: u64| (bits ^ bits >> 31).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    mix(mix(mix(seed.wrapping_add(0x9E37_79B9)) ^ index as u64)).rotate_left(32)
}

/// White noise of `bits` bits at the bottom of a 24-bit word.
pub fn noise(seed: u64, position: i64, bits: u32) -> f32 {
    soffit_scene::sample::to_float(hash(seed, position) as i32 >> (32 - bits), 24)
}

/// The same noise on every channel.
pub fn mono(seed: u64, bits: u32) -> Signal {
    Arc::new(move |_, position| noise(seed, position, bits))
}

/// Noise on one channel, and silence on the others.
pub fn one_sided(side: usize, seed: u64, bits: u32) -> Signal {
    Arc::new(move |channel, position| {
        if channel == side {
            noise(seed, position, bits)
        } else {
            0.0
        }
    })
}

/// Different noise on each channel: that of `seed` plus its index.
pub fn multi(seed: u64, bits: u32) -> Signal {
    Arc::new(move |channel, position| noise(seed + channel as u64, position, bits))
}

/// A constant on every channel.
pub fn constant(value: f32) -> Signal {
    Arc::new(move |_, _| value)
}

/// The amplitude of a sine that has whole cycles in some samples at 48 kHz.
pub fn tone_level(samples: &[f32], hertz: f64) -> f32 {
    let turn = |at: usize| (std::f64::consts::TAU * hertz * at as f64 / 48e3).sin_cos();
    let sums = samples
        .iter()
        .enumerate()
        .fold((0.0, 0.0), |sums, (at, &own)| {
            (
                sums.0 + f64::from(own) * turn(at).0,
                sums.1 + f64::from(own) * turn(at).1,
            )
        });
    (2.0 * sums.0.hypot(sums.1) / samples.len() as f64) as f32
}

/// The largest difference between two sets of channels, in dBFS. Unequal lengths or NaN give infinity.
pub fn difference_db(a: &[Vec<f32>], b: &[Vec<f32>]) -> f32 {
    if a.len() != b.len() || a.iter().zip(b).any(|(a, b)| a.len() != b.len()) {
        return f32::INFINITY;
    }
    let differences = a
        .iter()
        .flatten()
        .zip(b.iter().flatten())
        .map(|(a, b)| (a - b).abs());
    20.0 * differences
        .fold(0.0, |most: f32, one| {
            if one.is_nan() {
                f32::INFINITY
            } else {
                most.max(one)
            }
        })
        .log10()
}
