//! Sources that are in the project, but whose audio cannot reach the Master. Each fails an export.

use soffit_link::pairing::{Choice, choose};
use soffit_link::{Link, MasterCard, Outage, OutageCause};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MissingSource {
    pub name: String,
    /// What is wrong, as a sentence that names it.
    pub refusal: String,
}

impl MissingSource {
    /// A source whose shared memory is there, but could not be opened. Not even its name is known.
    pub fn unreachable(why: &str) -> Self {
        Self {
            name: "Unknown source".into(),
            refusal: format!("a source is missing: {why}"),
        }
    }

    fn of(outage: &Outage) -> Self {
        let name = if outage.card.name.is_empty() {
            "Unnamed source"
        } else {
            &outage.card.name
        };
        let why = match outage.cause {
            OutageCause::NoMemory => {
                "it could not get its shared memory. Free some memory, then turn the plugin off and on again"
            }
            OutageCause::Fault => "it had an internal fault. Remove the plugin and add it again",
        };
        Self {
            name: name.into(),
            refusal: format!("\"{name}\" is missing: {why}"),
        }
    }
}

/// Those that do not clearly belong to another Master. With no audio there is no other way to tell.
pub(super) fn of_master(link: &Link, runtime: u64, masters: &[MasterCard]) -> Vec<MissingSource> {
    let is_anothers = |outage: &Outage| matches!(choose(&outage.card, None, masters), Choice::Master(other) if other != runtime);
    Outage::live(link)
        .iter()
        .filter(|outage| !is_anothers(outage))
        .map(MissingSource::of)
        .collect()
}
