//! Sources that are in the project, but whose audio cannot reach the Master. Each fails an export.

use soffit_link::pairing::{Choice, choose};
use soffit_link::{Error, Link, MasterCard, Outage, OutageCause};
use soffit_scene::Diagnostic;

use crate::master::codes;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct MissingSource {
    pub name: String,
    /// What is wrong, as a sentence that names it.
    pub refusal: Diagnostic,
}

impl MissingSource {
    /// A source whose shared memory is there, but could not be opened. Not even its name is known.
    fn unreachable(error: &Error) -> Self {
        let message = format!("a source is missing: {error}");
        Self {
            name: "Unknown source".into(),
            refusal: Diagnostic::error(codes::SOURCE_UNREACHABLE, message),
        }
    }

    /// A source that has said for itself that it has no audio to give.
    fn reported(outage: &Outage) -> Self {
        let name = if outage.card.name.is_empty() {
            "Unnamed source"
        } else {
            &outage.card.name
        };
        let missing = |code, why: &str| {
            Diagnostic::error(code, format!("\"{name}\" is missing: {why}")).about(name)
        };
        let refusal = match outage.cause {
            OutageCause::NoMemory => missing(
                codes::SOURCE_NO_MEMORY,
                "it could not get its shared memory. Free some memory, then turn the plugin off \
                 and on again",
            ),
            // Any other cause must fail the export too, and is told as a fault.
            _ => missing(
                codes::SOURCE_FAULT,
                "it had an internal fault. Remove the plugin and add it again",
            ),
        };
        Self {
            name: name.into(),
            refusal,
        }
    }
}

/// Those that do not clearly belong to a Master other than that of `runtime`, in a steady order.
/// With no audio there is no other way to tell whose they are.
pub(super) fn find<'a>(
    link: &Link,
    runtime: u64,
    masters: &[MasterCard],
    unopened_rings: impl Iterator<Item = &'a Error>,
) -> Vec<MissingSource> {
    let mut missing = Vec::new();
    for outage in Outage::live(link) {
        let choice = choose(&outage.card, None, masters);
        let is_anothers = matches!(choice, Choice::Master(chosen) if chosen != runtime);
        if !is_anothers {
            missing.push(MissingSource::reported(&outage));
        }
    }
    missing.extend(unopened_rings.map(MissingSource::unreachable));
    missing.sort_by_cached_key(|source| (source.name.clone(), source.refusal.message.clone()));
    missing
}
