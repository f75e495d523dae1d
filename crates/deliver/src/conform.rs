//! Gives a format the nearest thing that it can carry, and lists what that changed.
//!
//! [`pan`] and [`Fader`] are the whole of it for one object. They never allocate: the monitor calls
//! them on the audio thread, and so plays what the file will hold.

pub use crate::formats::Budget;
pub use crate::pipeline::conform::{Conformed, Fader, pan};
pub use crate::report::Kind;
