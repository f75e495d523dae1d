//! The few functions that the law needs, for 16 values at a time and the same on every system.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, LOG2_E};

use soffit_simd::{Select, Simd, SimdBase, SimdFloat, SimdInt, f32x16};

/// The values in a vector.
pub(crate) const LANES: usize = 16;

/// The bits of an `f32` below its exponent, and what is added to that exponent.
const MANTISSA_BITS: u32 = 23;
const EXPONENT_BIAS: u32 = 127;

/// Evaluates a polynomial by Horner's rule.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(
    simd: S,
    x: f32x16<S>,
    highest_first: [f32; N],
) -> f32x16<S> {
    let mut sum = f32x16::splat(simd, highest_first[0]);
    for &coefficient in &highest_first[1..] {
        sum = sum * x + coefficient;
    }
    sum
}

/// The sine of so many quarter turns, within 2e-7. It is exactly 0 up to 0, and 1 from 1 on and for NaN.
#[inline(always)]
pub(crate) fn quarter_sine<S: Simd>(simd: S, turns: f32x16<S>) -> f32x16<S> {
    let x = turns * FRAC_PI_2;
    // This is the Taylor series of sin(x) / x, in powers of x².
    let terms = [
        -1.0 / 39_916_800.0,
        1.0 / 362_880.0,
        -1.0 / 5040.0,
        1.0 / 120.0,
        -1.0 / 6.0,
        1.0,
    ];
    let series = polynomial(simd, x * x, terms) * x;
    let sine = turns.simd_lt(1.0).select(series, f32x16::splat(simd, 1.0));
    turns.simd_le(0.0).select(f32x16::splat(simd, 0.0), sine)
}

/// 2 to the power of `x < 120`, within a share of 3e-7. Below -120 it is 0.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    // Adding 1.5 × 2^23 leaves the nearest integer in the low bits of the mantissa.
    const ROUND: f32 = 12_582_912.0;
    let shifted = x + ROUND;
    let fraction = x - (shifted - ROUND);
    // This is the Taylor series of the exponential function.
    let terms = [
        1.0 / 720.0,
        1.0 / 120.0,
        1.0 / 24.0,
        1.0 / 6.0,
        0.5,
        1.0,
        1.0,
    ];
    let series = polynomial(simd, fraction * LN_2, terms);
    // 2 to the power of the integer is a float with that exponent.
    let power = f32x16::from_bits((shifted.to_bits() + EXPONENT_BIAS) << MANTISSA_BITS);
    x.simd_ge(-120.0)
        .select(series * power, f32x16::splat(simd, 0.0))
}

/// `x >= 0` to a power between 0 and 1. A denormal counts as 0.
#[inline(always)]
pub(crate) fn root<S: Simd>(simd: S, x: f32x16<S>, power: f32) -> f32x16<S> {
    // The mantissa is taken between the square roots of a half and of two.
    const ROOT_HALF_BITS: i32 = FRAC_1_SQRT_2.to_bits().cast_signed();
    let exponent = (x.to_bits().cast_signed() - ROOT_HALF_BITS) >> MANTISSA_BITS;
    let mantissa = f32x16::from_bits(x.to_bits() - (exponent << MANTISSA_BITS).cast_unsigned());
    // The natural logarithm of the mantissa is 2 atanh(t), whose series is short for so small a t.
    let t = (mantissa - 1.0) / (mantissa + 1.0);
    let log = polynomial(simd, t * t, [2.0 / 7.0, 2.0 / 5.0, 2.0 / 3.0, 2.0]) * t * LOG2_E
        + exponent.to_float::<f32x16<S>>();
    x.simd_ge(f32::MIN_POSITIVE)
        .select(exp2(simd, log * power), f32x16::splat(simd, 0.0))
}

#[cfg(test)]
mod tests {
    use soffit_simd::{each_level, vectorised};

    use super::*;

    #[test]
    fn each_is_near_the_plain_function_at_every_level() {
        for step in 0..2000 {
            let inputs: [f32; LANES] =
                std::array::from_fn(|lane| (step * LANES + lane) as f32 / 32_000.0);
            let [results, higher_levels @ ..] = each_level(|| {
                vectorised!(simd => {
                    let x = f32x16::load_array(simd, inputs);
                    let sines = quarter_sine(simd, x).to_array();
                    let powers = exp2(simd, x * -100.0).to_array();
                    let roots = root(simd, x * x * x * 9.0, 0.4).to_array();
                    [sines, powers, roots]
                })
            });
            assert_eq!(higher_levels, [results; 2]);
            let [sines, powers, roots] = results;
            for (lane, x) in inputs.into_iter().enumerate() {
                let sine_error = sines[lane] - (x * FRAC_PI_2).sin();
                assert!(sine_error.abs() < 3e-7, "{x}");
                let power_error = powers[lane] / (x * -100.0).exp2() - 1.0;
                assert!(power_error.abs() < 5e-7, "{x}");
                let root_error = roots[lane] - (x * x * x * 9.0).powf(0.4);
                assert!(root_error.abs() < 1e-6, "{x}");
            }
        }
    }
}
