//! The list of what conforming changed.

use std::collections::BTreeMap;

use serde::Serialize;
use soffit_scene::sample::Damage;
use soffit_scene::{FrameRate, Timecode};

use crate::{Change, Clipping};

/// A kind of change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[allow(missing_docs)]
pub enum Kind {
    Gain,
    Spread,
    Snap,
    Zones,
    Decorrelation,
    Alternatives,
    BedsMerged,
    BedChannel,
    BedDecorrelation,
    BedPadded,
    Renumbered,
    Description,
    Annotation,
    BitDepth,
    NotANumber,
    Input,
    SampleRate,
    FrameRate,
    Presentation,
    Unheard,
    Folded,
    Size,
    NotInPmd,
    NoLfe,
    Rendered,
    NoHeight,
    NoSpeech,
    Lossy,
}

impl Kind {
    /// What it means, for the user.
    pub fn text(self) -> &'static str {
        match self {
            Self::Gain => "gain is applied to the audio",
            Self::Spread => "3D spread becomes the mean of its three sizes",
            Self::Snap => "snap tolerance is dropped: from 0.5 it always snaps, below that never",
            Self::Zones => "zone gains become the nearest Profile 1 zone set",
            Self::Decorrelation => "decorrelation becomes full or none",
            Self::Alternatives => "only the version for a 7.1.2 room is kept",
            Self::BedsMerged => "several beds are mixed into one",
            Self::BedChannel => {
                "the format lacks this channel, so it is panned to its place in the bed"
            }
            Self::BedDecorrelation => "bed decorrelation is not carried",
            Self::BedPadded => "silent channels are added to complete the bed",
            Self::Renumbered => "objects are renumbered from 1 without gaps",
            Self::Description => "the description is reduced to what the format can carry",
            Self::Annotation => "this element is left out",
            Self::BitDepth => "16-bit audio is stored as 24-bit",
            Self::NotANumber => "samples that were not numbers became silence",
            Self::Input => "the scene has no exact place for it",
            Self::SampleRate => "it is resampled, with no shift in time",
            Self::Presentation => "the file holds only this presentation",
            Self::Unheard => "it is in no presentation, and is left out",
            Self::Folded => "there is no track for it, so it is rendered into the bed",
            Self::Size => "spread becomes one size for each frame, either flat or with height",
            Self::NotInPmd => "snap, zones and decorrelation are not carried",
            Self::NoLfe => "the layout has no LFE, so this is left out",
            Self::Rendered => "beds and objects are rendered to it",
            Self::NoHeight => "IAMF leaves the overhead channels out of a layer that has none",
            Self::NoSpeech => "no source is of a spoken class, so there is no second element",
            Self::Lossy => "Opus is lossy, so reading back compares only length and levels",
            Self::FrameRate => "it is cut into other frames; speed and length stay the same",
        }
    }
}

/// The first and last frame of something, and how often it happened.
type Extent = (u64, u64, u64);

/// Gathers changes frame by frame, in bounded memory.
#[derive(Debug, Default)]
pub(crate) struct Log {
    /// The frame being conformed, counted from 00:00:00:00.
    pub frame: u64,
    changes: BTreeMap<Kind, Vec<(String, Extent)>>,
    clipping: Vec<(String, Extent)>,
}

/// Past this many subjects of one kind, the rest share an entry.
const SUBJECTS: usize = 256;

fn note(list: &mut Vec<(String, Extent)>, subject: &str, frame: u64, count: u64) {
    let known = list.iter().position(|entry| entry.0 == subject);
    match known.or((list.len() > SUBJECTS).then_some(SUBJECTS)) {
        Some(index) => list[index].1 = (list[index].1.0, frame, list[index].1.2 + count),
        None => list.push((
            if list.len() == SUBJECTS {
                "others"
            } else {
                subject
            }
            .to_owned(),
            (frame, frame, count),
        )),
    }
}

impl Log {
    pub fn add(&mut self, kind: Kind, subject: &str) {
        note(
            self.changes.entry(kind).or_default(),
            subject,
            self.frame,
            1,
        );
    }

    pub fn damage(&mut self, damage: Damage, subject: impl Fn() -> String) {
        if damage.clipped > 0 {
            note(
                &mut self.clipping,
                &subject(),
                self.frame,
                damage.clipped.into(),
            );
        }
        if damage.not_a_number > 0 {
            self.add(Kind::NotANumber, &subject());
        }
    }

    pub fn changes(&self, rate: FrameRate) -> Vec<Change> {
        let at = |frame| Timecode::of_frame(frame, rate);
        let all = self
            .changes
            .iter()
            .flat_map(|(&kind, list)| list.iter().map(move |entry| (kind, entry)));
        all.map(|(kind, (subject, (first, last, _)))| Change {
            kind,
            subject: subject.clone(),
            message: kind.text().to_owned(),
            first: at(*first),
            last: at(*last),
        })
        .collect()
    }

    pub fn clipping(&self, rate: FrameRate) -> Vec<Clipping> {
        let at = |frame| Timecode::of_frame(frame, rate);
        let entry = |(subject, (first, last, samples)): &(String, Extent)| Clipping {
            subject: subject.clone(),
            samples: *samples,
            first: at(*first),
            last: at(*last),
        };
        self.clipping.iter().map(entry).collect()
    }
}
