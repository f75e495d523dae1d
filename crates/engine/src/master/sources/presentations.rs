//! Keeps the monitor and the editor in step with the presentations and the track budget.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::conform::Budget;
use soffit_deliver::{Delivery, Format};
use soffit_link::Reader;
use soffit_scene::{Diagnostic, Timing};

use super::claimed::ClaimedSource;
use super::element_map::ElementMap;
use super::hearing;
use crate::master::codes;
use crate::master::messages::{DiagnosticExt, NAMES_IN_EDITOR, first_names};

/// What the presentations and the track budget make of the sources.
#[derive(Default)]
pub struct PresentationCheck {
    /// Why they cannot be exported.
    pub error: Option<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl PresentationCheck {
    /// Finds which sources play in the chosen presentation, and whose objects have no track, and
    /// marks them so.
    pub(super) fn apply(
        sources: &mut [ClaimedSource],
        delivery: &Delivery,
        sample_rate: u32,
    ) -> Self {
        for source in sources.iter_mut() {
            let reader = Reader::new(source.ring().clone());
            source.note_controls(reader.controls());
        }
        let timing = Timing {
            sample_rate,
            frame_rate: delivery.frame_rate,
        };
        let element_map = ElementMap::new(sources.iter(), delivery, timing);
        let checked = element_map.check();
        let budget = checked.as_ref().ok().and_then(Option::as_ref);

        // The monitor plays the main format, whatever the further ones do.
        let monitor_folds = delivery.format.has_track_budget();
        for source in sources.iter_mut() {
            source.is_presented = element_map.is_presented(source);
            let is_folded = monitor_folds && budget.is_some_and(|budget| folds(budget, source));
            source.shared.is_folded.store(is_folded, Relaxed);
        }

        hearing::publish(sources, &element_map);

        let mut warnings = element_map.warnings();
        let budgeted = delivery.formats().find(|format| format.has_track_budget());
        if let (Some(format), Some(budget)) = (budgeted, budget) {
            warnings.extend(budget_warnings(format, budget, sources));
        }
        Self {
            error: checked.err().map(|error| error.diagnostic()),
            warnings,
        }
    }

    /// The error, if there is one, and then the warnings.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        self.error.iter().chain(&self.warnings).cloned().collect()
    }
}

/// Whether the budget renders an object of this source into the bed.
fn folds(budget: &Budget, source: &ClaimedSource) -> bool {
    let mut numbers = source.object_numbers().map(u32::from);
    numbers.any(|number| budget.folded.contains(&number))
}

fn budget_warnings(format: Format, budget: &Budget, sources: &[ClaimedSource]) -> Vec<Diagnostic> {
    let format = format.to_string().to_uppercase();
    let mut warnings = Vec::new();
    let folded = sources.iter().filter(|source| folds(budget, source));
    let names: Vec<String> = folded.map(ClaimedSource::name).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    if !names.is_empty() {
        let message = format!(
            "{}: rendered into the bed, as {format} has no track left",
            first_names(&names, NAMES_IN_EDITOR)
        );
        let warning = Diagnostic::warning(codes::SOURCE_RENDERED_INTO_BED, message);
        warnings.push(warning.about_sources(&names));
    }
    if let Some(layout) = budget.narrowed {
        let message = format!("in {format} the bed is rendered to {layout}");
        warnings.push(Diagnostic::warning(codes::BED_NARROWED, message));
    }
    warnings
}
