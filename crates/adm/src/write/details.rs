//! What a master says beyond its layout.

use soffit_scene::{Bed, FrameRate, Intent, Sound};

use super::Layout;
use crate::dbmd;
use crate::profile::PROGRAMME_NAME;

/// What a master says beyond its [`Layout`]. The default says nothing more.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Details {
    /// Its beds, in place of the layout's one. Each has the channels of one of the profile's beds,
    /// in order.
    pub beds: Vec<Bed>,
    /// Its first sample, counted from midnight, in place of that of the layout's first frame.
    pub start_sample: Option<u64>,
    /// Whether its timecode is drop-frame, if the rate has that.
    pub is_drop_frame: bool,
    /// The language that is spoken in it, as an RFC 5646 tag.
    pub language: Option<String>,
    /// Its groups and settings. Beds are known here by their ids, and objects by their places in
    /// the layout, from 1. What is in several groups goes into the first. The profile has no
    /// place for the language of a group.
    pub intent: Intent,
}

impl Details {
    /// The tool that made the input, if the input named one and the master will name Soffit instead.
    pub fn replaced_tool(&self) -> Option<String> {
        dbmd::other_tool(self.intent.opaque_bytes(dbmd::OPAQUE_NAME)?)
    }

    /// What is on each track, in the order of the file.
    pub(super) fn sounds(&self, layout: &Layout) -> Vec<Sound> {
        let mut sounds: Vec<Sound> = self.beds.iter().flat_map(Sound::all_of).collect();
        sounds.extend((1..=layout.objects.len() as u32).map(Sound::Object));
        sounds
    }

    /// The `dbmd` chunk.
    pub(super) fn dbmd(&self, layout: &Layout) -> Vec<u8> {
        let intent = &self.intent;
        let settings_of = |sound| intent.sounds.get(sound).copied().unwrap_or_default();
        let settings = dbmd::Settings {
            frame_rate: Some(layout.timing.frame_rate),
            is_drop_frame: self.is_drop_frame,
            first_frame_of_action: intent.first_frame_of_action,
            playback: intent.playback.clone(),
            tracks: self.sounds(layout).iter().map(settings_of).collect(),
        };
        dbmd::write(&settings, intent.opaque_bytes(dbmd::OPAQUE_NAME))
    }
}

/// The frame rate that a master of this rate states. There is no code for one above 30, so that is
/// given as its half or quarter, which has the same sub blocks.
pub fn stated_frame_rate(rate: FrameRate) -> FrameRate {
    dbmd::coded_rate(rate)
}

/// Whether a group's name is what tools of the profile call a mix that has no groups.
pub fn is_placeholder_group(name: &str) -> bool {
    name.starts_with(PROGRAMME_NAME)
}

/// The ids of the `dbmd` segments that an intent holds unread, which only a master can carry on.
pub fn unread_dbmd_segments(intent: &Intent) -> Vec<u8> {
    dbmd::unread_segments(intent.opaque_bytes(dbmd::OPAQUE_NAME).unwrap_or_default())
}
