//! Plays beds and objects over headphones.
//!
//! A [`Head`] is a measured set of ear responses, prepared for one sample rate. An [`EarVoice`]
//! gives one source the response and the delay of its own direction, at the same loudness in all,
//! and mixes it into [`Ears`]. Those have no latency, follow the listener's [`Orientation`], and
//! never allocate, so the monitor uses them on the audio thread. [`Renderer`] drives the same two
//! over whole frames.

mod aim;
mod basis;
mod colour;
mod direction;
mod ear;
mod ears;
mod equalise;
mod fourier;
mod frames;
mod grid;
mod head;
mod level;
mod ramp;
mod responses;
mod room;
mod sofa;
mod speakers;
mod voice;

pub use direction::Orientation;
pub use ears::Ears;
pub use frames::Renderer;
pub use head::Head;
pub use responses::Response;
pub use speakers::Headphones;
pub use voice::EarVoice;

/// Whose measurements the built-in head is.
pub const CREDIT: &str = "KEMAR, measured by Bill Gardner and Keith Martin, MIT Media Lab, 1994";

/// Why a SOFA file cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}
