//! What a file holds, in the terms of a report.

use serde::Serialize;
use soffit_scene::{FrameRate, Timecode};

use crate::{Programme, Tags};

/// A programme, for reading.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Summary {
    /// Samples per second.
    pub sample_rate: u32,
    /// Bits per sample.
    pub bits: u32,
    /// Frames per second.
    pub frame_rate: FrameRate,
    /// Its length in frames.
    pub frames: u64,
    /// Its length in seconds.
    pub seconds: f64,
    /// Its first frame.
    pub start: Timecode,
    /// The frame after its last.
    pub end: Timecode,
    /// The labels of its bed channels.
    pub bed: Vec<String>,
    /// Its objects.
    pub objects: Vec<Entry>,
    /// What it is called.
    #[serde(flatten)]
    pub tags: Tags,
}

/// One object.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Entry {
    /// Its number in the file.
    pub number: u32,
    /// Its name.
    pub name: Option<String>,
    /// Its kind of content.
    pub content: Option<String>,
}

impl Summary {
    /// Describes the first `frames` frames of a programme.
    pub fn new(programme: &Programme, frames: u64) -> Self {
        let Programme {
            timing,
            bits,
            roster,
            ..
        } = programme;
        let objects = roster.objects.iter().map(|(&number, description)| Entry {
            number,
            name: description.name.clone(),
            content: description
                .content
                .is_indicated()
                .then(|| description.content.to_string()),
        });
        Self {
            sample_rate: timing.sample_rate,
            bits: *bits,
            frame_rate: timing.frame_rate,
            frames,
            seconds: timing.seconds(frames),
            start: programme.timecode(0),
            end: programme.timecode(frames),
            bed: roster.bed.iter().map(ToString::to_string).collect(),
            objects: objects.collect(),
            tags: programme.tags.clone(),
        }
    }

    /// The timecode of one of its frames, counted from its first.
    pub(crate) fn timecode(&self, frame: u64) -> Timecode {
        let start = self.start.frame(self.frame_rate).unwrap_or(0);
        Timecode::of_frame_as(start + frame, self.frame_rate, self.start.is_drop_frame())
    }

    /// Its start and end in words. Non-drop timecode is also given as drop-frame at a rate that has
    /// that, since not every file says which it is.
    pub fn range(&self) -> String {
        let Self {
            start,
            end,
            frame_rate,
            ..
        } = self;
        match (start.drop_frame(*frame_rate), end.drop_frame(*frame_rate)) {
            (Some(from), Some(to)) if !start.is_drop_frame() => {
                format!("{start} to {end}, or drop-frame {from} to {to}")
            }
            _ => format!("{start} to {end}"),
        }
    }
}
