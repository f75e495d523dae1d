//! Judges the levels of a presentation.

use super::figure::Figure;
use super::verdict::Judgement;
use super::{Facts, Levels, Limits, Outcome};
use crate::report::hundredths;

const MARK_DIALOGUE: &str =
    "give its sources the role Dialogue, or put them in a group named Dialogue";

/// The shares of speech, in percent, at which a rule applies.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(super) struct SpeechRange {
    pub from: Option<f64>,
    pub below: Option<f64>,
}

impl SpeechRange {
    pub fn contains(self, percent: f64) -> bool {
        self.from.is_none_or(|from| percent >= from)
            && self.below.is_none_or(|below| percent < below)
    }
}

/// The limits of one figure.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct LevelDemand {
    pub figure: Figure,
    pub limits: Limits,
    pub speech: SpeechRange,
}

impl LevelDemand {
    pub fn limit(&self) -> String {
        let limits = self.limits.describe(self.figure.unit());
        match (self.speech.from, self.speech.below) {
            (Some(from), Some(below)) => format!("{limits} from {from} to {below} % speech"),
            (Some(from), None) => format!("{limits} from {from} % speech"),
            (None, Some(below)) => format!("{limits} under {below} % speech"),
            (None, None) => limits,
        }
    }

    /// There is none if the rule is for mixes with more speech, or less.
    pub fn judge(&self, levels: &Levels, facts: &Facts) -> Option<Judgement> {
        // Until it is measured, a mix that has dialogue is taken to have plenty.
        let expected = if facts.has_dialogue && !facts.is_measured {
            100.0
        } else {
            0.0
        };
        if !self
            .speech
            .contains(levels.speech_percent.unwrap_or(expected))
        {
            return None;
        }
        let mut judgement = match self.figure.of(levels).and_then(hundredths) {
            Some(value) => self.judge_value(value),
            None => self.judge_absence(facts),
        };
        let depends_on_speech = self.figure == Figure::Dialogue || self.speech.below.is_some();
        if !depends_on_speech || judgement.value.is_none() {
            return Some(judgement);
        }
        if facts.has_dialogue {
            let percent = levels.speech_percent.unwrap_or(0.0);
            // Rounding up could show a share that is not under the limit.
            judgement.measured += &format!(" with {} % speech", percent.floor());
            return Some(judgement);
        }
        // A finished mix may well be full of speech that nothing marks.
        judgement.measured += ", and no source is marked as dialogue";
        let caveat = format!("If the mix has dialogue, this is the wrong rule: {MARK_DIALOGUE}.");
        if let Some(remedy) = &mut judgement.remedy {
            *remedy = format!("{remedy} {caveat}");
        } else {
            judgement.outcome = Outcome::Warning;
            judgement.remedy = Some(caveat);
        }
        Some(judgement)
    }

    fn judge_value(&self, value: f64) -> Judgement {
        let passes = self.limits.contains(value);
        // A value that only just fails must not be shown as the limit itself.
        let tenths = (value * 10.0).round() / 10.0;
        let decimals = if self.limits.contains(tenths) == passes {
            1
        } else {
            2
        };
        let measured = format!("{value:.decimals$} {}", self.figure.unit());
        let mut judgement = Judgement::new(passes, measured, self.remedy(value));
        judgement.value = Some(value);
        judgement
    }

    fn judge_absence(&self, facts: &Facts) -> Judgement {
        if self.figure == Figure::Dialogue && !facts.has_dialogue {
            let remedy = format!("If the mix has dialogue, {MARK_DIALOGUE}.");
            return Judgement::new(false, "no source is marked as dialogue", remedy);
        }
        if !facts.is_measured {
            return Judgement::pending();
        }
        match self.figure {
            Figure::LfeTreble => Judgement::new(true, "the LFE is silent", ""),
            Figure::Range => Judgement::not_checked("too little sound to measure"),
            // Silence is under any ceiling, but it is no delivery.
            _ => Judgement::new(
                false,
                "too little sound to measure",
                "Check that the mix is not muted, and that the right range was exported.",
            ),
        }
    }

    fn remedy(&self, value: f64) -> String {
        let change = self.limits.correction(value);
        let is_too_high = change < 0.0;
        let size = change.abs();
        let verb = if is_too_high { "Lower" } else { "Raise" };
        match self.figure {
            Figure::Dialogue => format!("{verb} the dialogue, or the whole mix, by {size:.1} dB."),
            Figure::Range if is_too_high => {
                format!("Bring the loud and the quiet passages {size:.1} LU closer.")
            }
            Figure::Range => {
                format!("Set the loud and the quiet passages {size:.1} LU further apart.")
            }
            Figure::TruePeak | Figure::StereoTruePeak if is_too_high => {
                format!("Lower the loudest moments by {size:.1} dB, or limit their sources.")
            }
            Figure::LeqM | Figure::LeqMFirstToLast if is_too_high => {
                format!("Lower the mix by {size:.1} dB. Sound between 2 and 10 kHz counts most.")
            }
            Figure::LfeTreble => "Low-pass what is sent to the LFE, at about 120 Hz.".into(),
            _ => format!("{verb} the mix by {size:.1} dB."),
        }
    }
}
