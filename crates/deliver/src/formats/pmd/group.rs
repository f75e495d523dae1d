//! Beds and objects that play in the same presentations form a group.
//!
//! Only the members of one group may share a track. That way every presentation keeps just what it
//! had.

use soffit_scene::{Cast, ElementId};

/// The presentations in which something plays.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Group {
    /// One flag for each presentation of the cast. It is empty if the cast has none.
    plays: Vec<bool>,
}

impl Group {
    /// The group of a bed or object.
    pub fn of(member: ElementId, cast: &Cast) -> Self {
        let plays = cast
            .presentations
            .iter()
            .map(|presentation| presentation.members.contains(&member))
            .collect();
        Self { plays }
    }

    /// Whether it plays at all. In a cast without presentations, everything does.
    pub fn is_heard(&self) -> bool {
        self.plays.is_empty() || self.plays.contains(&true)
    }

    /// Whether it plays in the presentation at this index.
    pub fn plays_in(&self, presentation: usize) -> bool {
        self.plays.get(presentation).copied().unwrap_or(true)
    }
}
