//! A peak level on its way from an audio thread to an editor.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

/// The largest magnitude since it was last taken.
#[derive(Debug, Default)]
pub struct Meter(AtomicF32);

impl Meter {
    /// Notes some samples.
    pub fn feed(&self, samples: &[f32]) {
        self.raise(soffit_scene::sample::peak(samples));
    }

    /// Notes a magnitude.
    pub fn raise(&self, peak: f32) {
        if peak > self.0.load(Relaxed) {
            self.0.store(peak, Relaxed);
        }
    }

    /// Gives the peak and starts again.
    pub fn take(&self) -> f32 {
        self.0.swap(0.0, Relaxed)
    }
}
