//! Renders the scene to loudspeakers.
//!
//! [`Law`] works out gains, in pure functions. A [`Voice`] ramps them over a sub block and mixes
//! into a [`Bus`]; once made, these three never allocate, so the monitor uses them on the audio
//! thread. [`Renderer`] drives the same three over whole frames.

pub mod ambisonics;
mod bus;
mod decorrelate;
mod extent;
mod frames;
mod law;
mod layout;
mod lobe;
mod math;
mod output;

pub use bus::{Bus, Voice};
pub use frames::Renderer;
pub use law::Law;
pub use layout::Layout;
pub use output::{Output, lo_ro};

/// The most loudspeakers in a layout.
pub const MAX_SPEAKERS: usize = 16;

/// A linear gain for each loudspeaker, in the layout's order. Those it lacks are 0.
pub type Gains = [f32; MAX_SPEAKERS];
