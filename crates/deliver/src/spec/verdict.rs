//! What one rule says of a mix.

use std::fmt;

use serde::Serialize;

/// How a mix fares under a rule.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// It meets the rule.
    Pass,
    /// It breaks the rule.
    Fail,
    /// It goes against advice, or passes only on an assumption.
    Warning,
    /// What the rule needs is not known, or not yet.
    NotChecked,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "FAIL",
            Self::Warning => "warning",
            Self::NotChecked => "not checked",
        })
    }
}

/// What one rule says of a mix. It is displayed as its subject, what was measured, and the limit.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// The rule's `check`, such as `true-peak`.
    pub check: &'static str,
    /// The same in words, such as `True peak of 5.1`.
    pub subject: &'static str,
    /// The presentation that it is of, if the mix has several.
    pub presentation: Option<String>,
    /// How the mix fares.
    pub outcome: Outcome,
    /// What was found, in words.
    pub measured: String,
    /// The same as a number, if it is a level.
    pub value: Option<f64>,
    /// What is asked for, in words.
    pub limit: String,
    /// What to do about it, unless it passes.
    pub remedy: Option<String>,
    /// Whether the limit is only advice.
    #[serde(rename = "advice")]
    pub is_advice: bool,
    /// Whether the limit is known only at second hand.
    #[serde(rename = "reported")]
    pub is_reported: bool,
    /// What else the specification says of it.
    pub note: Option<String>,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.subject)?;
        if let Some(presentation) = &self.presentation {
            write!(f, ", in {presentation}")?;
        }
        let force = if self.is_advice { "advised" } else { "wanted" };
        write!(f, ": {}; {force}: {}", self.measured, self.limit)?;
        if self.is_reported {
            f.write_str(" (reported)")?;
        }
        Ok(())
    }
}

/// The part of a verdict that depends on the mix.
pub(super) struct Judgement {
    pub outcome: Outcome,
    pub measured: String,
    pub value: Option<f64>,
    pub remedy: Option<String>,
}

impl Judgement {
    /// A pass, or else a failure with its remedy.
    pub fn new(passes: bool, measured: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            outcome: if passes { Outcome::Pass } else { Outcome::Fail },
            measured: measured.into(),
            value: None,
            remedy: (!passes).then(|| remedy.into()),
        }
    }

    pub fn not_checked(reason: impl Into<String>) -> Self {
        Self {
            outcome: Outcome::NotChecked,
            measured: reason.into(),
            value: None,
            remedy: None,
        }
    }

    /// For what only the audio can tell, before that is measured.
    pub fn pending() -> Self {
        Self::not_checked("not measured yet")
    }
}
