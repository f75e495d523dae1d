//! A Panner's or Bed's place on the link.

mod sender;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;
pub use sender::Sender;
use serde::{Deserialize, Serialize};
use soffit_link::pairing::{Choice, choose};
use soffit_link::{Controls, Grant, Link, MAX_LANES, MasterCard, Post, Ring, SourceCard};
use soffit_scene::Content;

use crate::state::{self, Unread};
use crate::{Meter, Stateful};

/// What is saved with the project.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Saved {
    id: u64,
    /// Empty to use the track's.
    name: String,
    content: u8,
    master: Option<u64>,
    numbers: [u8; 2],
}

struct Inner {
    saved: Saved,
    unread: Option<Unread>,
    track_name: String,
    revision: u64,
    chosen: Option<u64>,
    ring: Option<Arc<Ring>>,
    fault: Option<String>,
}

/// A source, for every thread but the audio thread.
pub struct Source {
    link: Link,
    lanes: usize,
    inner: Mutex<Inner>,
    meters: Arc<[Meter; MAX_LANES]>,
}

/// How a source stands with a Master.
#[derive(Debug, Clone, PartialEq, Default)]
pub enum Connection {
    /// The host has not started it.
    #[default]
    Inactive,
    /// It cannot work, for this reason.
    Fault(String),
    /// No Master has it.
    Alone(Choice),
    /// This Master has it.
    Owned(MasterCard, Grant),
}

/// What a source's editor shows.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct SourceView {
    /// The name that the user gave it; empty if none.
    pub name: String,
    /// The name of the host's track; empty if unknown.
    pub track_name: String,
    /// Its kind of content.
    pub content: Content,
    /// How it stands.
    pub connection: Connection,
    /// The Masters that are open.
    pub masters: Vec<MasterCard>,
    /// Why its saved settings were not loaded.
    pub notice: Option<String>,
}

/// An id that sorts by the time of creation, so that sources are numbered and summed in that order.
fn new_id() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_micros() as u64);
    LAST.fetch_max(now, Relaxed);
    LAST.fetch_add(1, Relaxed)
}

impl Inner {
    /// Takes over what the Master last granted, which is what gets saved.
    fn remember(&mut self) {
        if let Some(card) = self.ring.as_ref().and_then(|ring| ring.current_card()) {
            (self.saved.master, self.saved.numbers) = (card.master, card.numbers);
        }
    }

    fn next_card(&mut self) -> SourceCard {
        self.revision += 1;
        let Saved { id, ref name, content, master, numbers } = self.saved;
        let name = if name.is_empty() { &self.track_name } else { name }.clone();
        SourceCard { revision: self.revision, id, name, content, master, chosen: self.chosen, numbers }
    }

    fn publish(&mut self) {
        let card = self.next_card();
        self.ring.iter().for_each(|ring| ring.set_card(&card));
    }
}

impl Source {
    /// A source with up to this many lanes. It joins the link when it is first activated.
    pub fn new(link: Link, lanes: usize) -> Self {
        let saved = Saved {
            id: new_id(),
            name: String::new(),
            content: Content::default().0,
            master: None,
            numbers: [0; 2],
        };
        let inner = Inner {
            saved,
            unread: None,
            track_name: String::new(),
            revision: 0,
            chosen: None,
            ring: None,
            fault: None,
        };
        Self { link, lanes, inner: Mutex::new(inner), meters: Arc::default() }
    }

    /// Makes `sender` ready for these settings. Its ring is kept if that still fits.
    pub fn activate(&self, sender: &mut Sender, sample_rate: u32, max_block: usize, controls: &Controls) {
        let mut inner = self.inner.lock();
        let needed = Ring::capacity_for(sample_rate, max_block);
        if !inner
            .ring
            .as_ref()
            .is_some_and(|ring| ring.sample_rate() == sample_rate && ring.capacity().0 >= needed)
        {
            inner.remember();
            inner.chosen = inner.ring.take().and_then(|ring| ring.owner());
            *sender = Sender::default();
            match Ring::create(&self.link, self.lanes, sample_rate, max_block, &inner.next_card()) {
                Ok(ring) => (inner.ring, inner.fault) = (Some(Arc::new(ring)), None),
                Err(error) => {
                    eprintln!("Soffit: this track is left out of the master: {error}");
                    inner.fault = Some(error.to_string());
                }
            }
            *sender = Sender::new(inner.ring.clone(), controls, self.meters.clone());
        }
        drop(inner);
        self.announce(controls);
    }

    /// Says how many objects the source needs, and gives its Master a moment to take it in, so that
    /// a bounce that starts at once is monitored from its first sample.
    pub fn announce(&self, controls: &Controls) {
        /// A Master that once did not answer is not waited for again.
        static DEAF: AtomicU64 = AtomicU64::new(0);
        let Some(ring) = self.inner.lock().ring.clone() else { return };
        ring.set_demand(controls.objects());
        let Some(card) = ring.current_card() else { return };
        let Choice::Master(master) = choose(&card, ring.owner(), &Post::live(&self.link.entries())) else {
            return;
        };
        let deadline = Instant::now() + Duration::from_secs(2);
        while DEAF.load(Relaxed) != master && ring.grant().is_none_or(|grant| grant.revision < card.revision)
        {
            if Instant::now() > deadline {
                DEAF.store(master, Relaxed);
            }
            std::thread::sleep(Duration::from_micros(500));
        }
    }

    fn change(&self, edit: impl FnOnce(&mut Inner)) {
        let mut inner = self.inner.lock();
        inner.remember();
        edit(&mut inner);
        inner.publish();
    }

    /// Names it; an empty name goes back to the track's.
    pub fn set_name(&self, name: &str) {
        self.change(|inner| (inner.saved.name, inner.unread) = (name.trim().to_owned(), None));
    }

    /// Says what kind of content it is.
    pub fn set_content(&self, content: Content) {
        self.change(|inner| (inner.saved.content, inner.unread) = (content.0, None));
    }

    /// Takes the name of the host's track.
    pub fn set_track_name(&self, name: &str) {
        self.change(|inner| inner.track_name = name.trim().to_owned());
    }

    /// Joins the Master of this runtime id.
    pub fn join(&self, master: u64) {
        self.change(|inner| (inner.chosen, inner.unread) = (Some(master), None));
        self.inner.lock().ring.iter().for_each(|ring| _ = ring.hand_over(ring.owner(), None));
    }

    /// The level of each input.
    pub fn meters(&self) -> &[Meter] {
        &self.meters[..self.lanes]
    }

    /// What its editor shows. This looks at the link's folder: a few times a second is enough.
    pub fn view(&self) -> SourceView {
        let masters = Post::live(&self.link.entries());
        let inner = self.inner.lock();
        let connection = match (&inner.fault, &inner.ring) {
            (Some(fault), _) => Connection::Fault(fault.clone()),
            (None, None) => Connection::Inactive,
            (None, Some(ring)) => {
                match (masters.iter().find(|master| Some(master.runtime) == ring.owner()), ring.grant()) {
                    (Some(master), Some(grant)) => Connection::Owned(master.clone(), grant),
                    _ => Connection::Alone(choose(&ring.current_card().unwrap_or_default(), None, &masters)),
                }
            }
        };
        SourceView {
            name: inner.saved.name.clone(),
            track_name: inner.track_name.clone(),
            content: Content(inner.saved.content),
            connection,
            masters,
            notice: inner.unread.as_ref().map(|unread| unread.why.clone()),
        }
    }

    /// Leaves the link, so that the Master knows that nothing more will come, and records why.
    pub fn fail(&self, sender: &mut Sender, why: &str) {
        *sender = Sender::default();
        let mut inner = self.inner.lock();
        inner.remember();
        (inner.ring, inner.fault) = (None, Some(why.to_owned()));
    }
}

impl Stateful for Source {
    fn save(&self) -> String {
        let mut inner = self.inner.lock();
        inner.remember();
        // Its numbers are now the project's, which gives it the first claim on them.
        inner.publish();
        inner.unread.as_ref().map_or_else(|| state::to_json(&inner.saved), |unread| unread.json.clone())
    }

    fn load(&self, json: &str) {
        let mut inner = self.inner.lock();
        inner.remember();
        match state::from_json::<Saved>(json) {
            Err(unread) => inner.unread = Some(unread),
            Ok(mut saved) => {
                let moves = saved.master.is_some() && saved.master != inner.saved.master;
                saved.master = saved.master.or(inner.saved.master);
                saved.content &= 0x3F;
                (inner.saved, inner.unread, inner.chosen) = (saved, None, None);
                inner.publish();
                if let Some(ring) = inner.ring.as_ref().filter(|_| moves) {
                    ring.hand_over(ring.owner(), None);
                }
            }
        }
    }
}
