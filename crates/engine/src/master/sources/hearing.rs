//! Tells the monitor how an export would have each source played.

use soffit_scene::{Channel, Class, ElementId, Sound};

use super::claimed::ClaimedSource;
use super::element_map::ElementMap;
use crate::master::shared_source::{BedSettings, Hearing};

pub(super) fn publish(sources: &[ClaimedSource], element_map: &ElementMap) {
    // The defaults count too, since an ADM has them and the monitor must sound like that.
    let mut programme = element_map.programme.clone();
    programme.intent = element_map.intent.full.clone();
    let mut of_beds = Vec::new();
    for bed in &programme.roster.beds {
        let bed = bed.id;
        let of_channel = |channel| programme.settings(Sound::BedChannel { bed, channel });
        of_beds.push(BedSettings::new(Channel::BED.map(of_channel)));
    }
    let dialogue = programme.dialogue();
    for source in sources {
        let bed = element_map.bed_of(source).unwrap_or(0);
        let element = match source.object_numbers().next() {
            Some(number) => ElementId::Object(number.into()),
            None => ElementId::Bed(programme.roster.beds[bed].id),
        };
        // A file cannot tell the dialogue in a shared bed from the rest of it, but the monitor can.
        let is_speaking = matches!(source.role().class, Class::Dialogue | Class::VoiceOver);
        source.shared.set_hearing(Hearing {
            is_presented: source.is_presented,
            is_dialogue: is_speaking || dialogue.contains(&element),
            settings: source.settings(),
            bed,
            bed_settings: of_beds[bed],
        });
    }
}
