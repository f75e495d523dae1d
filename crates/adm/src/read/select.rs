//! Follows the references from the programme down to tracks, and finds what each one is.

use std::collections::BTreeSet;

use soffit_scene::{Channel, Content, Description, Group};

use super::block::{Block, Remark};
use super::channel_format::{self, ChannelFormat};
use super::elements::Elements;
use super::node::Node;
use super::selection::{Blocks, Context, SelectedBed, SelectedChannel, SelectedObject, Selection};
use crate::chna::Chna;
use crate::profile::{Departure, PROGRAMME_NAME};
use crate::{Error, speakers};

/// The deepest that audioObjects may nest.
const MAX_NESTING: usize = 16;
/// The most bed channels and objects in a programme.
const MAX_SELECTED: usize = 1024;

const PROGRAMME_PREFIX: &str = "APR_";
const OBJECT_PREFIX: &str = "AO_";
/// The audioTrackUID that stands for a channel with no audio.
const SILENT_UID: &str = "ATU_00000000";

const MUSIC: Content = Content::KINDS[2].0;
const EFFECTS: Content = Content::KINDS[3].0;

/// The context of what is in no audioObject.
const WHOLE_FILE: Context = Context {
    description: Description {
        content: Content::NOT_INDICATED,
        name: None,
    },
    gain: 1.0,
    start: 0.0,
    end: None,
    group: None,
};

/// What a track's channel format says.
struct Definition {
    /// Whether its type is DirectSpeakers, and not Objects.
    is_speaker: bool,
    /// For a loudspeaker, the bed channel, if IAB has one for it.
    bed_channel: Option<Channel>,
    /// The gain of its first block.
    gain: f32,
    blocks: Blocks,
    remarks: Vec<Remark>,
}

struct Selector<'a> {
    elements: &'a Elements,
    chna: &'a Chna,
    /// audioObjects that are done with, or that are alternatives to one that plays.
    objects_to_skip: BTreeSet<String>,
    selection: Selection,
}

pub(super) fn select(elements: &Elements, chna: &Chna) -> Result<Selection, Error> {
    let mut selector = Selector {
        elements,
        chna,
        objects_to_skip: BTreeSet::new(),
        selection: Selection::default(),
    };
    selector.skip_alternatives();
    selector.add_top_level()?;

    let mut selection = selector.selection;
    selection.objects.sort_by_key(|object| object.track);
    selection.fill_groups();
    let programmes = elements.with_prefix(PROGRAMME_PREFIX);
    let programme_names: Vec<&str> = programmes.map(|(id, _)| elements.name_of(id)).collect();
    if programme_names != [PROGRAMME_NAME] {
        selection.departures.insert(Departure::Programme);
    }
    Ok(selection)
}

impl Selector<'_> {
    fn skip_alternatives(&mut self) {
        for (_, object) in self.elements.with_prefix(OBJECT_PREFIX) {
            for id in object.references("audioComplementaryObjectIDRef") {
                let subject = format!("\"{}\"", self.elements.name_of(&id));
                self.selection
                    .note(subject, "this alternative to another object is left out");
                self.objects_to_skip.insert(id);
            }
        }
    }

    /// Adds the first programme; without one, every audioObject; without those, every track.
    fn add_top_level(&mut self) -> Result<(), Error> {
        let elements = self.elements;
        let mut programmes = elements.with_prefix(PROGRAMME_PREFIX);
        if let Some((_, first)) = programmes.next() {
            self.add_programme(first)?;
            for (id, _) in programmes {
                let subject = format!("programme \"{}\"", elements.name_of(id));
                self.selection
                    .note(subject, "only the first programme is read");
            }
            return Ok(());
        }
        if elements.with_prefix(OBJECT_PREFIX).next().is_none() {
            return self.add_tracks(self.chna.keys().cloned(), &WHOLE_FILE);
        }
        let nested_ids: BTreeSet<String> = elements
            .with_prefix(OBJECT_PREFIX)
            .flat_map(|(_, object)| object.references("audioObjectIDRef"))
            .collect();
        for (id, _) in elements.with_prefix(OBJECT_PREFIX) {
            if !nested_ids.contains(id) {
                self.add_object(id, &WHOLE_FILE, 0)?;
            }
        }
        Ok(())
    }

    fn add_programme(&mut self, programme: &Node) -> Result<(), Error> {
        let seconds = |name| programme.attribute_seconds(name).map_err(Error::Malformed);
        self.selection.start = seconds("start")?.or(seconds("startTime")?);
        self.selection.title = programme
            .attribute("audioProgrammeName")
            .filter(|&name| name != PROGRAMME_NAME)
            .map(str::to_owned);

        let content_ids: Vec<String> = programme.references("audioContentIDRef").collect();
        for content_id in &content_ids {
            let content = self.elements.get(content_id)?;
            // The profile fixes the programme's name, so the title may be that of its only content.
            if self.selection.title.is_none() && content_ids.len() == 1 {
                self.selection.title = content
                    .attribute("audioContentName")
                    .filter(|name| !name.starts_with(PROGRAMME_NAME))
                    .map(str::to_owned);
            }
            let mut context = WHOLE_FILE;
            context.description.content = content_kind(content);
            context.group = Some(self.selection.groups.len());
            let mut group = Group::new(self.elements.name_of(content_id));
            group.language = content.attribute("audioContentLanguage").map(str::to_owned);
            self.selection.groups.push(group);
            for object_id in content.references("audioObjectIDRef") {
                self.add_object(&object_id, &context, 0)?;
            }
        }
        Ok(())
    }

    fn add_object(&mut self, id: &str, parent: &Context, depth: usize) -> Result<(), Error> {
        let object = self.elements.get(id)?;
        if depth > MAX_NESTING {
            return Err(Error::Malformed(format!(
                "audioObjects nest deeper than the limit of {MAX_NESTING}"
            )));
        }
        let is_new = self.objects_to_skip.insert(id.to_owned());
        if !is_new {
            return Ok(());
        }
        let name = object.attribute("audioObjectName").unwrap_or(id);
        let mut offsets = object.children_named("positionOffset");
        if offsets.any(|offset| offset.text().parse() != Ok(0.0)) {
            return Err(Error::Unsupported(format!(
                "\"{name}\" has a positionOffset, which Soffit cannot place"
            )));
        }
        let context = object_context(object, name, parent)
            .map_err(|reason| Error::Malformed(format!("{id}: {reason}")))?;
        let uids = object.references("audioTrackUIDRef");
        self.add_tracks(uids.filter(|uid| uid != SILENT_UID), &context)?;
        for child_id in object.references("audioObjectIDRef") {
            self.selection.departures.insert(Departure::NestedObjects);
            self.add_object(&child_id, &context, depth + 1)?;
        }
        Ok(())
    }

    /// Gathers the loudspeaker channels among these tracks into beds, and makes objects of the rest.
    fn add_tracks(
        &mut self,
        uids: impl Iterator<Item = String>,
        context: &Context,
    ) -> Result<(), Error> {
        let mut bed: Vec<SelectedChannel> = Vec::new();
        for uid in uids {
            let Some(entry) = self.chna.get(&uid) else {
                return Err(Error::Malformed(format!("{uid} is not in the chna chunk")));
            };
            let track = entry.track;
            let subject = match &context.description.name {
                Some(name) => format!("\"{name}\""),
                None => format!("track {track}"),
            };
            let format_id = self.elements.channel_format_id(&uid, &entry.format_id);
            let format = self.elements.channel_formats.get(&format_id);
            let definition = Definition::new(&format_id, format, &subject)?;
            if !format.is_some_and(|format| format.keeps_to_profile) {
                self.selection.departures.insert(Departure::Block);
            }

            if let Some(channel) = definition.bed_channel {
                // A bed has each channel once, so a repeat starts another.
                if bed.iter().any(|earlier| earlier.channel == channel) {
                    self.add_bed(std::mem::take(&mut bed), context);
                }
                let gain = definition.gain;
                bed.push(SelectedChannel {
                    channel,
                    track,
                    gain,
                });
            } else {
                self.add_track_as_object(track, definition, context, &subject);
            }
            if self.selection.tracks().count() > MAX_SELECTED {
                return Err(Error::Malformed(format!(
                    "it has more than the limit of {MAX_SELECTED} channels and objects"
                )));
            }
        }
        if !bed.is_empty() {
            self.add_bed(bed, context);
        }
        Ok(())
    }

    fn add_bed(&mut self, channels: Vec<SelectedChannel>, context: &Context) {
        let context = context.clone();
        self.selection.beds.push(SelectedBed { context, channels });
    }

    fn add_track_as_object(
        &mut self,
        track: u32,
        definition: Definition,
        context: &Context,
        subject: &str,
    ) {
        if definition.is_speaker {
            let note =
                "IAB has no channel for this loudspeaker, so it becomes an object in its place";
            self.selection.note(subject, note);
        }
        for remark in definition.remarks {
            self.selection.note(subject, remark.text());
        }
        self.selection.objects.push(SelectedObject {
            context: context.clone(),
            track,
            blocks: definition.blocks,
        });
    }
}

/// What an audioContent says that it holds, by the codes of BS.2076.
fn content_kind(content: &Node) -> Content {
    let Some(dialogue) = content.child("dialogue") else {
        return Content::NOT_INDICATED;
    };
    match (
        dialogue.text(),
        dialogue.attribute("nonDialogueContentKind"),
    ) {
        ("1", _) => Content::DIALOGUE,
        ("0", Some("1")) => MUSIC,
        ("0", Some("2")) => EFFECTS,
        _ => Content::NOT_INDICATED,
    }
}

fn object_context(object: &Node, name: &str, parent: &Context) -> Result<Context, String> {
    let start = object.attribute_seconds("start")?.unwrap_or(parent.start);
    let gain = if object.is_set("mute") {
        0.0
    } else {
        parent.gain * object.gain()?
    };
    let end = match object.attribute_seconds("duration")? {
        Some(duration) => Some(start + duration),
        None => parent.end,
    };
    let description = Description {
        content: parent.description.content,
        name: Some(name.to_owned()),
    };
    Ok(Context {
        description,
        gain,
        start,
        end,
        group: parent.group,
    })
}

impl Definition {
    /// `format` is what the file has for the audioChannelFormatID. Messages call it `subject`.
    fn new(id: &str, format: Option<&ChannelFormat>, subject: &str) -> Result<Self, Error> {
        let is_speaker = match channel_format::type_definition(id, format) {
            "DirectSpeakers" => true,
            "Objects" => false,
            kind => {
                return Err(Error::Unsupported(format!(
                    "{subject} is of the ADM type {kind}, which Soffit cannot place: only Objects and DirectSpeakers"
                )));
            }
        };
        if let Some(format) = format {
            return Self::from_file(format, is_speaker, subject);
        }
        let Some(label) = speakers::common_label(id) else {
            return Err(Error::Malformed(format!(
                "{id} of {subject} is not defined"
            )));
        };
        let block = Block::of_common_speaker(label);
        Ok(Self {
            is_speaker: true,
            bed_channel: block.speaker,
            gain: block.pan.gain,
            remarks: block.remarks.clone(),
            blocks: Blocks::Fixed(Box::new(block)),
        })
    }

    fn from_file(format: &ChannelFormat, is_speaker: bool, subject: &str) -> Result<Self, Error> {
        if let Some(fault) = &format.fault {
            return Err(Error::Malformed(format!("{subject}: {fault}")));
        }
        let Some(first) = &format.first else {
            return Err(Error::Malformed(format!("{subject}: it has no blocks")));
        };
        let mut bed_channel = None;
        if is_speaker {
            if format.varies {
                return Err(Error::Unsupported(format!(
                    "{subject} is a loudspeaker channel that changes over time, which Soffit cannot place"
                )));
            }
            bed_channel = first.block.speaker;
            if format.is_low_frequency() && !bed_channel.is_some_and(Channel::is_lfe) {
                bed_channel = Some(Channel::LFE);
            }
        }
        Ok(Self {
            is_speaker,
            bed_channel,
            gain: first.block.pan.gain,
            blocks: Blocks::InXml(first.offset),
            remarks: format.remarks.iter().copied().collect(),
        })
    }
}
