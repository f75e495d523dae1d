//! The conform stage gives a format the nearest scene that it can carry, in two steps.
//!
//! First the beds and objects are arranged as the format has them, for most formats by the
//! [`Flattener`]. Then the [`Conformer`] holds each bed and object to the format's limits.

mod flatten;
mod frames;
mod object;
mod tracks;

pub(crate) use flatten::{BedChoice, Flattener};
pub(super) use frames::Conformer;
pub(crate) use object::audible_gain;
pub use object::{Conformed, Fader, pan};
pub(crate) use tracks::subject;
