//! The figures of live loudness. The audio thread measures steps, and another thread tallies them.

use soffit_loudness::Tally;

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

impl Loudness {
    pub(super) fn of(tally: &Tally) -> Self {
        let shown = |level: Option<f64>| {
            level
                .filter(|&own| own > -70.0)
                .map(|own| (own * 100.0).round() as f32 / 100.0)
        };
        Self {
            momentary: shown(tally.momentary()),
            short_term: shown(tally.short_term()),
            integrated: shown(tally.integrated()),
            true_peak: shown(tally.true_peak()),
        }
    }
}
