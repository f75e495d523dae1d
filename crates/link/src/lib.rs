//! Carries audio and pan values from sources to a Master, between threads or processes.
//!
//! Every plugin owns some shared memory and one file in the user's private [`Link`] folder, and holds an
//! OS lock on it for as long as it lives. A source's memory is a [`Ring`]: its one [`Writer`] never waits
//! and overwrites the oldest data, and any number of [`Reader`]s follow it, each finding out for
//! itself if it fell too far behind. A Master's is a [`MasterPresence`]. Nothing read from shared memory
//! is trusted: sizes, runs and samples are checked, loops are bounded and values are brought into range.

mod anchor;
mod array;
mod card;
mod check;
mod compat;
mod controls;
mod copy;
mod finding;
mod folder;
mod intent;
mod memory;
mod outage;
mod packing;
pub mod pairing;
mod presence;
mod reader;
mod remarks;
mod ring;
mod run;
mod samples;
mod steering;
mod system;
mod writer;

pub use array::{ARRAY_LANES, ArrayLayout, ArrayShape};
pub use card::{Admission, Grant, SourceCard};
pub use compat::*;
pub use controls::{Controls, MAX_LANES, Route};
pub use finding::Finding;
pub use folder::{Entry, Link, Role};
pub use intent::SourceIntent;
pub use outage::{Outage, OutageCause, OutageNotice};
pub use presence::{MasterCard, MasterPresence};
pub use reader::{Cursor, Lost, Mark, Piece, Reader};
pub use remarks::{Remarks, Sides};
pub use ring::Ring;
pub use samples::tame;
pub use writer::{Moment, Writer, WriterRefused};

/// The version of the shared memory layout. Plugins of different versions see, but do not join, each other.
pub const VERSION: u64 = 1;

/// Why the link could not be used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Shared memory could not be made or opened.
    #[error("shared memory is not available: {0}")]
    Io(#[from] std::io::Error),
    /// The other plugin has another layout.
    #[error("it is from another version of Soffit (link version {0}, not {VERSION})")]
    Version(u64),
    /// The header makes no sense.
    #[error("its shared memory is damaged")]
    Damaged,
}

/// A random id that is never 0.
pub fn random_id() -> u64 {
    let (high, low) = uuid::Uuid::new_v4().as_u64_pair();
    (high ^ low).max(1)
}
