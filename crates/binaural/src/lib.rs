//! Plays loudspeaker feeds over headphones.
//!
//! A [`Head`] is a measured set of ear responses, prepared for one sample rate. [`Headphones`]
//! convolves each feed with the pair for its loudspeaker's direction, with no latency, and follows
//! the listener's [`Orientation`]. Once made, it never allocates.

mod convolve;
mod direction;
mod equalise;
mod fourier;
mod head;
mod sofa;

pub use convolve::Headphones;
pub use direction::Orientation;
pub use head::Head;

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
