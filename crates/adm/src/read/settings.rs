//! What a file asks of players, and what each of its beds and objects is for.

use soffit_scene::{
    Cast, Code, Diagnostic, FrameRate, Headphones, Intent, Opaque, Sound, SoundSettings,
};

use super::selection::Selection;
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
        let Some(chunk) = chunk else {
            selection.departures.insert(Departure::NoDbmd);
            return settings;
        };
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
        settings.frame_rate = stated.frame_rate;
        settings.is_drop_frame = stated.is_drop_frame;
        settings.intent.playback = stated.playback;
        settings.intent.first_frame_of_action = stated.first_frame_of_action;
        let opaque = Opaque::new(dbmd::OPAQUE_NAME, chunk);
        settings.intent.opaque.push(opaque);

        let of_track = |track: u32| stated.tracks[track as usize - 1];
        for (bed, selected) in (1..).zip(&selection.beds) {
            let mut sounds = Vec::new();
            for selected in &selected.channels {
                let channel = selected.channel;
                sounds.push((Sound::BedChannel { bed, channel }, of_track(selected.track)));
            }
            settings.add_element(&sounds);
        }
        for (id, object) in (1..).zip(&selection.objects) {
            settings.add_element(&[(Sound::Object(id), of_track(object.track))]);
        }
        settings
    }

    /// Takes the settings of an object, or of each channel of a bed.
    fn add_element(&mut self, sounds: &[(Sound, SoundSettings)]) {
        for &(sound, settings) in sounds {
            if settings != SoundSettings::default() {
                self.intent.sounds.insert(sound, settings);
            }
        }
        let (sound, first) = sounds[0];
        let do_all_agree = sounds
            .iter()
            .all(|(_, other)| other.headphones == first.headphones);
        if do_all_agree && first.headphones != Headphones::NotIndicated {
            let role = self.cast.roles.entry(sound.element()).or_default();
            role.headphones = first.headphones;
        }
    }
}
