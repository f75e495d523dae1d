//! The first line of a journal: what IAB frames do not hold.

use serde::{Deserialize, Serialize};
use soffit_scene::{
    Bed, BedChannel, Channel, Description, ElementId, FrameRate, Group, Opaque, Playback, Sound,
    SoundSettings, Timing,
};

use crate::{Programme, Roster};

/// Version 1 had one bed without a name, and no groups or settings.
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
pub(super) struct Head {
    version: u32,
    sample_rate: u32,
    frame_rate: FrameRate,
    start: u64,
    title: String,
    /// In version 1, the ChannelID of each channel of the bed.
    #[serde(default, skip_serializing)]
    bed: Vec<u32>,
    /// The name of each object.
    names: Vec<Option<String>>,
    #[serde(flatten)]
    since_version_2: Additions,
}

#[derive(Serialize, Deserialize, Default)]
#[serde(default)]
struct Additions {
    is_drop_frame: bool,
    /// In samples from the edge of the first frame.
    start_offset: i64,
    language: Option<String>,
    beds: Vec<HeadBed>,
    groups: Vec<HeadGroup>,
    /// The settings of each track, in the order of the master.
    tracks: Vec<SoundSettings>,
    /// For each bed, and then for each object.
    layout_names: Vec<Option<String>>,
    playback: Playback,
    first_frame_of_action: Option<f64>,
    opaque: Vec<HeadOpaque>,
}

#[derive(Serialize, Deserialize)]
struct HeadBed {
    name: Option<String>,
    /// The ChannelID of each channel.
    channels: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
struct HeadGroup {
    name: String,
    /// The ids of its beds, and then those of its objects. Both count from 1.
    beds: Vec<u32>,
    objects: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
struct HeadOpaque {
    name: String,
    bytes: Vec<u8>,
}

impl Head {
    /// The head for a flat programme.
    pub fn new(programme: &Programme, title: String) -> Self {
        let intent = &programme.intent;
        let settings_of = |sound| programme.settings(sound);
        let copy_of = |opaque: &Opaque| HeadOpaque {
            name: opaque.name.clone(),
            bytes: opaque.bytes.clone(),
        };
        let layout_name = |element| intent.layout_names.get(&element).cloned();
        let objects = programme.roster.objects.values();
        Self {
            version: VERSION,
            sample_rate: programme.timing.sample_rate,
            frame_rate: programme.timing.frame_rate,
            start: programme.start,
            title,
            bed: Vec::new(),
            names: objects.map(|object| object.name.clone()).collect(),
            since_version_2: Additions {
                is_drop_frame: programme.is_drop_frame(),
                start_offset: programme.labelling.start_offset,
                language: programme.tags.language.clone(),
                beds: programme.roster.beds.iter().map(HeadBed::new).collect(),
                groups: intent.groups.iter().map(HeadGroup::new).collect(),
                tracks: programme.sounds().into_iter().map(settings_of).collect(),
                layout_names: programme.members().into_iter().map(layout_name).collect(),
                playback: intent.playback.clone(),
                first_frame_of_action: intent.first_frame_of_action,
                opaque: intent.opaque.iter().map(copy_of).collect(),
            },
        }
    }

    /// The programme that it describes, or `None` if it is of an unknown version.
    pub fn into_programme(self) -> Option<Programme> {
        if !(1..=VERSION).contains(&self.version) {
            return None;
        }
        let mut added = self.since_version_2;
        if !self.bed.is_empty() {
            added.beds.push(HeadBed {
                name: None,
                channels: self.bed,
            });
        }
        let timing = Timing {
            sample_rate: self.sample_rate,
            frame_rate: self.frame_rate,
        };
        let mut programme = Programme::new(timing, roster_of(added.beds, self.names));
        programme.start = self.start;
        programme.labelling.is_drop_frame = added.is_drop_frame;
        programme.labelling.start_offset = added.start_offset;
        programme.tags.title = Some(self.title);
        programme.tags.language = added.language;

        let sounds: Vec<Sound> = programme.sounds();
        let elements = programme.members();
        let intent = &mut programme.intent;
        for (element, name) in elements.into_iter().zip(added.layout_names) {
            if let Some(name) = name {
                intent.layout_names.insert(element, name);
            }
        }
        intent.sounds = sounds.into_iter().zip(added.tracks).collect();
        intent.groups = added
            .groups
            .into_iter()
            .map(HeadGroup::into_group)
            .collect();
        intent.playback = added.playback;
        intent.first_frame_of_action = added.first_frame_of_action;
        for opaque in added.opaque {
            intent.opaque.push(Opaque::new(opaque.name, opaque.bytes));
        }
        Some(programme)
    }
}

impl HeadBed {
    fn new(bed: &Bed) -> Self {
        Self {
            name: bed.description.name.clone(),
            channels: bed.channels.iter().map(|entry| entry.channel.0).collect(),
        }
    }

    fn into_bed(self, id: u32) -> Bed {
        let silent = |code| BedChannel::new(Channel(code), None);
        let mut bed = Bed::new(id, self.channels.into_iter().map(silent).collect());
        bed.description.name = self.name;
        bed
    }
}

impl HeadGroup {
    fn new(group: &Group) -> Self {
        let mut beds = Vec::new();
        let mut objects = Vec::new();
        for &member in &group.members {
            match member {
                ElementId::Bed(id) => beds.push(id),
                ElementId::Object(id) => objects.push(id),
            }
        }
        Self {
            name: group.name.clone(),
            beds,
            objects,
        }
    }

    fn into_group(self) -> Group {
        let beds = self.beds.into_iter().map(ElementId::Bed);
        let objects = self.objects.into_iter().map(ElementId::Object);
        let mut group = Group::new(self.name);
        group.members = beds.chain(objects).collect();
        group
    }
}

fn roster_of(beds: Vec<HeadBed>, names: Vec<Option<String>>) -> Roster {
    let beds = (1..).zip(beds).map(|(id, bed)| bed.into_bed(id));
    let described = |name| Description {
        name,
        ..Description::default()
    };
    Roster::flat(beds.collect(), names.into_iter().map(described))
}
