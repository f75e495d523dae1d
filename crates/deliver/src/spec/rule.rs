//! One rule of a specification.

use soffit_scene::{FrameRate, SurroundDownmix};

use super::levels::LevelDemand;
use super::verdict::Judgement;
use super::{Facts, Outcome, Verdict, properties};
use crate::Format;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Rule {
    pub demand: Demand,
    /// Whether breaking it is only a warning.
    pub is_advice: bool,
    pub is_reported: bool,
    pub note: Option<String>,
}

/// What a rule asks for. A list is of what it allows, and is never empty.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Demand {
    Level(LevelDemand),
    Format(Vec<Format>),
    SampleRate(Vec<u32>),
    BitDepth(Vec<u32>),
    FrameRate(Vec<FrameRate>),
    Downmix(Vec<SurroundDownmix>),
    Groups(Vec<String>),
    NoFirstFrameOfAction,
    BinauralNotAllOff,
    BinauralNotAllMid,
    NoEmptyObjects,
}

impl Demand {
    /// Its name in a specification's file.
    pub fn check(&self) -> &'static str {
        match self {
            Self::Level(level) => level.figure.check(),
            Self::Format(_) => "format",
            Self::SampleRate(_) => "sample-rate",
            Self::BitDepth(_) => "bit-depth",
            Self::FrameRate(_) => "frame-rate",
            Self::Downmix(_) => "downmix",
            Self::Groups(_) => "groups",
            Self::NoFirstFrameOfAction => "no-first-frame-of-action",
            Self::BinauralNotAllOff => "binaural-not-all-off",
            Self::BinauralNotAllMid => "binaural-not-all-mid",
            Self::NoEmptyObjects => "no-empty-objects",
        }
    }

    fn subject(&self) -> &'static str {
        match self {
            Self::Level(level) => level.figure.subject(),
            Self::Format(_) => "Format",
            Self::SampleRate(_) => "Sample rate",
            Self::BitDepth(_) => "Bit depth",
            Self::FrameRate(_) => "Frame rate",
            Self::Downmix(_) => "Downmix to 5.1",
            Self::Groups(_) => "Groups",
            Self::NoFirstFrameOfAction => "First frame of action",
            Self::BinauralNotAllOff | Self::BinauralNotAllMid => "Binaural modes",
            Self::NoEmptyObjects => "Empty objects",
        }
    }

    fn limit(&self) -> String {
        match self {
            Self::Level(level) => level.limit(),
            Self::Format(formats) => any_of(formats),
            Self::SampleRate(rates) => format!("{} Hz", any_of(rates)),
            Self::BitDepth(depths) => format!("{} bit", any_of(depths)),
            Self::FrameRate(rates) => format!("{} fps", any_of(rates)),
            Self::Downmix(ways) => any_of(ways),
            Self::Groups(names) => format!("each bed and object in {}", any_of(names)),
            Self::NoFirstFrameOfAction | Self::NoEmptyObjects => "none".into(),
            Self::BinauralNotAllOff => "not all off".into(),
            Self::BinauralNotAllMid => "not all mid".into(),
        }
    }
}

impl Rule {
    pub fn verdicts(&self, facts: &Facts) -> Vec<Verdict> {
        let judgement = match &self.demand {
            Demand::Level(level) => return self.level_verdicts(level, facts),
            Demand::Format(formats) => properties::format(facts, formats),
            Demand::SampleRate(rates) => properties::sample_rate(facts, rates),
            Demand::BitDepth(depths) => properties::bit_depth(facts, depths),
            Demand::FrameRate(rates) => properties::frame_rate(facts, rates),
            Demand::Downmix(ways) => properties::downmix(facts, ways),
            Demand::Groups(names) => properties::groups(facts, names),
            Demand::NoFirstFrameOfAction => properties::no_first_frame_of_action(facts),
            Demand::BinauralNotAllOff => properties::binaural_not_all_off(facts),
            Demand::BinauralNotAllMid => properties::binaural_not_all_mid(facts),
            Demand::NoEmptyObjects => properties::no_empty_objects(facts),
        };
        vec![self.verdict(judgement)]
    }

    fn level_verdicts(&self, level: &LevelDemand, facts: &Facts) -> Vec<Verdict> {
        let mut verdicts = Vec::new();
        for levels in &facts.levels {
            if let Some(judgement) = level.judge(levels, facts) {
                let mut verdict = self.verdict(judgement);
                if facts.levels.len() > 1 {
                    verdict.presentation = Some(levels.presentation.clone());
                }
                verdicts.push(verdict);
            }
        }
        verdicts
    }

    fn verdict(&self, judgement: Judgement) -> Verdict {
        let outcome = match judgement.outcome {
            Outcome::Fail if self.is_advice => Outcome::Warning,
            outcome => outcome,
        };
        Verdict {
            check: self.demand.check(),
            subject: self.demand.subject(),
            presentation: None,
            outcome,
            measured: judgement.measured,
            value: judgement.value,
            limit: self.demand.limit(),
            remedy: judgement.remedy,
            is_advice: self.is_advice,
            is_reported: self.is_reported,
            note: self.note.clone(),
        }
    }
}

/// Such as `a, b or c`.
pub(super) fn any_of(choices: &[impl ToString]) -> String {
    let mut words: Vec<String> = choices.iter().map(ToString::to_string).collect();
    let last = words.pop().unwrap_or_default();
    if words.is_empty() {
        return last;
    }
    format!("{} or {last}", words.join(", "))
}
