//! What had to change on the way into a file.

use serde::Serialize;
use soffit_scene::Timecode;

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
    Speed,
    NotCarried,
    NameShortened,
    BedDivided,
}

impl Kind {
    /// The ways in which a format can change an object's pan values. Gain is not among them, since
    /// it sounds the same in the audio.
    pub const OF_PAN_VALUES: &[Self] = &[
        Self::Spread,
        Self::Snap,
        Self::Zones,
        Self::Decorrelation,
        Self::Size,
        Self::NotInPmd,
    ];

    /// Whether it is that a format has no snap, zones or decorrelation at all.
    pub fn drops_rendering_controls(self) -> bool {
        self == Self::NotInPmd
    }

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
            Self::BedDivided => {
                "its channels are of no one soundfield group, so it becomes beds that play together"
            }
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
            Self::Speed => "speed and pitch change, so that each frame keeps its sound",
            Self::NotCarried => "the format has no place for this, so it is left out",
            Self::NameShortened => "the name is cut to the length that the format allows",
            Self::FrameRate => "it is cut into other frames; speed and length stay the same",
        }
    }
}

/// Something that conforming changed.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Change {
    /// The kind of change.
    pub kind: Kind,
    /// What was changed, such as `object 3 "Rain"`.
    pub subject: String,
    /// How.
    pub message: String,
    /// The first frame in which it was.
    pub first: Timecode,
    /// The last such frame.
    pub last: Timecode,
}

/// Samples of one track that were clipped to full scale.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Clipping {
    /// The track, such as `bed C`.
    pub subject: String,
    /// How many samples.
    pub samples: u64,
    /// The first frame with one.
    pub first: Timecode,
    /// The last frame with one.
    pub last: Timecode,
}

impl std::fmt::Display for Clipping {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}: {} samples were clipped, from {} to {}",
            self.subject, self.samples, self.first, self.last
        )
    }
}
