//! The beds and objects of a file that are played.

use std::collections::BTreeSet;

use soffit_scene::{Channel, Description, Diagnostic, ElementId, Group};

use super::block::Block;
use crate::profile::Departure;

/// What an audioObject gives to all that is in it.
#[derive(Debug, Clone)]
pub(super) struct Context {
    pub description: Description,
    pub gain: f32,
    /// Seconds from the start of the file.
    pub start: f64,
    pub end: Option<f64>,
    /// The place of its audioContent among the groups.
    pub group: Option<usize>,
}

#[derive(Debug)]
pub(super) struct SelectedChannel {
    pub channel: Channel,
    pub track: u32,
    pub gain: f32,
}

#[derive(Debug)]
pub(super) struct SelectedBed {
    pub context: Context,
    pub channels: Vec<SelectedChannel>,
}

/// Where an object's blocks are.
#[derive(Debug)]
pub(super) enum Blocks {
    /// It is a loudspeaker of the common definitions, which are not in the file.
    Fixed(Box<Block>),
    /// In the XML, from this byte on.
    InXml(u64),
}

#[derive(Debug)]
pub(super) struct SelectedObject {
    pub context: Context,
    pub track: u32,
    pub blocks: Blocks,
}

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
    pub groups: Vec<Group>,
    pub departures: BTreeSet<Departure>,
}

impl Selection {
    /// Records that something is not played as the file has it, and what is done instead.
    pub fn note(&mut self, subject: impl Into<String>, treatment: &'static str) {
        self.notes.push((subject.into(), treatment));
    }

    /// Puts each bed and object into the group of its audioContent.
    pub fn fill_groups(&mut self) {
        for (id, bed) in (1..).zip(&self.beds) {
            if let Some(group) = bed.context.group {
                self.groups[group].members.insert(ElementId::Bed(id));
            }
        }
        for (id, object) in (1..).zip(&self.objects) {
            if let Some(group) = object.context.group {
                self.groups[group].members.insert(ElementId::Object(id));
            }
        }
    }

    /// The track of each bed channel and each object.
    pub fn tracks(&self) -> impl Iterator<Item = u32> {
        let bed_channels = self.beds.iter().flat_map(|bed| &bed.channels);
        let bed_tracks = bed_channels.map(|channel| channel.track);
        bed_tracks.chain(self.objects.iter().map(|object| object.track))
    }
}
