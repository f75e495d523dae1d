//! The figures of live loudness. The audio thread measures steps, and another thread tallies them.

use soffit_loudness::Tally;

/// No level is shown at or below this, which is the absolute gate of ITU-R BS.1770.
const LOWEST_SHOWN: f64 = -70.0;

/// The loudness of what is monitored, before level and dim. A figure is absent for silence.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Loudness {
    /// Over 0.4 s, in LUFS.
    pub momentary: Option<f32>,
    /// Over 3 s, in LUFS.
    pub short_term: Option<f32>,
    /// Of all that has played since the last reset, in LUFS.
    pub integrated: Option<f32>,
    /// The highest since the last reset, in dBTP.
    pub true_peak: Option<f32>,
}

/// A level to two decimal places, unless it is as good as silence.
fn shown(level: Option<f64>) -> Option<f32> {
    let level = level.filter(|&level| level > LOWEST_SHOWN)?;
    Some((level * 100.0).round() as f32 / 100.0)
}

impl Loudness {
    pub(super) fn of(tally: &Tally) -> Self {
        Self {
            momentary: shown(tally.momentary()),
            short_term: shown(tally.short_term()),
            integrated: shown(tally.integrated()),
            true_peak: shown(tally.true_peak()),
        }
    }
}
