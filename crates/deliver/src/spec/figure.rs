//! The levels that a rule can limit, and its limits.

use super::Levels;

/// Figures are given in hundredths, so one this near a limit differs by an error of arithmetic.
const NEGLIGIBLE: f64 = 1e-6;

/// A level of one presentation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Figure {
    Integrated,
    Dialogue,
    Range,
    LeqM,
    LeqMFirstToLast,
    TruePeak,
    StereoTruePeak,
    LfeTreble,
}

impl Figure {
    pub const ALL: [Self; 8] = [
        Self::Integrated,
        Self::Dialogue,
        Self::Range,
        Self::LeqM,
        Self::LeqMFirstToLast,
        Self::TruePeak,
        Self::StereoTruePeak,
        Self::LfeTreble,
    ];

    /// Its name in a specification's file.
    pub fn check(self) -> &'static str {
        match self {
            Self::Integrated => "integrated",
            Self::Dialogue => "dialogue",
            Self::Range => "range",
            Self::LeqM => "leq-m",
            Self::LeqMFirstToLast => "leq-m-first-to-last",
            Self::TruePeak => "true-peak",
            Self::StereoTruePeak => "stereo-true-peak",
            Self::LfeTreble => "lfe-treble",
        }
    }

    pub fn subject(self) -> &'static str {
        match self {
            Self::Integrated => "Integrated loudness",
            Self::Dialogue => "Dialogue loudness (estimate)",
            Self::Range => "Loudness range",
            Self::LeqM => "Leq(m)",
            Self::LeqMFirstToLast => "Leq(m) from first sound to last",
            Self::TruePeak => "True peak of 5.1",
            Self::StereoTruePeak => "True peak of Lo/Ro",
            Self::LfeTreble => "Share of the LFE above 400 Hz",
        }
    }

    pub fn unit(self) -> &'static str {
        match self {
            Self::Integrated | Self::Dialogue => "LUFS",
            Self::Range => "LU",
            Self::LeqM | Self::LeqMFirstToLast | Self::LfeTreble => "dB",
            Self::TruePeak | Self::StereoTruePeak => "dBTP",
        }
    }

    pub fn of(self, levels: &Levels) -> Option<f64> {
        match self {
            Self::Integrated => levels.integrated,
            Self::Dialogue => levels.dialogue_estimate,
            Self::Range => levels.range,
            Self::LeqM => levels.leq_m,
            Self::LeqMFirstToLast => levels.leq_m_first_to_last,
            Self::TruePeak => levels.true_peak,
            Self::StereoTruePeak => levels.stereo_true_peak,
            Self::LfeTreble => levels.lfe_treble,
        }
    }
}

/// The values that a level may have.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct Limits {
    /// The lowest.
    pub min: Option<f64>,
    /// The highest.
    pub max: Option<f64>,
    /// The value to aim for, halfway between those, if the specification names one.
    pub target: Option<f64>,
}

impl Limits {
    /// Whether a value is within them. One at either end is.
    pub fn contains(self, value: f64) -> bool {
        self.min.is_none_or(|min| value >= min - NEGLIGIBLE)
            && self.max.is_none_or(|max| value <= max + NEGLIGIBLE)
    }

    /// Such as `-23 ±1 LUFS` or `at most -1 dBTP`.
    pub fn describe(self, unit: &str) -> String {
        match (self.min, self.target, self.max) {
            // The subtraction leaves an error in the last digits, which a 32-bit float has not.
            (_, Some(target), Some(max)) => format!("{target} ±{} {unit}", (max - target) as f32),
            (Some(min), _, Some(max)) => format!("{min} to {max} {unit}"),
            (Some(min), _, None) => format!("at least {min} {unit}"),
            (None, _, Some(max)) => format!("at most {max} {unit}"),
            (None, _, None) => "any value".into(),
        }
    }

    /// The change that takes a value to the target, or else to the nearer end. The latter is rounded
    /// up to tenths, so that it is enough.
    pub(super) fn correction(self, value: f64) -> f64 {
        if let Some(target) = self.target {
            return target - value;
        }
        let nearest = value
            .max(self.min.unwrap_or(value))
            .min(self.max.unwrap_or(f64::MAX));
        let change = nearest - value;
        let tenths = (change.abs() * 10.0 - NEGLIGIBLE).ceil();
        (tenths / 10.0).copysign(change)
    }
}
