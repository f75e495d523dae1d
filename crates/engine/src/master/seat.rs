//! One source in the Master's list.

use std::sync::Arc;
use std::time::Instant;

use soffit_link::{Admission, ArrayLayout, Controls, Grant, SourceCard};
use soffit_scene::Content;

use super::member::Member;
use super::numbering;

/// A source that this Master has claimed.
#[derive(Clone)]
pub(crate) struct Seat {
    pub member: Arc<Member>,
    pub card: SourceCard,
    pub numbers: [u8; 2],
    pub standing: Admission,
    /// In the monitor only.
    pub muted: bool,
    pub soloed: bool,
    /// Whether it plays in the chosen presentation.
    pub presented: bool,
    /// Whether its LFE send is up: now, or in an export at its first sample.
    pub sends_lfe: bool,
    /// An Array's layout, at that same time.
    pub array_layout: Option<ArrayLayout>,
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
            standing: Admission::Joined,
            muted: false,
            soloed: false,
            presented: true,
            sends_lfe: false,
            array_layout: None,
            stamp,
            granted: None,
            since: Instant::now(),
            arrived_at: None,
            has_left: false,
        }
    }

    pub fn is_bed(&self) -> bool {
        self.member.ring.lanes() > 2 && !self.member.ring.is_array()
    }

    /// Notes what its controls mean for its place in a file.
    pub fn note_controls(&mut self, controls: &Controls) {
        self.sends_lfe = controls.lfe > 0.0;
        self.array_layout = controls.array().map(|shape| shape.layout);
    }

    /// The number of each of its objects, in the order of their lanes.
    pub fn object_numbers(&self) -> impl Iterator<Item = u8> + use<> {
        numbering::each(self.numbers, self.member.ring.is_array())
    }

    /// The name of the object on a lane, if the source has a name.
    pub fn object_name(&self, lane: usize) -> Option<String> {
        let name = Some(&self.card.name).filter(|name| !name.is_empty())?;
        let channel = self
            .array_layout
            .and_then(|layout| layout.objects().get(lane));
        Some(match (channel, self.numbers) {
            (Some(channel), _) => format!("{name} {channel}"),
            (None, [_, 0]) => name.clone(),
            (None, _) => format!("{name} {}", if lane == 0 { "L" } else { "R" }),
        })
    }

    /// What the user knows it by.
    pub fn name(&self) -> String {
        match (self.card.name.as_str(), self.numbers) {
            ("", _) if self.is_bed() => "Bed".into(),
            ("", _) if self.member.ring.is_array() => "Array".into(),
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
            Admission::Joined => None,
            Admission::NoRoom(limit) if self.member.ring.is_array() => Some(format!(
                "\"{name}\" is refused: it needs {} free objects in a row, of the {limit} that there are. Send other sources into the bed",
                self.member.ring.demand()
            )),
            Admission::NoRoom(limit) => Some(format!(
                "\"{name}\" is refused: all {limit} objects are in use. Send it, or another source, into the bed"
            )),
            Admission::OtherRate(own) => Some(format!(
                "\"{name}\" is refused: it runs at {rate} Hz, and the Master at {own} Hz"
            )),
        }
    }
}

/// The first `most` names, and how many more there are.
pub(super) fn first_names(names: &[&str], most: usize) -> String {
    let more = if names.len() > most {
        format!(" and {} more", names.len() - most)
    } else {
        String::new()
    };
    names[..names.len().min(most)].join(", ") + &more
}
