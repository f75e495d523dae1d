//! ADM times.

use std::fmt;

/// Seconds, from `hh:mm:ss.fffff`, or from `hh:mm:ss.nnnnnS48000` with samples after the dot.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let (clock, rate) = text
        .trim()
        .split_once('S')
        .map_or((text.trim(), None), |(clock, rate)| (clock, Some(rate)));
    let mut fields = clock.rsplit(':');
    let last = fields.next()?;
    let seconds = match (rate, last.split_once('.')) {
        (None, _) => last.parse().ok()?,
        (Some(rate), Some((whole, samples))) => {
            whole.parse::<f64>().ok()? + samples.parse::<f64>().ok()? / rate.parse::<f64>().ok()?
        }
        (Some(rate), None) => last.parse::<f64>().ok()? / rate.parse::<f64>().ok()?,
    };
    let total = fields
        .zip([60.0, 3600.0])
        .try_fold(seconds, |sum, (field, unit)| {
            Some(sum + f64::from(field.parse::<u32>().ok()?) * unit)
        })?;
    (0.0..1e6).contains(&total).then_some(total)
}

/// A time in steps of 10 microseconds, the resolution of the Dolby Atmos master profile.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ticks(pub u64);

impl Ticks {
    pub fn of_samples(samples: u64, rate: u32) -> Self {
        Self((samples * 100_000 + u64::from(rate / 2)) / u64::from(rate))
    }
}

impl fmt::Display for Ticks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.0 / 100_000;
        write!(
            f,
            "{:02}:{:02}:{:02}.{:05}",
            seconds / 3600,
            seconds / 60 % 60,
            seconds % 60,
            self.0 % 100_000
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_come_in_several_forms() {
        assert_eq!(parse("01:00:02.50000"), Some(3602.5));
        assert_eq!(parse("00:01:32.12000S48000"), Some(92.25));
        assert_eq!(parse("24000S48000"), Some(0.5));
        assert_eq!(parse("0.005208"), Some(0.005208));
        assert_eq!([parse("soon"), parse("00:00:NaN"), parse("1S0")], [None; 3]);
        assert_eq!(Ticks::of_samples(250, 48_000).to_string(), "00:00:00.00521");
    }
}
