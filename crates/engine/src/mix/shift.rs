//! Whether a source is in the host's mix, but at another time.

use realfft::RealFftPlanner;

use super::algebra::{add_scaled, dot};

pub(super) struct Shift {
    /// By how many samples later the source fits best.
    pub samples: i64,
    /// The energy that would then be left over.
    pub left_over: f64,
}

/// `rest` is the host's mix less all other sources. There is no shift if the source fits best where it is.
pub(super) fn best(
    planner: &mut RealFftPlanner<f64>,
    source: &[f64],
    mut rest: Vec<f64>,
) -> Option<Shift> {
    let len = source.len();
    // Padding to twice the length keeps the correlation from wrapping round.
    let size = (2 * len).next_power_of_two();
    let forward = planner.plan_fft_forward(size);
    let inverse = planner.plan_fft_inverse(size);
    let spectrum = |samples: &[f64]| {
        let mut input = samples.to_vec();
        input.resize(size, 0.0);
        let mut output = forward.make_output_vec();
        forward.process(&mut input, &mut output).ok()?;
        Some(output)
    };
    // The cross-correlation is the inverse transform of one spectrum times the other's conjugate.
    let mut product = spectrum(&rest)?;
    for (bin, source_bin) in product.iter_mut().zip(spectrum(source)?) {
        *bin *= source_bin.conj();
    }
    let mut correlation = inverse.make_output_vec();
    inverse.process(&mut product, &mut correlation).ok()?;

    // A quarter of the excerpt must still overlap, or there would be too little to judge by.
    let reach = len as i64 * 3 / 4;
    let correlation_at = |lag: i64| correlation[lag.rem_euclid(size as i64) as usize];
    let samples = (-reach..=reach)
        .max_by(|&first, &second| correlation_at(first).total_cmp(&correlation_at(second)))?;
    if samples == 0 {
        return None;
    }
    let overlap = len - samples.unsigned_abs() as usize;
    let rest = &mut rest[samples.max(0) as usize..][..overlap];
    add_scaled(rest, &source[(-samples).max(0) as usize..], -1.0);
    Some(Shift {
        samples,
        left_over: dot(rest, rest) * len as f64 / overlap as f64,
    })
}
