//! Gives each claimed source its object numbers and its place in the monitor.

use std::sync::atomic::Ordering::Relaxed;

use soffit_link::Admission;

use super::presentations::PresentationCheck;
use super::{ClaimedSource, NO_NUMBERS, SourceList};
use crate::master::numbering::{self, Claim};

impl SourceList {
    /// Numbers the sources, gives them to the monitor, and only then tells them. Says whether any
    /// was told something new.
    pub(super) fn answer(&mut self) -> bool {
        for source in &mut self.claimed {
            source.refresh_card();
        }
        self.assign_numbers();
        self.presentations = PresentationCheck::apply(
            &mut self.claimed,
            &self.profile.delivery,
            self.profile.sample_rate,
        );
        self.apply_mute_and_solo();
        if let Some(monitor) = &mut self.monitor {
            monitor.set_sources(self.claimed.iter().map(|source| &source.shared));
        }

        let mut has_changed = false;
        for source in &mut self.claimed {
            has_changed |= source.send_grant(self.profile.card.id);
        }
        if has_changed {
            self.change_count += 1;
        }
        has_changed
    }

    /// Gives out the object numbers, and admits the sources that have room and the right rate.
    fn assign_numbers(&mut self) {
        let sample_rate = self.profile.sample_rate;
        let object_limit = self.profile.object_limit;
        let is_capturing = self.take_sources.take().is_some();
        let claims: Vec<Claim> = self
            .claimed
            .iter()
            .map(|source| self.claim_to_numbers(source, is_capturing))
            .collect();
        let assigned = numbering::assign(&claims, object_limit);
        for (source, numbers) in self.claimed.iter_mut().zip(assigned) {
            source.numbers = numbers.unwrap_or(NO_NUMBERS);
            source.admission = if source.ring().sample_rate() != sample_rate {
                Admission::OtherRate(sample_rate)
            } else if numbers.is_none() {
                Admission::NoRoom(object_limit)
            } else {
                Admission::Joined
            };
            let is_in_mix = source.admission == Admission::Joined;
            source.shared.is_in_mix.store(is_in_mix, Relaxed);
        }
    }

    fn claim_to_numbers(&self, source: &ClaimedSource, is_capturing: bool) -> Claim {
        let master_id = self.profile.card.id;
        let saved = if is_capturing && source.numbers != NO_NUMBERS {
            // A duplicate must not take its original's number while a take still needs that.
            source.numbers
        } else if source.card.master.is_none_or(|id| id == master_id) {
            source.card.numbers
        } else {
            // Numbers that another Master gave it have no right of way here.
            NO_NUMBERS
        };
        Claim {
            objects: source.ring().demand(),
            saved,
            current: source.numbers,
        }
    }

    /// Tells the monitor which sources mute, solo and the presentation leave.
    pub fn apply_mute_and_solo(&self) {
        let is_any_soloed =
            self.groups.has_solo() || self.claimed.iter().any(|source| source.is_soloed);
        for source in &self.claimed {
            let group = self.groups.of(source);
            let plays_in_group = source.is_presented && !source.is_muted;
            // A solo wins over a mute of the same thing, and a source's own buttons over its group's.
            let is_audible = if is_any_soloed {
                source.is_soloed || (plays_in_group && group.is_some_and(|group| group.soloed))
            } else {
                plays_in_group && !group.is_some_and(|group| group.muted)
            };
            source.shared.is_audible.store(is_audible, Relaxed);
        }
    }
}
