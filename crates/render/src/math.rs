//! The few functions that the law needs, for 16 values at a time and the same on every system.

use std::f32::consts::{FRAC_PI_2, LN_2, LOG2_E};

use soffit_simd::{Select, Simd, SimdBase, SimdFloat, SimdInt, f32x16};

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

/// The sine of `way` quarter turns, within 2e-7. It is exactly 0 up to 0, and 1 from 1 on and for NaN.
#[inline(always)]
pub(crate) fn quarter_sine<S: Simd>(simd: S, way: f32x16<S>) -> f32x16<S> {
    let x = way * FRAC_PI_2;
    let terms = [
        -1.0 / 39_916_800.0,
        1.0 / 362_880.0,
        -1.0 / 5040.0,
        1.0 / 120.0,
        -1.0 / 6.0,
        1.0,
    ];
    let sine = way
        .simd_lt(1.0)
        .select(polynomial(simd, x * x, terms) * x, f32x16::splat(simd, 1.0));
    way.simd_le(0.0).select(f32x16::splat(simd, 0.0), sine)
}

/// 2 to the power of `x < 120`, within a share of 3e-7. Below -120 it is 0.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(simd: S, x: f32x16<S>) -> f32x16<S> {
    const ROUND: f32 = 12_582_912.0;
    let shifted = x + ROUND;
    let terms = [
        1.0 / 720.0,
        1.0 / 120.0,
        1.0 / 24.0,
        1.0 / 6.0,
        0.5,
        1.0,
        1.0,
    ];
    let series = polynomial(simd, (x - (shifted - ROUND)) * LN_2, terms);
    let power = f32x16::from_bits((shifted.to_bits() + 127) << 23);
    x.simd_ge(-120.0)
        .select(series * power, f32x16::splat(simd, 0.0))
}

/// `x >= 0` to a power between 0 and 1. A denormal counts as 0.
#[inline(always)]
pub(crate) fn root<S: Simd>(simd: S, x: f32x16<S>, power: f32) -> f32x16<S> {
    // The mantissa is taken between the square roots of a half and of two.
    let exponent = (x.to_bits().cast_signed() - 0x3F35_04F3) >> 23;
    let mantissa = f32x16::from_bits(x.to_bits() - (exponent << 23).cast_unsigned());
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
            let x: [f32; 16] = std::array::from_fn(|lane| (step * 16 + lane) as f32 / 32_000.0);
            let [found, others @ ..] = each_level(|| {
                vectorised!(simd => {
                    let x = f32x16::load_array(simd, x);
                    [quarter_sine(simd, x), exp2(simd, x * -100.0), root(simd, x * x * x * 9.0, 0.4)].map(|own| own.to_array())
                })
            });
            assert_eq!(others, [found; 2]);
            for (lane, x) in x.into_iter().enumerate() {
                assert!((found[0][lane] - (x * FRAC_PI_2).sin()).abs() < 3e-7, "{x}");
                assert!(
                    (found[1][lane] / (x * -100.0).exp2() - 1.0).abs() < 5e-7,
                    "{x}"
                );
                assert!(
                    (found[2][lane] - (x * x * x * 9.0).powf(0.4)).abs() < 1e-6,
                    "{x}"
                );
            }
        }
    }
}
