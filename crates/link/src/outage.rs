//! How a source that has no ring tells a Master that it is missing.
//!
//! There may be no room for a single byte, so all that it has to say is in the name of an empty file.

use crate::folder::Lease;
use crate::{Error, Link, SourceCard};

/// Why a source sends nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum OutageCause {
    /// It could not get its shared memory.
    NoMemory,
    /// It had an internal fault.
    Fault,
}

/// A source that is in a project, and cannot send its audio.
#[derive(Debug, Clone, PartialEq)]
pub struct Outage {
    /// Why not.
    pub cause: OutageCause,
    /// The start of its name, and the Master that it remembers or asks for. The rest is not carried.
    pub card: SourceCard,
}

/// Keeps an [`Outage`] on the link, until it is dropped.
pub struct OutageNotice {
    _lease: Lease,
}

const EXTENSION: &str = "outage";
/// As hexadecimal digits, so many bytes of a name still fit in a file name of 255.
const NAME_BYTES: usize = 80;

impl Outage {
    /// Lets Masters see it.
    pub fn publish(&self, link: &Link) -> Result<OutageNotice, Error> {
        let mut lease = link.lease_without_content(&self.file_ending())?;
        lease.publish()?;
        Ok(OutageNotice { _lease: lease })
    }

    /// The outages of all sources that are alive.
    pub fn live(link: &Link) -> Vec<Self> {
        let endings = link.live_endings(EXTENSION);
        endings
            .iter()
            .filter_map(|ending| Self::from_file_ending(ending))
            .collect()
    }

    /// Gives `CAUSE_MASTER_CHOSEN_NAME.outage`: a letter, and three fields of hexadecimal digits.
    fn file_ending(&self) -> String {
        let cause = match self.cause {
            OutageCause::NoMemory => "m",
            OutageCause::Fault => "f",
        };
        let name = &self.card.name[..self.card.name.floor_char_boundary(NAME_BYTES)];
        let name: String = name.bytes().map(|byte| format!("{byte:02x}")).collect();
        let hexadecimal = |id: Option<u64>| id.map(|id| format!("{id:x}")).unwrap_or_default();
        let master = hexadecimal(self.card.master);
        let chosen = hexadecimal(self.card.chosen);
        format!("{cause}_{master}_{chosen}_{name}.{EXTENSION}")
    }

    fn from_file_ending(ending: &str) -> Option<Self> {
        let (fields, _) = ending.split_once('.')?;
        let [cause, master, chosen, name] = fields.split('_').collect::<Vec<_>>()[..] else {
            return None;
        };
        let cause = if cause == "m" {
            OutageCause::NoMemory
        } else {
            OutageCause::Fault
        };
        let mut name_bytes = Vec::new();
        for start in (0..name.len()).step_by(2) {
            name_bytes.push(u8::from_str_radix(name.get(start..start + 2)?, 16).ok()?);
        }
        let card = SourceCard {
            name: String::from_utf8_lossy(&name_bytes).into_owned(),
            master: u64::from_str_radix(master, 16).ok(),
            chosen: u64::from_str_radix(chosen, 16).ok(),
            ..SourceCard::default()
        };
        Some(Self { cause, card })
    }
}
