//! Gives a format the nearest thing that it can carry, and lists what that changed.
//!
//! [`pan`] and [`Fader`] are the whole of it for one object. They never allocate: the monitor calls
//! them on the audio thread, and so plays what the file will hold.

mod budget;
mod flatten;
mod fold;
mod frames;
mod log;
mod mixdown;
mod object;

pub use budget::Budget;
pub(crate) use fold::Fold;
pub(crate) use frames::Conformer;
pub use log::Kind;
pub(crate) use log::Log;
pub(crate) use mixdown::Mixdown;
pub use object::{Conformed, Fader, pan};
