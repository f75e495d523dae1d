//! The ring of every source on the link, whichever Master it belongs to.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use soffit_link::{Entry, Error, Ring, Role};

/// How often every source's lock is tried. A source that leaves in good order shows at once.
const PROBE_INTERVAL: Duration = Duration::from_millis(250);

struct KnownRing {
    entry: Entry,
    /// The ring, or why it cannot be opened.
    opened: Result<Arc<Ring>, Error>,
}

pub(super) struct KnownRings {
    by_runtime: HashMap<u64, KnownRing>,
    probed_at: Instant,
}

impl KnownRings {
    pub fn new() -> Self {
        Self {
            by_runtime: HashMap::new(),
            probed_at: Instant::now(),
        }
    }

    /// Forgets the sources that have gone, and opens the new ones among `entries`.
    pub fn update(&mut self, entries: Vec<Entry>) {
        let is_probe_due = self.probed_at.elapsed() > PROBE_INTERVAL;
        if is_probe_due {
            self.probed_at = Instant::now();
        }
        // A listing can miss a file while the folder changes, so only the lock says that one has
        // gone.
        self.by_runtime.retain(|_, known| {
            let is_closed = known.opened.as_ref().is_ok_and(|ring| ring.is_closed());
            !is_closed && (!is_probe_due || known.entry.is_alive())
        });
        for entry in entries {
            let needs_opening = match self.by_runtime.get(&entry.runtime) {
                Some(known) => known.opened.is_err() && is_probe_due,
                None => true,
            };
            if entry.role == Role::Source && needs_opening && entry.is_alive() {
                self.open(entry);
            }
        }
    }

    fn open(&mut self, entry: Entry) {
        let opened = Ring::open(&entry).map(Arc::new);
        // A source that left just then is no error.
        let is_still_there = match &opened {
            Ok(ring) => !ring.is_closed(),
            Err(_) => entry.is_alive(),
        };
        if is_still_there {
            self.by_runtime
                .insert(entry.runtime, KnownRing { entry, opened });
        }
    }

    /// Whether the source of this runtime id is still on the link.
    pub fn contains(&self, runtime: u64) -> bool {
        self.by_runtime.contains_key(&runtime)
    }

    /// The rings that are open.
    pub fn opened(&self) -> impl Iterator<Item = &Arc<Ring>> {
        self.by_runtime
            .values()
            .filter_map(|known| known.opened.as_ref().ok())
    }

    /// Why the system would not open some rings.
    pub fn system_errors(&self) -> impl Iterator<Item = &Error> {
        self.errors().filter(|error| matches!(error, Error::Io(_)))
    }

    /// Why some rings cannot be understood, such as those of another version.
    pub fn content_errors(&self) -> impl Iterator<Item = &Error> {
        self.errors().filter(|error| !matches!(error, Error::Io(_)))
    }

    fn errors(&self) -> impl Iterator<Item = &Error> {
        self.by_runtime
            .values()
            .filter_map(|known| known.opened.as_ref().err())
    }
}
