//! Professional Metadata (PMD, SMPTE RDD 49), bitstream version 11.0. Clause numbers are those of
//! the Professional Metadata Specification.
//!
//! A [`Model`] is the metadata of one video frame. It is stored as one KLV [`Set`], as [`xml`], or as
//! SMPTE 337 bursts beside the audio: a [`Scheduler`] makes those, and a [`Follower`] reads them.
//! Every number in a model is the code in the stream.
//!
//! This writes one frame of bursts for an object on track 1, reads it back and validates it:
//!
//! ```
//! use soffit_pmd::payload::{Object, Place, Presentation, UNITY};
//! use soffit_pmd::{Follower, Grid, Model, Scheduler};
//! use soffit_scene::{Findings, FrameRate};
//!
//! let mut model = Model::default();
//! model.objects.push(Object {
//!     id: 1,
//!     place: Place::of([0.5, 0.0, 0.0]), // front centre
//!     source: 1,
//!     gain: UNITY,
//!     ..Object::default()
//! });
//! model.presentations.push(Presentation {
//!     id: 1,
//!     speaker_config: 2, // 5.1
//!     lang: "en".into(),
//!     elements: vec![1],
//! });
//!
//! // The bursts are the 24-bit samples of one more channel.
//! let channels = 1;
//! let words = Scheduler::new(Grid(FrameRate::Fps25), channels).frame(&model, 0)?;
//!
//! let mut follower = Follower::default();
//! follower.frame(&words, 0, channels)?;
//! assert_eq!(follower.model, model);
//!
//! let mut findings = Findings::default();
//! follower.model.check(Some(0), &|track| track == 1, &mut findings);
//! assert!(findings.is_empty());
//! # Ok::<(), soffit_pmd::Fault>(())
//! ```

mod burst;
mod check;
mod follow;
mod klv;
mod model;
pub mod payload;
mod scene;
mod schedule;
pub mod words;
pub mod xml;

pub use burst::{Burst, Carrier, Grid, Search};
pub use check::is_language;
pub use follow::Follower;
pub use klv::{Item, Set, recognises};
pub use model::Model;
pub use scene::{BEDS, round_pan, speaker_config, target_of};
pub use schedule::Scheduler;
pub use soffit_fields::Fault;

/// What is accepted.
pub mod limits {
    /// Bytes in a KLV or XML file.
    pub const FILE_BYTES: u64 = 16 << 20;
    /// Levels of XML elements.
    pub const DEPTH: usize = 16;
    /// Bytes of UTF-8 in a name.
    pub const NAME_BYTES: usize = 67;
    /// Routes in a bed, and elements in a presentation.
    pub const LIST: usize = 128;
    /// Records of one kind in a frame.
    pub const RECORDS: usize = 8192;
}
