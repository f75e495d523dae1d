//! Keeps the monitor and the editor in step with the presentations and the track budget.

use std::sync::atomic::Ordering::Relaxed;

use soffit_deliver::{Delivery, Format};
use soffit_link::Reader;
use soffit_scene::Timing;

use super::lineup::Lineup;
use super::seat::{Seat, first_names};

/// What the presentations and the track budget make of the sources.
#[derive(Default)]
pub(crate) struct Casting {
    /// Why they cannot be exported.
    pub fault: Option<String>,
    pub cautions: Vec<String>,
}

impl Casting {
    /// Finds who plays in the chosen presentation, and whose objects have no track. It tells the seats.
    pub fn of(seats: &mut [Seat], delivery: &Delivery, sample_rate: u32) -> Self {
        for seat in seats.iter_mut() {
            let reader = Reader::new(seat.member.ring.clone());
            seat.note_controls(reader.controls());
        }
        let lineup = Lineup::new(
            seats.iter(),
            delivery,
            Timing {
                sample_rate,
                frame_rate: delivery.frame_rate,
            },
        );
        let (checked, mut cautions, mut names) =
            (lineup.check(), Vec::from_iter(lineup.unheard()), Vec::new());
        let budget = checked.as_ref().ok().and_then(Option::as_ref);
        for seat in seats {
            let folded = budget.is_some_and(|own| {
                seat.object_numbers()
                    .any(|number| own.folded.contains(&number.into()))
            });
            seat.presented = lineup.is_presented(seat);
            seat.member
                .folded
                .store(folded && delivery.format == Format::Pmd, Relaxed);
            names.extend(folded.then(|| seat.name()));
        }
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        cautions.extend((!names.is_empty()).then(|| {
            format!(
                "{}: rendered into the bed, as PMD has no track left",
                first_names(&names, 3)
            )
        }));
        cautions.extend(
            budget
                .and_then(|own| own.narrowed)
                .map(|layout| format!("in PMD the bed is rendered to {layout}")),
        );
        Self {
            fault: checked.err().map(|error| error.to_string()),
            cautions,
        }
    }
}
