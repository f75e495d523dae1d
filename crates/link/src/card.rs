//! What a source and its Master tell each other, off their audio threads. Both travel as JSON, so the
//! names of the fields are part of the shared memory layout.

use serde::{Deserialize, Serialize};

use crate::SourceIntent;

/// The most characters in a language tag.
const LANGUAGE_LIMIT: usize = 40;

/// What a source says of itself.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct SourceCard {
    /// Goes up with every change.
    pub revision: u64,
    /// Its saved id. Ids rise with the time of creation, and a copy has the id of its original.
    pub id: u64,
    /// Its name, of at most [`SourceCard::NAME_LIMIT`] characters; empty if it has none.
    pub name: String,
    /// Its colour, as red, green and blue.
    pub colour: [u8; 3],
    /// Its kind of content, as in ST 2098-2 Table 22.
    pub content: u8,
    /// What it is for.
    #[serde(default)]
    pub role: soffit_scene::Role,
    /// Its group, and how players are to treat it.
    #[serde(default)]
    pub intent: SourceIntent,
    /// The saved id of the Master that it remembers.
    pub master: Option<u64>,
    /// The runtime id of a Master that it asks for.
    pub chosen: Option<u64>,
    /// The object numbers that it remembers; 0 is none.
    pub numbers: [u8; 2],
}

impl SourceCard {
    /// The most characters in a name.
    pub const NAME_LIMIT: usize = 200;

    /// A copy whose texts are cut so that it fits in a ring's header.
    pub(crate) fn shortened(&self) -> Self {
        let mut card = self.clone();
        card.name = card.name.chars().take(Self::NAME_LIMIT).collect();
        if let Some(language) = &mut card.role.language {
            *language = language.chars().take(LANGUAGE_LIMIT).collect();
        }
        card.intent = card.intent.tidied();
        card
    }
}

/// What a Master says to a source.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Grant {
    /// The revision of the card that this answers.
    pub revision: u64,
    /// The Master's saved id.
    pub master: u64,
    /// The source's object numbers; 0 is none.
    pub numbers: [u8; 2],
    /// Whether it is in the mix.
    pub standing: Admission,
}

/// Whether a Master takes a source's audio.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Admission {
    /// It does.
    Joined,
    /// All of this many objects are in use.
    NoRoom(usize),
    /// The Master runs at this other sample rate.
    OtherRate(u32),
}
