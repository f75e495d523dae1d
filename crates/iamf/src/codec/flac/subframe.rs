//! Writes one channel of a frame, in whichever form is smallest (9.2).

use super::bits::BitWriter;
use super::predictor::{PRECISION, Predictor};

// The subframe types (9.2.1). Those with a predictor count up with its order.
const CONSTANT: usize = 0;
const VERBATIM: usize = 1;
const FIXED_OF_ORDER_0: usize = 8;
const FITTED_OF_ORDER_1: usize = 32;

// The bits in the fields of a subframe with a predictor (9.2.6, 9.2.7).
const PRECISION_BITS: u32 = 4;
const SHIFT_BITS: u32 = 5;
const METHOD_BITS: u32 = 2;
const PARTITION_ORDER_BITS: u32 = 4;
const RICE_PARAMETER_BITS: u32 = 5;

/// The coding method whose Rice parameters have five bits, which loud 24-bit audio needs.
const WIDE_RICE_METHOD: i64 = 1;
/// A subframe is cut into at most 2 to this power of partitions.
const HIGHEST_PARTITION_ORDER: u32 = 2;
/// Smaller residuals than this keep the Rice parameter below 31, which is an escape code.
const RESIDUAL_LIMIT: i64 = 1 << 29;

/// Writes a subframe, which never takes more than a byte beyond the samples themselves.
pub(super) fn write(writer: &mut BitWriter, samples: &[i32], depth: u32) {
    if samples.iter().all(|&sample| sample == samples[0]) {
        put_header(writer, CONSTANT, 0);
        writer.put(samples[0].into(), depth);
        return;
    }

    // Low bits that are zero in every sample are left out (9.2.2).
    let used_bits = samples.iter().fold(0, |used, sample| used | sample);
    let wasted_bits = used_bits.trailing_zeros();
    let depth = depth - wasted_bits;
    let samples: Vec<i64> = samples
        .iter()
        .map(|&sample| i64::from(sample >> wasted_bits))
        .collect();

    let verbatim_bits = samples.len() as u64 * u64::from(depth);
    let smallest = Predictor::candidates(&samples)
        .filter_map(|predictor| Prediction::new(&samples, depth, predictor))
        .min_by_key(|prediction| prediction.bits);
    match smallest {
        Some(prediction) if prediction.bits < verbatim_bits => {
            put_header(writer, prediction.subframe_type(), wasted_bits);
            put_samples(writer, &samples[..prediction.predictor.order()], depth);
            prediction.write(writer);
        }
        _ => {
            put_header(writer, VERBATIM, wasted_bits);
            put_samples(writer, &samples, depth);
        }
    }
}

fn put_header(writer: &mut BitWriter, subframe_type: usize, wasted_bits: u32) {
    writer.put(0, 1);
    writer.put(subframe_type as i64, 6);
    writer.put(i64::from(wasted_bits > 0), 1);
    if wasted_bits > 0 {
        writer.put_unary(wasted_bits - 1);
    }
}

fn put_samples(writer: &mut BitWriter, samples: &[i64], depth: u32) {
    for &sample in samples {
        writer.put(sample, depth);
    }
}

/// A subframe with a predictor.
struct Prediction {
    predictor: Predictor,
    partitions: Vec<Partition>,
    /// Its size, without the header.
    bits: u64,
}

impl Prediction {
    /// Gives `None` if there are too few samples, or a residual is too large.
    fn new(samples: &[i64], depth: u32, predictor: Predictor) -> Option<Self> {
        // The partitions must all be as long.
        let partition_order = samples.len().trailing_zeros().min(HIGHEST_PARTITION_ORDER);
        let partition_len = samples.len() >> partition_order;
        let mut partitions = Vec::new();
        for start in (0..samples.len()).step_by(partition_len) {
            // The first samples have too few before them, and are stored as they are.
            let predicted = start.max(predictor.order())..start + partition_len;
            let residuals = predicted
                .map(|index| folded(samples[index] - predictor.predict(&samples[..index])))
                .collect::<Option<_>>()?;
            partitions.push(Partition::new(residuals)?);
        }

        let order = predictor.order() as u32;
        let mut field_bits = order * depth + METHOD_BITS + PARTITION_ORDER_BITS;
        if predictor.shift.is_some() {
            field_bits += PRECISION_BITS + SHIFT_BITS + order * PRECISION;
        }
        let residual_bits: u64 = partitions.iter().map(|partition| partition.bits).sum();
        Some(Self {
            predictor,
            partitions,
            bits: u64::from(field_bits) + residual_bits,
        })
    }

    fn subframe_type(&self) -> usize {
        match self.predictor.shift {
            Some(_) => FITTED_OF_ORDER_1 + self.predictor.order() - 1,
            None => FIXED_OF_ORDER_0 + self.predictor.order(),
        }
    }

    /// Writes all that follows its first samples.
    fn write(&self, writer: &mut BitWriter) {
        if let Some(shift) = self.predictor.shift {
            writer.put((PRECISION - 1).into(), PRECISION_BITS);
            writer.put(shift.into(), SHIFT_BITS);
            for &tap in &self.predictor.taps {
                writer.put(tap, PRECISION);
            }
        }
        writer.put(WIDE_RICE_METHOD, METHOD_BITS);
        writer.put(self.partitions.len().ilog2().into(), PARTITION_ORDER_BITS);
        for partition in &self.partitions {
            partition.write(writer);
        }
    }
}

/// A residual without a sign: 0, -1, 1, -2 and so on become 0, 1, 2, 3 (9.2.7.2).
fn folded(residual: i64) -> Option<u32> {
    (residual.abs() < RESIDUAL_LIMIT).then_some((residual << 1 ^ residual >> 63) as u32)
}

/// Some folded residuals in one Rice code: the high bits of each in unary, and the rest as they are.
struct Partition {
    residuals: Vec<u32>,
    /// The Rice parameter.
    low_bits: u32,
    /// Its size.
    bits: u64,
}

impl Partition {
    /// Gives `None` if there are no residuals.
    fn new(residuals: Vec<u32>) -> Option<Self> {
        let count = residuals.len() as u64;
        let sum_without = |low_bits: u32| -> u64 {
            let high_parts = residuals.iter().map(|&value| u64::from(value >> low_bits));
            high_parts.sum()
        };
        let size_with = |low_bits: u32| {
            u64::from(RICE_PARAMETER_BITS) + sum_without(low_bits) + u64::from(low_bits + 1) * count
        };
        // The best parameter is near the logarithm of the mean.
        let mean = sum_without(0).checked_div(count)?;
        let estimate = mean.max(2).ilog2();
        let (bits, low_bits) = (estimate - 1..=estimate + 1)
            .map(|low_bits| (size_with(low_bits), low_bits))
            .min()?;
        Some(Self {
            residuals,
            low_bits,
            bits,
        })
    }

    fn write(&self, writer: &mut BitWriter) {
        writer.put(self.low_bits.into(), RICE_PARAMETER_BITS);
        for &residual in &self.residuals {
            writer.put_unary(residual >> self.low_bits);
            writer.put(residual.into(), self.low_bits);
        }
    }
}
