//! How many pixels an editor has for each point.
//!
//! The desktop has a scale, and some hosts name one of their own. The framework's window obeys only
//! the desktop's, and reports its size as if there were none. An editor takes the larger of the two,
//! and makes up the difference by zooming.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::prelude::AtomicF32;

/// Stands for a scale that has not been found out.
const UNKNOWN: f32 = 0.0;
/// A scale outside this is a mistake.
const SENSIBLE: std::ops::RangeInclusive<f64> = 0.5..=8.0;

pub(crate) struct Scale {
    desktop: AtomicF32,
    host: AtomicF32,
}

impl Scale {
    pub fn new() -> Self {
        Self {
            desktop: UNKNOWN.into(),
            host: UNKNOWN.into(),
        }
    }

    /// Takes the host's scale, and says whether it did. On macOS sizes are in points, so hosts have no say.
    pub fn set_host_scale(&self, scale: f64) -> bool {
        let is_taken = SENSIBLE.contains(&scale) && !cfg!(target_os = "macos");
        if is_taken {
            self.host.store(scale as f32, Relaxed);
        }
        is_taken
    }

    /// Takes the scale that an open window has been given.
    pub fn set_desktop_scale(&self, scale: f64) {
        if scale > 0.0 {
            self.desktop.store(scale as f32, Relaxed);
        }
    }

    /// Hosts ask for the size before there is a window, so until then the desktop is asked.
    fn desktop_scale(&self) -> f32 {
        if self.desktop.load(Relaxed) == UNKNOWN {
            let announced = crate::desktop::scale().filter(|scale| SENSIBLE.contains(scale));
            self.set_desktop_scale(announced.unwrap_or(1.0));
        }
        self.desktop.load(Relaxed)
    }

    /// The pixels in a point.
    pub fn total(&self) -> f64 {
        self.desktop_scale().max(self.host.load(Relaxed)).into()
    }

    /// What the editor has to add to the desktop's scale.
    pub fn zoom(&self) -> f32 {
        self.total() as f32 / self.desktop_scale()
    }
}
