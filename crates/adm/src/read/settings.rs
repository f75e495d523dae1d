//! What a file asks of players, and what each of its beds and objects is for.

use std::collections::{BTreeMap, BTreeSet};

use soffit_scene::{
    Cast, Code, Diagnostic, ElementId, FrameRate, Group, Headphones, Intent, Opaque, Role, Sound,
    SoundSettings,
};

use super::selection::{Context, Selection, Source};
use crate::dbmd;
use crate::profile::Departure;

const DBMD_DAMAGED: Code = Code::new("adm-dbmd-damaged");

#[derive(Debug, Default)]
pub(super) struct Settings {
    pub frame_rate: Option<FrameRate>,
    pub is_drop_frame: bool,
    pub intent: Intent,
    pub cast: Cast,
}

impl Settings {
    /// Joins what the XML says to what is in the `dbmd` chunk of a file with so many tracks.
    pub fn read(chunk: Option<Vec<u8>>, track_count: usize, selection: &mut Selection) -> Self {
        let mut settings = Self::default();
        settings.intent.groups = std::mem::take(&mut selection.groups);
        settings.cast.presentations = std::mem::take(&mut selection.presentations);
        let tracks = match chunk {
            Some(chunk) => settings.take_dbmd(chunk, track_count, selection),
            None => {
                selection.departures.insert(Departure::NoDbmd);
                vec![SoundSettings::default(); track_count]
            }
        };

        let mut notes = Vec::new();
        for (bed, selected) in (1..).zip(&selection.beds) {
            let mut sounds = Vec::new();
            for channel in &selected.channels {
                let sound = Sound::BedChannel {
                    bed,
                    channel: channel.channel,
                };
                sounds.push((sound, &channel.source));
            }
            notes.extend(settings.add_element(&sounds, &selected.context, &tracks));
        }
        for (id, object) in (1..).zip(&selection.objects) {
            let sounds = [(Sound::Object(id), &object.source)];
            notes.extend(settings.add_element(&sounds, &object.context, &tracks));
        }
        selection.notes.extend(notes);
        for (element, language) in languages(&settings.intent.groups) {
            settings.cast.roles.entry(element).or_default().language = Some(language);
        }
        settings
    }

    /// Takes what the chunk says of the whole file, and gives what it says of each track.
    fn take_dbmd(
        &mut self,
        chunk: Vec<u8>,
        track_count: usize,
        selection: &mut Selection,
    ) -> Vec<SoundSettings> {
        let reading = dbmd::read(&chunk, track_count);
        for fault in reading.faults {
            let message = format!("the dbmd chunk is damaged, so settings may be missing: {fault}");
            let warning = Diagnostic::warning(DBMD_DAMAGED, message);
            selection.warnings.push(warning);
        }
        for what in reading.not_understood {
            let note = "Soffit does not understand this, and leaves it out";
            selection.note(format!("dbmd: {what}"), note);
        }
        let stated = reading.settings;
        self.frame_rate = stated.frame_rate;
        self.is_drop_frame = stated.is_drop_frame;
        self.intent.playback = stated.playback;
        self.intent.first_frame_of_action = stated.first_frame_of_action;
        let opaque = Opaque::new(dbmd::OPAQUE_NAME, chunk);
        self.intent.opaque.push(opaque);
        stated.tracks
    }

    /// Takes an object, or the channels of a bed. Gives notes on the settings that cannot be kept.
    fn add_element(
        &mut self,
        sounds: &[(Sound, &Source)],
        context: &Context,
        tracks: &[SoundSettings],
    ) -> Vec<(String, &'static str)> {
        let mut losses = BTreeSet::new();
        let mut modes = BTreeSet::new();
        for &(sound, source) in sounds {
            let mut settings = tracks[source.track as usize - 1];
            losses.extend(context.listening.apply(&source.listening, &mut settings));
            modes.insert(settings.headphones);
            if settings != SoundSettings::default() {
                self.intent.sounds.insert(sound, settings);
            }
        }

        let (first_sound, first_source) = sounds[0];
        let common_mode = modes.first().filter(|_| modes.len() == 1);
        let role = Role {
            class: context.class,
            language: None,
            headphones: common_mode.copied().unwrap_or(Headphones::NotIndicated),
        };
        if role != Role::default() {
            self.cast.roles.insert(first_sound.element(), role);
        }

        if let Some(name) = &context.layout_name {
            let layout_names = &mut self.intent.layout_names;
            layout_names.insert(first_sound.element(), name.clone());
        }

        let owner = context.subject(first_source.track);
        let mut notes = Vec::new();
        for loss in losses {
            notes.push((format!("{} ({owner})", loss.setting), loss.reason));
        }
        notes
    }
}

/// The language of each bed and object whose groups all have the same one. Music that the English
/// and the French group share is in neither language.
fn languages(groups: &[Group]) -> BTreeMap<ElementId, String> {
    let mut languages: BTreeMap<ElementId, Option<&str>> = BTreeMap::new();
    for group in groups {
        let language = group.language.as_deref();
        for &member in &group.members {
            let so_far = languages.entry(member).or_insert(language);
            if *so_far != language {
                *so_far = None;
            }
        }
    }
    let languages = languages.into_iter();
    languages
        .filter_map(|(member, language)| Some((member, language?.to_owned())))
        .collect()
}
