//! Predictors, which guess a sample from those before it (9.2.5, 9.2.6).

/// The highest order of a fitted predictor.
const ORDER: usize = 8;
/// The bits in each tap of a fitted predictor.
pub(super) const PRECISION: u32 = 14;
/// The most fractional bits that a subframe can give its taps.
const LARGEST_SHIFT: u32 = 15;
/// The taps of the fixed predictors, by order.
const FIXED_TAPS: [&[i64]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];

pub(super) struct Predictor {
    /// The weight of each earlier sample, newest first.
    pub taps: Vec<i64>,
    /// The fractional bits in the taps of a fitted predictor. A fixed one has none.
    pub shift: Option<u32>,
}

impl Predictor {
    /// The fixed predictors, and then one that is fitted to these samples.
    pub fn candidates(samples: &[i64]) -> impl Iterator<Item = Self> {
        let fixed = FIXED_TAPS.map(|taps| Self {
            taps: taps.to_vec(),
            shift: None,
        });
        fixed.into_iter().chain(Self::fitted(samples))
    }

    fn fitted(samples: &[i64]) -> Option<Self> {
        let taps = levinson_durbin(&autocorrelation(&tapered(samples)));
        let largest = taps.iter().map(|tap| tap.abs()).reduce(f64::max)?;
        // The margin is for the rounding below.
        let limit = f64::from(1 << (PRECISION - 1)) - 2.0;
        let shift = (0..=LARGEST_SHIFT).rfind(|shift| largest * f64::from(1 << shift) < limit)?;

        // Each tap makes up for the rounding of those before it.
        let mut unrounded = 0f64;
        let mut whole_taps = Vec::with_capacity(taps.len());
        for tap in taps {
            unrounded += tap * f64::from(1 << shift);
            let whole = unrounded.round();
            unrounded -= whole;
            whole_taps.push(whole as i64);
        }
        Some(Self {
            taps: whole_taps,
            shift: Some(shift),
        })
    }

    pub fn order(&self) -> usize {
        self.taps.len()
    }

    /// Its guess at the sample after some.
    pub fn predict(&self, earlier: &[i64]) -> i64 {
        let sum: i64 = std::iter::zip(&self.taps, earlier.iter().rev())
            .map(|(tap, sample)| tap * sample)
            .sum();
        sum >> self.shift.unwrap_or(0)
    }
}

/// The samples, faded in over their first quarter and out over their last, so that the edges of
/// the frame do not pass for a part of the sound.
fn tapered(samples: &[i64]) -> Vec<f64> {
    let len = samples.len();
    let taper = |(index, &sample): (usize, &i64)| {
        let from_edge = (index + 1).min(len - index);
        let rise = (4.0 * from_edge as f64 / len as f64).min(1.0);
        sample as f64 * rise * rise * (3.0 - 2.0 * rise)
    };
    samples.iter().enumerate().map(taper).collect()
}

fn autocorrelation(samples: &[f64]) -> [f64; ORDER + 1] {
    std::array::from_fn(|lag| {
        std::iter::zip(samples, samples.iter().skip(lag))
            .map(|(earlier, later)| earlier * later)
            .sum()
    })
}

/// The taps with the least squared error, raised one order at a time until no error is left.
fn levinson_durbin(autocorrelation: &[f64; ORDER + 1]) -> Vec<f64> {
    let mut taps: Vec<f64> = Vec::new();
    let mut error = autocorrelation[0];
    while taps.len() < ORDER && error > 0.0 {
        let explained: f64 = std::iter::zip(taps.iter().rev(), &autocorrelation[1..])
            .map(|(tap, correlation)| tap * correlation)
            .sum();
        let reflection = (autocorrelation[taps.len() + 1] - explained) / error;
        taps = std::iter::zip(&taps, taps.iter().rev())
            .map(|(tap, mirrored)| tap - reflection * mirrored)
            .collect();
        taps.push(reflection);
        error *= 1.0 - reflection * reflection;
    }
    taps
}
