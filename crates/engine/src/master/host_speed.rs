//! Tells live playback from a bounce.
//!
//! Hosts do not reliably say that they are bouncing, so it is measured: playback keeps time with
//! the clock, and a bounce does not. Nothing here allocates or locks.

use std::ops::Range;
use std::time::{Duration, Instant};

/// A host whose speed is within these multiples of real time is taken to be playing live.
const LIVE_SPEEDS: Range<f64> = 0.75..1.2;
/// A host that plays faster than this multiple of real time is bouncing.
const BOUNCE_SPEED: f64 = 1.5;

/// What the speed of a host says of it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum HostSpeed {
    Live,
    Bouncing,
    /// It is stopped, held up, or catching up.
    Unclear,
}

/// Compares the audio that a host has played with the time that it took.
pub struct SpeedMeter {
    began: Instant,
    audio_seconds: f64,
}

impl SpeedMeter {
    /// A meter that measures from now.
    pub fn new() -> Self {
        Self {
            began: Instant::now(),
            audio_seconds: 0.0,
        }
    }

    /// Counts samples that the host has played.
    pub fn add(&mut self, samples: i64, sample_rate: u32) {
        self.audio_seconds += samples as f64 / f64::from(sample_rate);
    }

    /// Leaves out some time for which the host is not to blame.
    pub fn leave_out(&mut self, time: Duration) {
        self.began += time;
    }

    pub fn audio_seconds(&self) -> f64 {
        self.audio_seconds
    }

    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// By how many seconds the host is ahead of the clock.
    pub fn lead_seconds(&self) -> f64 {
        self.audio_seconds - self.elapsed().as_secs_f64()
    }

    /// Gives the speed so far, and measures from now.
    pub fn read_and_restart(&mut self) -> HostSpeed {
        let speed = self.audio_seconds / self.elapsed().as_secs_f64();
        *self = Self::new();
        if LIVE_SPEEDS.contains(&speed) {
            HostSpeed::Live
        } else if speed > BOUNCE_SPEED {
            HostSpeed::Bouncing
        } else {
            HostSpeed::Unclear
        }
    }

    /// Acts as if this much more time had passed.
    #[cfg(test)]
    pub fn pass_time(&mut self, time: Duration) {
        self.began -= time;
    }
}
