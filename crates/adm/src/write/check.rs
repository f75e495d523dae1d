//! Compares a master that has been read back with what it was to say.

use std::collections::BTreeSet;

use soffit_scene::{ElementId, Intent, Sound};

use super::text::nearest_name;
use super::{Details, Layout};
use crate::dbmd;

impl Details {
    /// What is missing or different in the intent that is `read` from the master, in words.
    pub fn difference(&self, layout: &Layout, read: &Intent) -> Option<&'static str> {
        if read.opaque_bytes(dbmd::OPAQUE_NAME) != Some(&self.dbmd(layout)) {
            return Some("the dbmd chunk");
        }
        let mut groups = vec![BTreeSet::new(); self.intent.groups.len()];
        for sound in self.sounds(layout) {
            let as_read = self.as_read(sound);
            let wanted = self.intent.sounds.get(&sound).copied().unwrap_or_default();
            if read.sounds.get(&as_read).copied().unwrap_or_default() != wanted {
                return Some("the settings of a track");
            }
            if let Some(index) = self.intent.group_of(sound.element()) {
                groups[index].insert(as_read.element());
            }
        }
        for (group, members) in self.intent.groups.iter().zip(groups) {
            if !members.is_empty() && !has_group(read, &nearest_name(&group.name), &members) {
                return Some("a group");
            }
        }
        None
    }

    /// A reader numbers the beds from 1.
    fn as_read(&self, sound: Sound) -> Sound {
        let Sound::BedChannel { bed, channel } = sound else {
            return sound;
        };
        let earlier = self.beds.iter().take_while(|listed| listed.id != bed);
        let bed = earlier.count() as u32 + 1;
        Sound::BedChannel { bed, channel }
    }
}

/// A reader has a name of its own for a group that has none.
fn has_group(intent: &Intent, name: &str, members: &BTreeSet<ElementId>) -> bool {
    let mut with_members = intent.groups.iter().filter(|at| at.members == *members);
    with_members.any(|group| group.name.trim() == name.trim() || name.trim().is_empty())
}

#[cfg(test)]
mod tests {
    use soffit_scene::{Description, FrameRate, Group, Headphones, Opaque, SoundSettings, Timing};

    use super::*;

    #[test]
    fn each_kind_of_loss_is_noticed() {
        let layout = Layout {
            timing: Timing {
                sample_rate: 48_000,
                frame_rate: FrameRate::Fps24,
            },
            start: 0,
            title: "Title".into(),
            bed: Vec::new(),
            objects: vec![Description::default(); 2],
        };
        let mut group = Group::new("Effects");
        group.members.insert(ElementId::Object(2));
        let mut settings = SoundSettings::default();
        settings.headphones = Headphones::Far;
        let mut details = Details::default();
        details.intent.groups.push(group);
        details.intent.sounds.insert(Sound::Object(1), settings);

        let mut whole = details.intent.clone();
        let chunk = Opaque::new(dbmd::OPAQUE_NAME, details.dbmd(&layout));
        whole.opaque.push(chunk);
        let after = |lose: fn(&mut Intent)| {
            let mut read = whole.clone();
            lose(&mut read);
            details.difference(&layout, &read)
        };
        assert_eq!(after(|_| ()), None);
        assert_eq!(after(|read| read.opaque.clear()), Some("the dbmd chunk"));
        assert_eq!(
            after(|read| read.opaque[0].bytes[120] ^= 1),
            Some("the dbmd chunk")
        );
        assert_eq!(
            after(|read| read.sounds.clear()),
            Some("the settings of a track")
        );
        assert_eq!(
            after(|read| read.groups[0].members.clear()),
            Some("a group")
        );
        assert_eq!(after(|read| read.groups[0].name.push('!')), Some("a group"));
    }
}
