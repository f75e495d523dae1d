//! An ADM master keeps what it came with, and other formats list what they lose.

use std::collections::BTreeSet;
use std::fs::File;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use soffit_deliver::conform::Kind;
use soffit_deliver::{Existing, Export, Format, Input, Plan, Programme, Roster, Target, UNWATCHED};
use soffit_scene::{
    Bed, BedChannel, Channel, Class, ElementId, Frame, FrameRate, Group, HeadTracking, Headphones,
    Object, Opaque, Pan, Presentation, Sound, StereoDownmix, SurroundDownmix, Timing, Track,
    TrimLayout, TrimUse, Trims,
};

use crate::GOOD;
use crate::folder::{Folder, assert_has_all};
use crate::signals::{FRAME_LEN, TIMING};

const STEREO: &[Channel] = &[Channel::L, Channel::R];
const FRAMES: i64 = 6;
/// A bare stream and IAMF have only their file names to hold a title.
const LOST_TITLE: &str = r#"the title "Title""#;

/// A scene that stays as it is. Track n has the constant level n / 512.
struct Mix {
    programme: Programme,
    scene: Frame,
}

fn level(track: u32) -> f32 {
    track as f32 / 512.0
}

impl Mix {
    /// An empty name is none. The objects have the ids 2, 4 and so on, which a flat scene changes.
    fn new(beds: &[(&str, &[Channel])], objects: &[&str]) -> Self {
        let name_of = |name: &str| (!name.is_empty()).then(|| name.to_owned());
        let mut scene = Frame::default();
        let mut tracks = 1..;
        for (id, (name, channels)) in (1..).zip(beds) {
            let on_track = |&channel| BedChannel::new(channel, tracks.next());
            let mut bed = Bed::new(id, channels.iter().map(on_track).collect());
            bed.description.name = name_of(name);
            scene.beds.push(bed);
        }
        for (number, name) in (1..).zip(objects) {
            let mut object = Object::new(2 * number, tracks.next(), Vec::new());
            object.description.name = name_of(name);
            scene.objects.push(object);
        }
        for id in 1..tracks.start {
            let samples = Vec::new();
            scene.tracks.push(Track { id, samples });
        }
        let mut roster = Roster::default();
        roster.add(&scene).unwrap();
        let mut programme = Programme::new(TIMING, roster);
        programme.tags.title = Some("Title".into());
        Self { programme, scene }
    }

    fn group(&mut self, name: &str, members: &[ElementId]) -> &mut Group {
        let mut group = Group::new(name);
        group.members.extend(members);
        let groups = &mut self.programme.intent.groups;
        groups.push(group);
        groups.last_mut().unwrap()
    }

    fn settings(&mut self, sound: Sound) -> &mut soffit_scene::SoundSettings {
        self.programme.intent.sounds.entry(sound).or_default()
    }

    fn frame(&self, index: i64) -> Frame {
        let timing = self.programme.timing;
        let mut frame = self.scene.clone();
        for track in &mut frame.tracks {
            track.samples = vec![level(track.id); timing.frame_len(index)];
        }
        for object in &mut frame.objects {
            let pan = Pan::at([(index % 2) as f32, 0.0, 0.0]);
            object.pans = vec![pan; timing.frame_rate.sub_blocks()];
        }
        frame
    }

    fn begin(&self, folder: &Folder, name: &str, format: Format) -> Export {
        let target = Target::new(&folder.path(name), Some(format)).unwrap();
        let mut export = Export::claim(&[target], Existing::Replace).unwrap();
        export.begin(&self.programme, &Plan::default()).unwrap();
        export
    }

    /// Makes a verified file.
    fn export(&self, folder: &Folder, name: &str, format: Format) -> Changes {
        let mut export = self.begin(folder, name, format);
        for index in 0..FRAMES {
            export.push(self.frame(index)).unwrap();
        }
        Changes::of(export)
    }
}

struct Changes(Vec<soffit_deliver::Change>);

impl Changes {
    fn of(export: Export) -> Self {
        let report = export.finish_with(&[], UNWATCHED).unwrap().remove(0);
        assert!(report.ok, "{:?}", report.errors);
        Self(report.changes)
    }

    /// The subjects of one kind, in alphabetical order.
    fn subjects(&self, kind: Kind) -> Vec<&str> {
        let of_kind = self.0.iter().filter(|change| change.kind == kind);
        let mut subjects: Vec<&str> = of_kind.map(|change| change.subject.as_str()).collect();
        subjects.sort();
        subjects
    }

    fn has(&self, kind: Kind) -> bool {
        !self.subjects(kind).is_empty()
    }
}

fn chunk(folder: &Folder, name: &str, id: &[u8; 4]) -> Vec<u8> {
    let mut wav = soffit_wav::Reader::new(File::open(folder.path(name)).unwrap()).unwrap();
    wav.chunk(id, u64::MAX).unwrap().unwrap()
}

fn xml(folder: &Folder, name: &str) -> String {
    String::from_utf8(chunk(folder, name, b"axml")).unwrap()
}

/// The payload of a segment of the `dbmd` chunk.
fn segment(folder: &Folder, name: &str, id: u8) -> Vec<u8> {
    let chunk = chunk(folder, name, b"dbmd");
    let mut rest = &chunk[4..];
    loop {
        let size = usize::from(u16::from_le_bytes([rest[1], rest[2]]));
        if rest[0] == id {
            return rest[3..][..size].to_vec();
        }
        rest = &rest[size + 4..];
    }
}

/// The binaural mode of each track, as its code.
fn binaural_modes(folder: &Folder, name: &str) -> Vec<u8> {
    let of_tracks = segment(folder, name, 10).split_off(142);
    let headphone_bytes = &of_tracks[of_tracks.len() / 2..];
    headphone_bytes.iter().map(|byte| byte & 7).collect()
}

fn scan(folder: &Folder, name: &str) -> Programme {
    let input = Input::open(&folder.path(name)).unwrap();
    input.scan(UNWATCHED).unwrap()
}

/// Each group as `name: member, member`.
fn groups(folder: &Folder, name: &str) -> Vec<String> {
    let programme = scan(folder, name);
    let mut lines = Vec::new();
    for group in &programme.intent.groups {
        let names: Vec<String> = group.members.iter().map(|&id| programme.name(id)).collect();
        lines.push(format!("{}: {}", group.name, names.join(", ")));
    }
    lines
}

fn left_of(bed: u32) -> Sound {
    let channel = Channel::L;
    Sound::BedChannel { bed, channel }
}

/// Two beds and three objects, with one of every setting.
fn full_mix() -> Mix {
    let mut mix = Mix::new(
        &[("Score", STEREO), ("Room", STEREO)],
        &["Actor", "Car", "Bird"],
    );
    mix.group("Music", &[ElementId::Bed(1)]);
    mix.group("Dialogue", &[ElementId::Bed(2), ElementId::Object(2)]);
    mix.settings(left_of(2)).headphones = Headphones::Far;
    mix.settings(Sound::Object(2)).headphones = Headphones::Stereo;
    mix.settings(Sound::Object(2)).head_tracking = HeadTracking::Head;
    mix.settings(Sound::Object(4)).trims = TrimUse::Bypassed;
    let roles = &mut mix.programme.cast.roles;
    roles.entry(ElementId::Object(6)).or_default().headphones = Headphones::Near;

    let intent = &mut mix.programme.intent;
    intent.first_frame_of_action = Some(0.125);
    intent.playback.surround_downmix = Some(SurroundDownmix::RoomBalance);
    intent.playback.stereo_downmix = Some(StereoDownmix::Direct);
    let mut trims = Trims::default();
    trims.surround = -3.0;
    intent.playback.trims.insert(TrimLayout::Surround5_1, trims);
    mix
}

#[track_caller]
fn assert_has_full_mix(folder: &Folder, name: &str) {
    assert_eq!(binaural_modes(folder, name), [4, 4, 2, 4, 0, 4, 1]);
    let master = segment(folder, name, 9);
    assert_eq!(master[112..118], [0, 0, 0xD4, 0x30, 0, 0]);
    assert_eq!([master[139] >> 4, master[152] & 7], [4, 1]);
    let supplemental = segment(folder, name, 10);
    assert_eq!(supplemental[22], 0);
    assert_eq!(supplemental[27..31], (-3.0f32).to_le_bytes());
    assert_eq!(supplemental[142..149], [0, 0, 0, 0, 0, 1, 0]);
    assert_eq!(supplemental[149 + 4] >> 6, 1);
    assert_eq!(
        groups(folder, name),
        ["Music: Score", "Dialogue: Room, Actor", "Title: Car, Bird"]
    );
    assert_has_all(&xml(folder, name), &[">Title</dc:title></title>"]);
}

#[test]
fn settings_and_groups_follow_their_sounds_and_survive_another_conversion() {
    let folder = Folder::new();
    let changes = full_mix().export(&folder, "first.wav", Format::Adm);
    assert!(!changes.has(Kind::NotCarried) && !changes.has(Kind::BedsMerged));
    assert_has_full_mix(&folder, "first.wav");
    let levels: Vec<f32> = folder.wav("first.wav").iter().map(|at| at[0]).collect();
    assert_eq!(levels, Vec::from_iter((1..=7).map(level)));

    let said = folder.run(
        GOOD,
        "convert first.wav second.wav --format adm --title Title",
    );
    assert!(!said.contains("changed"), "{said}");
    assert!(folder.bytes("first.wav") == folder.bytes("second.wav"));
}

#[test]
fn a_bed_keeps_an_object_id_for_each_of_its_channels() {
    let folder = Folder::new();
    let mix = Mix::new(&[("A", &Channel::BED), ("B", STEREO)], &["C"]);
    mix.export(&folder, "out.wav", Format::Adm);
    let ids = [
        r#""AO_1001" audioObjectName="A""#,
        r#""AO_100b" audioObjectName="B""#,
        r#""AO_100d" audioObjectName="C""#,
    ];
    assert_has_all(&xml(&folder, "out.wav"), &ids);
}

#[test]
fn beds_keep_their_tracks_whatever_the_order_of_their_groups() {
    let folder = Folder::new();
    let mut mix = Mix::new(&[("Room", STEREO), ("Score", STEREO)], &[]);
    mix.group("Music", &[ElementId::Bed(2)]);
    let changes = mix.export(&folder, "out.wav", Format::Adm);
    assert!(!changes.has(Kind::Renumbered));
    assert_eq!(groups(&folder, "out.wav"), ["Music: Score", "Title: Room"]);
    assert_eq!(folder.wav("out.wav")[0][0], level(1));
}

#[test]
fn the_name_of_a_layout_is_kept_in_adm_and_listed_elsewhere() {
    let folder = Folder::new();
    Mix::new(&[("Room", STEREO)], &[]).export(&folder, "in.wav", Format::Adm);
    let mut bytes = folder.bytes("in.wav");
    let attribute = br#"audioPackFormatName="Room""#;
    let place = bytes
        .windows(attribute.len())
        .position(|at| at == attribute);
    bytes[place.unwrap()..][..attribute.len()].copy_from_slice(br#"audioPackFormatName="Pair""#);
    folder.write("in.wav", bytes);

    let said = folder.run(GOOD, "convert in.wav out.wav --format adm");
    assert!(!said.contains("Pair"), "{said}");
    let names = [r#"audioObjectName="Room""#, r#"audioPackFormatName="Pair""#];
    assert_has_all(&xml(&folder, "out.wav"), &names);
    folder.says(GOOD, "convert in.wav out.iab", &[r#"layout name "Pair""#]);
}

#[test]
fn beds_that_differ_in_nothing_become_one() {
    let folder = Folder::new();
    let mix = Mix::new(&[("", STEREO), ("", STEREO)], &[]);
    let changes = mix.export(&folder, "out.wav", Format::Adm);
    assert!(changes.has(Kind::BedsMerged) && !changes.has(Kind::NotCarried));
    let levels: Vec<f32> = folder.wav("out.wav").iter().map(|at| at[0]).collect();
    assert_eq!(levels, [level(1 + 3), level(2 + 4)]);
    assert!(!xml(&folder, "out.wav").contains("<title>"));
}

#[test]
fn beds_that_do_not_fit_are_merged_by_group_and_then_altogether() {
    let folder = Folder::new();
    let beds = ["A", "B", "C"].map(|name| (name, &Channel::BED[..]));
    let export = |objects: usize| {
        let mut mix = Mix::new(&beds, &vec![""; objects]);
        mix.group("Music", &[ElementId::Bed(1), ElementId::Bed(2)]);
        mix.group("Effects", &[ElementId::Bed(3)]);
        mix.settings(left_of(2)).headphones = Headphones::Far;
        let mut export = mix.begin(&folder, "out.wav", Format::Adm);
        export.push(mix.frame(0)).unwrap();
        Changes::of(export)
    };
    assert!(!export(98).has(Kind::NotCarried));
    assert_eq!(folder.wav("out.wav").len(), 128);

    let lost_by_group = [
        r#"headphone mode (binaural, far) of bed 2 "B" L"#,
        r#"name of bed 2 "B""#,
    ];
    assert_eq!(export(99).subjects(Kind::NotCarried), lost_by_group);
    assert_eq!(groups(&folder, "out.wav")[..2], ["Music: A", "Effects: C"]);

    let changes = export(109);
    let lost = changes.subjects(Kind::NotCarried);
    assert!(
        lost.contains(&r#"group "Effects" of bed 3 "C""#),
        "{lost:?}"
    );
    assert!(changes.has(Kind::BedsMerged));
    assert_eq!(folder.wav("out.wav").len(), 119);
}

#[test]
fn objects_that_share_slots_keep_only_what_they_agree_on() {
    let folder = Folder::new();
    let mut mix = Mix::new(&[], &["Wind"; 119]);
    let everything: Vec<_> = (1..=119).map(|at| ElementId::Object(2 * at)).collect();
    mix.group("Effects", &everything);
    mix.settings(Sound::Object(4)).headphones = Headphones::Mid;
    mix.programme.roster.most_objects = 1;
    let mut export = mix.begin(&folder, "out.wav", Format::Adm);
    for index in 0..2 {
        let mut frame = mix.frame(index as i64);
        frame.objects = vec![frame.objects.remove(index)];
        export.push(frame).unwrap();
    }
    let lost = [
        r#"headphone mode (binaural, mid) of object 4 "Wind""#,
        r#"name of object 1 "Wind""#,
    ];
    assert_eq!(Changes::of(export).subjects(Kind::NotCarried), lost);
    assert_eq!(groups(&folder, "out.wav"), ["Effects: Object 1"]);
}

#[test]
fn a_presentation_takes_only_its_own_groups_and_its_language() {
    let folder = Folder::new();
    let mut mix = Mix::new(&[], &["Hello", "Bonjour", "Hola"]);
    mix.group("English", &[ElementId::Object(2)]).language = Some("en".into());
    mix.group("French", &[ElementId::Object(4)]).language = Some("fr".into());
    mix.group("Spanish", &[ElementId::Object(6)]).language = Some("es".into());
    mix.group("Again", &[ElementId::Object(4), ElementId::Object(2)]);
    mix.settings(Sound::Object(4)).headphones = Headphones::Mid;
    mix.programme.cast.presentations.push(Presentation {
        number: 1,
        name: "French".into(),
        language: Some("fr".into()),
        members: BTreeSet::from([ElementId::Object(4), ElementId::Object(6)]),
    });
    let changes = mix.export(&folder, "out.wav", Format::Adm);
    let lost = [
        r#"group "Again""#,
        r#"group "Again" of object 4 "Bonjour""#,
        r#"language "es" of group "Spanish""#,
    ];
    assert_eq!(changes.subjects(Kind::NotCarried), lost);
    assert_eq!(
        groups(&folder, "out.wav"),
        ["French: Bonjour", "Spanish: Hola"]
    );
    assert_eq!(binaural_modes(&folder, "out.wav"), [3, 4]);
    let xml = xml(&folder, "out.wav");
    assert!(xml.contains(r#"audioProgrammeLanguage="fr""#));
    assert!(!xml.contains("audioContentLanguage"));
}

#[test]
fn no_name_is_too_long_and_text_stays_text() {
    let folder = Folder::new();
    let long = "é".repeat(65);
    let marked_up = "<a> & \"b\"\n\tc";
    let mut mix = Mix::new(
        &[(&long, STEREO)],
        &[&long, marked_up, "bell\u{7}", &long[2..]],
    );
    mix.group(&long, &[ElementId::Bed(1)]);
    mix.programme.tags.title = Some(long.clone());
    let changes = mix.export(&folder, "out.wav", Format::Adm);

    let cut = ["bed 1", "group", "object 1", "title"].map(|what| format!("{what} {long:?}"));
    assert_eq!(changes.subjects(Kind::NameShortened), cut);
    assert_eq!(
        changes.subjects(Kind::Description),
        [r#"object 3 "bell\u{7}""#]
    );
    for after in xml(&folder, "out.wav").split("Name=\"").skip(1) {
        let name = after.split('"').next().unwrap();
        assert!(name.chars().count() <= 64, "{name}");
    }
    let read = scan(&folder, "out.wav");
    assert_eq!(read.name(ElementId::Object(1)), long[2..]);
    assert_eq!(read.name(ElementId::Object(2)), marked_up);
}

#[test]
fn every_frame_rate_has_its_code_and_its_exact_start() {
    let folder = Folder::new();
    for (rate, is_drop_frame, code, start, stated) in [
        ("29.97", false, 5, "01:00:03.60000", None),
        ("29.97", true, 4, "01:00:03.60000", None),
        ("59.94", true, 4, "01:00:03.60000", Some("29.97")),
        ("119.88", false, 5, "01:00:03.60000", Some("29.97")),
        ("30", true, 6, "01:00:00.00000", None),
        ("48", false, 2, "01:00:00.00000", Some("24")),
    ] {
        let frame_rate: FrameRate = rate.parse().unwrap();
        let mut mix = Mix::new(&[], &["Bird"]);
        mix.programme.timing.frame_rate = frame_rate;
        mix.programme.start = 3600 * u64::from(frame_rate.nominal());
        mix.programme.labelling.is_drop_frame = is_drop_frame;
        let changes = mix.export(&folder, "out.wav", Format::Adm);

        assert_eq!(segment(&folder, "out.wav", 9)[111], code, "{rate}");
        assert_has_all(&xml(&folder, "out.wav"), &[&format!("start=\"{start}\"")]);
        let samples = mix.programme.timing.frame_start(FRAMES) as usize;
        assert_eq!(folder.wav("out.wav"), [vec![level(1); samples]]);
        let line = stated.map(|stated| format!("programme, from {rate} to {stated} fps"));
        assert_eq!(changes.subjects(Kind::FrameRate), Vec::from_iter(line));
    }
}

#[test]
fn what_is_not_understood_in_dbmd_stays_in_adm_and_is_listed_elsewhere() {
    let folder = Folder::new();
    let mut master = vec![0; 248];
    master[32..37].copy_from_slice(b"Other");
    master[200] = 0x55;
    let mut pattern = vec![6, 0, 0, 1, 7, 1, 0, 0x11, 0xEE, 9, 248, 0];
    pattern.extend(master);
    let mut mix = Mix::new(&[], &["Bird"]);
    mix.programme
        .intent
        .opaque
        .push(Opaque::new("dbmd", pattern));

    let changes = mix.export(&folder, "out.wav", Format::Adm);
    assert_eq!(changes.subjects(Kind::Annotation), [r#"tool "Other""#]);
    assert_eq!(segment(&folder, "out.wav", 7), [0x11]);
    let master = segment(&folder, "out.wav", 9);
    assert_eq!((&master[32..39], master[200]), (&b"Soffit\0"[..], 0x55));

    let changes = mix.export(&folder, "out.iab", Format::Iab);
    let lost = ["dbmd segment 7", LOST_TITLE];
    assert_eq!(changes.subjects(Kind::NotCarried), lost);
}

#[test]
fn each_format_lists_just_what_it_loses() {
    let folder = Folder::new();
    let mut mix = full_mix();
    let car = mix
        .programme
        .cast
        .roles
        .entry(ElementId::Object(4))
        .or_default();
    car.class = Class::VoiceOver;
    car.language = Some("fr".into());
    let lost_by_all = [
        "downmix to 5.1 (room-balance)",
        "downmix to stereo (direct)",
        "first frame of action (0.125 s in)",
        r#"group "Dialogue""#,
        r#"group "Music""#,
        r#"headphone mode (binaural, far) of bed 2 "Room" L"#,
        r#"language "fr" of object 4 "Car""#,
        "manual trims for 5.1",
        r#"trims (bypassed) of object 4 "Car""#,
    ];
    let kept_by_pmd = [
        r#"class (voice-over) of object 4 "Car""#,
        r#"head tracking (fixed to the head) of object 2 "Actor""#,
        r#"headphone mode (binaural, near) of object 6 "Bird""#,
        r#"headphone mode (stereo) of object 2 "Actor""#,
    ];
    let merged = [r#"name of bed 2 "Room""#];
    let title = [LOST_TITLE];
    for (name, format, further) in [
        ("out.iab", Format::Iab, vec![&kept_by_pmd[..], &title]),
        (
            "out.iab",
            Format::Cinema,
            vec![&kept_by_pmd, &merged, &title],
        ),
        ("out.iab", Format::Imf, vec![&kept_by_pmd, &merged, &title]),
        ("out.iamf", Format::Iamf, vec![&kept_by_pmd, &title]),
        ("out.wav", Format::Pmd, vec![]),
    ] {
        let mut lost = [&lost_by_all[..], &further.concat()].concat();
        lost.sort();
        let changes = mix.export(&folder, name, format);
        assert_eq!(changes.subjects(Kind::NotCarried), lost, "{format}");
    }
    let pmd = scan(&folder, "out.wav");
    assert_eq!(
        pmd.role(ElementId::Object(2)).headphones,
        Headphones::Stereo
    );
    assert_eq!(pmd.role(ElementId::Object(4)).class, Class::VoiceOver);
    assert_eq!(pmd.role(ElementId::Object(6)).headphones, Headphones::Near);
}

#[test]
fn defaults_and_what_iamf_can_say_are_no_loss() {
    let folder = Folder::new();
    let mut mix = Mix::new(&[], &["Narrator"]);
    mix.export(&folder, "plain.wav", Format::Adm);
    let said = folder.run(GOOD, "convert plain.wav Title.iab");
    assert!(!said.contains("changed"), "{said}");

    mix.group("Atmos_Master_Content", &[ElementId::Object(2)]);
    mix.settings(Sound::Object(2)).headphones = Headphones::Stereo;
    let changes = mix.export(&folder, "Title.iamf", Format::Iamf);
    assert!(!changes.has(Kind::NotCarried));
}

#[test]
fn an_export_that_is_cut_off_is_recovered_with_all_that_it_had() {
    let folder = Folder::new();
    let mut mix = full_mix();
    mix.programme.timing = Timing {
        frame_rate: FrameRate::Fps29_97,
        ..TIMING
    };
    mix.programme.start = 108_000;
    mix.programme.labelling.is_drop_frame = true;
    mix.programme.labelling.start_offset = 48;
    let mut export = mix.begin(&folder, "out.wav", Format::Adm);
    for index in 0..FRAMES {
        export.push(mix.frame(index)).unwrap();
    }
    for ending in ["partial", "partial.journal"] {
        folder.write(
            &format!("cut.wav.{ending}"),
            folder.bytes(&format!("out.wav.{ending}")),
        );
    }
    folder.run(GOOD, "recover cut.wav.partial saved.wav");
    assert_has_full_mix(&folder, "saved.wav");
    assert_eq!(segment(&folder, "saved.wav", 9)[111], 4);
    assert_has_all(&xml(&folder, "saved.wav"), &["start=\"01:00:03.60100\""]);
    let frames = folder.frames("saved.wav");
    assert_eq!(frames[1].objects[0].pans[0].position, [1.0, 0.0, 0.0]);
}

/// Recovers two frames of silence with a stored journal.
fn recover_with(journal: &[u8], tracks: usize) -> Folder {
    let folder = Folder::new();
    folder.write_wav("cut.wav.partial", &vec![vec![0.0; 2 * FRAME_LEN]; tracks]);
    folder.write("cut.wav.partial.journal", journal);
    folder.says(GOOD, "recover cut.wav.partial saved.wav", &["2 frames"]);
    folder
}

#[test]
fn a_journal_of_version_1_is_read() {
    let folder = recover_with(
        include_bytes!("../../../deliver/tests/fixtures/journal-v1"),
        5,
    );
    assert_eq!(
        groups(&folder, "saved.wav"),
        ["Title: Bed, Actor, Car, Bird"]
    );
}

#[test]
fn a_journal_of_version_2_is_read() {
    let folder = recover_with(
        include_bytes!("../../../deliver/tests/fixtures/journal-v2"),
        7,
    );
    assert_has_full_mix(&folder, "saved.wav");
}

/// What is said of one stereo bed or one object.
#[derive(Debug, Clone)]
struct Choice {
    is_bed: bool,
    group: Option<usize>,
    mode: Headphones,
}

fn choices() -> impl Strategy<Value = Vec<Choice>> {
    let mode = prop::sample::select(Headphones::ALL.to_vec());
    let parts = (any::<bool>(), prop::option::of(0..3usize), mode);
    let choice = parts.prop_map(|(is_bed, group, mode)| Choice {
        is_bed,
        group,
        mode,
    });
    prop::collection::vec(choice, 1..14)
}

proptest! {
    #![proptest_config(Config { cases: 12, rng_seed: RngSeed::Fixed(1), ..Config::default() })]

    #[test]
    fn each_name_has_the_same_group_and_mode_afterwards(choices in choices()) {
        let names: Vec<String> = (0..choices.len()).map(|index| format!("Sound {index}")).collect();
        let mut beds = Vec::new();
        let mut objects = Vec::new();
        let mut elements = Vec::new();
        for (choice, name) in choices.iter().zip(&names) {
            if choice.is_bed {
                beds.push((name.as_str(), STEREO));
                elements.push(ElementId::Bed(beds.len() as u32));
            } else {
                objects.push(name.as_str());
                elements.push(ElementId::Object(2 * objects.len() as u32));
            }
        }
        let mut mix = Mix::new(&beds, &objects);
        for index in 0..3 {
            mix.group(&index.to_string(), &[]);
        }
        for (choice, &element) in choices.iter().zip(&elements) {
            mix.programme.cast.roles.entry(element).or_default().headphones = choice.mode;
            if let Some(index) = choice.group {
                mix.programme.intent.groups[index].members.insert(element);
            }
        }
        let folder = Folder::new();
        mix.export(&folder, "out.wav", Format::Adm);

        let read = scan(&folder, "out.wav");
        let mut found = BTreeSet::new();
        for group in &read.intent.groups {
            for &member in &group.members {
                found.insert((read.name(member), group.name.clone(), read.role(member).headphones));
            }
        }
        let mut wanted = BTreeSet::new();
        for (choice, name) in choices.iter().zip(names) {
            let group = choice.group.map_or("Title".into(), |index| index.to_string());
            wanted.insert((name, group, choice.mode));
        }
        prop_assert_eq!(found, wanted);
    }
}
