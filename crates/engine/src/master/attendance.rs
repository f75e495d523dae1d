//! The sources that a take must account for, which are not always those that are there now.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::export::{Arming, Take};
use super::seat::Seat;

#[derive(Default)]
pub(super) struct Attendance {
    /// The export that is armed or under way.
    arming: Option<Arc<Arming>>,
    /// The number of the pass that the rest is about.
    pass: usize,
    /// Sources that have left since its take began.
    departed: Vec<Seat>,
    /// The sources as they stood before the host changed its sample rate, which ends a take.
    before_rate_change: Option<Vec<Seat>>,
}

impl Attendance {
    /// Starts afresh whenever the export, or its pass, is another.
    pub fn follow(&mut self, arming: Option<&Arc<Arming>>, seats: &mut [Seat]) {
        let pass = arming.map_or(0, |arming| arming.pass());
        if arming.map(Arc::as_ptr) == self.arming.as_ref().map(Arc::as_ptr) && pass == self.pass {
            return;
        }
        *self = Self {
            arming: arming.cloned(),
            pass,
            ..Self::default()
        };
        for seat in seats {
            seat.arrived_at = None;
        }
    }

    /// The take, once it has begun.
    pub fn take(&self) -> Option<&Take> {
        let take = self.arming.as_ref()?.take_of(self.pass);
        take.has_begun().then_some(take)
    }

    /// Notes a source that has gone.
    pub fn see_off(&mut self, mut seat: Seat) {
        let reached = self.take().map(|take| take.reached.load(Acquire));
        seat.member
            .left_at
            .fetch_min(reached.unwrap_or(i64::MIN), Release);
        if reached.is_some() {
            seat.has_left = true;
            self.departed.push(seat);
        }
    }

    /// Notes that the Master no longer runs at the rate for which these sources were numbered.
    pub fn change_rate(&mut self, seats: &[Seat], old_rate: u32) {
        let is_rate_of_take = self
            .take()
            .is_some_and(|take| take.sample_rate.load(Acquire) == old_rate);
        if is_rate_of_take && self.before_rate_change.is_none() {
            self.before_rate_change = Some([seats, &self.departed].concat());
        }
    }

    /// The take's sources, given those that are there now.
    pub fn of_take<'a>(&'a self, seats: &'a [Seat]) -> impl Iterator<Item = &'a Seat> {
        match &self.before_rate_change {
            Some(earlier) => earlier.iter().chain(&[]),
            None => seats.iter().chain(&self.departed),
        }
    }
}
