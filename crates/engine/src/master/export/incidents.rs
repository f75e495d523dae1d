//! What went amiss with one source during an export. Positions are samples on the host's timeline.

use std::ops::Range;

use soffit_link::Sides;

use crate::master::capture::Slip;

/// The most gaps that are kept for one source; later ones are joined to the last.
const MOST_GAPS: usize = 64;

/// Audio of a source's that is lost for good, which ends the export.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Loss {
    pub cause: LossCause,
    pub position: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum LossCause {
    /// Its ring was overwritten or is damaged.
    Overrun,
    /// It sent samples for a position that was already captured.
    WentBack,
    ProcessEnded,
    Removed,
}

impl LossCause {
    pub fn at(self, position: i64) -> Loss {
        Loss {
            cause: self,
            position,
        }
    }
}

/// The samples of a source that were NaN.
#[derive(Clone, Copy)]
pub(super) struct NotNumbers {
    pub count: usize,
    pub first_position: i64,
}

/// What the export went on in spite of.
#[derive(Default)]
pub(super) struct Incidents {
    /// Where the host did not run the source.
    pub gaps: Vec<Range<i64>>,
    /// From where to where OSC overrode its position.
    pub steered: Option<Range<i64>>,
    pub not_numbers: Option<NotNumbers>,
    /// The largest slip of the position that the host gave it.
    pub slip: Option<Slip>,
    /// What the mean of its inputs has cost, if the user did not ask for the mean.
    pub unasked_mean: Option<Sides>,
}

impl Incidents {
    pub fn note_gap(&mut self, gap: Range<i64>) {
        let is_full = self.gaps.len() >= MOST_GAPS;
        match self.gaps.last_mut() {
            Some(last) if last.end == gap.start || is_full => last.end = gap.end,
            _ => self.gaps.push(gap),
        }
    }

    pub fn note_steered(&mut self, positions: &Range<i64>) {
        let steered = self.steered.get_or_insert(positions.clone());
        steered.end = positions.end;
    }

    pub fn note_not_numbers(&mut self, count: usize, position: i64) {
        if count > 0 {
            let not_numbers = self.not_numbers.get_or_insert(NotNumbers {
                count: 0,
                first_position: position,
            });
            not_numbers.count += count;
        }
    }

    pub fn note_slip(&mut self, samples: i64, position: i64) {
        if samples > self.slip.map_or(0, |slip| slip.samples) {
            self.slip = Some(Slip { samples, position });
        }
    }
}
