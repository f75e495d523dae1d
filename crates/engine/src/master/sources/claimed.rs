//! One source in the Master's list.

use std::sync::Arc;
use std::time::Instant;

use soffit_link::{Admission, ArrayLayout, Controls, Grant, MAX_LANES, Ring, SourceCard};
use soffit_scene::{Channel, Content, Diagnostic, SoundSettings};

use crate::master::shared_source::SharedSource;
use crate::master::{codes, numbering};

/// The object numbers of a source that has none.
pub const NO_NUMBERS: [u8; 2] = [0; 2];

/// A source that this Master has claimed.
#[derive(Clone)]
pub struct ClaimedSource {
    /// The part of it that other threads use.
    pub shared: Arc<SharedSource>,
    /// What it says of itself.
    pub card: SourceCard,
    /// Its object numbers; 0 is none. An Array's are the first and the last of a row.
    pub numbers: [u8; 2],
    pub admission: Admission,
    /// Mute and solo act in the monitor only.
    pub is_muted: bool,
    pub is_soloed: bool,
    /// Whether it plays in the chosen presentation.
    pub is_presented: bool,
    /// Whether its LFE send is up: now, or in an export at its first sample.
    pub sends_lfe: bool,
    /// An Array's layout, at that same time.
    pub array_layout: Option<ArrayLayout>,
    /// Which of the bed's channels a Bed's bus has, at that same time.
    used_bed_lanes: [bool; MAX_LANES],
    /// The ring's stamp when `card` was read. It changes with the card.
    stamp: u64,
    /// What it was last told.
    last_grant: Option<Grant>,
    pub claimed_at: Instant,
    /// How far the current take had got when it came, if that had begun.
    pub arrived_at: Option<i64>,
    /// Whether it has gone, and is kept only for the current take.
    pub has_left: bool,
}

impl ClaimedSource {
    /// A source that has just been claimed.
    pub fn new(shared: SharedSource, card: SourceCard, stamp: u64) -> Self {
        Self {
            shared: Arc::new(shared),
            // Numbers from another project are kept if they are free here, and are taken from
            // nobody.
            numbers: card.numbers,
            card,
            admission: Admission::Joined,
            is_muted: false,
            is_soloed: false,
            is_presented: true,
            sends_lfe: false,
            array_layout: None,
            used_bed_lanes: [true; MAX_LANES],
            stamp,
            last_grant: None,
            claimed_at: Instant::now(),
            arrived_at: None,
            has_left: false,
        }
    }

    pub fn ring(&self) -> &Arc<Ring> {
        &self.shared.ring
    }

    /// Whether both stand for the same source, perhaps as it was at different times.
    pub fn is_same_as(&self, source: &Self) -> bool {
        Arc::ptr_eq(&self.shared, &source.shared)
    }

    /// Reads its card again, if that has changed.
    pub fn refresh_card(&mut self) {
        let stamp = self.ring().card_stamp();
        if stamp != self.stamp
            && let Some(card) = self.ring().card()
        {
            self.card = card;
            self.stamp = stamp;
        }
    }

    /// Tells it its numbers and whether it is in the mix. Says whether that is news to it.
    pub fn send_grant(&mut self, master_id: u64) -> bool {
        let grant = Grant {
            revision: self.card.revision,
            master: master_id,
            numbers: self.numbers,
            standing: self.admission,
        };
        if self.last_grant == Some(grant) {
            return false;
        }
        self.last_grant = Some(grant);
        self.ring().set_grant(&grant);
        true
    }

    pub fn is_bed(&self) -> bool {
        self.ring().lanes() > 2 && !self.ring().is_array()
    }

    /// Notes what its controls mean for its place in a file.
    pub fn note_controls(&mut self, controls: &Controls) {
        self.sends_lfe = controls.lfe_gain() > 0.0;
        self.array_layout = controls.array().map(|shape| shape.layout);
        self.used_bed_lanes = controls.used_bed_lanes();
    }

    /// Whether more than its LFE send goes into a bed.
    pub fn fills_bed(&self) -> bool {
        self.is_bed() || self.ring().demand() == 0
    }

    /// Whether it is a Bed that has this channel, or a Panner that can be moved there.
    pub fn fills_bed_channel(&self, channel: Channel) -> bool {
        if !self.is_bed() {
            return self.fills_bed() && channel != Channel::LFE;
        }
        let lane = Channel::BED.iter().position(|&listed| listed == channel);
        lane.is_some_and(|lane| self.used_bed_lanes[lane])
    }

    /// The number of each of its objects, in the order of their lanes.
    pub fn object_numbers(&self) -> impl Iterator<Item = u8> + use<> {
        numbering::expand(self.numbers, self.ring().is_array())
    }

    /// The name of the object on a lane, if the source has a name.
    pub fn object_name(&self, lane: usize) -> Option<String> {
        let name = &self.card.name;
        if name.is_empty() {
            return None;
        }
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
            ("", _) if self.ring().is_array() => "Array".into(),
            ("", [0, _]) => "Unnamed Panner".into(),
            ("", [number, _]) => format!("Object {number}"),
            (name, _) => name.into(),
        }
    }

    pub fn role(&self) -> soffit_scene::Role {
        self.card.role.with_content(Content(self.card.content))
    }

    /// The name of its group: the user's, or else the default.
    pub fn group(&self) -> &str {
        let card = &self.card;
        card.intent.group_for(&card.role, Content(card.content))
    }

    /// How players are to treat it.
    pub fn settings(&self) -> SoundSettings {
        self.card.intent.settings_for(&self.card.role)
    }

    /// Why it is not in the mix.
    pub fn refusal(&self) -> Option<Diagnostic> {
        let name = self.name();
        let refused = |code, why: String| {
            Diagnostic::error(code, format!("\"{name}\" is refused: {why}")).about(&name)
        };
        match self.admission {
            Admission::Joined => None,
            Admission::NoRoom(limit) if self.ring().is_array() => {
                let needed = self.ring().demand();
                let why = format!(
                    "it needs {needed} free objects in a row, of the {limit} that there are. \
                     Send other sources into the bed"
                );
                Some(refused(codes::SOURCE_NO_ROOM, why))
            }
            Admission::NoRoom(limit) => {
                let why = format!(
                    "all {limit} objects are in use. Send it, or another source, into the bed"
                );
                Some(refused(codes::SOURCE_NO_ROOM, why))
            }
            Admission::OtherRate(master_rate) => {
                let rate = self.ring().sample_rate();
                let why = format!("it runs at {rate} Hz, and the Master at {master_rate} Hz");
                Some(refused(codes::SOURCE_OTHER_RATE, why))
            }
        }
    }
}
