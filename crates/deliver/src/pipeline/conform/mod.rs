//! The conform stage gives a format the nearest scene that it can carry, in three steps.
//!
//! First the programme is [`Reduced`] by the groups and settings that the format has no place for.
//! Then the beds and objects are arranged as the format has them, for most formats by the
//! [`Flattener`]. Last, the [`Conformer`] holds each bed and object to the format's limits.

mod flatten;
mod frames;
mod losses;
mod object;
mod pans;
mod tracks;

pub(crate) use flatten::{BedChoice, Flattener};
pub(super) use frames::Conformer;
pub(crate) use losses::{KeptRoles, Reduced, element_subject, group_subject, groups_that_matter};
pub(crate) use object::audible_gain;
pub use object::{Conformed, Fader, pan};
pub(super) use pans::PanConformer;
pub(crate) use tracks::subject;
