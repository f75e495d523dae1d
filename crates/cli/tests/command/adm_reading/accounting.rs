//! What the reader does not keep is listed.

use soffit_deliver::{Input, UNWATCHED};

use super::master::{Master, speaker_block, still};
use crate::GOOD;
use crate::riff::chunk;

#[test]
fn each_kind_of_thing_that_is_not_kept_gets_one_line() {
    let mut master = Master::default();
    master
        .object("Owl", &still("<importance>3</importance><hoot/>"))
        .object("Fox", &still("<importance>4</importance>"))
        .extend("Fox", "interact='1'", "<audioObjectLabel/>")
        .track("0003", "Elk", "Mic 3", &still("<screenRef>1</screenRef>"))
        .content(1001, "", &[1001, 1002, 1003], "<loudnessMetadata/>")
        .content(1002, "audioContentName='Spare'", &[], "")
        .programme(1001, "end='00:10:00.00000'", &[1001]);
    master.adm += "<profileList><profile/></profileList>";
    master.before = "<creator><name/></creator>".into();
    master.after = "<identifier/>".into();
    let mut bext = b"Final mix".to_vec();
    bext.resize(602, 0);
    master.further_chunks = [chunk(b"bext", &bext), chunk(b"cue ", &[0; 4])].concat();
    let expected = [
        "audioChannelFormatName in audioChannelFormat (\"Elk\")",
        "audioObjectLabel in audioObject (\"Fox\")",
        "creator in coreMetadata (axml chunk)",
        "end in audioProgramme (\"APR_1001\")",
        "hoot in audioBlockFormat (\"Owl\")",
        "identifier in coreMetadata (axml chunk)",
        "importance in audioBlockFormat (\"Owl\", \"Fox\")",
        "interact in audioObject (\"Fox\")",
        "loudnessMetadata in audioContent (\"ACO_1001\")",
        "profileList in audioFormatExtended (axml chunk)",
        "screenRef in audioBlockFormat (\"Elk\")",
        "audioContent (\"Spare\")",
        "Description in the bext chunk",
        "chunks (cue)",
    ];
    assert_eq!(master.noted(), expected);
}

#[test]
fn defaults_and_our_own_files_get_no_line() {
    let defaults = "<importance>10.0</importance><screenRef>0</screenRef><gain>1</gain>\
        <channelLock maxDistance='1'>0</channelLock><objectDivergence>0</objectDivergence>";
    let mixed = "<dialogue mixedContentKind='0'>2</dialogue>";
    let mut master = Master::default();
    master
        .object(&"Owl ".repeat(16), &still(defaults))
        .object("Fox", &still(""))
        .extend("Fox", "interact='0' dialogue='2'", "<mute>0</mute>")
        .content(1001, "audioContentName='All'", &[1001, 1002, 1003], mixed)
        .programme(1001, "end='00:00:00.25000'", &[1001])
        .bed("Bed", &speaker_block("", ""));
    assert_eq!(master.noted(), [""; 0]);

    let folder = master.folder();
    folder.run(GOOD, "convert in.wav ours.wav --format adm");
    let ours = Input::open(&folder.path("ours.wav")).unwrap();
    assert_eq!(ours.scan(UNWATCHED).unwrap().notes, []);
}

#[test]
fn endless_kinds_give_a_bounded_list() {
    let unknown: String = (0..5000).map(|number| format!("<x{number}/>")).collect();
    let noted = Master::default().object("Owl", &still(&unknown)).noted();
    assert_eq!(noted.len(), 201);
    assert_eq!(noted[0], "further elements and attributes (\"Owl\")");
}

#[test]
fn a_loudspeaker_that_is_not_where_its_label_says_gets_a_line() {
    let surround = |azimuth: u32| {
        format!(
            "<audioBlockFormat><speakerLabel>M+110</speakerLabel>\
            <position coordinate='azimuth'>{azimuth}</position></audioBlockFormat>"
        )
    };
    let mut master = Master::default();
    master.track("0001", "Usual", "", &surround(110));
    master.track("0001", "Wide", "", &surround(120));
    assert_eq!(master.noted(), ["\"Wide\""]);
}
