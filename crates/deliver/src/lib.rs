//! The one pipeline from a scene to a file, for the Master's export and the `soffit` command alike.
//!
//! An [`Input`] reads any file as frames. An [`Export`] takes frames, conforms them to each
//! [`Target`], writes it under a temporary name, reads it back, and only then gives it its name and
//! its [`Report`]. Everything streams, and heavy work runs on the current rayon pool.

pub mod conform;
mod destination;
mod digest;
mod error;
mod export;
mod format;
mod input;
mod jobs;
mod journal;
mod mixes;
mod options;
mod output;
mod preset;
mod programme;
mod report;
mod retime;
mod ruler;
mod target;
pub mod text;

pub use destination::Existing;
pub use error::Error;
pub use export::{Export, Plan};
pub use format::Format;
pub use input::{Hints, Input};
pub use jobs::{
    Conversion, Rendered, Rendition, convert, convert_metadata, convert_with, extract, recover,
    render, render_with,
};
pub use options::{IamfCodec, IamfSettings, Normalisation, Options, Performer, PmdSettings, Rule};
pub use preset::{Delivery, HostMutes};
pub use programme::{Programme, Roster, Tags};
pub use report::{Change, Clipping, Entry, Loudness, Measured, Quality, Report, Summary, Trace};
pub use ruler::Ruler;
pub use soffit_iab::Profile;
pub use soffit_iab::dlc::Effort;
pub use soffit_iamf::Layout as IamfLayout;
pub use target::{Also, Container, Extra, Target};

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

fn step(watch: Watch, stage: Stage, fraction: f64) -> Result<(), Error> {
    if watch(stage, fraction) {
        Ok(())
    } else {
        Err(Error::Cancelled)
    }
}
