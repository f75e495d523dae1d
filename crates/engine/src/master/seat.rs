//! One source in the Master's list.

use std::sync::Arc;
use std::time::Instant;

use soffit_link::{Grant, SourceCard, Standing};
use soffit_scene::Content;

use super::member::Member;

/// A source that this Master has claimed.
#[derive(Clone)]
pub(crate) struct Seat {
    pub member: Arc<Member>,
    pub card: SourceCard,
    pub numbers: [u8; 2],
    pub standing: Standing,
    /// In the monitor only.
    pub muted: bool,
    pub soloed: bool,
    /// Whether it plays in the chosen presentation.
    pub presented: bool,
    /// Whether its LFE send is up: now, or in an export at its first sample.
    pub sends_lfe: bool,
    /// That of the card.
    pub stamp: u64,
    pub granted: Option<Grant>,
    pub since: Instant,
    /// How far the current take had got when it came, if that had begun.
    pub arrived_at: Option<i64>,
    /// Whether it has gone, and is kept only for the current take.
    pub has_left: bool,
}

impl Seat {
    /// A source that has just been claimed, and has no numbers yet.
    pub fn new(member: Member, card: SourceCard, stamp: u64) -> Self {
        Self {
            member: Arc::new(member),
            card,
            numbers: [0; 2],
            standing: Standing::Joined,
            muted: false,
            soloed: false,
            presented: true,
            sends_lfe: false,
            stamp,
            granted: None,
            since: Instant::now(),
            arrived_at: None,
            has_left: false,
        }
    }

    pub fn is_bed(&self) -> bool {
        self.member.ring.lanes() > 2
    }

    /// What the user knows it by.
    pub fn name(&self) -> String {
        match (self.card.name.as_str(), self.numbers) {
            ("", _) if self.is_bed() => "Bed".into(),
            ("", [0, _]) => "Unnamed Panner".into(),
            ("", [number, _]) => format!("Object {number}"),
            (name, _) => name.into(),
        }
    }

    pub fn role(&self) -> soffit_scene::Role {
        self.card.role.with_content(Content(self.card.content))
    }

    /// Why it is not in the mix.
    pub fn refusal(&self) -> Option<String> {
        let (name, rate) = (self.name(), self.member.ring.sample_rate());
        match self.standing {
            Standing::Joined => None,
            Standing::NoRoom(limit) => Some(format!(
                "\"{name}\" is refused: all {limit} objects are in use. Send it, or another source, into the bed"
            )),
            Standing::OtherRate(own) => {
                Some(format!("\"{name}\" is refused: it runs at {rate} Hz, and the Master at {own} Hz"))
            }
        }
    }
}

/// The first `most` names, and how many more there are.
pub(super) fn first_names(names: &[&str], most: usize) -> String {
    let more = if names.len() > most { format!(" and {} more", names.len() - most) } else { String::new() };
    names[..names.len().min(most)].join(", ") + &more
}
