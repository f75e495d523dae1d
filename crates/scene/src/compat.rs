//! Names of 0.2.0 that have changed.

// A re-export, since a type alias would not let a program write `use Member::*`.
#[deprecated(note = "renamed to `ElementId`")]
pub use crate::ElementId as Member;
