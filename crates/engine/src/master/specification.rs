//! The delivery specification that the user has chosen, and what it says of the mix.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use soffit_deliver::spec::{Facts, Levels, Outcome, Spec, Verdict};
use soffit_deliver::{Delivery, Error, Input, Programme, Watch};
use soffit_scene::{Diagnostic, Timing};

use super::codes;
use super::sources::{ClaimedSource, ElementMap};

/// The chosen specification, for the Master's editor.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SpecView {
    /// The name of a built-in one, or the path of the user's own.
    pub choice: PathBuf,
    /// It, or why it cannot be read.
    pub spec: Result<Arc<Spec>, String>,
    /// What it would say of the first file, going by what has played since the loudness was reset.
    pub forecast: Vec<Verdict>,
}

/// What a specification says of the first file of an export, as that was read back.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SpecResult {
    /// The specification.
    pub spec: Arc<Spec>,
    /// A verdict for each rule, or why the file was not measured.
    pub verdicts: Result<Vec<Verdict>, String>,
}

impl SpecView {
    /// Reads a specification. It has no forecast yet.
    pub(super) fn load(choice: &Path) -> Self {
        let spec = Spec::find(choice).map_err(|error| error.to_string());
        Self {
            choice: choice.to_owned(),
            spec: spec.map(Arc::new),
            forecast: Vec::new(),
        }
    }

    /// The loudness for the Master's target, which is that of the whole programme, in LUFS.
    pub fn loudness_target(&self) -> Option<f32> {
        let without_speech = 0.0;
        let limits = self
            .spec
            .as_ref()
            .ok()?
            .targets(without_speech)
            .integrated?;
        let target = limits.target.or(limits.max).or(limits.min)?;
        Some(target as f32)
    }

    pub(super) fn judge(
        &mut self,
        sources: &[ClaimedSource],
        delivery: &Delivery,
        timing: Timing,
        levels: Levels,
    ) {
        if let Ok(spec) = &self.spec {
            let programme = planned_programme(sources, delivery, timing);
            let facts = Facts::planned(&programme, delivery.format).with_levels(levels);
            self.forecast = spec.check(&facts);
        }
    }

    /// The warning before arming. It blocks nothing, since a mixer may well want a work in progress.
    pub(super) fn warning(&self) -> Option<Diagnostic> {
        let spec = match &self.spec {
            Ok(spec) => spec,
            Err(why) => {
                let message = format!("the specification is not checked: {why}");
                return Some(Diagnostic::warning(codes::SPEC_UNREADABLE, message));
            }
        };
        let verdicts = self.forecast.iter();
        let failures = verdicts.filter(|verdict| verdict.outcome == Outcome::Fail);
        let rules = match failures.count() {
            0 => return None,
            1 => "1 rule".to_owned(),
            count => format!("{count} rules"),
        };
        let message = format!("{} would fail the master on {rules}", spec.title);
        Some(Diagnostic::warning(codes::SPEC_WOULD_FAIL, message))
    }
}

/// What the first file will say of the sources that it plays.
fn planned_programme(sources: &[ClaimedSource], delivery: &Delivery, timing: Timing) -> Programme {
    let presented = sources.iter().filter(|source| source.is_presented);
    let element_map = ElementMap::new(presented, delivery, timing);
    let mut programme = element_map.without_unused();
    if delivery.format.carries_intent() {
        programme.intent = element_map.intent.full;
        programme.intent.playback = delivery.playback.clone();
        programme.intent.first_frame_of_action = seconds_to_action(delivery, timing);
    }
    programme
}

fn seconds_to_action(delivery: &Delivery, timing: Timing) -> Option<f64> {
    let rate = timing.frame_rate;
    let action = delivery.first_frame_of_action?.frame(rate).ok()?;
    let start = delivery.start.unwrap_or(delivery.ruler_start());
    Some(timing.seconds(action.saturating_sub(start.frame(rate).ok()?)))
}

impl SpecResult {
    /// Reads a file through, as `soffit validate --spec` does.
    pub(super) fn of_file(spec: Arc<Spec>, file: &Path, watch: Watch) -> Self {
        let measure = || -> Result<Vec<Verdict>, Error> {
            let input = Input::open(file)?;
            let programme = input.scan(watch)?;
            // The export has validated it, and would have failed on any departure from its format.
            let findings = [];
            Ok(spec.check(&Facts::measure(&input, &programme, &findings, watch)?))
        };
        let verdicts = measure().map_err(|error| error.to_string());
        Self { spec, verdicts }
    }
}
