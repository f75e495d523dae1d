//! Renders the scene to loudspeakers.
//!
//! [`Law`] works out gains, in pure functions. A [`Voice`] ramps them over a sub block and mixes
//! into a [`Bus`]; once made, these three never allocate, so the monitor uses them on the audio
//! thread. [`Renderer`] drives the same three over whole frames. A [`Fold`] adds trims and a downmix.
//!
//! This renders one frame of an object in the middle of the screen to 5.1:
//!
//! ```
//! use soffit_render::{Layout, Renderer};
//! use soffit_scene::{Channel, Frame, FrameRate, Object, Pan, Timing, Track};
//!
//! let timing = Timing { sample_rate: 48_000, frame_rate: FrameRate::Fps24 };
//! let track = Track { id: 1, samples: vec![0.5; timing.frame_len(0)] };
//! // An object has pan values for each sub block of the frame.
//! let pans = vec![Pan::at([0.5, 0.0, 0.0]); timing.frame_rate.sub_blocks()];
//! let object = Object::new(1, Some(track.id), pans);
//! let frame = Frame { tracks: vec![track], objects: vec![object], ..Frame::default() };
//!
//! let mut renderer = Renderer::new(Layout::L5_1, timing);
//! let feeds = renderer.render(&frame);
//!
//! for (&speaker, feed) in renderer.speakers().iter().zip(&feeds) {
//!     let level = if speaker == Channel::C { 0.5 } else { 0.0 };
//!     assert_eq!(*feed, [level; 2000]);
//! }
//! ```

pub mod ambisonics;
mod bus;
mod decorrelate;
mod extent;
pub mod filter;
mod fold;
mod frames;
mod law;
mod layout;
mod lobe;
mod math;
mod output;
mod snap;
mod trim;
mod zones;

pub use bus::{Bus, Voice};
pub use fold::Fold;
pub use frames::Renderer;
pub use law::Law;
pub use layout::Layout;
pub use output::{Output, lo_ro};

/// The most loudspeakers in a layout.
pub const MAX_SPEAKERS: usize = 16;

/// A linear gain for each loudspeaker, in the layout's order. Those it lacks are 0.
pub type Gains = [f32; MAX_SPEAKERS];
