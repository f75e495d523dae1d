//! Composition playlists: the entries that a packager needs for a track file, and a check of the
//! identification that RDD 57 section 7 asks for.

mod check;
mod descriptor;
mod read;
mod write;
mod xml;

pub use check::check;
pub use write::{Asset, entries};

// RDD 57 7.2 identifies Profile 1 by an ExtensionMetadata element of this scope and name, which has
// a property of this name and value.
const EXTENSION_SCOPE: &str = "http://isdcf.com/ns/cplmd/app";
const EXTENSION_NAME: &str = "Application";
const PROFILE_PROPERTY: &str = "IAB Profile";
const PROFILE_1: &str = "SMPTE-ST-2098-2:2019-P1";
