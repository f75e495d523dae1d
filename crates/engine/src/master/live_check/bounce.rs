//! Notices a bounce, during which the live check should rest.

use std::time::Duration;

use crate::master::host_speed::{HostSpeed, SpeedMeter};

/// How often the check looks while the host bounces, which must not lose a core to it. The host's
/// speed is measured over the same time.
pub(super) const BOUNCE_POLL: Duration = Duration::from_millis(250);

pub(super) struct BounceWatch {
    meter: SpeedMeter,
    /// The samples that the host had played in all at the last look.
    played: i64,
    pub is_bouncing: bool,
}

impl BounceWatch {
    pub fn new() -> Self {
        Self {
            meter: SpeedMeter::new(),
            played: 0,
            is_bouncing: false,
        }
    }

    /// Notes how many samples the host has played in all.
    pub fn look(&mut self, played: i64, sample_rate: u32) {
        self.meter.add(played - self.played, sample_rate);
        self.played = played;
        if self.meter.elapsed() >= BOUNCE_POLL {
            self.is_bouncing = self.meter.read_and_restart() == HostSpeed::Bouncing;
        }
    }
}
