//! Whether a file has the tracks to keep a bed for each group.

use std::collections::BTreeMap;

use soffit_deliver::{Delivery, Programme};
use soffit_scene::{Channel, Diagnostic, ElementId, Intent};

use crate::master::codes;

/// A bed for nothing but LFE sends is written as 5.1, the smallest that has an LFE.
const LFE_BED_TRACKS: usize = 6;

/// The warning for a master that will have to mix the beds of its groups into one.
pub fn warning(programme: &Programme, intent: &Intent, delivery: &Delivery) -> Option<Diagnostic> {
    let format = delivery.formats().find(|format| format.carries_intent())?;
    let wanted = delivery.presentation.as_deref();
    let presentation = programme.cast.choose(wanted).ok()?;
    let plays = |element| presentation.is_none_or(|chosen| chosen.members.contains(&element));

    // Beds of one group may share their tracks.
    let mut widths: BTreeMap<Option<usize>, usize> = BTreeMap::new();
    for bed in &programme.roster.beds {
        let element = ElementId::Bed(bed.id);
        if plays(element) {
            let width = widths.entry(intent.group_of(element)).or_default();
            *width = (*width).max(bed.channels.len()).max(LFE_BED_TRACKS);
        }
    }
    let numbers = programme.roster.objects.keys();
    let objects = numbers.filter(|&&id| plays(ElementId::Object(id))).count();
    let needed = widths.values().sum::<usize>() + objects;
    let limit = format.object_limit(programme.timing.sample_rate) + Channel::BED.len();
    if needed <= limit {
        return None;
    }
    let message = format!(
        "the beds of {} groups and {objects} objects need {needed} tracks, and {format} has {limit}, \
         so it gets one bed for all. Use fewer objects, or fewer groups",
        widths.len()
    );
    Some(Diagnostic::warning(codes::GROUP_BEDS_DO_NOT_FIT, message))
}
