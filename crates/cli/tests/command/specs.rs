//! `soffit validate --spec`, and the figures that it shares with the report.

use serde_json::Value;
use soffit_deliver::{Existing, Export, Format, Plan, Programme, Roster, Target, UNWATCHED};
use soffit_scene::{
    Bed, BedChannel, Channel, ElementId, Frame, Group, Headphones, Object, Pan, Sound,
    SurroundDownmix, Track,
};

use crate::folder::{Folder, assert_has_all};
use crate::signals::{FRAME_LEN, SUB_BLOCKS, TIMING, tone};
use crate::{FAILED, GOOD, INVALID};

const FRAMES: usize = 48;
const LEN: usize = FRAMES * FRAME_LEN;
/// The peak of a 997 Hz sine that reads -27 LUFS in a front channel.
const PEAK_AT_MINUS_27: f64 = 0.063_17;

const MUSIC: usize = 0;
const LFE: usize = 1;
const SIDE: usize = 2;
const REAR: usize = 3;
const VOICE: usize = 4;

/// Two seconds: a bed in the group Music that plays for the first, and an object in the group
/// Dialogue that speaks at -27 LUFS for the second. No source has a role.
struct Mix {
    programme: Programme,
    scene: Frame,
    tracks: [Vec<f32>; 5],
}

impl Mix {
    fn new() -> Self {
        let channels = [Channel::L, Channel::LFE, Channel::LSS, Channel::LRS];
        let on_track = |(channel, track)| BedChannel::new(channel, Some(track));
        let mut voice = Object::new(1, Some(5), vec![Pan::at([0.5, 0.0, 0.0]); SUB_BLOCKS]);
        voice.description.name = Some("Anna".into());
        let scene = Frame {
            beds: vec![Bed::new(
                1,
                channels.into_iter().zip(1..).map(on_track).collect(),
            )],
            objects: vec![voice],
            ..Frame::default()
        };
        let mut roster = Roster::default();
        roster.add(&scene).unwrap();
        roster.tracks = (1..=5).collect();
        let mut programme = Programme::new(TIMING, roster);
        for (name, member) in [
            ("Music", ElementId::Bed(1)),
            ("Dialogue", ElementId::Object(1)),
        ] {
            let mut group = Group::new(name);
            group.members.insert(member);
            programme.intent.groups.push(group);
        }
        programme.intent.playback.surround_downmix = Some(SurroundDownmix::Direct);

        let mut tracks = std::array::from_fn(|_| vec![0.0; LEN]);
        tracks[MUSIC][..LEN / 2].copy_from_slice(&tone(997.0, 48_000, LEN / 2, 0.2));
        tracks[VOICE][LEN / 2..].copy_from_slice(&tone(997.0, 48_000, LEN / 2, PEAK_AT_MINUS_27));
        Self {
            programme,
            scene,
            tracks,
        }
    }

    /// A folder that has it as `mix.wav`.
    fn export(&self) -> Folder {
        let folder = Folder::new();
        let target = Target::new(&folder.path("mix.wav"), Some(Format::Adm)).unwrap();
        let mut export = Export::claim(&[target], Existing::Replace).unwrap();
        export.begin(&self.programme, &Plan::default()).unwrap();
        for start in (0..LEN).step_by(FRAME_LEN) {
            let mut frame = self.scene.clone();
            for (id, track) in (1..).zip(&self.tracks) {
                let samples = track[start..][..FRAME_LEN].to_vec();
                frame.tracks.push(Track { id, samples });
            }
            export.push(frame).unwrap();
        }
        assert!(export.finish_with(&[], UNWATCHED).unwrap()[0].ok);
        folder
    }
}

/// What `--json` says of a specification.
#[track_caller]
fn judged(folder: &Folder, status: i32, file: &str, spec: &str) -> Value {
    let said = folder.run(status, &format!("validate {file} --spec {spec} --json"));
    let json: Value = serde_json::from_str(&said).unwrap();
    assert_eq!(json["ok"], status == GOOD);
    json["spec"].clone()
}

fn checks_with<'a>(spec: &'a Value, outcome: &str) -> Vec<&'a str> {
    let rules = spec["rules"].as_array().unwrap().iter();
    let matching = rules.filter(|rule| rule["outcome"] == outcome);
    matching
        .map(|rule| rule["check"].as_str().unwrap())
        .collect()
}

#[track_caller]
fn assert_near(found: &Value, wanted: f64) {
    assert!((found.as_f64().unwrap() - wanted).abs() < 0.05, "{found}");
}

#[test]
fn a_good_master_passes_and_every_command_gives_the_same_figures() {
    let folder = Mix::new().export();
    let spec = judged(&folder, GOOD, "mix.wav", "netflix");
    assert_eq!(checks_with(&spec, "pass").len(), 8, "{spec}");
    let report = folder.json("mix.wav.report.json");
    let figures = &report["delivery_loudness"];
    assert_near(&figures["dialogue_estimate"], -27.0);
    assert_near(&figures["speech_percent"], 50.0);
    assert_eq!(spec["rules"][0]["value"], figures["dialogue_estimate"]);
    let inspected: Value =
        serde_json::from_str(&folder.run(GOOD, "inspect mix.wav --loudness --json")).unwrap();
    assert_eq!(&inspected["delivery_loudness"], figures);

    let line = "dialogue -27.0 LUFS (estimate, 50 % speech), Leq(m) 82.8 dB\n";
    folder.says(GOOD, "inspect mix.wav --loudness", &[line]);
    folder.says(GOOD, "convert mix.wav copy.wav --format adm", &[line]);
    let page = folder.text("mix.wav.report.html");
    assert_has_all(
        &page,
        &["Dialogue (estimate)</span><b>−27.0 LUFS", "82.8 dB"],
    );

    folder.run(GOOD, "convert mix.wav mix.mxf --format imf");
    let imf = judged(&folder, INVALID, "mix.mxf", "netflix");
    assert_eq!(checks_with(&imf, "fail"), ["integrated"]);
    assert_eq!(checks_with(&imf, "not_checked"), ["groups"]);
    let phrases = [
        "FAIL         Format: imf; wanted: adm (reported)\n",
        "Export or convert it as adm.\n",
        "Soffit cannot check:\n  - Sync with the stereo master.\n",
        "mix.mxf fails Apple Music: ",
    ];
    folder.says(INVALID, "validate mix.mxf --spec apple-music", &phrases);
    folder.run(GOOD, "validate mix.wav --spec tasa");
    folder.says(
        INVALID,
        "validate mix.wav --spec sawa",
        &["Lower the mix by 0.8 dB."],
    );
}

#[test]
fn each_fault_of_a_master_breaks_its_own_rule() {
    let mut mix = Mix::new();
    mix.tracks[MUSIC].fill(0.0);
    mix.tracks[LFE] = tone(100.0, 48_000, LEN, 0.1);
    let good = judged(&mix.export(), GOOD, "mix.wav", "umg");
    assert_eq!(checks_with(&good, "warning"), ["binaural-not-all-mid"]);

    mix.tracks[LFE] = tone(500.0, 48_000, LEN, 0.1);
    mix.tracks[VOICE].fill(0.0);
    // Each is well under the ceiling, and so is their direct render, but the Lo/Ro downmix adds them.
    mix.tracks[SIDE] = tone(997.0, 48_000, LEN, 0.48);
    mix.tracks[REAR] = mix.tracks[SIDE].clone();
    let intent = &mut mix.programme.intent;
    intent.playback.surround_downmix = Some(SurroundDownmix::LoRo);
    intent.first_frame_of_action = Some(1.0);
    intent.groups[0].name = "Score".into();
    for channel in Channel::BED {
        let sound = Sound::BedChannel { bed: 1, channel };
        intent.sounds.entry(sound).or_default().headphones = Headphones::Stereo;
    }
    let folder = mix.export();
    let bad = judged(&folder, INVALID, "mix.wav", "umg");
    assert_eq!(
        checks_with(&bad, "fail"),
        [
            "integrated",
            "true-peak",
            "no-first-frame-of-action",
            "downmix",
            "binaural-not-all-off",
            "lfe-treble"
        ]
    );
    assert_eq!(checks_with(&bad, "warning"), ["no-empty-objects"]);
    assert_near(&bad["rules"][2]["value"], 20.0 * 0.96f64.log10());
    folder.says(
        INVALID,
        "validate mix.wav --spec netflix",
        &["Groups: Bed in none of these"],
    );
}

#[test]
fn an_adm_of_another_profile_is_not_the_format_that_is_asked_for() {
    let folder = Mix::new().export();
    let mut bytes = folder.bytes("mix.wav");
    let name = b"Atmos_Master";
    let place = bytes.windows(name.len()).position(|window| window == name);
    bytes[place.unwrap()] = b'O';
    folder.write("other.wav", bytes);
    let spec = judged(&folder, INVALID, "other.wav", "netflix");
    assert_eq!(checks_with(&spec, "fail"), ["format"]);
}

#[test]
fn a_plain_file_is_judged_by_what_it_is_and_not_by_defaults() {
    let folder = Folder::new();
    let at_minus_23 = tone(997.0, 48_000, LEN / 2, 0.070_8);
    folder.write_wav("stereo.wav", &[at_minus_23.clone(), at_minus_23]);
    let spec = judged(&folder, GOOD, "stereo.wav", "EBU-R128");
    assert_eq!(checks_with(&spec, "pass").len(), 3);
    let spec = judged(&folder, INVALID, "stereo.wav", "apple-music");
    assert_eq!(
        checks_with(&spec, "fail"),
        ["format", "bit-depth", "frame-rate"]
    );
    let phrases = ["warning", "no source is marked as dialogue"];
    folder.says(GOOD, "validate stereo.wav --spec atsc-a85", &phrases);

    folder.write_wav("silent.wav", &[vec![0.0; LEN / 2]]);
    folder.says(
        INVALID,
        "validate silent.wav --spec tasa",
        &["too little sound"],
    );
}

#[test]
fn what_cannot_be_judged_never_passes() {
    let folder = Folder::new();
    folder.write_iab("whole.iab", crate::signals::broadcast_scene(1));
    let bytes = folder.bytes("whole.iab");
    folder.write("cut.iab", &bytes[..bytes.len() - 100]);
    assert_eq!(judged(&folder, INVALID, "cut.iab", "sawa")["ok"], false);

    let known = "use one of netflix, apple-music, umg, ebu-r128, atsc-a85, tasa, sawa";
    folder.says(FAILED, "validate whole.iab --spec amazon", &[known]);
    folder.says(
        FAILED,
        "validate whole.iab --spec none.toml",
        &["cannot read none.toml"],
    );
    folder.write("mine", "title = \"Mine\"\nsource = \"Me\"\ndate = 2026\n[[rule]]\ncheck = \"format\"\nallowed = [\"iab\"]");
    folder.says(
        GOOD,
        "validate whole.iab --spec mine",
        &["whole.iab passes Mine"],
    );
}
