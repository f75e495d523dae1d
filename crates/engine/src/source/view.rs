//! What a source's editor shows.

use std::sync::atomic::Ordering::Relaxed;

use soffit_link::pairing::{Choice, choose};
use soffit_link::{Finding, Grant, MasterCard, MasterPresence, Reader, Sides, SourceIntent};
use soffit_scene::{Content, Position, Role};

use super::{Inner, Source};
use crate::Meter;
use crate::panner::Phase;

/// Whether a Master has a source, and if not, why.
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
pub struct SourceSnapshot {
    /// The name that the user gave it; empty if none.
    pub name: String,
    /// The name of the host's track; empty if unknown.
    pub track_name: String,
    /// Its colour, as red, green and blue.
    pub colour: [u8; 3],
    /// Its kind of content.
    pub content: Content,
    /// What it is for.
    pub role: Role,
    /// Its group, and how players are to treat it.
    pub intent: SourceIntent,
    /// Whether a Master has it.
    pub connection: Connection,
    /// The Masters that are open.
    pub masters: Vec<MasterCard>,
    /// Why its saved settings were not loaded.
    pub notice: Option<String>,
    /// How the host's mix differed from it, when that was last played.
    pub finding: Option<Finding>,
    /// Whether it is an Array, whose two object numbers are the first and the last of a row.
    pub is_array: bool,
}

impl Inner {
    fn connection(&self, masters: &[MasterCard]) -> Connection {
        if let Some(fault) = &self.fault {
            return Connection::Fault(fault.message.clone());
        }
        let Some(ring) = &self.ring else {
            return Connection::Inactive;
        };
        let owner = masters
            .iter()
            .find(|master| Some(master.runtime) == ring.owner());
        if let Some(master) = owner
            && let Some(grant) = ring.grant()
        {
            return Connection::Owned(master.clone(), grant);
        }
        let card = ring.current_card().unwrap_or_default();
        Connection::Alone(choose(&card, None, masters))
    }
}

impl Source {
    /// The level of each input.
    pub fn meters(&self) -> &[Meter] {
        &self.live.meters[..self.lanes]
    }

    /// What its editor shows. This looks at the link's folder: a few times a second is enough.
    pub fn view(&self) -> SourceSnapshot {
        let masters = MasterPresence::live(&self.link.entries());
        let inner = self.inner.lock();
        let connection = inner.connection(&masters);
        let finding = match (&connection, &inner.ring) {
            (Connection::Owned(..), Some(ring)) => ring.finding(),
            _ => None,
        };
        SourceSnapshot {
            finding,
            is_array: inner.ring.as_ref().is_some_and(|ring| ring.is_array()),
            name: inner.saved.name.clone(),
            track_name: inner.track_name.clone(),
            colour: inner.colour(),
            content: Content(inner.saved.content),
            role: inner.saved.role.clone().unwrap_or_default(),
            intent: inner.saved.intent.clone().unwrap_or_default(),
            connection,
            masters,
            notice: inner.unread.as_ref().map(|unread| unread.why.clone()),
        }
    }

    /// What a Panner has heard on its inputs, in the latest pass that had any sound.
    pub fn sides(&self) -> Sides {
        let ring = self.inner.lock().ring.clone();
        ring.map(|ring| Reader::new(ring).remarks().sides)
            .unwrap_or_default()
    }

    /// Half the difference of a Panner's two inputs.
    pub fn difference(&self) -> &Meter {
        &self.live.difference
    }

    /// How far its motion has got.
    pub fn phase(&self) -> Phase {
        Phase {
            beat: self.live.beat.load(Relaxed),
            path: self.live.path(),
        }
    }

    /// Where OSC has put its objects, in place of the host's automation.
    pub fn steering(&self) -> [Option<Position>; 2] {
        self.inner
            .lock()
            .ring
            .as_ref()
            .map_or([None; 2], |ring| ring.steering())
    }
}
