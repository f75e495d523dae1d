//! Conforms one object, one sub block at a time.

use soffit_scene::{Pan, Span};

use crate::Format;
use crate::conform::Kind;

/// Pan values as a format carries them.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conformed {
    /// Exactly what a decoder will read.
    pub pan: Pan,
    /// The gain that must go into the audio instead.
    pub audio_gain: f32,
    /// At most one for each of gain, spread, snap, zones and decorrelation. It is an array because
    /// the audio thread makes these.
    changes: [Option<Kind>; 5],
}

impl Conformed {
    /// Pan values that have lost nothing yet.
    pub(crate) fn new(pan: Pan, audio_gain: f32) -> Self {
        Self {
            pan,
            audio_gain,
            changes: [None; 5],
        }
    }

    /// Notes a change, if there was one.
    pub(crate) fn note_if(&mut self, has_changed: bool, kind: Kind) {
        if has_changed && let Some(free) = self.changes.iter_mut().find(|slot| slot.is_none()) {
            *free = Some(kind);
        }
    }

    /// What had to change, beyond rounding to the format's resolution.
    pub fn changes(&self) -> impl Iterator<Item = Kind> + use<> {
        self.changes.into_iter().flatten()
    }
}

/// The nearest pan values that a format can carry.
pub fn pan(format: Format, wanted: &Pan) -> Conformed {
    (format.definition().limits.nearest_pan)(wanted)
}

/// An object's gain, with silence for one that is negative or not a number.
pub(crate) fn audible_gain(wanted: &Pan) -> f32 {
    if wanted.gain.is_finite() {
        wanted.gain.max(0.0)
    } else {
        0.0
    }
}

/// A gain on audio that ramps over each sub block, as a renderer would ramp it. A new fader starts
/// at its first gain with no ramp.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fader {
    from: f32,
    to: Option<f32>,
}

impl Fader {
    /// Starts a sub block that ends at this gain.
    pub fn aim(&mut self, gain: f32) {
        self.from = self.to.unwrap_or(gain);
        self.to = Some(gain);
    }

    /// Scales samples that lie at `span` in the current sub block. Unity leaves them untouched.
    pub fn apply(&self, samples: &mut [f32], span: Span) {
        let Some(to) = self.to else {
            return;
        };
        if self.from == 0.0 && to == 0.0 {
            // Multiplying would let through a sample that is not a number.
            samples.fill(0.0);
        } else if self.from != 1.0 || to != 1.0 {
            for (sample, gain) in samples.iter_mut().zip(span.ramp(self.from, to)) {
                *sample *= gain;
            }
        }
    }
}
