//! The beds and objects of a file that are played.

use std::collections::BTreeSet;

use soffit_scene::{Channel, Class, Description, Diagnostic, Group, Pan, Presentation};

use super::block::Block;
use super::listening::Listening;
use crate::profile::Departure;

/// What an audioObject gives to all that is in it.
#[derive(Debug, Clone)]
pub(super) struct Context {
    pub description: Description,
    /// The name of its audioPackFormat, if that differs from its own.
    pub layout_name: Option<String>,
    pub class: Class,
    pub gain: f32,
    /// Seconds from the start of the file.
    pub start: f64,
    pub end: Option<f64>,
    pub listening: Listening,
}

impl Context {
    /// That of what is in no audioObject.
    pub fn whole_file() -> Self {
        Self {
            description: Description::default(),
            layout_name: None,
            class: Class::default(),
            gain: 1.0,
            start: 0.0,
            end: None,
            listening: Listening::default(),
        }
    }

    /// Whether an audioObject sounds the same in both.
    pub fn sounds_like(&self, other: &Self) -> bool {
        self.gain == other.gain
            && self.start == other.start
            && self.end == other.end
            && self.listening == other.listening
    }

    /// What messages call something in it that is on a track.
    pub fn subject(&self, track: u32) -> String {
        match &self.description.name {
            Some(name) => format!("\"{name}\""),
            None => format!("track {track}"),
        }
    }
}

/// Where a channel's blocks are.
#[derive(Debug)]
pub(super) enum Blocks {
    /// It has none.
    Missing,
    /// It is a loudspeaker of the common definitions, which are not in the file.
    Fixed(Box<Block>),
    /// In the XML, from this byte on.
    InXml(u64),
}

/// For how much of the audio a channel sounds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    Always,
    Sometimes,
    Never,
}

/// A track, and what its channel format says of it.
#[derive(Debug)]
pub(super) struct Source {
    pub track: u32,
    pub blocks: Blocks,
    pub first_pan: Pan,
    /// For DirectSpeakers, the highest gain of its blocks.
    pub speaker_gain: Option<f32>,
    /// Seconds from the start of its object to when it first stops sounding, or is turned down.
    pub first_break: f64,
    /// What its blocks ask of headphones: each different thing once, in order.
    pub listening: Vec<Listening>,
    pub presence: Presence,
}

#[derive(Debug)]
pub(super) struct SelectedChannel {
    pub channel: Channel,
    pub source: Source,
}

#[derive(Debug)]
pub(super) struct SelectedBed {
    pub context: Context,
    pub channels: Vec<SelectedChannel>,
}

impl SelectedBed {
    /// What messages call it.
    pub fn subject(&self) -> String {
        match &self.context.description.name {
            Some(name) => format!("\"{name}\""),
            None => "the bed".into(),
        }
    }

    /// What messages call one of its channels.
    pub fn channel_subject(&self, channel: Channel) -> String {
        format!("{channel} of {}", self.subject())
    }
}

#[derive(Debug)]
pub(super) struct SelectedObject {
    pub context: Context,
    pub source: Source,
}

/// The id of a bed or an object is its place in its list, from 1.
#[derive(Debug, Default)]
pub(super) struct Selection {
    pub beds: Vec<SelectedBed>,
    pub objects: Vec<SelectedObject>,
    /// These are pairs because [`Document::notes`](super::Document::notes) lends them as such.
    pub notes: Vec<(String, &'static str)>,
    pub warnings: Vec<Diagnostic>,
    /// Seconds from midnight.
    pub start: Option<f64>,
    pub title: Option<String>,
    /// That of its programme, if it has only one.
    pub language: Option<String>,
    pub groups: Vec<Group>,
    /// There are none unless the file has several programmes.
    pub presentations: Vec<Presentation>,
    /// What messages call the audioObjects that have no audio.
    pub empty_objects: Vec<String>,
    pub departures: BTreeSet<Departure>,
}

impl Selection {
    /// Records that something is not played as the file has it, and what is done instead.
    pub fn note(&mut self, subject: impl Into<String>, treatment: &'static str) {
        self.notes.push((subject.into(), treatment));
    }

    /// Each channel of each bed, then each object.
    pub fn sources(&self) -> impl Iterator<Item = (&Source, &Context)> {
        let bed_channels = self.beds.iter().flat_map(|bed| {
            let channels = bed.channels.iter();
            channels.map(|channel| (&channel.source, &bed.context))
        });
        let objects = self.objects.iter();
        bed_channels.chain(objects.map(|object| (&object.source, &object.context)))
    }
}
