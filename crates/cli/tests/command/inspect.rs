//! What `inspect` shows.

use serde_json::{Value, json};
use soffit_deliver::{Existing, Export, Format, Plan, Programme, Roster, Target, UNWATCHED};
use soffit_scene::{
    ElementId, Group, HeadTracking, Headphones, Sound, StereoDownmix, SurroundDownmix, TrimLayout,
    Trims,
};

use crate::GOOD;
use crate::folder::Folder;
use crate::signals::{TIMING, broadcast_scene, tone};

fn write_adm_with_settings(folder: &Folder) {
    let frames = broadcast_scene(2);
    let mut roster = Roster::default();
    roster.add(&frames[0]).unwrap();
    let mut programme = Programme::new(TIMING, roster);
    programme.start = 86_400;
    let intent = &mut programme.intent;
    let mut group = Group::new("Dialogue");
    group.members.insert(ElementId::Object(1));
    intent.groups.push(group);
    let anchor = intent.sounds.entry(Sound::Object(1)).or_default();
    anchor.headphones = Headphones::Near;
    anchor.head_tracking = HeadTracking::Head;
    intent.first_frame_of_action = Some(0.125);
    intent.playback.surround_downmix = Some(SurroundDownmix::LoRo);
    intent.playback.stereo_downmix = Some(StereoDownmix::ProLogicII);
    let mut trims = Trims::default();
    trims.height = -6.0;
    intent.playback.trims.insert(TrimLayout::Surround5_1, trims);

    let target = Target::new(&folder.path("mix.wav"), Some(Format::Adm)).unwrap();
    let mut export = Export::claim(&[target], Existing::Refuse).unwrap();
    export.begin(&programme, &Plan::default()).unwrap();
    for frame in frames {
        export.push(frame).unwrap();
    }
    assert!(export.finish_with(&[], UNWATCHED).unwrap()[0].ok);
}

fn inspect_json(folder: &Folder, args: &str) -> Value {
    let said = folder.run(GOOD, &format!("inspect {args} --json"));
    serde_json::from_str(&said).unwrap()
}

#[test]
fn it_shows_groups_headphone_modes_downmixes_and_the_first_frame_of_action() {
    let folder = Folder::new();
    write_adm_with_settings(&folder);
    folder.says(
        GOOD,
        "inspect mix.wav",
        &[
            "first frame at 01:00:00:03",
            "Group    Dialogue: Anchor\n",
            "binaural, near: Anchor\n",
            "fixed to the head: Anchor\n",
            "downmix to 5.1 (warp mode): Lo/Ro\n",
            "downmix to stereo: Lt/Rt, Pro Logic II\n",
            "trims for 5.1: centre 0.0 dB, surround 0.0 dB, height -6.0 dB",
        ],
    );
    let shown = inspect_json(&folder, "mix.wav");
    assert_eq!(shown["first_frame_of_action"], "01:00:00:03");
    assert_eq!(shown["start_sample"], 172_800_000);
    assert_eq!(shown["groups"][0]["members"], json!(["Anchor"]));
    assert_eq!(shown["sounds"][10]["headphones"], "near");
    assert_eq!(shown["playback"]["trims"]["5.1"]["height"], -6.0);
}

#[test]
fn it_measures_loudness_and_true_peak_on_request() {
    let folder = Folder::new();
    // By ITU-R BS.1770, this tone in one front channel is 3.01 LU under its peak.
    folder.write_wav("tone.wav", &[tone(997.0, 48_000, 48_000, 0.1)]);
    assert!(!folder.run(GOOD, "inspect tone.wav").contains("LUFS"));
    folder.says(
        GOOD,
        "inspect tone.wav --loudness",
        &["Loudness -23.0 LUFS", "-20.0 dBTP"],
    );
    let shown = inspect_json(&folder, "tone.wav --loudness");
    assert_eq!(shown["loudness"]["integrated"], -23.01);
    assert_eq!(folder.names(), ["tone.wav"]);
}
