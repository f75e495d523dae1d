//! A Master's shared memory: its card.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use serde::{Deserialize, Serialize};

use crate::folder::Lease;
use crate::memory::{self, HEADER_WORDS, Memory, ShapeWords};
use crate::{Entry, Error, Link, Role};

/// The header words that hold the [`MasterCard`].
const CARD: Range<usize> = 32..288;
/// The word that holds where the Master plays, times two, plus one; or 0 while it does not.
const POSITION: usize = 8;

/// What a Master says of itself.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct MasterCard {
    /// Its runtime id.
    #[serde(skip)]
    pub runtime: u64,
    /// Its saved id. A copy has the id of its original.
    pub id: u64,
    /// What the user knows it by.
    pub label: String,
    /// The name of the strictest format that it delivers.
    pub format: String,
    /// The name of the layout that it monitors.
    pub layout: String,
}

impl MasterCard {
    /// Four characters by which the user can tell this Master from another.
    pub fn tag(&self) -> String {
        format!("{:04X}", self.runtime & 0xFFFF)
    }
}

/// A Master's presence on the link, until it is dropped.
pub struct MasterPresence {
    memory: Memory,
    lease: Lease,
}

impl MasterPresence {
    /// Lets sources and other Masters see this Master.
    pub fn create(link: &Link, card: &MasterCard) -> Result<Self, Error> {
        let mut lease = link.lease(Role::Master)?;
        let bytes = memory::bytes_for(HEADER_WORDS, 0);
        let memory = Memory::create(&lease, bytes, ShapeWords::default())?;
        memory.write_json(CARD, card);
        lease.publish()?;
        Ok(Self { memory, lease })
    }

    /// Its runtime id.
    pub fn runtime(&self) -> u64 {
        self.lease.entry.runtime
    }

    /// Replaces its card.
    pub fn set_card(&self, card: &MasterCard) {
        self.memory.write_json(CARD, card);
    }

    /// Says where on its timeline the Master plays, if it does.
    pub fn set_position(&self, position: Option<i64>) {
        let word = position.map_or(0, |position| position << 1 | 1);
        self.memory.words()[POSITION].store(word.cast_unsigned(), Relaxed);
    }

    /// Where another Master plays, if it does.
    pub fn position(entry: &Entry) -> Option<i64> {
        let memory = Memory::open(entry).ok()?;
        let word = memory.words()[POSITION].load(Relaxed).cast_signed();
        (word & 1 == 1).then_some(word >> 1)
    }

    /// Reads another Master's card.
    pub fn read(entry: &Entry) -> Result<MasterCard, Error> {
        let memory = Memory::open(entry)?;
        let card: MasterCard = memory.read_json(CARD).ok_or(Error::Damaged)?;
        Ok(MasterCard {
            runtime: entry.runtime,
            ..card
        })
    }

    /// The cards of the Masters among `entries` that are alive and can be read.
    pub fn live(entries: &[Entry]) -> Vec<MasterCard> {
        let masters = entries
            .iter()
            .filter(|entry| entry.role == Role::Master && entry.is_alive());
        masters.filter_map(|entry| Self::read(entry).ok()).collect()
    }
}
