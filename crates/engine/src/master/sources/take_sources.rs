//! The sources that a take must account for, which are not always those that are there now.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Release};

use super::claimed::ClaimedSource;
use crate::master::capture::{Arming, Take};

#[derive(Default)]
pub(super) struct TakeSources {
    /// The export that is armed or under way.
    arming: Option<Arc<Arming>>,
    /// The number of the pass that the rest is about.
    pass: usize,
    /// Sources that have left since its take began.
    departed: Vec<ClaimedSource>,
    /// The sources as they stood before the host changed its sample rate, which ends a take.
    before_rate_change: Option<Vec<ClaimedSource>>,
}

impl TakeSources {
    /// Starts afresh whenever the export, or its pass, is another.
    pub fn follow(&mut self, arming: Option<&Arc<Arming>>, present: &mut [ClaimedSource]) {
        let pass = arming.map_or(0, |arming| arming.pass());
        let is_same_export = arming.map(Arc::as_ptr) == self.arming.as_ref().map(Arc::as_ptr);
        if is_same_export && pass == self.pass {
            return;
        }
        *self = Self {
            arming: arming.cloned(),
            pass,
            ..Self::default()
        };
        for source in present {
            source.arrived_at = None;
        }
    }

    /// The take, once it has begun.
    pub fn take(&self) -> Option<&Take> {
        let take = self.arming.as_ref()?.take_of(self.pass);
        take.has_begun().then_some(take)
    }

    /// Notes a source that has gone.
    pub fn note_departure(&mut self, mut source: ClaimedSource) {
        let Some(take) = self.take() else {
            // A take may be beginning just now, and for that the source has always been gone.
            source.shared.left_at.fetch_min(i64::MIN, Release);
            return;
        };
        let reached = take.reached.load(Acquire);
        source.shared.left_at.fetch_min(reached, Release);
        source.has_left = true;
        self.departed.push(source);
    }

    /// Notes that the Master no longer runs at the rate for which these sources were numbered.
    pub fn note_rate_change(&mut self, present: &[ClaimedSource], old_rate: u32) {
        let is_rate_of_take = self
            .take()
            .is_some_and(|take| take.sample_rate.load(Acquire) == old_rate);
        if is_rate_of_take && self.before_rate_change.is_none() {
            self.before_rate_change = Some([present, &self.departed].concat());
        }
    }

    /// The take's sources, given those that are there now.
    pub fn all<'a>(
        &'a self,
        present: &'a [ClaimedSource],
    ) -> impl Iterator<Item = &'a ClaimedSource> {
        match &self.before_rate_change {
            Some(earlier) => earlier.iter().chain(&[]),
            None => present.iter().chain(&self.departed),
        }
    }
}
