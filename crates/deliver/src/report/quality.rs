//! What was measured of a file.

use serde::Serialize;
use soffit_scene::Position;

use super::Loudness;

/// What was measured of a file.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Quality {
    /// Its size.
    pub bytes: u64,
    /// Its SHA-1 in base64, as a CPL gives it.
    pub sha1: String,
    /// Its SHA-256 in hexadecimal.
    pub sha256: String,
    /// The loudness of its 5.1 render; with presentations, that of the first.
    pub loudness: Loudness,
    /// The seconds that each step of a series covers.
    pub step_seconds: f64,
    /// The highest short-term loudness in each step, in LUFS.
    pub short_term: Vec<Option<f32>>,
    /// Its bed channels, then its objects.
    pub tracks: Vec<Trace>,
}

impl Quality {
    /// Whether nothing in it can be heard. An object is followed only while it sounds and has some gain.
    pub fn is_silent(&self) -> bool {
        let sounds = |track: &Trace| match track.number {
            Some(_) => !track.trajectory.is_empty(),
            None => track.peak.is_some(),
        };
        !self.tracks.iter().any(sounds)
    }
}

/// One bed channel or object over the whole file.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Trace {
    /// A bed channel's label, or an object's name.
    pub name: String,
    /// An object's number.
    pub number: Option<u32>,
    /// Its highest sample, in dBFS.
    pub peak: Option<f64>,
    /// How many of its samples are at full scale.
    pub full_scale: u64,
    /// Its peak in each step, in whole dBFS; absent where it is silent.
    pub activity: Vec<Option<i8>>,
    /// Where it went while it sounded, as strokes from x, y, z to x, y, z. A place at which it
    /// stayed is a stroke of no length, and a way that it takes again is given once.
    pub trajectory: Vec<[Position; 2]>,
}
