//! The fixed-point predictor of B.7 and B.8.

/// The highest order that a five-bit field can give.
pub(super) const MAX_ORDER: usize = 31;

/// The most that the magnitudes of a predictor's coefficients may add up to for these samples.
/// Within it every partial sum is an integer below 2^53, and so exact as a double.
pub(super) fn gain_limit(samples: &[i32]) -> f64 {
    let peak = samples.iter().fold(1, |all, sample| all | sample.unsigned_abs());
    (1u64 << 33) as f64 / f64::from(peak)
}

/// Direct-form coefficients with 20 fractional bits, oldest sample first.
pub(super) struct Predictor {
    taps: Vec<i32>,
    /// Whether every value on the way fitted in 32 bits, so that all decoders get the same.
    pub portable: bool,
}

impl Predictor {
    /// Converts KCoeff codes, at most [`MAX_ORDER`] of them (B.7).
    pub fn new(codes: &[u16]) -> Self {
        let mut a = [0i32; MAX_ORDER + 1];
        a[0] = 1 << 20;
        let mut portable = true;
        for (j, &code) in (1..).zip(codes) {
            let (k, before) = ((i64::from(code) - 512) << 11, a);
            for i in 1..=j {
                let term = (k * i64::from(before[j - i])) >> 20;
                let sum = i64::from(before[i]) + term;
                portable &= i32::try_from(term).is_ok() && i32::try_from(sum).is_ok();
                a[i] = sum as i32;
            }
        }
        Self { taps: a[1..=codes.len()].iter().rev().copied().collect(), portable }
    }

    /// The prediction of `samples[at]` from those before it; before the frame all are zero.
    #[inline]
    fn predict(&self, samples: &[i32], at: usize) -> i64 {
        let used = self.taps.len().min(at);
        let terms = self.taps[self.taps.len() - used..].iter().zip(&samples[at - used..at]);
        terms.fold(0i64, |sum, (&tap, &sample)| sum.wrapping_sub(i64::from(tap) * i64::from(sample))) >> 20
    }

    /// Turns the residuals from `start` to the end of `samples` into samples (B.8).
    pub fn restore(&self, samples: &mut [i32], start: usize) {
        if !self.taps.is_empty() {
            for at in start..samples.len() {
                samples[at] = samples[at].wrapping_add(self.predict(samples, at) as i32);
            }
        }
    }

    /// The residuals of 24-bit `samples` from `start` on, unless one would need more than 30 bits.
    pub fn residuals(&self, samples: &[i32], start: usize) -> Option<Vec<i32>> {
        if !self.portable {
            return None;
        }
        // One pass per tap vectorises, where one sum per sample does not.
        if self.taps.iter().map(|&tap| f64::from(tap).abs()).sum::<f64>()
            > gain_limit(samples) * f64::from(1 << 20)
        {
            return None;
        }
        let order = self.taps.len();
        let mut padded = vec![0.0; order.saturating_sub(start)];
        padded.extend(samples[start.saturating_sub(order)..].iter().map(|&sample| f64::from(sample)));
        let mut sums = vec![0.0; samples.len() - start];
        for (offset, &tap) in self.taps.iter().enumerate() {
            let tap = f64::from(tap);
            sums.iter_mut().zip(&padded[offset..]).for_each(|(sum, sample)| *sum -= tap * sample);
        }
        let mut widest = 0;
        let residuals = samples[start..].iter().zip(sums).map(|(&sample, sum)| {
            let residual = i64::from(sample) - (sum as i64 >> 20);
            widest |= residual.abs();
            residual as i32
        });
        let residuals = residuals.collect();
        (widest < 1 << 30).then_some(residuals)
    }
}
