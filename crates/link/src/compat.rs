//! Names of 0.2.0 that have changed.

// A re-export, since a type alias would not let a program write `use Standing::*`.
#[deprecated(note = "renamed to `Admission`")]
pub use crate::Admission as Standing;

/// The earlier name of [`MasterPresence`](crate::MasterPresence).
#[deprecated(note = "renamed to `MasterPresence`")]
pub type Post = crate::MasterPresence;
