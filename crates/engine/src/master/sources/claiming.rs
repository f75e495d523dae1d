//! Decides which of the sources on the link are this Master's.
//!
//! Throughout, `runtime` is this Master's runtime id, and `masters` are all that are open.

use std::sync::Arc;
use std::sync::atomic::Ordering::Acquire;
use std::time::Duration;

use soffit_link::pairing::{Choice, choose};
use soffit_link::{Admission, Entry, Grant, MasterCard, MasterPresence, Reader, Ring, SourceCard};

use super::same_project::{self, Sign};
use super::{ClaimedSource, NO_NUMBERS, SourceList, Stray};
use crate::master::host_mix::HostMix;
use crate::master::shared_source::{MAX_SOURCES, SharedSource};

/// How long a project may take between loading a source and loading its Master.
const LOADING_TIME: Duration = Duration::from_secs(120);
/// The saved id of no Master at all. A source that remembers it joins none until it plays along.
const NO_MASTER: u64 = 0;

impl SourceList {
    /// Notes whether other Masters are open, and whether one of them is a copy of this one.
    pub(super) fn note_other_masters(&mut self, runtime: u64, masters: &[MasterCard]) {
        let card = masters.iter().find(|master| master.runtime == runtime);
        self.tag = if masters.len() > 1 {
            card.map(MasterCard::tag)
        } else {
            None
        };
        let has_twin = masters
            .iter()
            .any(|master| master.id == self.profile.card.id && master.runtime != runtime);
        if has_twin && !self.has_twin {
            self.release_copies(runtime);
        }
        self.has_twin = has_twin;
    }

    /// A copy of this project has just opened. Its sources may have loaded before its Master, and
    /// so have joined this one, where they look like duplicated tracks. This lets them go.
    fn release_copies(&self, runtime: u64) {
        for (index, source) in self.claimed.iter().enumerate() {
            let is_copy = self.claimed[..index]
                .iter()
                .any(|earlier| earlier.card.id == source.card.id);
            if is_copy && source.claimed_at.elapsed() < LOADING_TIME {
                source.ring().hand_over(Some(runtime), None);
            }
        }
    }

    /// Whether another Master plays about where this one does, so that playing along proves
    /// nothing.
    pub(super) fn has_rival(
        &self,
        runtime: u64,
        entries: &[Entry],
        masters: &[MasterCard],
    ) -> bool {
        let is_other_master = |entry: &&Entry| {
            entry.runtime != runtime && masters.iter().any(|master| master.runtime == entry.runtime)
        };
        entries
            .iter()
            .filter(is_other_master)
            .filter_map(MasterPresence::position)
            .any(|position| self.transports.is_rival(position, self.profile.sample_rate))
    }

    /// A new source joins the only Master on trial, since its own project may not have one yet. It
    /// stays if it plays along, and is sent away if it plays while this Master does not.
    pub(super) fn judge_trials(&mut self, runtime: u64) {
        self.transports
            .retain_sources(|source| self.rings.contains(source));
        for source in &self.claimed {
            let ring = source.ring();
            if !ring.is_on_trial() {
                continue;
            }
            match self.transports.look_at_source(ring) {
                Sign::PlaysAlong => ring.set_on_trial(false),
                Sign::PlaysApart if ring.owner() == Some(runtime) => {
                    ring.set_grant(&Grant {
                        revision: source.card.revision,
                        master: NO_MASTER,
                        numbers: NO_NUMBERS,
                        standing: Admission::Joined,
                    });
                    ring.hand_over(Some(runtime), None);
                }
                Sign::PlaysApart | Sign::Nothing => {}
            }
        }
    }

    /// Takes the sources that are this Master's by the pairing rule or, given `evidence`, by what
    /// they play.
    pub(super) fn claim_new(
        &mut self,
        runtime: u64,
        masters: &[MasterCard],
        evidence: Option<&HostMix>,
    ) {
        self.strays.clear();
        let first_new = self.claimed.len();
        let unclaimed = self.rings.opened().filter(|ring| !self.has_claimed(ring));
        let unclaimed: Vec<Arc<Ring>> = unclaimed.cloned().collect();
        for ring in unclaimed {
            self.consider(ring, runtime, masters, evidence);
        }
        // Rings come in no particular order, but their object numbers should be the same every
        // time.
        self.claimed[first_new..].sort_by_key(|source| source.card.id);
    }

    fn has_claimed(&self, ring: &Arc<Ring>) -> bool {
        self.claimed
            .iter()
            .any(|source| Arc::ptr_eq(source.ring(), ring))
    }

    /// Claims one source, lists it as a stray, or leaves it to another Master.
    fn consider(
        &mut self,
        ring: Arc<Ring>,
        runtime: u64,
        masters: &[MasterCard],
        evidence: Option<&HostMix>,
    ) {
        let owner = ring.owner();
        let is_elsewhere =
            owner != Some(runtime) && masters.iter().any(|master| Some(master.runtime) == owner);
        if is_elsewhere && !ring.is_on_trial() {
            return;
        }
        let card_stamp = ring.card_stamp();
        let Some(card) = ring.current_card() else {
            return;
        };

        let choice = choose(&card, owner, masters);
        let is_ours_by_rule = choice == Choice::Master(runtime);
        let is_anothers_by_rule = matches!(choice, Choice::Master(_)) && !is_ours_by_rule;
        // One that another Master has only on trial can still be won from it.
        let is_open_to_evidence = !is_ours_by_rule && (is_elsewhere || !is_anothers_by_rule);
        let has_played_along = is_open_to_evidence
            && evidence.is_some_and(|host_mix| self.plays_along(&ring, &card, host_mix));

        if (is_ours_by_rule || has_played_along) && self.claimed.len() < MAX_SOURCES {
            if ring.hand_over(owner, Some(runtime)) {
                let is_a_guess =
                    card.master.is_none() && card.chosen.is_none() && owner != Some(runtime);
                ring.set_on_trial(is_ours_by_rule && is_a_guess);
                self.add_claimed(ring, card, card_stamp, has_played_along);
            }
        } else if !is_anothers_by_rule {
            let name = card.name;
            self.strays.push(Stray { ring, name });
        }
    }

    fn plays_along(&mut self, ring: &Arc<Ring>, card: &SourceCard, host_mix: &HostMix) -> bool {
        // The same track in a copy of this project would pass every test.
        let is_from_copy =
            self.has_twin && self.claimed.iter().any(|source| source.card.id == card.id);
        !is_from_copy
            && ring.sample_rate() == self.profile.sample_rate
            && self.transports.look_at_source(ring) == Sign::PlaysAlong
            && same_project::could_be_in_mix(ring, host_mix)
    }

    /// A source that `has_played_along` is read from the start of the take, if its ring still holds
    /// that.
    fn add_claimed(
        &mut self,
        ring: Arc<Ring>,
        card: SourceCard,
        card_stamp: u64,
        has_played_along: bool,
    ) {
        let take = self.take_sources.take();
        let mut reader = Reader::new(ring.clone());
        let has_whole_take = has_played_along
            && take.is_some_and(|take| reader.seek_latest(take.played().positions.start));
        let joined_at = has_whole_take.then_some(reader.cursor());
        let mut source = ClaimedSource::new(SharedSource::new(ring, joined_at), card, card_stamp);
        if !has_whole_take {
            source.arrived_at = take.map(|take| take.reached.load(Acquire));
        }
        self.claimed.push(source);
    }

    /// Takes every stray, on the user's word.
    pub fn adopt_strays(&mut self) {
        let runtime = self.presence.as_ref().map(MasterPresence::runtime);
        for Stray { ring, .. } in self.strays.drain(..) {
            ring.hand_over(ring.owner(), runtime);
        }
    }
}
