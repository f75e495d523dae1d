//! Composition playlists: the entries that a packager needs for a track file, and a check of the
//! identification that RDD 57 section 7 asks for.

mod check;
mod write;

pub use check::check;
pub use write::{Asset, entries};

const AUX_DATA: &str = "http://www.dolby.com/schemas/2012/AD";
const METADATA: &str = "http://www.smpte-ra.org/schemas/429-16/2014/CPL-Metadata";
const SCOPE: &str = "http://isdcf.com/ns/cplmd/app";
const PROFILE_1: &str = "SMPTE-ST-2098-2:2019-P1";
