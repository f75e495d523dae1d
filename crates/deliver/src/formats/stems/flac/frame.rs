//! The samples of a frame that has been parsed and has passed its CRC (RFC 9639 9.2).
//!
//! The library can compute them too, but its sums panic where overflow is checked, and its streaming
//! decoder panics on some damaged frames before it comes to their CRC.

use flac_codec::stream::{
    ChannelAssignment, Frame, ResidualPartition, Residuals, Subframe, SubframeHeaderType,
    SubframeWidth,
};

/// The words in which a subframe is computed. Only the difference of two 32-bit channels needs the
/// wider. In neither can a prediction from 32 coefficients of 15 bits overflow 64.
const WORD_BITS: u32 = 32;
const WIDE_WORD_BITS: u32 = 33;

/// The samples of each channel, or `None` if they are not as many and as wide as the header says.
pub(super) fn samples(frame: &Frame) -> Option<Vec<Vec<i64>>> {
    let len = usize::from(u16::from(frame.header.block_size));
    let bits = u32::from(frame.header.bits_per_sample);
    let mut channels = Vec::new();
    for subframe in &frame.subframes {
        let samples = match subframe {
            SubframeWidth::Common(subframe) => subframe_samples(subframe, len, WORD_BITS),
            SubframeWidth::Wide(subframe) => subframe_samples(subframe, len, WIDE_WORD_BITS),
        };
        channels.push(samples);
    }
    if let [first, second] = &mut channels[..] {
        restore_stereo(frame.header.channel_assignment, first, second);
    }
    let is_sound = |samples: &Vec<i64>| {
        samples.len() == len
            && samples
                .iter()
                .all(|&sample| wrapped(sample, bits) == sample)
    };
    channels.iter().all(is_sound).then_some(channels)
}

/// What is left of a value in a signed word of so many bits.
fn wrapped(value: i64, bits: u32) -> i64 {
    let spare_bits = i64::BITS - bits;
    (value << spare_bits) >> spare_bits
}

fn subframe_samples<I: Copy + Into<i64>>(
    subframe: &Subframe<I>,
    len: usize,
    word_bits: u32,
) -> Vec<i64> {
    let mut samples = Vec::with_capacity(len);
    let wasted_bits = match subframe {
        Subframe::Constant {
            sample, wasted_bps, ..
        } => {
            samples.resize(len, (*sample).into());
            wasted_bps
        }
        Subframe::Verbatim {
            samples: stored,
            wasted_bps,
        } => {
            append(&mut samples, stored);
            wasted_bps
        }
        Subframe::Fixed {
            order,
            warm_up,
            residuals,
            wasted_bps,
        } => {
            append(&mut samples, warm_up);
            append_residuals(&mut samples, residuals);
            let coefficients = SubframeHeaderType::FIXED_COEFFS[usize::from(*order)];
            predict(&mut samples, coefficients, 0, word_bits);
            wasted_bps
        }
        Subframe::Lpc {
            warm_up,
            shift,
            coefficients,
            residuals,
            wasted_bps,
            ..
        } => {
            append(&mut samples, warm_up);
            append_residuals(&mut samples, residuals);
            predict(&mut samples, coefficients, *shift, word_bits);
            wasted_bps
        }
    };
    if *wasted_bits > 0 {
        for sample in &mut samples {
            *sample = wrapped(*sample << wasted_bits, word_bits);
        }
    }
    samples
}

fn append<I: Copy + Into<i64>>(samples: &mut Vec<i64>, values: &[I]) {
    samples.extend(values.iter().map(|&value| value.into()));
}

fn append_residuals<I: Copy + Into<i64>>(samples: &mut Vec<i64>, residuals: &Residuals<I>) {
    match residuals {
        Residuals::Method0 { partitions } => append_partitions(samples, partitions),
        Residuals::Method1 { partitions } => append_partitions(samples, partitions),
    }
}

fn append_partitions<const MAX_PARAMETER: u32, I: Copy + Into<i64>>(
    samples: &mut Vec<i64>,
    partitions: &[ResidualPartition<MAX_PARAMETER, I>],
) {
    for partition in partitions {
        match partition {
            ResidualPartition::Standard { residuals, .. }
            | ResidualPartition::Escaped { residuals, .. } => append(samples, residuals),
            ResidualPartition::Constant { partition_len } => {
                samples.resize(samples.len() + partition_len, 0);
            }
        }
    }
}

/// Turns the residuals after the warm-up into samples. The first coefficient is for the latest one.
fn predict<I: Copy + Into<i64>>(
    samples: &mut [i64],
    coefficients: &[I],
    shift: u32,
    word_bits: u32,
) {
    let oldest_first: Vec<i64> = coefficients.iter().rev().map(|&at| at.into()).collect();
    let order = oldest_first.len();
    for index in order..samples.len() {
        let earlier = &samples[index - order..index];
        let terms = earlier.iter().zip(&oldest_first);
        let prediction: i64 = terms.map(|(sample, weight)| sample * weight).sum();
        // Some encoders of 32-bit audio count on the sum to wrap.
        samples[index] = wrapped(samples[index] + (prediction >> shift), word_bits);
    }
}

/// Turns the two coded channels into left and right (RFC 9639 4.2).
fn restore_stereo(assignment: ChannelAssignment, first: &mut [i64], second: &mut [i64]) {
    for (first, second) in first.iter_mut().zip(second) {
        match assignment {
            ChannelAssignment::Independent(_) => return,
            ChannelAssignment::LeftSide => *second = *first - *second,
            ChannelAssignment::SideRight => *first += *second,
            ChannelAssignment::MidSide => {
                let side = *second;
                // The mid has lost its lowest bit, which equals that of the side.
                let sum = *first << 1 | side & 1;
                *first = (sum + side) >> 1;
                *second = (sum - side) >> 1;
            }
        }
    }
}
