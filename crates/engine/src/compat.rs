//! Names of 0.2.0 that have changed.

/// The earlier name of [`SourceSnapshot`](crate::SourceSnapshot).
#[deprecated(note = "renamed to `SourceSnapshot`")]
pub type OwnView = crate::SourceSnapshot;
