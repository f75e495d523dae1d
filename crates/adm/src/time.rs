//! ADM times.

use std::fmt;

/// A time of this many seconds, over eleven days, is taken for damage.
const SECONDS_LIMIT: f64 = 1e6;
const TICKS_PER_SECOND: u64 = 100_000;

/// Seconds, from `hh:mm:ss.fffff`, or from `hh:mm:ss.nnnnnS48000` with samples after the dot.
/// The hours and the minutes may be left out.
pub(crate) fn parse(text: &str) -> Option<f64> {
    let text = text.trim();
    let (clock, sample_rate) = match text.split_once('S') {
        Some((clock, rate)) => (clock, Some(rate.parse().ok()?)),
        None => (text, None),
    };
    let mut fields = clock.rsplit(':');
    let mut seconds = parse_last_field(fields.next()?, sample_rate)?;
    for (field, seconds_per_unit) in fields.zip([60.0, 3600.0]) {
        let count: u32 = field.parse().ok()?;
        seconds += f64::from(count) * seconds_per_unit;
    }
    (0.0..SECONDS_LIMIT).contains(&seconds).then_some(seconds)
}

fn parse_last_field(field: &str, sample_rate: Option<f64>) -> Option<f64> {
    let number = |text: &str| text.parse::<f64>().ok();
    let Some(sample_rate) = sample_rate else {
        return number(field);
    };
    match field.split_once('.') {
        Some((seconds, samples)) => Some(number(seconds)? + number(samples)? / sample_rate),
        None => Some(number(field)? / sample_rate),
    }
}

/// A time in steps of 10 microseconds, the resolution of the Dolby Atmos master profile.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ticks(pub u64);

impl Ticks {
    /// The nearest to a number of seconds.
    pub fn of_seconds(seconds: f64) -> Self {
        Self((seconds * TICKS_PER_SECOND as f64).round() as u64)
    }

    /// The nearest to a number of samples.
    pub fn of_samples(samples: u64, sample_rate: u32) -> Self {
        let sample_rate = u64::from(sample_rate);
        Self((samples * TICKS_PER_SECOND + sample_rate / 2) / sample_rate)
    }
}

impl fmt::Display for Ticks {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let total_seconds = self.0 / TICKS_PER_SECOND;
        let hours = total_seconds / 3600;
        let minutes = total_seconds / 60 % 60;
        let seconds = total_seconds % 60;
        let fraction = self.0 % TICKS_PER_SECOND;
        write!(f, "{hours:02}:{minutes:02}:{seconds:02}.{fraction:05}")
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
