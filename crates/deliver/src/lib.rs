//! The one pipeline from a scene to a file, for the Master's export and the `soffit` command alike.
//!
//! An [`Input`] reads any file as frames. An [`Export`] takes frames, conforms them to each
//! [`Target`], writes it under a temporary name, reads it back, and only then gives it its name and
//! its [`Report`]. Everything streams, and heavy work runs on the current rayon pool.
//!
//! This makes a cinema master of one object, and converts that to ADM:
//!
//! ```
//! use soffit_deliver::{Conversion, Existing, Export, Format, Input, Plan, Programme, Roster};
//! use soffit_deliver::{Target, UNWATCHED};
//! use soffit_scene::{Frame, FrameRate, Object, Pan, Timing, Track};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let temporary = tempfile::tempdir()?;
//! # let folder = temporary.path();
//! let timing = Timing { sample_rate: 48_000, frame_rate: FrameRate::Fps24 };
//! let overhead = vec![Pan::at([0.5, 0.5, 1.0]); timing.frame_rate.sub_blocks()];
//! let frame = Frame {
//!     tracks: vec![Track { id: 1, samples: vec![0.25; timing.frame_len(0)] }],
//!     objects: vec![Object::new(1, Some(1), overhead)],
//!     ..Frame::default()
//! };
//! // A file's header lists all that will occur in it, so that must be known first.
//! let mut roster = Roster::default();
//! roster.add(&frame)?;
//!
//! let master = Target::new(&folder.join("reel.mxf"), Some(Format::Cinema))?;
//! let mut export = Export::claim(&[master], Existing::Refuse)?;
//! export.begin(&Programme::new(timing, roster), &Plan::default())?;
//! for _ in 0..24 {
//!     export.push(frame.clone())?;
//! }
//! let reports = export.finish_with(&[], UNWATCHED)?;
//! assert!(reports[0].ok && reports[0].verified);
//!
//! let conversion = Conversion {
//!     targets: vec![Target::new(&folder.join("reel.wav"), Some(Format::Adm))?],
//!     existing: Existing::Refuse,
//!     range: (None, None),
//!     plan: Plan::default(),
//!     copy: false,
//! };
//! let input = Input::open(&reports[0].file)?;
//! let reports = soffit_deliver::convert(&input, &conversion, UNWATCHED)?;
//! assert_eq!(reports[0].summary.as_ref().map(|summary| summary.seconds), Some(1.0));
//! # Ok(())
//! # }
//! ```

pub mod conform;
mod error;
mod files;
mod formats;
mod further;
mod input;
mod jobs;
mod options;
mod pipeline;
mod presentations;
mod preset;
mod programme;
mod report;
mod ruler;
pub mod spec;
mod target;
pub mod text;

pub use error::Error;
pub use files::Existing;
pub use files::names::recovered_name;
pub use formats::public::*;
pub use formats::{Container, Format, Menu};
pub use further::{FoldDownFile, Further};
pub use input::{Hints, Input};
pub use jobs::{
    Conversion, Rendered, Rendition, convert, convert_with, extract, recover, render, render_with,
};
pub use options::{Normalisation, Options};
pub use pipeline::{Export, Plan};
pub use presentations::{Performer, Rule};
pub use preset::{Delivery, HostMutes};
pub use programme::{Labelling, Programme, Roster, Tags};
pub use report::{
    Change, Clipping, DeliveryLoudness, Entry, Loudness, Measured, Quality, Report, Summary, Trace,
};
pub use ruler::Ruler;
pub use target::{Also, Extra, Target};

/// A step of a long job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Reading the input's metadata.
    Scanning,
    /// Writing the output.
    Writing,
    /// Reading a file to check it.
    Checking,
    /// Reading a file for its checksums.
    Hashing,
}

/// Told how far a stage has got, from 0 to 1. Returning `false` cancels the job.
pub type Watch<'a> = &'a (dyn Fn(Stage, f64) -> bool + Sync);

/// A [`Watch`] that lets a job run to its end.
pub const UNWATCHED: Watch<'static> = &|_, _| true;

/// Tells the watch how far a stage has got. Fails if that cancels the job.
fn report_progress(watch: Watch, stage: Stage, fraction: f64) -> Result<(), Error> {
    if watch(stage, fraction) {
        Ok(())
    } else {
        Err(Error::Cancelled)
    }
}
