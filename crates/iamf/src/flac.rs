//! Writes FLAC frames (RFC 9639, whose clauses are cited here), with each channel by itself as IAMF asks.

/// The order of the fitted predictor, and the bits in each of its coefficients.
const ORDER: usize = 8;
const PRECISION: u32 = 14;
/// The sample rates and depths that a frame header has a code for, from the code 1 on (9.1.2, 9.1.4).
const RATES: [u32; 11] = [
    88_200, 176_400, 192_000, 8000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000, 96_000,
];
const DEPTHS: [u32; 6] = [8, 12, 0, 16, 20, 24];

#[derive(Default)]
struct Bits {
    bytes: Vec<u8>,
    pending: u64,
    count: u32,
}

impl Bits {
    /// The low bits of a value, at most 32.
    fn put(&mut self, value: i64, bits: u32) {
        self.pending = self.pending << bits | value as u64 & ((1 << bits) - 1);
        self.count += bits;
        while self.count >= 8 {
            self.count -= 8;
            self.bytes.push((self.pending >> self.count) as u8);
        }
    }

    /// So many zeros, and a one.
    fn unary(&mut self, zeros: u32) {
        (0..zeros / 32).for_each(|_| self.put(0, 32));
        self.put(1, zeros % 32 + 1);
    }

    /// Pads to a byte, and adds the CRC of all so far.
    fn seal(&mut self, table: &[u16; 256], bits: u32) {
        self.put(0, self.count.wrapping_neg() % 8);
        let step = |crc: u16, &byte: &u8| crc << 8 ^ table[usize::from((crc >> 8) as u8 ^ byte)];
        self.put(
            (self.bytes.iter().fold(0, step) >> (16 - bits)).into(),
            bits,
        );
    }
}

/// The polynomial is left-justified in 16 bits.
const fn crc_table(polynomial: u16) -> [u16; 256] {
    let (mut table, mut step) = ([0; 256], 0);
    while step < 256 * 8 {
        let crc = if step % 8 == 0 {
            (step as u16 / 8) << 8
        } else {
            table[step / 8]
        };
        table[step / 8] = (crc << 1) ^ ((crc >> 15) * polynomial);
        step += 1;
    }
    table
}

/// The frame of this number. Its channels have 1 to 65,536 samples each, of at most 24 bits.
pub(crate) fn frame(channels: &[Vec<i32>], number: u32, rate: u32, depth: u32) -> Vec<u8> {
    let code = |all: &[u32], own| {
        all.iter()
            .position(|&one| one == own)
            .map_or(0, |at| at as i64 + 1)
    };
    let mut bits = Bits::default();
    bits.put(0xFFF8, 16);
    bits.put(0x70 | code(&RATES, rate), 8);
    bits.put(
        (channels.len() as i64 - 1) << 4 | code(&DEPTHS, depth) << 1,
        8,
    );
    // The number is coded as UTF-8 codes a character (9.1.5).
    let (number, more) = (
        i64::from(number),
        if number < 128 {
            0
        } else {
            (number.ilog2() - 1) / 5
        },
    );
    bits.put(
        if more == 0 {
            number
        } else {
            -128 >> more | number >> (6 * more)
        },
        8,
    );
    (0..more)
        .rev()
        .for_each(|at| bits.put(0x80 | number >> (6 * at) & 0x3F, 8));
    bits.put(channels[0].len() as i64 - 1, 16);
    bits.seal(&const { crc_table(0x0700) }, 8);
    channels
        .iter()
        .for_each(|samples| subframe(&mut bits, samples, depth));
    bits.seal(&const { crc_table(0x8005) }, 16);
    bits.bytes
}

/// The smallest of the forms of 9.2, and so never more than the samples themselves.
fn subframe(bits: &mut Bits, samples: &[i32], depth: u32) {
    if samples.iter().all(|&own| own == samples[0]) {
        bits.put(0, 8);
        return bits.put(samples[0].into(), depth);
    }
    let wasted = samples
        .iter()
        .fold(0, |all, own| all | own)
        .trailing_zeros();
    let (samples, depth) = (
        Vec::from_iter(samples.iter().map(|&own| i64::from(own >> wasted))),
        depth - wasted,
    );
    let fixed =
        [&[][..], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]].map(|taps| (taps.to_vec(), None));
    let forms = fixed
        .into_iter()
        .chain(fit(&samples).map(|(taps, shift)| (taps, Some(shift))));
    let best = forms
        .filter_map(|(taps, shift)| Predicted::new(&samples, depth, taps, shift))
        .min_by_key(|own| own.size);
    let best = best.filter(|own| own.size < samples.len() as u64 * u64::from(depth));
    let kind = best.as_ref().map_or(1, |own| {
        own.taps.len() + if own.shift.is_some() { 31 } else { 8 }
    });
    bits.put((kind as i64) << 1 | i64::from(wasted > 0), 8);
    wasted
        .checked_sub(1)
        .into_iter()
        .for_each(|zeros| bits.unary(zeros));
    let plain = best.as_ref().map_or(samples.len(), |own| own.taps.len());
    samples[..plain]
        .iter()
        .for_each(|&own| bits.put(own, depth));
    best.into_iter().for_each(|own| own.write(bits));
}

/// The taps of a linear predictor, newest sample first, and their fractional bits.
fn fit(samples: &[i64]) -> Option<(Vec<i64>, u32)> {
    let windowed = |(at, &own): (usize, &i64)| {
        let rise = (4.0 * (at + 1).min(samples.len() - at) as f64 / samples.len() as f64).min(1.0);
        own as f64 * rise * rise * (3.0 - 2.0 * rise)
    };
    let line: Vec<f64> = samples.iter().enumerate().map(windowed).collect();
    let lags: [f64; ORDER + 1] = std::array::from_fn(|lag| {
        line.iter()
            .zip(line.iter().skip(lag))
            .map(|(a, b)| a * b)
            .sum()
    });
    let (mut taps, mut error) = (Vec::<f64>::new(), lags[0]);
    while taps.len() < ORDER && error > 0.0 {
        let known: f64 = taps
            .iter()
            .rev()
            .zip(&lags[1..])
            .map(|(tap, lag)| tap * lag)
            .sum();
        let k = (lags[taps.len() + 1] - known) / error;
        taps = taps
            .iter()
            .zip(taps.iter().rev())
            .map(|(tap, mirror)| tap - k * mirror)
            .chain([k])
            .collect();
        error *= 1.0 - k * k;
    }
    let (largest, limit) = (
        taps.iter().map(|tap| tap.abs()).reduce(f64::max)?,
        f64::from(1 << (PRECISION - 1)),
    );
    let shift = (0..16).rfind(|shift| largest * f64::from(1 << shift) < limit - 2.0)?;
    // Each tap makes up for the rounding of those before it.
    let round = |owed: &mut f64, tap: &f64| {
        *owed += tap * f64::from(1 << shift);
        let whole = owed.round();
        *owed -= whole;
        Some(whole as i64)
    };
    Some((taps.iter().scan(0.0, round).collect(), shift))
}

/// A subframe with a predictor.
struct Predicted {
    taps: Vec<i64>,
    /// Absent for a fixed predictor.
    shift: Option<u32>,
    /// The Rice parameter and folded residuals of each partition (9.2.7).
    partitions: Vec<(u32, Vec<u32>)>,
    /// Its bits.
    size: u64,
}

impl Predicted {
    /// `None` if there are too few samples, or a residual is too large.
    fn new(samples: &[i64], depth: u32, taps: Vec<i64>, shift: Option<u32>) -> Option<Self> {
        let (order, len) = (
            taps.len(),
            samples.len() >> samples.len().trailing_zeros().min(2),
        );
        let folded = |at: usize| {
            let guess: i64 = taps
                .iter()
                .zip(samples[..at].iter().rev())
                .map(|(tap, past)| tap * past)
                .sum();
            let residual = samples[at] - (guess >> shift.unwrap_or(0));
            (residual.abs() < 1 << 29).then_some((residual << 1 ^ residual >> 63) as u32)
        };
        let mut size =
            u64::from(6 + order as u32 * depth + shift.map_or(0, |_| 9 + order as u32 * PRECISION));
        let partition = |start: usize| {
            let values: Vec<u32> = (start.max(order)..start + len)
                .map(folded)
                .collect::<Option<_>>()?;
            let sum = |k: u32| values.iter().map(|&own| u64::from(own >> k)).sum::<u64>();
            let guess = sum(0).checked_div(values.len() as u64)?.max(2).ilog2();
            let cost = |k: u32| (5 + sum(k) + u64::from(k + 1) * values.len() as u64, k);
            let (bits, k) = (guess - 1..=guess + 1).map(cost).min()?;
            size += bits;
            Some((k, values))
        };
        let partitions = (0..samples.len())
            .step_by(len)
            .map(partition)
            .collect::<Option<_>>()?;
        Some(Self {
            taps,
            shift,
            partitions,
            size,
        })
    }

    /// All that follows its first samples.
    fn write(self, bits: &mut Bits) {
        if let Some(shift) = self.shift {
            bits.put(((PRECISION - 1) << 5 | shift).into(), 9);
            self.taps.iter().for_each(|&tap| bits.put(tap, PRECISION));
        }
        // Rice parameters of five bits, which loud 24-bit audio needs.
        bits.put((1 << 4 | self.partitions.len().ilog2()).into(), 6);
        for (k, values) in self.partitions {
            bits.put(k.into(), 5);
            for value in values {
                bits.unary(value >> k);
                bits.put(value.into(), k);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Noise of any level on a sine of any level, clipped, with some low bits unused.
    fn channel(len: usize) -> impl Strategy<Value = Vec<i32>> {
        let noise = (0..26u32).prop_flat_map(move |bits| {
            prop::collection::vec(1 - (1i32 << bits)..1i32 << bits, len)
        });
        (noise, 0..26, 0.0..3.2f64, prop_oneof![Just(0), 0..24]).prop_map(
            |(noise, level, step, unused)| {
                let sine = |at: i32| {
                    (f64::from((1i32 << level) - 1) * (step * f64::from(at)).sin()) as i32
                };
                noise
                    .iter()
                    .zip(0..)
                    .map(|(own, at)| {
                        (own + sine(at)).clamp(-1 << 23, (1 << 23) - 1) >> unused << unused
                    })
                    .collect()
            },
        )
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(9639), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn another_decoder_gets_every_sample_back_from_no_more_bytes_than_they_have(
            channels in prop_oneof![Just(960), 1..70usize].prop_flat_map(|len| prop::collection::vec(channel(len), 1..=2)),
            number in (0..32u32).prop_flat_map(|bits| 0u32..1u32 << bits),
            depth in prop_oneof![Just(24u32), Just(16)],
        ) {
            let channels: Vec<Vec<i32>> = channels.iter().map(|own| own.iter().map(|x| x >> (24 - depth)).collect()).collect();
            let (bytes, len) = (super::frame(&channels, number, 48_000, depth), channels[0].len());
            prop_assert!(bytes.len() <= 16 + channels.len() * (1 + len * depth as usize / 8));
            let block = claxon::frame::FrameReader::new(std::io::Cursor::new(bytes)).read_next_or_eof(Vec::new())?.unwrap();
            prop_assert_eq!(block.time(), u64::from(number) * len as u64);
            prop_assert_eq!(block.into_buffer(), channels.concat());
        }
    }
}
