//! Between float samples and integers.

use soffit_simd::vectorised;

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
    (f64::from(scaled(sample, full_scale(bits))) + SHIFT).to_bits() as i32
}

/// The sample times `scale`, clipped to the range of the integers. NaN gives 0.
#[inline]
fn scaled(sample: f32, scale: f32) -> f32 {
    let value = if sample.is_nan() { 0.0 } else { sample * scale };
    let value = if value < -scale { -scale } else { value };
    if value > scale - 1.0 {
        scale - 1.0
    } else {
        value
    }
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
    let scale = full_scale(bits);
    let step = scale.recip();
    vectorised!({
        let mut clipped = 0;
        let mut not_a_number = 0;
        for sample in samples {
            clipped += u32::from(sample.abs() > 1.0);
            not_a_number += u32::from(sample.is_nan());
            // Adding zero turns -0 into 0.
            *sample = scaled(*sample, scale).round_ties_even() * step + 0.0;
        }
        Damage {
            clipped,
            not_a_number,
        }
    })
}

/// Every sample as [`to_int`] gives it.
pub fn to_ints(samples: &[f32], bits: u32) -> Vec<i32> {
    let mut integers = vec![0; samples.len()];
    vectorised!({
        for (integer, &sample) in integers.iter_mut().zip(samples) {
            *integer = to_int(sample, bits);
        }
    });
    integers
}

/// Integers that are left-justified in 32 bits, as floats of their top `bits` bits.
pub fn from_justified(samples: Vec<i32>, bits: u32) -> Vec<f32> {
    let step = full_scale(bits).recip();
    samples
        .into_iter()
        .map(|sample| (sample >> (32 - bits)) as f32 * step)
        .collect()
}

/// Whether every sample is zero.
#[inline]
pub fn is_silent(samples: &[f32]) -> bool {
    // Sound nearly always shows in its first sample.
    if samples.first().is_some_and(|&first| first != 0.0) {
        return false;
    }
    let set_bits = vectorised!(
        samples
            .iter()
            .fold(0, |bits, sample| bits | sample.to_bits())
    );
    // The shift drops the sign, since -0 is silent too.
    set_bits << 1 == 0
}

/// The largest magnitude. NaN is passed over.
pub fn peak(samples: &[f32]) -> f32 {
    // The bits of non-negative floats order as the floats do, and an integer maximum vectorises.
    let magnitude = |sample: &f32| {
        if sample.is_nan() {
            0
        } else {
            sample.abs().to_bits() as i32
        }
    };
    let largest = vectorised!(samples.iter().map(magnitude).fold(0, i32::max));
    f32::from_bits(largest as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_24_bit_value_survives() {
        assert!((-1 << 23..1 << 23).all(|value| to_int(to_float(value, 24), 24) == value));
    }

    #[test]
    fn every_simd_level_rounds_as_single_samples_do() {
        // Scattered bit patterns take in NaNs, denormals and overs.
        let samples: Vec<f32> = (0..40_001u32)
            .map(|index| f32::from_bits(index.wrapping_mul(0x9E37_79B9)))
            .collect();
        for bits in [16, 24] {
            let integers: Vec<i32> = samples.iter().map(|&sample| to_int(sample, bits)).collect();
            soffit_simd::each_level(|| {
                let mut rounded = samples.clone();
                round(&mut rounded, bits);
                for (sample, &integer) in rounded.iter().zip(&integers) {
                    assert_eq!(sample.to_bits(), to_float(integer, bits).to_bits());
                }
                assert_eq!(to_ints(&samples, bits), integers);
                let largest = samples
                    .iter()
                    .fold(0.0, |most, sample| sample.abs().max(most));
                assert_eq!(peak(&samples), largest);
            });
        }
    }

    #[test]
    fn rounds_to_nearest_clips_overs_and_zeroes_nan() {
        let lsb = to_float(1, 24);
        let mut samples = [
            0.6 * lsb,
            -0.6 * lsb,
            0.4 * lsb,
            1.0,
            1.5,
            f32::NEG_INFINITY,
            f32::NAN,
            1e-40,
        ];
        assert_eq!(
            round(&mut samples, 24),
            Damage {
                clipped: 2,
                not_a_number: 1
            }
        );
        assert_eq!(
            samples,
            [lsb, -lsb, 0.0, 1.0 - lsb, 1.0 - lsb, -1.0, 0.0, 0.0]
        );
    }
}
