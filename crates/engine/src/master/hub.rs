//! The Master's list of sources: finds them, claims them, numbers them, and tells the monitor.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::{Duration, Instant};

use soffit_deliver::Delivery;
use soffit_link::pairing::{Choice, choose};
use soffit_link::{Entry, Error, Grant, Link, MasterCard, Post, Ring, Role, Standing};

use super::casting::Casting;
use super::export::{Phase, Take};
use super::member::Member;
use super::monitor::{Feed, MAX_SOURCES};
use super::numbering::{self, Claim};
use super::seat::{Seat, first_names};

/// How often every source's lock is tried. A source that leaves in good order shows at once.
const PROBE: Duration = Duration::from_millis(250);
/// How long a project may take between loading a source and loading its Master.
const LOADING: Duration = Duration::from_secs(120);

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
    post: Option<Post>,
    terms: Terms,
    pub seats: Vec<Seat>,
    /// The export that is armed or under way.
    pub take: Option<Arc<Take>>,
    /// Sources that have left since its capture began. It must account for them too.
    pub departed: Vec<Seat>,
    /// Every source's ring, or why it cannot be opened.
    rings: HashMap<u64, (Entry, Result<Arc<Ring>, String>)>,
    /// Sources that no Master has, and that this one may not take by itself.
    pub strays: Vec<(Arc<Ring>, String)>,
    /// Whether another open Master has this one's saved id.
    pub twin: bool,
    pub casting: Casting,
    pub feed: Option<Feed>,
    /// Goes up whenever a source is told something new.
    pub changes: u64,
    probed: Instant,
}

impl Hub {
    pub fn new(link: Link) -> Self {
        let (terms, seats, take, departed, rings, strays) = Default::default();
        Self {
            link,
            post: None,
            terms,
            seats,
            take,
            departed,
            rings,
            strays,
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
            self.post = Some(Post::create(&self.link, &terms.card)?);
        }
        Ok(())
    }

    /// Leaves the link.
    pub fn close(&mut self) {
        *self = Self::new(self.link.clone());
    }

    /// What the user should know of sources that are not this Master's.
    pub fn notices(&self) -> Vec<String> {
        let unreadable = self.rings.values().filter_map(|(_, ring)| ring.as_ref().err());
        let mut notices: Vec<String> = unreadable.map(|why| format!("a source is left out: {why}")).collect();
        notices.sort();
        notices.dedup();
        if !self.strays.is_empty() {
            let mut names: Vec<&str> =
                self.strays.iter().map(|(_, name)| if name.is_empty() { "unnamed" } else { name }).collect();
            names.sort_unstable();

            let why = if self.twin {
                "a copy of this project is open too"
            } else {
                "they may belong to another project"
            };
            notices
                .push(format!("sources without a Master are left out, as {why}: {}", first_names(&names, 8)));
        }
        notices
    }

    /// Brings everything up to date, and says whether any source came or changed.
    pub fn scan(&mut self, terms: Terms) -> bool {
        let Some(post) = &self.post else { return false };
        if terms != self.terms {
            post.set_card(&terms.card);
            self.terms = terms;
        }
        let runtime = post.runtime();
        let entries = self.link.entries();
        let masters = Post::live(&entries);
        let twin = masters.iter().any(|master| master.id == self.terms.card.id && master.runtime != runtime);
        if twin && !self.twin {
            self.release_copies(runtime);
        }
        self.twin = twin;

        self.find(entries);
        let has_left = |Seat { member, .. }: &mut Seat| {
            !self.rings.contains_key(&member.runtime()) || member.ring.owner() != Some(runtime)
        };
        for seat in self.seats.extract_if(.., has_left) {
            seat.member
                .left_at
                .fetch_min(self.take.as_ref().map_or(i64::MIN, |take| take.reached.load(Relaxed)), Release);
            self.departed.push(seat);
        }
        if self.take.as_ref().is_none_or(|take| take.phase() == Phase::Waiting) {
            self.departed.clear();
        }
        self.claim(runtime, &masters);
        self.answer()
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
        for entry in entries.into_iter().filter(|entry| entry.role == Role::Source) {
            let known = self.rings.get(&entry.runtime).is_some_and(|(_, ring)| ring.is_ok() || !probe);
            if !known && entry.is_alive() {
                let ring = Ring::open(&entry).map(Arc::new).map_err(|error| error.to_string());
                if ring.as_ref().map_or_else(|_| entry.is_alive(), |ring| !ring.is_closed()) {
                    self.rings.insert(entry.runtime, (entry, ring));
                }
            }
        }
    }

    fn claim(&mut self, runtime: u64, masters: &[MasterCard]) {
        self.strays.clear();
        let first_new = self.seats.len();
        for ring in self.rings.values().filter_map(|(_, ring)| ring.as_ref().ok()) {
            let owner = ring.owner();
            let elsewhere =
                owner != Some(runtime) && masters.iter().any(|master| Some(master.runtime) == owner);
            if elsewhere || self.seats.iter().any(|seat| Arc::ptr_eq(&seat.member.ring, ring)) {
                continue;
            }
            let stamp = ring.card_stamp();
            let Some(card) = ring.current_card() else { continue };
            match choose(&card, owner, masters) {
                Choice::Master(other) if other != runtime => {}
                Choice::Master(_) if self.seats.len() < MAX_SOURCES => {
                    if ring.hand_over(owner, Some(runtime)) {
                        let member = Arc::new(Member::new(ring.clone()));
                        let (numbers, standing, since) = ([0; 2], Standing::Joined, Instant::now());
                        self.seats.push(Seat {
                            member,
                            card,
                            numbers,
                            standing,
                            muted: false,
                            soloed: false,
                            presented: true,
                            sends_lfe: false,
                            stamp,
                            granted: None,
                            since,
                        });
                    }
                }
                _ => self.strays.push((ring.clone(), card.name)),
            }
        }
        self.seats[first_new..].sort_by_key(|seat| seat.card.id);
    }

    /// Numbers the sources, gives them to the monitor, and only then tells them.
    fn answer(&mut self) -> bool {
        let (Terms { sample_rate, object_limit, .. }, master) = (&self.terms, self.terms.card.id);
        let (sample_rate, object_limit) = (*sample_rate, *object_limit);
        for seat in &mut self.seats {
            let stamp = seat.member.ring.card_stamp();
            if let Some(card) = (stamp != seat.stamp).then(|| seat.member.ring.card()).flatten() {
                (seat.card, seat.stamp) = (card, stamp);
            }
        }
        let claim = |seat: &Seat| Claim {
            objects: seat.member.ring.demand(),
            saved: seat.card.numbers,
            held: seat.numbers,
        };
        let claims: Vec<Claim> = self.seats.iter().map(claim).collect();
        for (seat, numbers) in self.seats.iter_mut().zip(numbering::assign(&claims, object_limit)) {
            seat.numbers = numbers.unwrap_or_default();
            seat.standing = match numbers {
                _ if seat.member.ring.sample_rate() != sample_rate => Standing::OtherRate(sample_rate),
                Some(_) => Standing::Joined,
                None => Standing::NoRoom(object_limit),
            };
            seat.member.heard.store(seat.standing == Standing::Joined, Relaxed);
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
        self.seats.iter().for_each(|seat| seat.member.ring.release());
    }

    /// Tells the monitor which sources mute, solo and the presentation leave.
    pub fn apply_solo(&self) {
        let any = self.seats.iter().any(|seat| seat.soloed);
        self.seats.iter().for_each(|seat| {
            seat.member.audible.store(if any { seat.soloed } else { seat.presented && !seat.muted }, Relaxed)
        });
    }

    /// A copy of this project has just opened. Its sources may have loaded before its Master, and
    /// so have joined this one; they look like duplicated tracks. Let them go, into doubt.
    fn release_copies(&mut self, runtime: u64) {
        for (index, seat) in self.seats.iter().enumerate() {
            if seat.since.elapsed() < LOADING
                && self.seats[..index].iter().any(|other| other.card.id == seat.card.id)
            {
                seat.member.ring.hand_over(Some(runtime), None);
            }
        }
    }

    /// Takes every stray, on the user's word.
    pub fn adopt(&mut self) {
        let runtime = self.post.as_ref().map(Post::runtime);
        self.strays.drain(..).for_each(|(ring, _)| _ = ring.hand_over(ring.owner(), runtime));
    }
}
