//! Programmes, groups, titles and headphone settings.

use soffit_scene::{Channel, Class, ElementId, HeadTracking, Headphones, Sound};

use super::master::{LEVEL, Master, block, speaker_block, still, times};
use crate::GOOD;

/// A bed in the centre that both programmes have, English on the left, and French on the right.
fn two_languages() -> Master {
    let voice_over = "<dialogue dialogueContentKind='2'>1</dialogue>";
    let english = "audioContentName='Actors' audioContentLanguage='en'";
    let french = "audioContentName='Doublage' audioContentLanguage='fr'";
    let mut master = Master::default();
    master
        .bed("Music", &speaker_block("", ""))
        .object("Voix", &block("", 1, ""))
        .object("Voice", &block("", -1, ""))
        .content(1001, "audioContentName='Score'", &[1001], "")
        .content(1002, english, &[1003], "<dialogue>1</dialogue>")
        .content(1003, french, &[1002], voice_over)
        .programme(1001, "audioProgrammeName='English'", &[1001, 1002]);
    master
}

/// The first samples of L, R and C.
fn front(master: &Master, options: &str) -> Vec<f32> {
    let folder = master.folder();
    let command = format!("render in.wav out.wav --layout 5.1 {options}");
    folder.run(GOOD, command.trim_end());
    let feeds = folder.wav("out.wav");
    feeds[..3].iter().map(|feed| feed[0]).collect()
}

#[test]
fn each_programme_is_a_presentation_and_each_content_a_group() {
    let mut master = two_languages();
    let attributes = "audioProgrammeName='French' audioProgrammeLanguage='fr' start='01:00:00.0'";
    master.programme(1002, attributes, &[1001, 1003]);
    assert_eq!(front(&master, ""), [LEVEL, 0.0, LEVEL]);
    assert_eq!(front(&master, "--presentation French"), [0.0, LEVEL, LEVEL]);
    assert_eq!(front(&master, "--presentation 2"), [0.0, LEVEL, LEVEL]);
    let start = "start 01:00:00.00000 in audioProgramme (\"French\")";
    assert_eq!(master.noted(), [start]);

    let programme = master.scan();
    let french = &programme.cast.presentations[1];
    assert_eq!(french.language.as_deref(), Some("fr"));
    let groups = &programme.intent.groups;
    let names: Vec<&str> = groups.iter().map(|group| group.name.as_str()).collect();
    assert_eq!(names, ["Score", "Actors", "Doublage"]);
    assert_eq!(groups[0].members, [ElementId::Bed(1)].into());
    assert_eq!(groups[1].members, [ElementId::Object(2)].into());
    assert_eq!(programme.role(ElementId::Object(2)).class, Class::Dialogue);
    let dubbed = programme.role(ElementId::Object(1));
    assert_eq!(dubbed.class, Class::VoiceOver);
    assert_eq!(dubbed.language.as_deref(), Some("fr"));
}

#[test]
fn programmes_are_numbered_in_file_order_and_the_lowest_id_is_the_default() {
    let mut master = two_languages();
    master.programme(1000, "audioProgrammeName='French'", &[1003]);
    assert_eq!(front(&master, ""), [0.0, LEVEL, 0.0]);
    assert_eq!(front(&master, "--presentation 1"), [LEVEL, 0.0, LEVEL]);
}

#[test]
fn an_alternative_plays_only_in_a_programme_without_its_default() {
    let mut master = two_languages();
    let alternative = "<audioComplementaryObjectIDRef>AO_1002</audioComplementaryObjectIDRef>";
    master
        .extend("Voice", "", alternative)
        .programme(1002, "audioProgrammeName='French'", &[1003])
        .programme(1003, "audioProgrammeName='Both'", &[1003, 1002]);
    assert_eq!(front(&master, "--presentation French"), [0.0, LEVEL, 0.0]);
    assert_eq!(front(&master, "--presentation Both"), [LEVEL, 0.0, 0.0]);
    assert_eq!(master.noted(), ["\"Voix\""]);
}

#[test]
fn a_shared_object_has_the_gain_that_each_programme_gives_it() {
    let mut master = two_languages();
    master.adm += "<audioObject audioObjectID='AO_2000'><gain>0.5</gain>\
        <audioObjectIDRef>AO_1001</audioObjectIDRef></audioObject>";
    master.content(1004, "", &[2000], "");
    master.programme(1002, "audioProgrammeName='Quiet'", &[1004]);
    assert_eq!(front(&master, "")[2], LEVEL);
    assert_eq!(front(&master, "--presentation Quiet")[2], LEVEL / 2.0);
}

#[test]
fn a_further_programme_that_cannot_be_played_is_left_out_with_a_warning() {
    let mut master = two_languages();
    master
        .track("0004", "Field", "W", "")
        .content(1004, "", &[1004], "")
        .programme(1002, "audioProgrammeName='Sphere'", &[1003, 1004]);
    let programme = master.scan();
    assert_eq!(programme.cast.presentations.len(), 1);
    assert_eq!(programme.roster.objects.len(), 1);
    let message = &programme.warnings[0].message;
    assert!(message.contains("\"Sphere\"") && message.contains("HOA"));
}

#[test]
fn the_title_is_that_of_ebu_core_or_else_of_a_lone_content() {
    let mut master = Master::default();
    let attributes = "audioProgrammeName='Atmos_Master' audioProgrammeLanguage='de'";
    master
        .object("Owl", &still(""))
        .content(1001, "audioContentName='Reel 1'", &[1001], "")
        .programme(1001, attributes, &[1001]);
    let programme = master.scan();
    assert_eq!(programme.tags.title.as_deref(), Some("Reel 1"));
    assert_eq!(programme.tags.language.as_deref(), Some("de"));
    assert_eq!(programme.intent.groups[0].name, "Reel 1");
    assert_eq!(programme.cast.presentations, []);

    master.after = "<title><dc:title xml:lang='en'>Night</dc:title></title>".into();
    assert_eq!(master.scan().tags.title.as_deref(), Some("Night"));
    assert_eq!(master.noted(), [""; 0]);

    master.adm = master.adm.replace("'de'", "'in German, mostly'");
    assert_eq!(master.scan().tags.language, None);
    assert!(master.noted()[0].ends_with("\"in German, mostly\""));
}

#[test]
fn headphone_elements_become_settings_or_notes() {
    let bypass = "<headphoneVirtualise bypass='1'/>";
    let locked = "<headLocked>1</headLocked>";
    let changing = block(&times(0, 6000), 0, locked) + &block(&times(6000, 12_000), 0, "");
    let mut master = Master::default();
    master
        .object("Narrator", &still(bypass))
        .object("Beacon", &still(""))
        .extend("Beacon", "", locked)
        .object("Free", &still("<headLocked>0</headLocked>"))
        .extend("Free", "", locked)
        .object("Fickle", &changing)
        .object("Roomy", &still("<headphoneVirtualise DRR='6'/>"))
        .bed("Bed", &speaker_block("", &format!("{bypass}{locked}")));
    let programme = master.scan();
    let tracking = |sound| programme.settings(sound).head_tracking;
    let centre = Sound::BedChannel {
        bed: 1,
        channel: Channel::C,
    };
    assert_eq!(tracking(Sound::Object(2)), HeadTracking::Head);
    assert_eq!(tracking(Sound::Object(3)), HeadTracking::NotIndicated);
    assert_eq!(tracking(centre), HeadTracking::Head);
    for element in [ElementId::Object(1), ElementId::Bed(1)] {
        assert_eq!(programme.role(element).headphones, Headphones::Stereo);
    }
    let lost = [
        "DRR in headphoneVirtualise (\"Roomy\")",
        "headLocked (\"Fickle\")",
    ];
    assert_eq!(master.noted(), lost);
}

/// A `dbmd` chunk for one track, with a frame rate's code and a binaural mode's.
fn dbmd(rate_code: u8, binaural_code: u8) -> Vec<u8> {
    const NOT_HEAD_TRACKED: u8 = 0x80;
    let mut master = vec![0; 248];
    master[111] = rate_code;
    let mut supplemental = vec![0xBD, 0x6F, 0x72, 0xF8, 1, 0, 0];
    supplemental.resize(143, 0);
    supplemental.push(NOT_HEAD_TRACKED | binaural_code);

    let mut bytes = vec![6, 0, 0, 1];
    for (id, payload) in [(9, master), (10, supplemental)] {
        let size = payload.len() as u8;
        let sum = payload
            .iter()
            .fold(size, |sum, &byte| sum.wrapping_add(byte));
        bytes.extend([id, size, 0]);
        bytes.extend(payload);
        bytes.push(sum.wrapping_neg());
    }
    bytes.push(0);
    crate::riff::chunk(b"dbmd", &bytes)
}

#[test]
fn dbmd_gives_the_rate_and_outranks_the_xml() {
    const DROP_FRAME: u8 = 4;
    const FAR: u8 = 2;
    let mut master = Master::default();
    master.object("Narrator", &still("<headphoneVirtualise bypass='1'/>"));
    master.further_chunks = dbmd(DROP_FRAME, FAR);
    let programme = master.scan();
    assert_eq!(programme.timing.frame_rate.to_string(), "29.97");
    assert!(programme.labelling.is_drop_frame);
    assert_eq!(programme.warnings, []);
    let role = programme.role(ElementId::Object(1));
    assert_eq!(role.headphones, Headphones::Far);
    assert_eq!(master.noted(), ["headphoneVirtualise (\"Narrator\")"]);

    master.further_chunks[20] ^= 1;
    assert_eq!(master.scan().warnings[0].code.as_str(), "adm-dbmd-damaged");
}
