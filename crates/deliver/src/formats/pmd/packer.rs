//! Makes each frame just what a [`Budget`] says: its beds, then its objects, each on tracks that
//! nothing else plays. The tracks are numbered from 1 in that order.

use std::collections::BTreeSet;

use soffit_render::{Layout, Renderer};
use soffit_scene::{
    Bed, BedChannel, Cast, Channel, Description, ElementId, Frame, Object, Pan, Track,
};

use super::Budget;
use super::group::Group;
use crate::conform::Kind;
use crate::pipeline::conform::subject;
use crate::pipeline::{Log, PipelineStage};
use crate::programme::ROOM;
use crate::{Error, PmdSettings, Programme, Roster};

/// Beds and objects share the ids up to 4095. Beds follow the objects, so room is left for them.
const HIGHEST_OBJECT_ID: u32 = 3000;

pub(super) struct Packer {
    budget: Budget,
    /// The cast of the stream that goes in.
    input_cast: Cast,
    beds: Vec<PackedBed>,
    objects: Vec<PackedObject>,
    /// The stream that comes out.
    programme: Programme,
    next_frame: i64,
}

/// A bed of the output. It holds the beds and folded objects of one group.
struct PackedBed {
    bed: Bed,
    group: Group,
    renderer: Renderer,
    /// The loudspeakers that the renderer feeds, in its order.
    speakers: &'static [Channel],
}

/// An object of the output.
struct PackedObject {
    /// The object as it last was.
    object: Object,
    /// Its number in the input.
    source_id: u32,
    group: Group,
}

impl Packer {
    pub fn new(input: &Programme, settings: &PmdSettings) -> Result<Self, Error> {
        let presentations = input.cast.presentations.len().max(1);
        settings.check(input.timing.frame_rate, presentations)?;
        let budget = Budget::new(input, settings)?;

        let object_ids = object_ids(&budget.kept);
        let first_bed_id = object_ids.last().unwrap_or(&0) + 1;
        let mut next_track = 1;
        let mut beds = Vec::new();
        // In reverse, the groups of the first presentation come first.
        for (id, (group, layout)) in (first_bed_id..).zip(budget.beds.iter().rev()) {
            beds.push(PackedBed::new(input, id, group, layout, next_track));
            next_track += layout.len() as u32;
        }
        let mut objects = Vec::new();
        for (index, &source_id) in budget.kept.iter().enumerate() {
            let track = next_track + index as u32;
            objects.push(PackedObject::new(
                input,
                source_id,
                object_ids[index],
                track,
            ));
        }

        // Bursts fill whole frames, so the length is rounded up to one.
        let samples = input
            .frames()
            .map(|frames| input.timing.frame_start(frames as i64) as u64);
        let programme = Programme {
            roster: packed_roster(&beds, &objects, budget.tracks())?,
            cast: packed_cast(input, &beds, &objects),
            samples,
            ..input.clone()
        };
        Ok(Self {
            budget,
            input_cast: input.cast.clone(),
            beds,
            objects,
            programme,
            next_frame: 0,
        })
    }

    fn note_objects(&self, frame: &Frame, log: &mut Log) {
        for object in &frame.objects {
            if self.budget.folded.contains(&object.id) {
                log.add(Kind::Folded, &subject(object));
            }
            let group = Group::of(ElementId::Object(object.id), &self.input_cast);
            if !group.is_heard() && object.track.is_some() {
                log.add(Kind::Unheard, &subject(object));
            }
            if !object.alternatives.is_empty() {
                log.add(Kind::Alternatives, &subject(object));
            }
        }
    }

    /// Notes each bed channel that has audio and no place in the output.
    fn note_beds(&self, frame: &Frame, log: &mut Log) {
        for bed in &frame.beds {
            // The channels of a remapped bed do not say where it plays.
            let Some((version, None)) = bed.select(ROOM) else {
                continue;
            };
            let group = Group::of(ElementId::Bed(bed.id), &self.input_cast);
            let layout = self.budget.beds.get(&group);
            for BedChannel { channel, track, .. } in &version.channels {
                if track.is_none() {
                    continue;
                }
                let kind = match layout {
                    None => Kind::Unheard,
                    Some(layout) if layout.contains(channel) => continue,
                    Some(layout) if channel.is_lfe() && !layout.contains(&Channel::LFE) => {
                        Kind::NoLfe
                    }
                    Some(_) => Kind::BedChannel,
                };
                log.add(kind, &format!("bed {channel}"));
            }
        }
    }
}

impl PipelineStage for Packer {
    fn programme(&self) -> &Programme {
        &self.programme
    }

    fn process(&mut self, frame: Frame, log: &mut Log) -> Result<Vec<Frame>, Error> {
        let len = self.programme.timing.frame_len(self.next_frame);
        self.next_frame += 1;
        self.note_objects(&frame, log);
        self.note_beds(&frame, log);

        let mut packed = Frame::default();
        for bed in &mut self.beds {
            bed.pack(&frame, &self.input_cast, &self.budget.folded, &mut packed);
        }
        for object in &mut self.objects {
            object.pack(&frame, len, &mut packed);
            if object.object.id != object.source_id {
                log.add(Kind::Renumbered, "objects");
            }
        }
        packed.annotations = frame.annotations;
        Ok(vec![packed])
    }
}

impl PackedBed {
    fn new(
        input: &Programme,
        id: u32,
        group: &Group,
        layout: &'static [Channel],
        first_track: u32,
    ) -> Self {
        let mut in_target_order = layout.to_vec();
        in_target_order.sort_by_key(|&channel| soffit_pmd::target_of(channel));
        let channels = in_target_order
            .into_iter()
            .zip(first_track..)
            .map(|(channel, track)| BedChannel::new(channel, Some(track)))
            .collect();

        let name = first_bed_in(group, input).and_then(|bed| bed.description.name.clone());
        let mut bed = Bed::new(id, channels);
        bed.description = Description {
            name: Some(name.unwrap_or_else(|| "Bed".into())),
            ..Description::default()
        };
        // A bed of one channel is only an LFE, which is taken from a render in 5.1.
        let speakers = if layout.len() > 1 {
            layout
        } else {
            Layout::L5_1.speakers()
        };
        Self {
            bed,
            group: group.clone(),
            renderer: Renderer::for_speakers(speakers, ROOM, input.timing),
            speakers,
        }
    }

    /// Adds the bed and its tracks to `packed`.
    fn pack(&mut self, frame: &Frame, cast: &Cast, folded: &BTreeSet<u32>, packed: &mut Frame) {
        let is_in_this_bed = |member| {
            let goes_in_a_bed = match member {
                ElementId::Bed(_) => true,
                ElementId::Object(id) => folded.contains(&id),
            };
            goes_in_a_bed && Group::of(member, cast) == self.group
        };
        let mut feeds = self.renderer.render_where(frame, is_in_this_bed);
        for BedChannel { channel, track, .. } in &self.bed.channels {
            let feed = self.speakers.iter().position(|speaker| speaker == channel);
            if let Some(id) = *track
                && let Some(feed) = feed
            {
                let samples = std::mem::take(&mut feeds[feed]);
                packed.tracks.push(Track { id, samples });
            }
        }
        packed.beds.push(self.bed.clone());
    }
}

impl PackedObject {
    fn new(input: &Programme, source_id: u32, id: u32, track: u32) -> Self {
        let pans = vec![Pan::default(); input.timing.frame_rate.sub_blocks()];
        let mut object = Object::new(id, Some(track), pans);
        object.description = input.roster.objects[&source_id].clone();
        Self {
            object,
            source_id,
            group: Group::of(ElementId::Object(source_id), &input.cast),
        }
    }

    /// Adds the object and its track to `packed`. Without a source it is silent where it last was.
    fn pack(&mut self, frame: &Frame, len: usize, packed: &mut Frame) {
        let source = frame
            .objects
            .iter()
            .find(|object| object.id == self.source_id)
            .and_then(|object| object.select(ROOM));
        let pans = &mut self.object.pans;
        if let Some(source) = source {
            pans.clone_from(&source.pans);
        } else {
            let last_pan = pans[pans.len() - 1];
            pans.fill(last_pan);
        }
        if let Some(id) = self.object.track {
            let samples = match source.and_then(|source| frame.samples(source.track)) {
                Some(samples) => samples.to_vec(),
                None => vec![0.0; len],
            };
            packed.tracks.push(Track { id, samples });
        }
        packed.objects.push(self.object.clone());
    }
}

/// Objects keep their numbers if PMD has room for all of those.
fn object_ids(kept: &[u32]) -> Vec<u32> {
    if kept.iter().all(|id| (1..=HIGHEST_OBJECT_ID).contains(id)) {
        kept.to_vec()
    } else {
        (1..=kept.len() as u32).collect()
    }
}

/// The input bed from which a group's bed takes its name and role.
fn first_bed_in<'a>(group: &Group, input: &'a Programme) -> Option<&'a Bed> {
    let mut beds = input.roster.beds.iter();
    beds.find(|bed| Group::of(ElementId::Bed(bed.id), &input.cast) == *group)
}

fn packed_roster(
    beds: &[PackedBed],
    objects: &[PackedObject],
    tracks: usize,
) -> Result<Roster, Error> {
    let silent_frame = Frame {
        beds: beds.iter().map(|packed| packed.bed.clone()).collect(),
        objects: objects.iter().map(|packed| packed.object.clone()).collect(),
        ..Frame::default()
    };
    let mut roster = Roster {
        tracks: (1..=tracks as u32).collect(),
        ..Roster::default()
    };
    roster.add(&silent_frame).map_err(Error::Refused)?;
    Ok(roster)
}

/// The input's roles and presentations, in terms of the output. Presentations are numbered from 1.
fn packed_cast(input: &Programme, beds: &[PackedBed], objects: &[PackedObject]) -> Cast {
    let mut cast = Cast::default();
    for packed in beds {
        let role = match first_bed_in(&packed.group, input) {
            Some(source) => input.role(ElementId::Bed(source.id)),
            None => Default::default(),
        };
        cast.roles.insert(ElementId::Bed(packed.bed.id), role);
    }
    for packed in objects {
        let role = input.role(ElementId::Object(packed.source_id));
        cast.roles.insert(ElementId::Object(packed.object.id), role);
    }
    for (index, mut presentation) in input.presentations().into_iter().enumerate() {
        let its_beds = beds
            .iter()
            .filter(|packed| packed.group.plays_in(index))
            .map(|packed| ElementId::Bed(packed.bed.id));
        let its_objects = objects
            .iter()
            .filter(|packed| packed.group.plays_in(index))
            .map(|packed| ElementId::Object(packed.object.id));
        presentation.number = index as u32 + 1;
        presentation.members = its_beds.chain(its_objects).collect();
        cast.presentations.push(presentation);
    }
    cast
}
