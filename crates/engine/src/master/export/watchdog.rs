//! Ends a take whose host has stopped calling the Master without a word.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crate::master::capture::{Arming, Phase, Take};

/// How long the host may be quiet when the take could end well where it is.
const QUIET_AT_AN_END: Duration = Duration::from_secs(5);
/// How long it may take to activate the Master again, in the middle of the range.
const QUIET_WHILE_PAUSED: Duration = Duration::from_secs(10);
/// How long it may stall in the middle of the range.
const QUIET_IN_THE_RANGE: Duration = Duration::from_secs(60);
/// A longer time between two looks means that this thread stood still too, as in a sleeping
/// computer.
const LONGEST_STEP: Duration = Duration::from_millis(200);

pub(super) struct Watchdog {
    signs_of_life: u64,
    quiet: Duration,
    last_look: Instant,
}

impl Watchdog {
    pub fn new() -> Self {
        Self {
            signs_of_life: 0,
            quiet: Duration::ZERO,
            last_look: Instant::now(),
        }
    }

    /// Ends the take if the host has been quiet for too long.
    pub fn look(&mut self, arming: &Arming, take: &Take) {
        let step = self.last_look.elapsed().min(LONGEST_STEP);
        self.last_look = Instant::now();
        let signs_of_life = arming.signs_of_life.load(Relaxed);
        if signs_of_life != self.signs_of_life {
            self.signs_of_life = signs_of_life;
            self.quiet = Duration::ZERO;
            return;
        }
        self.quiet += step;
        let is_paused = arming.is_paused.load(Relaxed);
        let limit = match (take.falls_short(), is_paused) {
            (false, _) => QUIET_AT_AN_END,
            (true, true) => QUIET_WHILE_PAUSED,
            (true, false) => QUIET_IN_THE_RANGE,
        };
        if self.quiet > limit {
            let how = if is_paused {
                Phase::Deactivated
            } else {
                Phase::WentQuiet
            };
            take.close_and_settle(how);
        }
    }
}
