//! The Master's list of sources: finds them, claims them, numbers them, and tells the monitor.
//!
//! A plugin has two ids. Its saved id is stored with the project, so a copy shares it. Its
//! **runtime** id tells it from every other plugin that is running.

mod answering;
mod bed_tracks;
mod claimed;
mod claiming;
mod element_map;
mod groups;
mod hearing;
mod intent;
mod outages;
mod presentations;
mod rings;
mod same_project;
mod stems;
mod take_sources;

use std::sync::Arc;

pub use claimed::{ClaimedSource, NO_NUMBERS};
pub use element_map::ElementMap;
pub use groups::GroupListening;
use outages::MissingSource;
use presentations::PresentationCheck;
use rings::KnownRings;
use same_project::TransportWatch;
use soffit_deliver::Delivery;
use soffit_link::{Error, Link, MasterCard, MasterPresence, Ring};
use soffit_scene::Diagnostic;
use take_sources::TakeSources;

use super::capture::Arming;
use super::codes;
use super::host_mix::HostMix;
use super::messages::{DiagnosticExt, NAMES_IN_REPORT, first_names};
use super::monitor::MonitorHandle;

/// What the list must know of its Master.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct MasterProfile {
    pub card: MasterCard,
    /// This is 0 until the host has said.
    pub sample_rate: u32,
    pub object_limit: usize,
    pub delivery: Delivery,
}

/// A source that no Master has, and that this one may not take by itself.
struct Stray {
    ring: Arc<Ring>,
    name: String,
}

pub struct SourceList {
    link: Link,
    /// This Master's entry on the link, once it has been activated.
    presence: Option<MasterPresence>,
    profile: MasterProfile,
    rings: KnownRings,
    pub claimed: Vec<ClaimedSource>,
    pub groups: GroupListening,
    pub missing: Vec<MissingSource>,
    strays: Vec<Stray>,
    take_sources: TakeSources,
    transports: TransportWatch,
    /// Whether another open Master has this one's saved id, as a copy of the project does.
    pub has_twin: bool,
    /// The four characters by which sources name this Master, if another is open too.
    pub tag: Option<String>,
    pub presentations: PresentationCheck,
    /// There is none while the Master is not active.
    pub monitor: Option<MonitorHandle>,
    /// This goes up whenever a source is told something new, goes missing or comes back.
    pub change_count: u64,
}

impl SourceList {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            presence: None,
            profile: MasterProfile::default(),
            rings: KnownRings::new(),
            claimed: Vec::new(),
            groups: GroupListening::default(),
            missing: Vec::new(),
            strays: Vec::new(),
            take_sources: TakeSources::default(),
            transports: TransportWatch::default(),
            has_twin: false,
            tag: None,
            presentations: PresentationCheck::default(),
            monitor: None,
            change_count: 0,
        }
    }

    /// Appears on the link, if it has not yet.
    pub fn open(&mut self, profile: &MasterProfile) -> Result<(), Error> {
        if self.presence.is_none() {
            self.link.sweep();
            self.presence = Some(MasterPresence::create(&self.link, &profile.card)?);
        }
        Ok(())
    }

    /// Leaves the link.
    pub fn close(&mut self) {
        *self = Self::new(self.link.clone());
    }

    /// Brings everything up to date, and says whether any source came or changed.
    pub fn scan(
        &mut self,
        profile: MasterProfile,
        arming: Option<&Arc<Arming>>,
        host_mix: &HostMix,
    ) -> bool {
        let Some(presence) = &self.presence else {
            return false;
        };
        self.take_sources.follow(arming, &mut self.claimed);
        if profile.sample_rate != self.profile.sample_rate {
            self.take_sources
                .note_rate_change(&self.claimed, self.profile.sample_rate);
        }
        if profile != self.profile {
            presence.set_card(&profile.card);
            self.profile = profile;
        }
        self.transports.look_at_master(host_mix);
        presence.set_position(self.transports.master_position());

        let runtime = presence.runtime();
        let entries = self.link.entries();
        let masters = MasterPresence::live(&entries);
        self.note_other_masters(runtime, &masters);
        let has_rival = self.has_rival(runtime, &entries, &masters);
        let evidence = if has_rival { None } else { Some(host_mix) };

        self.rings.update(entries);
        self.find_missing(runtime, &masters);
        self.judge_trials(runtime);
        self.remove_departed(runtime);
        self.claim_new(runtime, &masters, evidence);
        self.answer()
    }

    fn find_missing(&mut self, runtime: u64, masters: &[MasterCard]) {
        let missing = outages::find(&self.link, runtime, masters, self.rings.system_errors());
        if missing != self.missing {
            self.missing = missing;
            self.change_count += 1;
        }
    }

    /// Takes the sources off the list that have gone, or gone to another Master.
    fn remove_departed(&mut self, runtime: u64) {
        let has_left = |source: &mut ClaimedSource| {
            !self.rings.contains(source.shared.runtime()) || source.ring().owner() != Some(runtime)
        };
        for source in self.claimed.extract_if(.., has_left) {
            self.take_sources.note_departure(source);
        }
    }

    /// The sources that the current take must account for.
    pub fn of_take(&self) -> impl Iterator<Item = &ClaimedSource> {
        self.take_sources.all(&self.claimed)
    }

    /// Whether there are sources without a Master, which [`SourceList::adopt_strays`] would take.
    pub fn has_strays(&self) -> bool {
        !self.strays.is_empty()
    }

    /// The first reason why an export of these sources would fail.
    pub fn export_refusal(&self) -> Option<Diagnostic> {
        let refused = self.claimed.iter().find_map(ClaimedSource::refusal);
        refused
            .or_else(|| self.missing.first().map(|source| source.refusal.clone()))
            .or_else(|| self.presentations.error.clone())
    }

    /// What the user should know of sources that are not this Master's.
    pub fn notices(&self) -> Vec<Diagnostic> {
        let mut reasons: Vec<String> = self.rings.content_errors().map(Error::to_string).collect();
        reasons.sort();
        reasons.dedup();
        let mut notices = Vec::new();
        for reason in reasons {
            let message = format!("a source is left out: {reason}");
            notices.push(Diagnostic::warning(codes::SOURCE_UNREADABLE, message));
        }
        if self.has_strays() {
            notices.push(self.notice_of_strays());
        }
        notices
    }

    fn notice_of_strays(&self) -> Diagnostic {
        let names = self.strays.iter().map(|stray| match stray.name.as_str() {
            "" => "unnamed",
            name => name,
        });
        let mut names: Vec<&str> = names.collect();
        names.sort_unstable();
        let why = if self.has_twin {
            "a copy of this project is open too"
        } else {
            "they may belong to another project"
        };
        let message = format!(
            "sources without a Master are left out, as {why}: {}",
            first_names(&names, NAMES_IN_REPORT)
        );
        Diagnostic::warning(codes::SOURCE_WITHOUT_MASTER, message).about_sources(&names)
    }

    /// Gives every object that OSC has moved back to its automation.
    pub fn release_objects(&self) {
        for source in &self.claimed {
            source.ring().release();
        }
    }
}
