//! The figures of live loudness. The audio thread measures steps, and another thread tallies them.

use soffit_loudness::DeliveryTally;

use super::Master;

/// No level is shown at or below this, which is the absolute gate of ITU-R BS.1770.
const LOWEST_SHOWN: f64 = -70.0;

/// The loudness of the mix's 5.1 render, whatever is monitored. A figure is absent for silence.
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
    pub(super) fn of(tally: &DeliveryTally) -> Self {
        let tally = tally.programme();
        Self {
            momentary: shown(tally.momentary()),
            short_term: shown(tally.short_term()),
            integrated: shown(tally.integrated()),
            true_peak: shown(tally.true_peak()),
        }
    }
}

/// What a delivery is judged by besides [`Loudness`], of all that has played since the last reset.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct DeliveryLoudness {
    /// An estimate of the loudness while there is dialogue, in LUFS.
    pub dialogue: Option<f32>,
    /// The share of the time that has dialogue, from 0 to 1.
    pub speech_share: Option<f32>,
    /// Leq(m) of ISO 21727, in dB.
    pub leq_m: Option<f32>,
    /// Short-term loudness over time, in LUFS. It is absent in silence.
    pub history: Vec<Option<f32>>,
    /// The seconds that the history covers.
    pub seconds: f32,
}

impl Master {
    /// The figures that its editor shows beside [`MasterView::loudness`](crate::MasterView).
    pub fn delivery_loudness(&self) -> DeliveryLoudness {
        let tally = self.shared.live.tally();
        DeliveryLoudness {
            dialogue: shown(tally.dialogue_estimate()),
            speech_share: shown(tally.speech_share()),
            leq_m: shown(tally.leq_m()),
            history: tally.history().points().to_vec(),
            seconds: tally.history().seconds() as f32,
        }
    }
}
