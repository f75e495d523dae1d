//! Test signals. Each is a pure function of its seed and the timeline position, on the 24-bit grid.

use std::sync::Arc;

/// The sample of an input channel at a position on the timeline.
pub type Signal = Arc<dyn Fn(usize, i64) -> f32 + Send + Sync>;

/// Well-mixed bits for a pair of numbers.
pub fn hash(seed: u64, index: i64) -> u64 {
    let mix = |bits: u64| (bits ^ (bits >> 31)).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let mixed_seed = mix(seed.wrapping_add(0x9E37_79B9));
    let mixed = mix(mix(mixed_seed ^ index as u64));
    // A product is best mixed in its high bits, and callers take the low ones.
    mixed.rotate_left(32)
}

/// White noise of `bits` bits at the bottom of a 24-bit word.
pub fn noise(seed: u64, position: i64, bits: u32) -> f32 {
    let word = hash(seed, position) as i32 >> (32 - bits);
    soffit_scene::sample::to_float(word, 24)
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
    let mut sine_sum = 0.0;
    let mut cosine_sum = 0.0;
    for (position, &sample) in samples.iter().enumerate() {
        let phase = std::f64::consts::TAU * hertz * position as f64 / 48e3;
        sine_sum += f64::from(sample) * phase.sin();
        cosine_sum += f64::from(sample) * phase.cos();
    }
    (2.0 * f64::hypot(sine_sum, cosine_sum) / samples.len() as f64) as f32
}

/// The largest difference between two sets of channels, in dBFS. Unequal lengths or NaN give infinity.
pub fn difference_db(first: &[Vec<f32>], second: &[Vec<f32>]) -> f32 {
    if !first.iter().map(Vec::len).eq(second.iter().map(Vec::len)) {
        return f32::INFINITY;
    }
    let mut largest = 0f32;
    for (first, second) in first.iter().flatten().zip(second.iter().flatten()) {
        let difference = (first - second).abs();
        if difference.is_nan() {
            return f32::INFINITY;
        }
        largest = largest.max(difference);
    }
    20.0 * largest.log10()
}

/// Adds channels to a bus, as many as it has room for.
pub fn add_channels(bus: &mut [Vec<f32>], channels: &[Vec<f32>]) {
    for (sums, samples) in bus.iter_mut().zip(channels) {
        for (sum, sample) in sums.iter_mut().zip(samples) {
            *sum += sample;
        }
    }
}
