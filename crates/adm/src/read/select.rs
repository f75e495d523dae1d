//! Follows the references from an audioObject down to tracks, and makes beds and objects of those.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{Description, ElementId};

use super::content::content_of_object;
use super::definition::Definition;
use super::elements::Elements;
use super::listening::Listening;
use super::node::Node;
use super::selection::{Context, SelectedBed, SelectedChannel, SelectedObject, Selection};
use super::unkept::quoted;
use crate::chna::Chna;
use crate::profile::Departure;
use crate::{Error, speakers};

/// The deepest that audioObjects may nest.
const MAX_NESTING: usize = 16;
/// The most bed channels and objects in all programmes together.
const MAX_SELECTED: usize = 1024;
/// The most references that are followed. One is counted again for each way to reach it.
const MAX_REFERENCES: usize = 1 << 21;

/// The audioTrackUID that stands for a channel with no audio.
const SILENT_UID: &str = "ATU_00000000";

pub(super) type Members = BTreeSet<ElementId>;

/// The beds and objects that were made of an audioObject's own tracks.
#[derive(Clone)]
struct Instance {
    context: Context,
    members: Members,
}

/// What is known of the programme that is being read.
#[derive(Default)]
pub(super) struct Walk {
    /// Its audioObjects that are alternatives to one that plays.
    alternatives: BTreeSet<String>,
    /// All that each of its audioObjects holds. One plays only once, however often it is referred to.
    reached: BTreeMap<String, Members>,
}

impl Walk {
    pub fn leaves_out(&self) -> impl Iterator<Item = &String> {
        self.alternatives.iter()
    }
}

/// How much had been selected at some time.
pub(super) struct Mark {
    beds: usize,
    objects: usize,
    notes: usize,
    empty_objects: usize,
}

pub(super) struct Selector<'a> {
    elements: &'a Elements,
    chna: &'a Chna,
    /// By audioObjectID. Programmes share an instance if it sounds the same in them.
    instances: BTreeMap<String, Vec<Instance>>,
    references_followed: usize,
    /// Those of a programme that was left out count too, so that the work has an end.
    tracks_selected: usize,
    /// What messages call the pack and channel formats that play, by their ids.
    pub owners: BTreeMap<String, String>,
    pub selection: Selection,
}

impl<'a> Selector<'a> {
    pub fn new(elements: &'a Elements, chna: &'a Chna) -> Self {
        Self {
            elements,
            chna,
            instances: BTreeMap::new(),
            references_followed: 0,
            tracks_selected: 0,
            owners: BTreeMap::new(),
            selection: Selection::default(),
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            beds: self.selection.beds.len(),
            objects: self.selection.objects.len(),
            notes: self.selection.notes.len(),
            empty_objects: self.selection.empty_objects.len(),
        }
    }

    /// Forgets what has been selected since a mark.
    pub fn go_back(&mut self, mark: &Mark) {
        self.selection.beds.truncate(mark.beds);
        self.selection.objects.truncate(mark.objects);
        self.selection.notes.truncate(mark.notes);
        self.selection.empty_objects.truncate(mark.empty_objects);
        let remains = |member: &ElementId| match *member {
            ElementId::Bed(id) => id as usize <= mark.beds,
            ElementId::Object(id) => id as usize <= mark.objects,
        };
        for instances in self.instances.values_mut() {
            instances.retain(|instance| instance.members.iter().all(remains));
        }
    }

    /// Counts references against the limit.
    pub fn follow(&mut self, references: usize) -> Result<(), Error> {
        self.references_followed += references;
        if self.references_followed > MAX_REFERENCES {
            return Err(Error::Malformed(format!(
                "its programmes lead through more than the limit of {MAX_REFERENCES} references"
            )));
        }
        Ok(())
    }

    /// Starts on a programme that has these audioObjects, and those within them.
    pub fn start_walk(&mut self, mut to_visit: Vec<String>) -> Result<Walk, Error> {
        let mut present = BTreeSet::new();
        while let Some(id) = to_visit.pop() {
            let object = self.elements.get(&id)?;
            if present.insert(id) {
                self.follow(1 + object.children.len())?;
                to_visit.extend(object.references("audioObjectIDRef"));
            }
        }
        // Of each set of complementary objects one plays: the first that the programme has.
        let mut walk = Walk::default();
        for set in &self.elements.complementary_sets {
            self.follow(set.len())?;
            if walk.alternatives.contains(&set[0]) {
                continue;
            }
            let mut candidates = set.iter().filter(|&id| present.contains(id));
            let chosen = candidates.next();
            let others = candidates.filter(|&id| Some(id) != chosen);
            walk.alternatives.extend(others.cloned());
        }
        Ok(walk)
    }

    /// Selects an audioObject and those within it, and gives their beds and objects.
    pub fn add_object(
        &mut self,
        id: &str,
        parent: &Context,
        walk: &mut Walk,
    ) -> Result<Members, Error> {
        self.add_nested_object(id, parent, walk, 0)
    }

    fn add_nested_object(
        &mut self,
        id: &str,
        parent: &Context,
        walk: &mut Walk,
        depth: usize,
    ) -> Result<Members, Error> {
        let object = self.elements.get(id)?;
        if depth > MAX_NESTING {
            return Err(Error::Malformed(format!(
                "audioObjects nest deeper than the limit of {MAX_NESTING}"
            )));
        }
        if walk.alternatives.contains(id) {
            return Ok(Members::new());
        }
        if let Some(members) = walk.reached.get(id) {
            self.follow(members.len())?;
            return Ok(members.clone());
        }
        // This is what an object that holds itself finds.
        walk.reached.insert(id.to_owned(), Members::new());

        let name = self.elements.name_of(id);
        if has_position_offset(object) {
            return Err(Error::Unsupported(format!(
                "\"{name}\" has a positionOffset, which Soffit cannot place"
            )));
        }
        let mut context = object_context(object, name, parent)
            .map_err(|reason| Error::Malformed(format!("{id}: {reason}")))?;
        context.layout_name = self.layout_name(object).filter(|layout| layout != name);
        let mut members = self.instance(id, object, &context)?;
        for child_id in object.references("audioObjectIDRef") {
            self.selection.departures.insert(Departure::NestedObjects);
            members.extend(self.add_nested_object(&child_id, &context, walk, depth + 1)?);
        }
        self.follow(members.len())?;
        walk.reached.insert(id.to_owned(), members.clone());
        Ok(members)
    }

    /// The name of an audioObject's first pack format, if a master could hold it whole.
    fn layout_name(&self, object: &Node) -> Option<String> {
        let id = object.references("audioPackFormatIDRef").next()?;
        let name = self.elements.nodes.get(&id)?.peek_name()?;
        (crate::nearest_name(name) == name).then(|| name.to_owned())
    }

    /// The beds and objects of an audioObject's own tracks, which are made if need be.
    fn instance(&mut self, id: &str, object: &Node, context: &Context) -> Result<Members, Error> {
        let mut instances = self.instances.get(id).into_iter().flatten();
        if let Some(known) = instances.find(|known| known.context.sounds_like(context)) {
            return Ok(known.members.clone());
        }
        let name = self.elements.name_of(id);
        let uids = object.references("audioTrackUIDRef");
        let members = self.add_tracks(uids.filter(|uid| uid != SILENT_UID), context)?;

        object.mark_used();
        // An audioObject that only holds others leaves no trace of its name.
        let holds_others = object.peek_child("audioObjectIDRef").is_some();
        object.keep_name_if(|_| !members.is_empty() || !holds_others);
        if members.is_empty() && !holds_others {
            self.selection.empty_objects.push(quoted(name));
        }
        self.own_packs(object, name)?;
        let instance = Instance {
            context: context.clone(),
            members: members.clone(),
        };
        let instances = self.instances.entry(id.to_owned()).or_default();
        instances.push(instance);
        Ok(members)
    }

    /// Marks the pack formats of an audioObject as used, with those within them.
    fn own_packs(&mut self, object: &Node, name: &str) -> Result<(), Error> {
        let layout_name = self.layout_name(object);
        let is_kept =
            |pack_name: &str| pack_name == name || Some(pack_name) == layout_name.as_deref();
        let mut pack_ids: Vec<String> = object.references("audioPackFormatIDRef").collect();
        while let Some(id) = pack_ids.pop() {
            // Those of the common definitions are not in the file.
            let Some(pack) = self.elements.nodes.get(&id) else {
                continue;
            };
            if pack.name != "audioPackFormat" {
                continue;
            }
            self.follow(1 + pack.children.len())?;
            pack.keep_name_if(is_kept);
            if !pack.is_used() {
                pack.mark_used();
                pack_ids.extend(pack.references("audioPackFormatIDRef"));
                self.owners.insert(id, quoted(name));
            }
        }
        Ok(())
    }

    /// Gathers the loudspeaker channels among these tracks into beds, and makes objects of the rest.
    pub fn add_tracks(
        &mut self,
        uids: impl Iterator<Item = String>,
        context: &Context,
    ) -> Result<Members, Error> {
        let mut members = Members::new();
        let mut bed: Vec<SelectedChannel> = Vec::new();
        for uid in uids {
            let definition = self.define(&uid, context)?;
            let source = definition.source;
            if let Some(channel) = definition.bed_channel {
                // A bed has each channel once, so a repeat starts another.
                if bed.iter().any(|earlier| earlier.channel == channel) {
                    members.insert(self.add_bed(std::mem::take(&mut bed), context));
                }
                bed.push(SelectedChannel { channel, source });
            } else {
                let context = context.clone();
                let objects = &mut self.selection.objects;
                objects.push(SelectedObject { context, source });
                members.insert(ElementId::Object(objects.len() as u32));
            }
            self.tracks_selected += 1;
            if self.tracks_selected > MAX_SELECTED {
                return Err(Error::Malformed(format!(
                    "it has more than the limit of {MAX_SELECTED} channels and objects"
                )));
            }
        }
        if !bed.is_empty() {
            members.insert(self.add_bed(bed, context));
        }
        Ok(members)
    }

    fn add_bed(&mut self, channels: Vec<SelectedChannel>, context: &Context) -> ElementId {
        let context = context.clone();
        self.selection.beds.push(SelectedBed { context, channels });
        ElementId::Bed(self.selection.beds.len() as u32)
    }

    /// Finds what an audioTrackUID is, and notes what has to change in it.
    fn define(&mut self, uid: &str, context: &Context) -> Result<Definition, Error> {
        let Some(entry) = self.chna.get(uid) else {
            return Err(Error::Malformed(format!("{uid} is not in the chna chunk")));
        };
        let subject = context.subject(entry.track);
        let format_id = self.elements.channel_format_id(uid, &entry.format_id);
        let format = self.elements.channel_formats.get(&format_id);
        let definition = Definition::new(entry.track, &format_id, format, &subject)?;
        if !format.is_some_and(|format| format.keeps_to_profile) {
            self.selection.departures.insert(Departure::Block);
        }
        if let Some(format) = format {
            let kept_name = match definition.bed_channel {
                Some(channel) => Some(speakers::room_centric_name(channel)),
                None => context.description.name.clone(),
            };
            let node = &format.node;
            node.keep_name_if(|name| Some(name) == kept_name.as_deref());
            self.owners.insert(format_id, subject.clone());
        }

        let is_object = definition.bed_channel.is_none();
        if is_object && definition.source.speaker_gain.is_some() {
            let note =
                "IAB has no channel for this loudspeaker, so it becomes an object in its place";
            self.selection.note(&subject, note);
        }
        for &remark in &definition.remarks {
            if remark.holds_for(is_object) {
                self.selection.note(&subject, remark.text());
            }
        }
        Ok(definition)
    }
}

fn has_position_offset(object: &Node) -> bool {
    let mut has_offset = false;
    for offset in object.children_named("positionOffset") {
        offset.pass_over("coordinate");
        has_offset |= offset.text().parse() != Ok(0.0);
    }
    has_offset
}

fn object_context(object: &Node, name: &str, parent: &Context) -> Result<Context, String> {
    let start = object.attribute_seconds("start")?.unwrap_or(parent.start);
    let gain = parent.gain * object.gain()?;
    let end = match object.attribute_seconds("duration")? {
        Some(duration) => Some(start + duration),
        None => parent.end,
    };
    let description = Description {
        content: content_of_object(object, parent.description.content),
        name: Some(name.to_owned()),
    };
    Ok(Context {
        description,
        layout_name: None,
        class: parent.class,
        gain: if object.is_set("mute") { 0.0 } else { gain },
        start,
        end,
        listening: Listening::read(object).or(parent.listening),
    })
}
