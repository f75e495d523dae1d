//! Every question that the Master asks about a particular format. No other module names one.

use soffit_deliver::conform::{Budget, Kind};
use soffit_deliver::{Delivery, Error, Format, Programme};

/// The format that has a track budget, as messages name it.
pub const BUDGETED_FORMAT: &str = "PMD";

/// The ways in which a format can change a source's pan values, in the order in which they are
/// told.
pub const PAN_CHANGES: [Kind; 6] = [
    Kind::Spread,
    Kind::Snap,
    Kind::Zones,
    Kind::Decorrelation,
    Kind::Size,
    Kind::NotInPmd,
];

/// What the formats of a delivery ask of the Master.
pub struct FormatRules {
    /// Whether some format has so few tracks that objects may have to be rendered into the bed.
    pub has_track_budget: bool,
    /// Whether that is the main format, which is the one that the monitor plays.
    pub monitor_plays_track_budget: bool,
    /// Whether some format needs a presentation even if the user has made none.
    pub needs_presentation: bool,
    /// Whether some format needs speech in a bed of its own.
    pub keeps_speech_apart: bool,
    /// Whether every format holds all presentations, and not just the chosen one.
    pub holds_all_presentations: bool,
}

impl FormatRules {
    pub fn of(delivery: &Delivery) -> Self {
        let delivers = |wanted: Format| delivery.formats().any(|format| format == wanted);
        let holds_all_presentations = |format: Format| {
            format == Format::Pmd || (format == Format::Iamf && !delivery.iamf.only_chosen)
        };
        Self {
            has_track_budget: delivers(Format::Pmd),
            monitor_plays_track_budget: delivery.format == Format::Pmd,
            needs_presentation: delivers(Format::Pmd),
            keeps_speech_apart: delivers(Format::Iamf) && delivery.iamf.dialogue.is_some(),
            holds_all_presentations: delivery.formats().all(holds_all_presentations),
        }
    }
}

/// How a programme is fitted into the tracks of the format that has a track budget.
pub fn track_budget(programme: &Programme, delivery: &Delivery) -> Result<Budget, Error> {
    Budget::new(programme, &delivery.pmd)
}
