//! Takes groups, roles and settings from the beds and objects of the input to those of a flat scene.

use std::collections::BTreeMap;

use soffit_scene::{Cast, ElementId, Intent, Sound, SoundSettings};

use super::beds::FlatBed;
use super::slots::Slots;
use crate::Programme;
use crate::conform::Kind;
use crate::pipeline::Note;
use crate::pipeline::conform::losses::{
    common, element_subject, group_subject, layout_subject, lost_settings,
};

const SHARES_A_TRACK: &str = "it must share a track with other sound, so this is left out";
const IN_TWO_GROUPS: &str = "a bed or object can be in only one group, so it stays in the first";
const EMPTY_GROUP: &str = "nothing is left in it, so it is left out";

/// The cast and the intent of a flat scene.
pub(super) struct FlatIntent {
    pub cast: Cast,
    pub intent: Intent,
    /// What could not follow its sound.
    pub notes: Vec<Note>,
}

impl FlatIntent {
    pub fn new(input: &Programme, beds: &[FlatBed], slots: &Slots) -> Self {
        let mut intent = input.intent.clone();
        intent.sounds.clear();
        intent.layout_names.clear();
        for group in &mut intent.groups {
            group.members.clear();
        }
        let mut flat = Self {
            cast: Cast::default(),
            intent,
            notes: Vec::new(),
        };
        for bed in beds {
            flat.add_bed(input, bed);
        }
        if slots.are_reused() {
            // Any object may come to play in any slot.
            let sources: Vec<u32> = input.roster.objects.keys().copied().collect();
            let numbers: Vec<u32> = (1..=slots.count() as u32).collect();
            flat.add_objects(input, &sources, &numbers);
        } else {
            for (number, &source) in (1..).zip(input.roster.objects.keys()) {
                flat.add_objects(input, &[source], &[number]);
            }
        }
        flat.drop_empty_groups();
        flat
    }

    fn add_bed(&mut self, input: &Programme, flat_bed: &FlatBed) {
        let ids = flat_bed.sources.iter().map(|bed| ElementId::Bed(bed.id));
        let sources: Vec<ElementId> = ids.collect();
        self.add_elements(input, &sources, &[ElementId::Bed(flat_bed.id)]);

        let kept_name = flat_bed.silent_bed().description.name;
        for (bed, &source) in flat_bed.sources.iter().zip(&sources) {
            if bed.description.name.is_some() && bed.description.name != kept_name {
                let subject = format!("name of {}", element_subject(input, source));
                self.note(subject, SHARES_A_TRACK);
            }
        }

        let mut kept = BTreeMap::new();
        let sounds: Vec<Sound> = flat_bed.sources.iter().flat_map(Sound::all_of).collect();
        let settings_of = |&sound: &Sound| input.settings(sound);
        let main_sounds = sounds.iter().filter(|sound| !sound.is_lfe());
        let of_all = common(main_sounds.map(settings_of)).unwrap_or_default();
        for &channel in flat_bed.channels {
            // A channel that no source has is like the others, since some may be panned into it.
            let first = sounds.iter().find(|at| at.channel() == Some(channel));
            let settings = first.map_or(of_all, settings_of);
            kept.insert(channel, settings);
            let bed = flat_bed.id;
            self.set(Sound::BedChannel { bed, channel }, settings);
        }
        let kept_for = |sound: Sound| {
            let in_place = sound.channel().and_then(|channel| kept.get(&channel));
            in_place.copied().unwrap_or(of_all)
        };
        for &source in &sources {
            self.note_all(lost_settings(input, source, kept_for));
        }
    }

    /// Gives the objects with these `numbers` what all the `sources` that play in them agree on.
    fn add_objects(&mut self, input: &Programme, sources: &[u32], numbers: &[u32]) {
        let elements = |ids: &[u32]| Vec::from_iter(ids.iter().copied().map(ElementId::Object));
        self.add_elements(input, &elements(sources), &elements(numbers));

        let wanted = sources.iter().map(|&id| input.settings(Sound::Object(id)));
        let kept = common(wanted).unwrap_or_default();
        for &number in numbers {
            self.set(Sound::Object(number), kept);
        }
        for source in elements(sources) {
            self.note_all(lost_settings(input, source, |_| kept));
        }
    }

    /// Gives the `targets` the role and the group that all their `sources` have.
    fn add_elements(&mut self, input: &Programme, sources: &[ElementId], targets: &[ElementId]) {
        let role = common(sources.iter().map(|source| input.cast.roles.get(source))).flatten();
        let groups = sources.iter().map(|&source| input.intent.group_of(source));
        let kept_group = common(groups).flatten();
        for &target in targets {
            if let Some(role) = role {
                // Headphone modes are now among the settings of each sound.
                let mut role = role.clone();
                role.headphones = Default::default();
                self.cast.roles.insert(target, role);
            }
            if let Some(index) = kept_group {
                self.intent.groups[index].members.insert(target);
            }
        }
        self.add_layout_name(input, sources, targets);

        for (index, group) in input.intent.groups.iter().enumerate() {
            if kept_group == Some(index) {
                continue;
            }
            for &source in sources.iter().filter(|at| group.members.contains(at)) {
                let is_its_first = input.intent.group_of(source) == Some(index);
                let message = if is_its_first {
                    SHARES_A_TRACK
                } else {
                    IN_TWO_GROUPS
                };
                let member = element_subject(input, source);
                self.note(format!("{} of {member}", group_subject(group)), message);
            }
        }
    }

    fn add_layout_name(&mut self, input: &Programme, sources: &[ElementId], targets: &[ElementId]) {
        let names = sources
            .iter()
            .map(|source| input.intent.layout_names.get(source));
        if let Some(name) = common(names).flatten() {
            for &target in targets {
                self.intent.layout_names.insert(target, name.clone());
            }
            return;
        }
        let lost = sources
            .iter()
            .filter_map(|&source| layout_subject(input, source));
        self.note_all(lost.collect());
    }

    fn set(&mut self, sound: Sound, settings: SoundSettings) {
        if settings != SoundSettings::default() {
            self.intent.sounds.insert(sound, settings);
        }
    }

    fn drop_empty_groups(&mut self) {
        for group in std::mem::take(&mut self.intent.groups) {
            if group.members.is_empty() {
                self.note(group_subject(&group), EMPTY_GROUP);
            } else {
                self.intent.groups.push(group);
            }
        }
    }

    fn note_all(&mut self, lost_settings: Vec<String>) {
        for subject in lost_settings {
            self.note(subject, SHARES_A_TRACK);
        }
    }

    fn note(&mut self, subject: String, message: &'static str) {
        self.notes.push(Note {
            kind: Kind::NotCarried,
            subject,
            message,
        });
    }
}
