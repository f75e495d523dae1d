//! What `inspect` has found out about a file, for both of the forms in which it says so.

use anyhow::Result;
use soffit_deliver::{Input, Measured, Programme, Summary};
use soffit_scene::{ElementId, Sound, Timecode};

use crate::progress::watched;

/// A file whose metadata has been read.
pub struct Scanned {
    pub input: Input,
    pub programme: Programme,
    pub summary: Summary,
    /// The loudness of each presentation. It is empty unless that was asked for.
    pub measured: Vec<Measured>,
}

impl Scanned {
    pub fn read(input: Input, measures_loudness: bool) -> Result<Self> {
        let programme = watched(|watch| input.scan(watch))?;
        let mut measured = Vec::new();
        if measures_loudness {
            measured = watched(|watch| input.loudness(&programme, watch))?;
        }
        Ok(Self {
            summary: Summary::new(&programme, programme.frames().unwrap_or(0)),
            input,
            programme,
            measured,
        })
    }

    /// The standard of a track file.
    pub fn standard(&self) -> Option<&str> {
        Some(self.input.track_file()?.kind.standard())
    }

    /// The id of a track file.
    pub fn asset_id(&self) -> Option<String> {
        let id = self.input.track_file()?.asset()?;
        Some(id.urn().to_string())
    }

    pub fn names<'a>(&self, elements: impl IntoIterator<Item = &'a ElementId>) -> Vec<String> {
        let name = |&element: &ElementId| self.programme.name(element);
        elements.into_iter().map(name).collect()
    }

    /// The channels of each bed, and then the objects.
    pub fn sounds(&self) -> Vec<Sound> {
        let roster = &self.programme.roster;
        let channels = roster.beds.iter().flat_map(Sound::all_of);
        let objects = roster.objects.keys().copied().map(Sound::Object);
        channels.chain(objects).collect()
    }

    /// An object's name, or that of a bed followed by the channel.
    pub fn sound_name(&self, sound: Sound) -> String {
        let name = self.programme.name(sound.element());
        match sound.channel() {
            Some(channel) => format!("{name} {channel}"),
            None => name,
        }
    }

    /// The timecode nearest to the first frame of action.
    pub fn first_frame_of_action(&self) -> Option<Timecode> {
        let seconds = self.programme.intent.first_frame_of_action?;
        let frames = seconds / self.programme.timing.seconds(1);
        Some(self.programme.timecode(frames.round() as u64))
    }
}
