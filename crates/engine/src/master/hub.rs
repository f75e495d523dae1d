//! The Master's list of sources: finds them, claims them, numbers them, and tells the monitor.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::{Duration, Instant};

use soffit_deliver::Delivery;
use soffit_link::pairing::{Choice, choose};
use soffit_link::{
    Admission, Entry, Error, Grant, Link, MasterCard, MasterPresence, Reader, Ring, Role,
    SourceCard,
};

use super::attendance::Attendance;
use super::casting::Casting;
use super::company::{self, Company, Sign};
use super::export::Arming;
use super::host_mix::HostMix;
use super::member::Member;
use super::monitor::{Feed, MAX_SOURCES};
use super::numbering::{self, Claim};
use super::outages::{self, MissingSource};
use super::seat::{Seat, first_names};

/// How often every source's lock is tried. A source that leaves in good order shows at once.
const PROBE: Duration = Duration::from_millis(250);
/// How long a project may take between loading a source and loading its Master.
const LOADING: Duration = Duration::from_secs(120);
/// The saved id of no Master at all. A source that remembers it joins none until it plays along.
const NO_MASTER: u64 = 0;

/// What the hub must know of its Master.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Terms {
    pub card: MasterCard,
    pub sample_rate: u32,
    pub object_limit: usize,
    pub delivery: Delivery,
}

pub(crate) struct Hub {
    link: Link,
    post: Option<MasterPresence>,
    terms: Terms,
    pub seats: Vec<Seat>,
    attendance: Attendance,
    company: Company,
    /// Every source's ring, or why it cannot be opened.
    rings: HashMap<u64, (Entry, Result<Arc<Ring>, Error>)>,
    pub outages: Vec<MissingSource>,
    /// Sources that no Master has, and that this one may not take by itself.
    pub strays: Vec<(Arc<Ring>, String)>,
    /// Whether another open Master has this one's saved id.
    pub twin: bool,
    /// The four characters by which sources name this Master, if another is open too.
    pub tag: Option<String>,
    pub casting: Casting,
    pub feed: Option<Feed>,
    /// Goes up whenever a source is told something new.
    pub changes: u64,
    probed: Instant,
}

impl Hub {
    pub fn new(link: Link) -> Self {
        Self {
            link,
            post: None,
            terms: Terms::default(),
            seats: Vec::new(),
            attendance: Attendance::default(),
            company: Company::default(),
            rings: HashMap::new(),
            outages: Vec::new(),
            strays: Vec::new(),
            tag: None,
            twin: false,
            casting: Casting::default(),
            feed: None,
            changes: 0,
            probed: Instant::now(),
        }
    }

    /// Appears on the link, if it has not yet.
    pub fn open(&mut self, terms: &Terms) -> Result<(), Error> {
        if self.post.is_none() {
            self.link.sweep();
            self.post = Some(MasterPresence::create(&self.link, &terms.card)?);
        }
        Ok(())
    }

    /// Leaves the link.
    pub fn close(&mut self) {
        *self = Self::new(self.link.clone());
    }

    /// The sources that the current take must account for.
    pub fn attending(&self) -> impl Iterator<Item = &Seat> {
        self.attendance.of_take(&self.seats)
    }

    /// What the user should know of sources that are not this Master's.
    pub fn notices(&self) -> Vec<String> {
        let errors = self
            .rings
            .values()
            .filter_map(|(_, ring)| ring.as_ref().err());
        let unreadable = errors.filter(|error| !matches!(error, Error::Io(_)));
        let mut notices: Vec<String> = unreadable
            .map(|why| format!("a source is left out: {why}"))
            .collect();
        notices.sort();
        notices.dedup();
        if !self.strays.is_empty() {
            let mut names: Vec<&str> = self
                .strays
                .iter()
                .map(|(_, name)| if name.is_empty() { "unnamed" } else { name })
                .collect();
            names.sort_unstable();

            let why = if self.twin {
                "a copy of this project is open too"
            } else {
                "they may belong to another project"
            };
            notices.push(format!(
                "sources without a Master are left out, as {why}: {}",
                first_names(&names, 8)
            ));
        }
        notices
    }

    /// Brings everything up to date, and says whether any source came or changed.
    pub fn scan(&mut self, terms: Terms, arming: Option<&Arc<Arming>>, host_mix: &HostMix) -> bool {
        let Some(post) = &self.post else { return false };
        self.attendance.follow(arming, &mut self.seats);
        if terms.sample_rate != self.terms.sample_rate {
            self.attendance
                .change_rate(&self.seats, self.terms.sample_rate);
        }
        if terms != self.terms {
            post.set_card(&terms.card);
            self.terms = terms;
        }
        self.company.look_at_master(host_mix);
        post.set_position(self.company.playing_at());

        let runtime = post.runtime();
        let entries = self.link.entries();
        let masters = MasterPresence::live(&entries);
        let own_card = masters.iter().find(|master| master.runtime == runtime);
        self.tag = own_card.filter(|_| masters.len() > 1).map(MasterCard::tag);
        let twin = masters
            .iter()
            .any(|master| master.id == self.terms.card.id && master.runtime != runtime);
        if twin && !self.twin {
            self.release_copies(runtime);
        }
        self.twin = twin;
        let evidence = if self.has_rival(runtime, &entries, &masters) {
            None
        } else {
            Some(host_mix)
        };

        self.find(entries);
        self.find_outages(runtime, &masters);
        self.judge_trials(runtime);
        let has_left = |Seat { member, .. }: &mut Seat| {
            !self.rings.contains_key(&member.runtime()) || member.ring.owner() != Some(runtime)
        };
        for seat in self.seats.extract_if(.., has_left) {
            self.attendance.see_off(seat);
        }
        self.claim(runtime, &masters, evidence);
        self.answer()
    }

    /// Whether another Master plays about where this one does, so that playing along proves nothing.
    fn has_rival(&self, runtime: u64, entries: &[Entry], masters: &[MasterCard]) -> bool {
        let is_other_master = |entry: &&Entry| {
            entry.runtime != runtime && masters.iter().any(|master| master.runtime == entry.runtime)
        };
        let mut positions = entries
            .iter()
            .filter(is_other_master)
            .filter_map(MasterPresence::position);
        positions.any(|position| self.company.is_rival(position, self.terms.sample_rate))
    }

    fn find_outages(&mut self, runtime: u64, masters: &[MasterCard]) {
        let mut outages = outages::of_master(&self.link, runtime, masters);
        for (_, ring) in self.rings.values() {
            if let Err(error @ Error::Io(_)) = ring {
                outages.push(MissingSource::unreachable(&error.to_string()));
            }
        }
        outages.sort();
        self.changes += u64::from(outages != self.outages);
        self.outages = outages;
    }

    /// A new source joins the only Master on trial, since its own project may not have one yet.
    fn judge_trials(&mut self, runtime: u64) {
        self.company
            .retain(|runtime| self.rings.contains_key(&runtime));
        for seat in self
            .seats
            .iter()
            .filter(|seat| seat.member.ring.is_on_trial())
        {
            let ring = &seat.member.ring;
            match self.company.look_at_source(ring) {
                Sign::PlaysAlong => ring.set_on_trial(false),
                Sign::PlaysApart if ring.owner() == Some(runtime) => {
                    let revision = seat.card.revision;
                    ring.set_grant(&Grant {
                        revision,
                        master: NO_MASTER,
                        numbers: [0; 2],
                        standing: Admission::Joined,
                    });
                    ring.hand_over(Some(runtime), None);
                }
                Sign::PlaysApart | Sign::Nothing => {}
            }
        }
    }

    fn find(&mut self, entries: Vec<Entry>) {
        let probe = self.probed.elapsed() > PROBE;
        if probe {
            self.probed = Instant::now();
        }
        // A listing can miss a file while the folder changes, so only the lock says that one has gone.
        self.rings.retain(|_, (entry, ring)| {
            !ring.as_ref().is_ok_and(|ring| ring.is_closed()) && (!probe || entry.is_alive())
        });
        for entry in entries
            .into_iter()
            .filter(|entry| entry.role == Role::Source)
        {
            let known = self
                .rings
                .get(&entry.runtime)
                .is_some_and(|(_, ring)| ring.is_ok() || !probe);
            if !known && entry.is_alive() {
                let ring = Ring::open(&entry).map(Arc::new);
                if ring
                    .as_ref()
                    .map_or_else(|_| entry.is_alive(), |ring| !ring.is_closed())
                {
                    self.rings.insert(entry.runtime, (entry, ring));
                }
            }
        }
    }

    /// Takes the sources that are this Master's by the pairing rule or, given `evidence`, by what they play.
    fn claim(&mut self, runtime: u64, masters: &[MasterCard], evidence: Option<&HostMix>) {
        self.strays.clear();
        let first_new = self.seats.len();
        let is_seated = |ring: &&Arc<Ring>| {
            self.seats
                .iter()
                .any(|seat| Arc::ptr_eq(&seat.member.ring, ring))
        };
        let rings = self
            .rings
            .values()
            .filter_map(|(_, ring)| ring.as_ref().ok());
        let unseated: Vec<Arc<Ring>> = rings.filter(|ring| !is_seated(ring)).cloned().collect();
        for ring in unseated {
            let owner = ring.owner();
            let is_elsewhere = owner != Some(runtime)
                && masters.iter().any(|master| Some(master.runtime) == owner);
            if is_elsewhere && !ring.is_on_trial() {
                continue;
            }
            let stamp = ring.card_stamp();
            let Some(card) = ring.current_card() else {
                continue;
            };
            let choice = choose(&card, owner, masters);
            let is_ours_by_rule = choice == Choice::Master(runtime);
            let is_anothers_by_rule = matches!(choice, Choice::Master(_)) && !is_ours_by_rule;
            let is_ours = is_ours_by_rule
                || ((is_elsewhere || !is_anothers_by_rule)
                    && evidence.is_some_and(|host_mix| self.plays_along(&ring, &card, host_mix)));
            if is_ours && self.seats.len() < MAX_SOURCES {
                if ring.hand_over(owner, Some(runtime)) {
                    let is_a_guess =
                        card.master.is_none() && card.chosen.is_none() && owner != Some(runtime);
                    ring.set_on_trial(is_ours_by_rule && is_a_guess);
                    self.seat(ring, card, stamp, !is_ours_by_rule);
                }
            } else if !is_anothers_by_rule {
                self.strays.push((ring, card.name));
            }
        }
        self.seats[first_new..].sort_by_key(|seat| seat.card.id);
    }

    fn plays_along(&mut self, ring: &Arc<Ring>, card: &SourceCard, host_mix: &HostMix) -> bool {
        // The same track in a copy of this project would pass every test.
        let is_from_copy = self.twin && self.seats.iter().any(|seat| seat.card.id == card.id);
        !is_from_copy
            && ring.sample_rate() == self.terms.sample_rate
            && self.company.look_at_source(ring) == Sign::PlaysAlong
            && company::could_be_in_mix(ring, host_mix)
    }

    /// A source that `has_played_along` is read from the start of the take, if its ring still holds that.
    fn seat(&mut self, ring: Arc<Ring>, card: SourceCard, stamp: u64, has_played_along: bool) {
        let take = self.attendance.take();
        let mut reader = Reader::new(ring.clone());
        let has_whole_take = has_played_along
            && take.is_some_and(|take| reader.seek_latest(take.played().positions.start));
        let mut seat = Seat::new(
            Member::new(ring, has_whole_take.then(|| reader.cursor())),
            card,
            stamp,
        );
        seat.arrived_at = take
            .filter(|_| !has_whole_take)
            .map(|take| take.reached.load(Acquire));
        // Numbers from another project are kept if they are free here, and are taken from nobody.
        seat.numbers = seat.card.numbers;
        self.seats.push(seat);
    }

    /// Numbers the sources, gives them to the monitor, and only then tells them.
    fn answer(&mut self) -> bool {
        let (
            Terms {
                sample_rate,
                object_limit,
                ..
            },
            master,
        ) = (&self.terms, self.terms.card.id);
        let (sample_rate, object_limit) = (*sample_rate, *object_limit);
        for seat in &mut self.seats {
            let stamp = seat.member.ring.card_stamp();
            if let Some(card) = (stamp != seat.stamp)
                .then(|| seat.member.ring.card())
                .flatten()
            {
                (seat.card, seat.stamp) = (card, stamp);
            }
        }
        let is_capturing = self.attendance.take().is_some();
        let claim = |seat: &Seat| {
            let saved = if is_capturing && seat.numbers != [0; 2] {
                // A duplicate must not take its original's number while a take still needs that.
                seat.numbers
            } else if seat.card.master.is_none_or(|id| id == master) {
                seat.card.numbers
            } else {
                [0; 2]
            };
            Claim {
                objects: seat.member.ring.demand(),
                saved,
                held: seat.numbers,
            }
        };
        let claims: Vec<Claim> = self.seats.iter().map(claim).collect();
        for (seat, numbers) in self
            .seats
            .iter_mut()
            .zip(numbering::assign(&claims, object_limit))
        {
            seat.numbers = numbers.unwrap_or_default();
            seat.standing = match numbers {
                _ if seat.member.ring.sample_rate() != sample_rate => {
                    Admission::OtherRate(sample_rate)
                }
                Some(_) => Admission::Joined,
                None => Admission::NoRoom(object_limit),
            };
            seat.member
                .heard
                .store(seat.standing == Admission::Joined, Relaxed);
        }
        self.casting = Casting::of(&mut self.seats, &self.terms.delivery, sample_rate);
        self.apply_solo();
        if let Some(feed) = &mut self.feed {
            feed.set_members(self.seats.iter().map(|seat| &seat.member));
        }
        let mut changed = false;
        for seat in &mut self.seats {
            let grant = Grant {
                revision: seat.card.revision,
                master,
                numbers: seat.numbers,
                standing: seat.standing,
            };
            if seat.granted.replace(grant) != Some(grant) {
                seat.member.ring.set_grant(&grant);
                changed = true;
            }
        }
        self.changes += u64::from(changed);
        changed
    }

    /// Gives every object that OSC has moved back to its automation.
    pub fn release_objects(&self) {
        self.seats
            .iter()
            .for_each(|seat| seat.member.ring.release());
    }

    /// Tells the monitor which sources mute, solo and the presentation leave.
    pub fn apply_solo(&self) {
        let any = self.seats.iter().any(|seat| seat.soloed);
        self.seats.iter().for_each(|seat| {
            seat.member.audible.store(
                if any {
                    seat.soloed
                } else {
                    seat.presented && !seat.muted
                },
                Relaxed,
            )
        });
    }

    /// A copy of this project has just opened. Its sources may have loaded before its Master, and
    /// so have joined this one; they look like duplicated tracks. Let them go, into doubt.
    fn release_copies(&mut self, runtime: u64) {
        for (index, seat) in self.seats.iter().enumerate() {
            if seat.since.elapsed() < LOADING
                && self.seats[..index]
                    .iter()
                    .any(|other| other.card.id == seat.card.id)
            {
                seat.member.ring.hand_over(Some(runtime), None);
            }
        }
    }

    /// Takes every stray, on the user's word.
    pub fn adopt(&mut self) {
        let runtime = self.post.as_ref().map(MasterPresence::runtime);
        for (ring, _) in self.strays.drain(..) {
            ring.hand_over(ring.owner(), runtime);
        }
    }
}
