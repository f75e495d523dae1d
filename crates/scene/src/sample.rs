//! Between float samples and integers.

/// The integer that stands for 1.0 at a depth of up to 24 bits.
#[inline]
fn full_scale(bits: u32) -> f32 {
    (1u32 << (bits - 1)) as f32
}

/// An integer sample as a float. This is exact.
#[inline]
pub fn to_float(sample: i32, bits: u32) -> f32 {
    sample as f32 * full_scale(bits).recip()
}

/// The nearest integer sample, ties to even. Overs are clipped and NaN is 0.
#[inline]
pub fn to_int(sample: f32, bits: u32) -> i32 {
    // Adding 1.5 x 2^52 leaves the rounded integer in the low bits of the mantissa. Unlike
    // `round`, this vectorises on every target.
    const SHIFT: f64 = 6_755_399_441_055_744.0;
    let scale = full_scale(bits);
    let scaled = if sample.is_nan() { 0.0 } else { (sample * scale).clamp(-scale, scale - 1.0) };
    (f64::from(scaled) + SHIFT).to_bits() as i32
}

/// Samples that had no integer value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Damage {
    /// Samples beyond full scale, infinities included. Exactly 1.0 is not counted.
    pub clipped: u32,
    /// Samples that were NaN.
    pub not_a_number: u32,
}

/// Moves every sample to the nearest value that `bits` can hold.
pub fn round(samples: &mut [f32], bits: u32) -> Damage {
    let mut damage = Damage::default();
    for sample in samples {
        damage.clipped += u32::from(sample.abs() > 1.0);
        damage.not_a_number += u32::from(sample.is_nan());
        *sample = to_float(to_int(*sample, bits), bits);
    }
    damage
}

/// Whether every sample is zero.
pub fn is_silent(samples: &[f32]) -> bool {
    samples.chunks(64).all(|chunk| chunk.iter().fold(0, |bits, sample| bits | sample.to_bits() << 1) == 0)
}

/// The largest magnitude. NaN is passed over.
pub fn peak(samples: &[f32]) -> f32 {
    // The bits of non-negative floats order as the floats do, and an integer maximum vectorises.
    let magnitude = |sample: &f32| if sample.is_nan() { 0 } else { sample.abs().to_bits() as i32 };
    f32::from_bits(samples.iter().map(magnitude).max().unwrap_or(0) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_24_bit_value_survives() {
        assert!((-1 << 23..1 << 23).all(|value| to_int(to_float(value, 24), 24) == value));
    }

    #[test]
    fn rounds_to_nearest_clips_overs_and_zeroes_nan() {
        let lsb = to_float(1, 24);
        let mut samples = [0.6 * lsb, -0.6 * lsb, 0.4 * lsb, 1.0, 1.5, f32::NEG_INFINITY, f32::NAN, 1e-40];
        assert_eq!(round(&mut samples, 24), Damage { clipped: 2, not_a_number: 1 });
        assert_eq!(samples, [lsb, -lsb, 0.0, 1.0 - lsb, 1.0 - lsb, -1.0, 0.0, 0.0]);
    }
}
