//! What the audio thread and an export's threads share: which stretch of the timeline is captured,
//! and how far each of them has got.
//!
//! The monitor and the export both depend on this module, and neither calls the other. All that the
//! audio thread uses here is free of locks and allocation.

mod arming;
mod pace;
mod take;

pub use arming::{Arming, FrameRange};
pub use pace::Pace;
pub use take::{Block, Bookmark, Phase, Slip, Take};
