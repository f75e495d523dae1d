//! The place of a Panner, a Bed or an Array on the link.

mod neighbours;
mod sender;
mod view;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

pub use neighbours::Neighbours;
use parking_lot::Mutex;
use sender::Live;
pub use sender::Sender;
use serde::{Deserialize, Serialize};
use soffit_link::pairing::{Choice, choose};
use soffit_link::{
    Admission, Controls, Grant, Link, MasterPresence, Outage, OutageCause, OutageNotice, Ring,
    SourceCard, SourceIntent,
};
use soffit_scene::{Content, Role};
pub use view::{Connection, SourceSnapshot};

use crate::Stateful;
use crate::panner::Path;
use crate::state::{self, Unread};

/// How long a source waits for its Master to take it in, and how often it looks.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(2);
const ANSWER_POLL: Duration = Duration::from_micros(500);
/// The bits of [`Content::KINDS`]. A saved state keeps no others.
const CONTENT_MASK: u8 = 0x3F;

/// What is saved with the project.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Saved {
    id: u64,
    /// Empty to use the track's.
    name: String,
    content: u8,
    /// The saved id of its Master.
    master: Option<u64>,
    /// Its object numbers, or 0 for none.
    numbers: [u8; 2],
    /// `None` to use the track's.
    colour: Option<[u8; 3]>,
    path: Option<Path>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    role: Option<Role>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    intent: Option<SourceIntent>,
}

/// What ordinary threads change, behind the source's lock.
struct Inner {
    saved: Saved,
    unread: Option<Unread>,
    track_name: String,
    track_colour: Option<[u8; 3]>,
    /// Counts the cards that it has published, so that an answer to an older one can be told apart.
    revision: u64,
    /// The runtime id of the Master that it asks to join.
    chosen: Option<u64>,
    ring: Option<Arc<Ring>>,
    fault: Option<Fault>,
    /// Counts the user's changes to `saved`.
    edits: u64,
}

/// Why a source has no ring.
struct Fault {
    message: String,
    /// What Masters are told. There is nothing to tell of a source that was removed.
    cause: Option<OutageCause>,
    notice: Option<OutageNotice>,
}

/// A source, for every thread but the audio thread.
pub struct Source {
    link: Link,
    lanes: usize,
    inner: Mutex<Inner>,
    live: Arc<Live>,
}

/// An id that sorts by the time of creation, so that sources are numbered and summed in that order.
fn new_id() -> u64 {
    static LAST: AtomicU64 = AtomicU64::new(0);
    let now = SystemTime::UNIX_EPOCH
        .elapsed()
        .map_or(0, |time| time.as_micros() as u64);
    LAST.fetch_max(now, Relaxed);
    LAST.fetch_add(1, Relaxed)
}

/// Waits until `master` has answered the card of this revision, or until it is too late.
fn wait_for_grant(ring: &Ring, master: u64, revision: u64) {
    /// A Master that once did not answer is not waited for again.
    static UNANSWERING_MASTER: AtomicU64 = AtomicU64::new(0);
    let deadline = Instant::now() + ANSWER_TIMEOUT;
    // The Master can find a new ring before that has said how many objects it needs.
    let is_answer = |grant: Grant| {
        let lacks_number =
            ring.demand() > 0 && grant.numbers[0] == 0 && grant.standing == Admission::Joined;
        grant.revision >= revision && !lacks_number
    };
    while UNANSWERING_MASTER.load(Relaxed) != master && !ring.grant().is_some_and(is_answer) {
        if Instant::now() > deadline {
            UNANSWERING_MASTER.store(master, Relaxed);
        }
        std::thread::sleep(ANSWER_POLL);
    }
}

impl Inner {
    /// Takes over what the Master last granted, which is what gets saved.
    fn remember(&mut self) {
        if let Some(card) = self.ring.as_ref().and_then(|ring| ring.current_card()) {
            self.saved.master = card.master;
            self.saved.numbers = card.numbers;
        }
    }

    /// The user's, or else the track's, or else one of the usual ones.
    fn colour(&self) -> [u8; 3] {
        let index = self.saved.id % Source::COLOURS.len() as u64;
        let (_, usual) = Source::COLOURS[index as usize];
        self.saved.colour.or(self.track_colour).unwrap_or(usual)
    }

    fn next_card(&mut self) -> SourceCard {
        self.revision += 1;
        let name = if self.saved.name.is_empty() {
            &self.track_name
        } else {
            &self.saved.name
        };
        SourceCard {
            revision: self.revision,
            id: self.saved.id,
            name: name.clone(),
            colour: self.colour(),
            content: self.saved.content,
            role: self.saved.role.clone().unwrap_or_default(),
            intent: self.saved.intent.clone().unwrap_or_default(),
            master: self.saved.master,
            chosen: self.chosen,
            numbers: self.saved.numbers,
        }
    }

    /// Tells Masters who it is: by its ring, or failing that by a notice that it is missing.
    fn publish(&mut self, link: &Link) {
        let card = self.next_card();
        if let Some(ring) = &self.ring {
            ring.set_card(&card);
        } else if let Some(fault) = &mut self.fault
            && let Some(cause) = fault.cause
        {
            // The old notice goes only once the new one is there.
            if let Ok(notice) = (Outage { cause, card }).publish(link) {
                fault.notice = Some(notice);
            }
        }
    }

    fn has_ring_for(&self, sample_rate: u32, max_block: usize, was_playing: bool) -> bool {
        // A new ring would end an export that goes on across this activation. So in the middle of a
        // pass the old one stays even for longer blocks, as long as it holds two seconds besides one.
        let needed = if was_playing {
            2 * u64::from(sample_rate) + max_block as u64
        } else {
            Ring::capacity_for(sample_rate, max_block)
        };
        let Some(ring) = &self.ring else { return false };
        let (capacity, _) = ring.capacity();
        ring.sample_rate() == sample_rate && capacity >= needed
    }

    /// Records that it has no ring, and why.
    fn set_fault(&mut self, message: String, cause: Option<OutageCause>) {
        self.ring = None;
        self.fault = Some(Fault {
            message,
            cause,
            notice: None,
        });
    }
}

impl Source {
    /// The colours that a source can be given.
    pub const COLOURS: [(&str, [u8; 3]); 9] = [
        ("Blue", [0x55, 0xB4, 0xF0]),
        ("Teal", [0x4C, 0xC9, 0xC0]),
        ("Green", [0x7C, 0xCB, 0x74]),
        ("Yellow", [0xE3, 0xCD, 0x5E]),
        ("Orange", [0xF0, 0x9A, 0x55]),
        ("Red", [0xEE, 0x72, 0x72]),
        ("Pink", [0xE8, 0x84, 0xC4]),
        ("Violet", [0xA9, 0x8C, 0xF2]),
        ("Grey", [0xB4, 0xBC, 0xC8]),
    ];

    /// A source with up to this many lanes. It joins the link when it is first activated.
    pub fn new(link: Link, lanes: usize) -> Self {
        let saved = Saved {
            id: new_id(),
            name: String::new(),
            content: Content::default().0,
            master: None,
            numbers: [0; 2],
            colour: None,
            path: None,
            role: None,
            intent: None,
        };
        let inner = Inner {
            saved,
            unread: None,
            track_name: String::new(),
            track_colour: None,
            revision: 0,
            chosen: None,
            ring: None,
            fault: None,
            edits: 0,
        };
        Self {
            link,
            lanes,
            inner: Mutex::new(inner),
            live: Arc::default(),
        }
    }

    /// Makes `sender` ready for these settings. Its ring is kept if that still fits.
    pub fn activate(
        &self,
        sender: &mut Sender,
        sample_rate: u32,
        max_block: usize,
        controls: &Controls,
    ) {
        let mut inner = self.inner.lock();
        if !inner.has_ring_for(sample_rate, max_block, sender.was_playing()) {
            inner.remember();
            inner.chosen = inner.ring.take().and_then(|ring| ring.owner());
            // The sender holds the old ring, whose memory has to go before the new one is made.
            *sender = Sender::default();
            let card = inner.next_card();
            match Ring::create(&self.link, self.lanes, sample_rate, max_block, &card) {
                Ok(ring) => {
                    inner.ring = Some(Arc::new(ring));
                    inner.fault = None;
                }
                Err(error) => {
                    let message = format!(
                        "this track cannot reach the Master, so exports will fail: {error}"
                    );
                    crate::print_failure(&format!("Soffit: {message}"));
                    inner.set_fault(message, Some(OutageCause::NoMemory));
                    inner.publish(&self.link);
                }
            }
            *sender = Sender::new(inner.ring.clone(), controls, self.live.clone());
        }
        drop(inner);
        self.announce(controls);
    }

    /// Says how many objects the source needs, and gives its Master a moment to take it in, so that
    /// a bounce that starts at once is monitored from its first sample.
    pub fn announce(&self, controls: &Controls) {
        let Some(ring) = self.inner.lock().ring.clone() else {
            return;
        };
        ring.set_demand(controls.objects());
        let Some(card) = ring.current_card() else {
            return;
        };
        let owner = ring.owner();
        let masters = MasterPresence::live(&self.link.entries());
        if let Choice::Master(master) = choose(&card, owner, &masters) {
            wait_for_grant(&ring, master, card.revision);
        }
    }

    /// Makes a change, and tells Masters of it.
    fn change(&self, change: impl FnOnce(&mut Inner)) {
        let mut inner = self.inner.lock();
        inner.remember();
        change(&mut inner);
        inner.publish(&self.link);
    }

    /// Makes a change of the user's, which the host has to save.
    fn edit(&self, edit: impl FnOnce(&mut Inner)) {
        self.change(|inner| {
            edit(inner);
            inner.unread = None;
            inner.edits += 1;
        });
    }

    /// Names it; an empty name goes back to the track's.
    pub fn set_name(&self, name: &str) {
        self.edit(|inner| inner.saved.name = name.trim().to_owned());
    }

    /// Says what kind of content it is.
    pub fn set_content(&self, content: Content) {
        self.edit(|inner| inner.saved.content = content.0);
    }

    /// Says what it is for.
    pub fn set_role(&self, role: Role) {
        // The default role is left out of the saved state.
        let role = (role != Role::default()).then_some(role);
        self.edit(|inner| inner.saved.role = role);
    }

    /// Says which group it is in, and how players are to treat it.
    pub fn set_intent(&self, intent: SourceIntent) {
        let intent = intent.tidied();
        // The default is left out of the saved state.
        let intent = (intent != SourceIntent::default()).then_some(intent);
        self.edit(|inner| inner.saved.intent = intent);
    }

    /// Colours it; `None` goes back to the track's.
    pub fn set_colour(&self, colour: Option<[u8; 3]>) {
        self.edit(|inner| inner.saved.colour = colour);
    }

    /// Takes the name and colour of the host's track. Hosts give black for a track that has none.
    pub fn set_track(&self, name: &str, colour: Option<[u8; 3]>) {
        let colour = colour.filter(|&colour| colour != [0; 3]);
        self.change(|inner| {
            inner.track_name = name.trim().to_owned();
            inner.track_colour = colour;
        });
    }

    /// Replaces the drawn path.
    pub fn set_path(&self, path: Option<Path>) {
        self.live.set_path(path.as_ref());
        self.edit(|inner| inner.saved.path = path);
    }

    /// Takes its objects back from OSC, until the next position comes.
    pub fn release(&self) {
        if let Some(ring) = &self.inner.lock().ring {
            ring.release();
        }
    }

    /// Joins the Master of this runtime id.
    pub fn join(&self, master: u64) {
        self.edit(|inner| inner.chosen = Some(master));
        if let Some(ring) = &self.inner.lock().ring {
            ring.set_on_trial(false);
            ring.hand_over(ring.owner(), None);
        }
    }

    /// Gives up its ring, so that the Master knows that nothing more will come, and records why.
    /// From then on exports fail, since its track is still in the project.
    pub fn fail(&self, sender: &mut Sender, why: &str) {
        self.give_up_ring(sender, why, Some(OutageCause::Fault));
    }

    /// Leaves the link, as its plugin is removed.
    pub fn leave(&self, sender: &mut Sender) {
        self.give_up_ring(sender, "this plugin was removed.", None);
    }

    fn give_up_ring(&self, sender: &mut Sender, why: &str, cause: Option<OutageCause>) {
        *sender = Sender::default();
        self.change(|inner| inner.set_fault(why.to_owned(), cause));
    }
}

impl Stateful for Source {
    fn save(&self) -> String {
        let mut inner = self.inner.lock();
        inner.remember();
        // Its numbers are now the project's, which gives it the first claim on them.
        inner.publish(&self.link);
        match &inner.unread {
            Some(unread) => unread.json.clone(),
            None => state::to_json(&inner.saved),
        }
    }

    fn load(&self, json: &str) {
        let mut inner = self.inner.lock();
        inner.remember();
        let mut saved: Saved = match state::from_json(json) {
            Ok(saved) => saved,
            Err(unread) => {
                inner.unread = Some(unread);
                return;
            }
        };
        let names_master = saved.master.is_some();
        let changes_master = names_master && saved.master != inner.saved.master;
        // A state that names no Master leaves the source with the one that it has.
        saved.master = saved.master.or(inner.saved.master);
        saved.content &= CONTENT_MASK;
        saved.intent = saved.intent.map(SourceIntent::tidied);
        self.live.set_path(saved.path.as_ref());
        inner.saved = saved;
        inner.unread = None;
        inner.chosen = None;
        inner.publish(&self.link);
        if let Some(ring) = &inner.ring {
            if names_master {
                ring.set_on_trial(false);
            }
            if changes_master {
                ring.hand_over(ring.owner(), None);
            }
        }
    }

    fn edits(&self) -> u64 {
        self.inner.lock().edits
    }
}
