//! The way from frames to a checked master. Nothing here names a format: it asks the target's.
//!
//! Each file of an [`Export`] has its own chain of stages:
//!
//! 1. [`select`] keeps one presentation, unless the file carries them all, and for a stem one group.
//! 2. [`retime`] changes the sample rate or the frame rate.
//! 3. [`conform`] gives the format the nearest scene that it can carry.
//! 4. [`render`] turns the scene into channels, for a file that holds only those.
//! 5. [`write`] puts the frames in the file, and takes a digest of them.
//! 6. [`verify`] reads the file back, and compares that with the digest.
//!
//! The digest is taken at the end of the chain, so it cannot show what was lost before. For that,
//! [`count`] holds the samples that leave each stage to those that its timing promises.

mod chain;
pub(crate) mod conform;
mod count;
mod digest;
mod export;
mod job;
mod log;
mod plan;
mod recipe;
mod render;
pub(crate) mod retime;
mod select;
mod stage;
mod verify;
mod write;

pub(crate) use digest::{Comparison, FIRST_RENDERED_TRACK};
pub use export::Export;
pub(crate) use export::Finished;
pub(crate) use log::Log;
pub use plan::Plan;
pub(crate) use recipe::Recipe;
pub(crate) use render::{FoldDown, load_head};
pub(crate) use stage::{BoxedStage, Note, Noted, PipelineStage};
